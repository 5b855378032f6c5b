"""Between samples of a band-limited function and a polynomial on each cell: a Farrow filter.

The function has at most a quarter of a cycle per cell. On a cell, t runs from −1 to 1.
"""

import functools
import itertools
from collections.abc import Callable

import numpy as np
from scipy.special import jv

from jaxant.numerics.arrays import Array, matmul, namespace, pytree, static

MAX_CYCLES_PER_CELL = 0.25


@pytree
class FarrowFilter:
    """Works on blocks of `taps` cells, so that each direction is one matrix product."""

    block: Array  # [taps·terms, 2·taps]
    transposed: Array  # kept, since XLA would repack a transpose on every call
    taps: int = static()
    terms: int = static()

    @property
    def lead(self) -> int:
        """How many samples lie before the first cell."""
        return self.taps // 2 - 1

    def sample_count(self, cells: int) -> int:
        return (-(-cells // self.taps) + 1) * self.taps

    def polynomials(self, samples: Array) -> Array:
        """[rows, samples] to the coefficients of tᵖ, [rows, cells, terms]."""
        blocks = samples.reshape(len(samples), -1, self.taps)
        pairs = namespace(samples).concatenate([blocks[:, :-1], blocks[:, 1:]], axis=-1)
        flat = matmul(pairs.reshape(-1, 2 * self.taps), self.transposed)
        return flat.reshape(len(samples), -1, self.terms)

    def spread(self, moments: Array) -> Array:
        """The transpose: moments ∫ a·tᵖ, [rows, cells, terms], to weights on the samples."""
        xp = namespace(moments)
        rows, cells, _ = moments.shape
        whole = xp.pad(moments, ((0, 0), (0, -cells % self.taps), (0, 0)))
        pairs = matmul(whole.reshape(-1, self.taps * self.terms), self.block)
        pairs = pairs.reshape(rows, -1, 2 * self.taps)
        kept = xp.pad(pairs[..., : self.taps], ((0, 0), (0, 1), (0, 0)))
        carried = xp.pad(pairs[..., self.taps :], ((0, 0), (1, 0), (0, 0)))
        return (kept + carried).reshape(rows, -1)


@functools.cache
def farrow_filter(accuracy: float) -> FarrowFilter:
    """The shortest filter that interpolates every wave in the band to `accuracy`."""
    stencil = fit_stencil(accuracy, lambda cycles, _: np.ones_like(cycles))
    terms, taps = stencil.shape
    block = np.zeros((taps, terms, 2 * taps))
    for cell in range(taps):
        block[cell, :, cell : cell + taps] = stencil
    flat = block.reshape(-1, 2 * taps)
    return FarrowFilter(flat, flat.T.copy(), taps, terms)


def fit_stencil(accuracy: float, emphasis: Callable[[np.ndarray, int], np.ndarray]) -> np.ndarray:
    """[terms, taps], for samples whose waves were first scaled by `emphasis(cycles, taps)`."""
    band = 2 * np.pi * MAX_CYCLES_PER_CELL
    terms = next(p for p in itertools.count(3) if 2 * jv(p, band / 2) < accuracy)
    t = np.polynomial.chebyshev.chebpts1(terms)
    rate = band * np.polynomial.chebyshev.chebpts2(200)[:, None]
    wanted = np.cos(rate * t / 2) + np.sin(rate * t / 2)
    for taps in range(4, 42, 2):
        phase = rate * (np.arange(taps) - (taps - 1) / 2)
        waves = (np.cos(phase) + np.sin(phase)) * emphasis(rate / (2 * np.pi), taps)
        weights = np.linalg.lstsq(waves, wanted, rcond=1e-15)[0]
        if np.abs(waves @ weights - wanted).max() < accuracy:
            break
    return np.linalg.solve(np.vander(t, increasing=True), weights.T)
