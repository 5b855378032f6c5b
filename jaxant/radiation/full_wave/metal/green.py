"""The Green's function between two rings: gₘ = ∫ e^(−jkR)/(4πR)·cos mφ·dφ, for three orders.

R² = gap + spread·sin²(φ/2), where `gap` is the squared distance in the (r, z) plane and `spread` is
4·r·r′. Gauss's rule crowds toward φ = 0, where the wave turns fastest. What it misses of 1/R there
is put back from the elliptic integral.
"""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ellipe, roots_legendre

from jaxant.numerics.arrays import Array, namespace
from jaxant.numerics.threads import free_cores, in_parallel
from jaxant.radiation.full_wave.elements import K
from jaxant.radiation.full_wave.metal.quadrature import NearPairs

_LEAST_GAP, _PAIRS_AT_ONCE = 1e-20, 250_000
_SAMPLES_AT_ONCE = 16_000  # which keeps the work in the cache
_FASTEST = np.array([0.3, 0.38, 0.47])[:, None]  # φ/π, about where the wave outruns Gauss's points

Kernel = Callable[[np.ndarray, np.ndarray], np.ndarray]


def azimuths_needed(gap: np.ndarray, spread: np.ndarray, order: int = 1) -> np.ndarray:
    slopes = np.sin(np.pi * _FASTEST) / np.sqrt(gap + spread * np.sin(np.pi / 2 * _FASTEST) ** 2)
    turns = K * np.pi / 8 * spread * (slopes * np.sqrt(_FASTEST * (1 - _FASTEST))).max(axis=0)
    count = 1.01 * turns + 2.8 * np.cbrt(turns) + 8 + 1.5 * max(0, order - 1)
    unit = np.where(count < 48, 4, 8)
    return (np.ceil(count / unit) * unit).astype(np.int16)


@functools.cache
def azimuths(count: int, order: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """sin²(φ/2), and the weights [azimuths, 4]: for m − 1, m and m + 1, and then for order 0."""
    nodes, weights = roots_legendre(count)
    phi = (nodes + 1) * np.pi / 2
    return np.sin(phi / 2) ** 2, weights[:, None] / 4 * np.cos(
        np.outer(phi, [order - 1, order, order + 1, 0])
    )


def static_part(gap: Array, spread: Array) -> Array:
    """∫ dφ/(4πR), by the arithmetic-geometric mean."""
    low, high = gap**0.5, (gap + spread) ** 0.5
    for _ in range(8):
        low, high = (low * high) ** 0.5, (low + high) / 2
    return 1 / (low + high)


def gap_and_spread(targets: Array, sources: Array) -> tuple[Any, Any]:
    """From r and z along the first axis."""
    gap = (targets[0] - sources[0]) ** 2 + (targets[1] - sources[1]) ** 2
    return gap + _LEAST_GAP, abs(4 * targets[0] * sources[0]) + _LEAST_GAP


def green_by_rule(gap: Array, spread: Array, count: int) -> Array:
    """[..., orders], with `count` azimuths for every pair. It is the plain form, for JAX."""
    xp, (sines, weights) = namespace(gap, spread), azimuths(count)
    distance = xp.sqrt(gap[..., None] + spread[..., None] * sines)
    missed = static_part(gap, spread) - (1 / distance) @ weights[:, 0]
    cosine, sine = xp.cos(K * distance) / distance, xp.sin(K * distance) / distance
    return cosine @ weights[:, :3] + missed[..., None] - 1j * (sine @ weights[:, :3])


def green(order: int, gap: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """[pairs, orders], each by the shortest rule that will do."""
    sums = _sums(_waves, order, gap, spread, np.float64, 4)
    inverse, half, product = sums[:, 0, :3], sums[:, 1, :3], sums[:, 2, :3]
    missed = np.asarray(static_part(gap, spread)) - sums[:, 0, 3]
    return 2 * half - inverse + missed[:, None] - 2j * product


def _waves(distance: np.ndarray, half: np.ndarray, tangent: np.ndarray) -> None:
    """In place: 1/R; (1 + cos kR)/2R; and sin kR/2R. A tangent costs far less than both waves."""
    np.tan(np.multiply(distance, K / 2, out=tangent), out=tangent)
    np.reciprocal(distance, out=distance)
    np.multiply(tangent, tangent, out=half)
    half += 1
    tangent *= np.divide(distance, half, out=half)


def green_slopes(order: int, gap: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """[pairs, 2 × orders]: the derivatives of `green` in the gap, and then in the spread."""
    sums = _sums(_wave_slopes, order, gap, spread, np.float32, 8) / -2
    by_gap = -ellipe(spread / (gap + spread)) / (2 * np.pi * gap * np.sqrt(gap + spread))
    by_spread = -(static_part(gap, spread) / 2 + gap * by_gap) / spread
    missed = np.stack([by_gap, by_spread], axis=-1) - sums[:, 0, 3::4]
    real, imaginary = (sums[:, part, [0, 1, 2, 4, 5, 6]] for part in (1, 2))
    return real + missed.repeat(3, axis=-1) + 1j * imaginary


def _wave_slopes(distance: np.ndarray, real: np.ndarray, imaginary: np.ndarray) -> None:
    """In place: 1/R³, and both parts of (1 + jkR)·e^(−jkR)/R³. Single precision does for slopes."""
    phase = distance * K
    cosine, sine = np.cos(phase), np.sin(phase)
    np.reciprocal(distance * distance * distance, out=distance)
    np.multiply(phase, sine, out=real)
    np.multiply(phase, cosine, out=imaginary)
    real += cosine
    imaginary -= sine
    real *= distance
    imaginary *= distance


def _sums(
    terms: Callable[..., None],
    order: int,
    gap: np.ndarray,
    spread: np.ndarray,
    dtype: Any,
    columns: int,
) -> Any:
    """[pairs, 3, columns]: the integrals of three `terms` of R with cos mφ, then sin²(φ/2) too."""
    counts = azimuths_needed(gap, spread, order)
    ranks = np.argsort(counts, kind="stable")
    pairs, counts = np.stack([gap[ranks], spread[ranks]], axis=1).astype(dtype), counts[ranks]
    sums, scratch = np.empty((3, len(gap), columns), dtype), np.empty(3 * _SAMPLES_AT_ONCE, dtype)
    for start, stop in itertools.pairwise([0, *np.flatnonzero(np.diff(counts)) + 1, len(gap)]):
        sines, weights = azimuths(count := int(counts[start]), order)
        powers = np.stack([np.ones(count), sines]).astype(dtype)
        weights = np.c_[weights, weights * sines[:, None]][:, :columns].astype(dtype)
        for first in range(start, stop, size := _SAMPLES_AT_ONCE // count):
            some = slice(first, min(first + size, stop))
            work = scratch[: 3 * len(pairs[some]) * count].reshape(3, -1, count)
            np.sqrt(np.matmul(pairs[some], powers, out=work[0]), out=work[0])
            terms(*work)
            np.matmul(work, weights, out=sums[:, some])
    found = np.empty((len(gap), 3, columns))
    found[ranks] = sums.transpose(1, 0, 2)
    return found


def over_all_pairs(function: Kernel, points: np.ndarray, columns: int) -> np.ndarray:
    """[columns, points, points]. Each pair is found once, and a point with itself gives zero."""
    points = points.reshape(2, -1)
    count = points.shape[1]
    found = np.zeros((columns, count, count), complex)

    def fill(rows: np.ndarray) -> None:
        is_under = rows[:, None] > np.arange(rows[-1])
        gap, spread = gap_and_spread(points[:, rows, None], points[:, None, : rows[-1]])
        block = np.zeros((columns, *is_under.shape), complex)
        block[:, is_under] = function(gap[is_under], spread[is_under]).T
        found[:, rows[0] : rows[-1] + 1, : rows[-1]] = block

    # Rows are parted so that each block of the triangle has about as many pairs.
    blocks = max(free_cores(), count**2 // 2 // _PAIRS_AT_ONCE)
    ends = np.unique(1 + ((count - 1) * np.linspace(0, 1, blocks + 1) ** 0.5).round().astype(int))
    list(in_parallel(fill, [np.arange(*pair) for pair in itertools.pairwise(ends)]))
    for matrix in found:
        matrix += matrix.T.copy()
    return found


def over_near_pairs(
    function: Kernel, points: np.ndarray, near: NearPairs, columns: int
) -> np.ndarray:
    """[pairs, places, columns]"""
    is_used, found = near.weights > 0, np.zeros((*near.weights.shape, columns), complex)
    targets = points.reshape(2, -1)[:, near.point[np.nonzero(is_used)[0]]]
    pairs = np.array(gap_and_spread(targets, np.asarray(near.places(points))[:, is_used]))
    parts = np.array_split(pairs, free_cores(), axis=1)
    found[is_used] = np.concatenate(list(in_parallel(lambda part: function(*part), parts)))
    return found
