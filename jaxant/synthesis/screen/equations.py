"""The patent's first-order phase corrections for a grating of N cells, with β = π·d·sin θ/λ.

Cells are numbered n = ±1, ±3, … for even N and n = 0, ±2, … for odd N. Cell +n gets the phase
+Δβₙ and cell −n gets −Δβₙ, so what a correction removes at β it adds at −β.
"""

import numbers
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from jaxant.antenna.antenna import MAX_RINGS
from jaxant.numerics.arrays import matmul
from jaxant.validation import require


def pulse_correction(cells: int, positions: ArrayLike, strengths: ArrayLike) -> jax.Array:
    """Equation 6: Δβₙ = (N/π) Σₖ αₖ·(βₖ/sin βₖ)·sin nβₖ, for n ≥ 0, ascending.

    `cells` is N. `positions` [pulses] are the βₖ (rad) at which pulses are taken out of the field,
    and `strengths` [pulses] their weights αₖ. The result is the phases [⌈N/2⌉] in radians. It is
    differentiable in both arrays, and finite where sin β is zero.
    """
    n = _cell_numbers(cells)
    beta, alpha = (jnp.atleast_1d(jnp.asarray(given, float)) for given in (positions, strengths))
    require(beta.ndim == 1, "positions", "must be a list of angles β")
    require(alpha.shape == beta.shape, "strengths", f"needs {len(beta)} values, one a position")
    # sin nβ / sin β grows by 2·cos((n − 1)β) from n − 2 to n, and is n itself at n = 0 and 1.
    weights = np.where(n > 1, 2, n).astype(beta.dtype)
    growth = weights[:, None] * jnp.cos((n - 1).astype(beta.dtype)[:, None] * beta[None])
    return cells / np.pi * jnp.cumsum(matmul(growth, alpha * beta))


def target_correction(cells: int, target: Callable[[jax.Array], ArrayLike]) -> jax.Array:
    """Equation 3: Δβₙ = (N/π) ∫₀^π (β/sin β)·(E₀ − E)·sin nβ dβ, for n ≥ 0, ascending.

    `cells` is N. `target` maps an array of β (rad) to the signed field E that is wanted there. The
    unmodulated field is E₀ = sin Nβ/(Nβ). The result is the phases [⌈N/2⌉] in radians. It is
    differentiable in whatever `target` depends on.
    """
    n = _cell_numbers(cells)
    require(callable(target), "target", "must be a function of β")
    count = max(8192, 8 * int(cells))
    # The midpoint rule never lands on sin β = 0, and its sum for every n is one FFT.
    beta = (np.arange(count) + 0.5) * np.pi / count
    wanted = jnp.asarray(target(jnp.asarray(beta)), float)
    require(wanted.shape == beta.shape, "target", "must return one real value for each β")
    unmodulated = jnp.asarray(np.sinc(cells * beta / np.pi))
    removed = jnp.asarray(beta / np.sin(beta)) * (unmodulated - wanted)
    sums = jnp.fft.rfft(removed, 2 * count)[n] * jnp.asarray(np.exp(-0.5j * np.pi * n / count))
    return -cells / count * sums.imag


def _cell_numbers(cells: int) -> np.ndarray:
    is_count = isinstance(cells, numbers.Integral) and not isinstance(cells, bool)
    require(is_count and 1 <= cells <= MAX_RINGS, "cells", f"must be from 1 to {MAX_RINGS:,}")
    return np.arange(1 - cells % 2, cells, 2)
