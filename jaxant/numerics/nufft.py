"""Σₙ aₙ·exp(2πj·q·(n − N//2)) at any rates q: a non-uniform FFT of the second type."""

from __future__ import annotations

import functools

import numpy as np
from scipy.fft import next_fast_len

from jaxant.numerics.arrays import Array, namespace, pytree, static
from jaxant.numerics.farrow import fit_stencil
from jaxant.numerics.lagrange import horner


@pytree
class Nufft:
    emphasis: Array  # [2, length], complex: for the even and the odd points of the fine grid
    cell: Array  # of each rate, on the fine grid
    t: Array
    taps: tuple[tuple[float, ...], ...] = static()  # a polynomial in t for each

    def __call__(self, weights: Array) -> tuple[Array, Array]:
        """The real and imaginary parts [..., rates], from complex weights [..., count]."""
        xp, (*batch, count) = namespace(weights, self.t), weights.shape
        length, lead = self.emphasis.shape[1], len(self.taps) // 2 - 1
        padded = xp.pad(weights, [(0, 0)] * len(batch) + [(0, length - count)])
        centred = xp.roll(padded, -(count // 2), axis=-1)
        # Two transforms of half the length run side by side; one long one would not.
        grid = xp.fft.ifft(centred[..., None, :] * self.emphasis).mT.reshape(*batch, -1)
        grid = xp.concatenate([grid[..., -lead:], grid, grid[..., : lead + 2]], axis=-1)
        parts = grid.real, grid.imag
        taps = [horner(list(polynomial), self.t) for polynomial in self.taps]
        real, imaginary = (
            sum(tap * _gathered(part, self.cell + k) for k, tap in enumerate(taps))
            for part in parts
        )
        return xp.asarray(real), xp.asarray(imaginary)


def plan_nufft(count: int, rates: Array, accuracy: float) -> Nufft:
    """The `rates` may be traced."""
    stencil = _stencil(accuracy)
    taps = stencil.shape[1]
    length = next_fast_len(max(count, taps))
    cycles = np.fft.fftfreq(length) / 2
    odd = np.exp(2j * np.pi * np.outer([0, 1], cycles))
    position, fraction = divmod(rates * (2 * length), 1)
    return Nufft(
        emphasis=odd * _kaiser_bessel_emphasis(cycles, taps) * length,
        cell=(position % (2 * length)).astype(np.int32),
        t=2 * fraction - 1,
        taps=tuple(map(tuple, stencil.T.tolist())),
    )


@functools.cache
def _stencil(accuracy: float) -> np.ndarray:
    return fit_stencil(accuracy, _kaiser_bessel_emphasis)


def _kaiser_bessel_emphasis(cycles: np.ndarray, taps: int) -> np.ndarray:
    """One over the window's transform. With it, half the taps reach the same accuracy."""
    root = np.pi * taps * np.sqrt(0.75**2 - cycles**2)
    return root / np.sinh(root) * np.sinh(0.75 * np.pi * taps) / (0.75 * np.pi * taps)


def _gathered(values: Array, index: Array) -> Array:
    if isinstance(values, np.ndarray):
        return values[..., index]
    return values.at[..., index].get(mode="promise_in_bounds", wrap_negative_indices=False)
