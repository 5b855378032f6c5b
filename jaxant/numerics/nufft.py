"""Σₙ aₙ·exp(2πj·q·(n − N//2)) at any rates q: a non-uniform FFT of the second type."""

from __future__ import annotations

import jax
import jax.numpy as jnp
import numpy as np
from scipy.fft import next_fast_len

from jaxant.numerics.arrays import Array, pytree, static
from jaxant.numerics.farrow import fit_stencil
from jaxant.numerics.lagrange import horner


@pytree
class Nufft:
    emphasis: Array  # [2, length], complex: for the even and the odd points of the fine grid
    cell: Array  # of each rate, on the fine grid
    t: Array
    taps: tuple[tuple[float, ...], ...] = static()  # a polynomial in t for each

    def __call__(self, weights: Array) -> tuple[Array, Array]:
        """The real and imaginary parts, from complex weights."""
        length, lead = self.emphasis.shape[1], len(self.taps) // 2 - 1
        centred = jnp.roll(jnp.pad(weights, (0, length - len(weights))), -(len(weights) // 2))
        # Two transforms of half the length run side by side; one long one would not.
        grid = jnp.fft.ifft(centred[None] * self.emphasis).T.ravel()
        grid = jnp.concatenate([grid[-lead:], grid, grid[: lead + 2]])
        parts = grid.real, grid.imag
        taps = [horner(list(polynomial), self.t) for polynomial in self.taps]
        real, imaginary = (
            sum(tap * _gathered(part, self.cell + k) for k, tap in enumerate(taps))
            for part in parts
        )
        return jnp.asarray(real), jnp.asarray(imaginary)


def plan_nufft(count: int, rates: np.ndarray, accuracy: float) -> Nufft:
    stencil = fit_stencil(accuracy, _kaiser_bessel_emphasis)
    taps = stencil.shape[1]
    length = next_fast_len(max(count, taps))
    cycles = np.fft.fftfreq(length) / 2
    odd = np.exp(2j * np.pi * np.outer([0, 1], cycles))
    position, fraction = np.divmod(rates * (2 * length), 1)
    return Nufft(
        emphasis=odd * _kaiser_bessel_emphasis(cycles, taps) * length,
        cell=(position % (2 * length)).astype(np.int32),
        t=2 * fraction - 1,
        taps=tuple(map(tuple, stencil.T.tolist())),
    )


def _kaiser_bessel_emphasis(cycles: np.ndarray, taps: int) -> np.ndarray:
    """One over the window's transform. With it, half the taps reach the same accuracy."""
    root = np.pi * taps * np.sqrt(0.75**2 - cycles**2)
    return root / np.sinh(root) * np.sinh(0.75 * np.pi * taps) / (0.75 * np.pi * taps)


def _gathered(values: jax.Array, index: Array) -> Array:
    return values.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)
