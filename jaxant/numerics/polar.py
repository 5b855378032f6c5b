"""Functions of a radius and an azimuth: a Chebyshev series in one for each order of the other."""

import numpy as np

from jaxant.numerics.arrays import product
from jaxant.numerics.chebyshev import Chebyshev

_ENTRIES_AT_ONCE = 500_000


def harmonics(phi: np.ndarray, orders: int) -> np.ndarray:
    """[points, 2·orders]: cos mφ and sin mφ for each order m in turn, from 0."""
    turns = np.ones((len(phi), orders), complex)
    turns[:, 1:] = np.exp(1j * phi)[:, None]
    return np.cumprod(turns, axis=1, out=turns).view(float)


def even_azimuths(count: int) -> np.ndarray:
    return np.arange(count) * (2 * np.pi / count)


def harmonic_fit(count: int, orders: int) -> np.ndarray:
    """[azimuths, 2·orders]: from values at `even_azimuths` to the factors of `harmonics`."""
    fit = harmonics(even_azimuths(count), orders) * (2 / count)
    fit[:, 0] /= 2
    return fit


def orders_within(values: np.ndarray, accuracy: float) -> int:
    """How many orders, from 0, leave out under this share of the r.m.s. of [..., azimuths]."""
    power = (np.abs(np.fft.fft(values)) ** 2).reshape(-1, count := values.shape[-1]).sum(axis=0)
    by_order = np.bincount(np.minimum(np.arange(count), count - np.arange(count)), power)
    return max(1, int((np.cumsum(by_order[::-1]) > accuracy**2 * power.sum()).sum()))


def polar_sum(series: np.ndarray, span: Chebyshev, x: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """[columns, points], from the complex `series` [columns, 2·orders, terms]."""
    (columns, count, terms), sizes = series.shape, np.abs(series).max(axis=(0, 2))
    # A field with a plane of symmetry has half of the harmonics.
    used = np.flatnonzero(sizes >= 1e-14 * sizes.max())
    flat = np.ascontiguousarray(series[:, used].transpose(2, 1, 0))
    total = np.empty((len(x), columns), complex)
    size = max(64, _ENTRIES_AT_ONCE // (len(used) * terms if columns > 1 else count + terms))
    for first in range(0, len(x), size):
        some = slice(first, first + size)
        radial, around = span.basis(x[some]), harmonics(phi[some], count // 2)[:, used]
        if columns == 1:
            total[some, 0] = (product(radial, flat[..., 0]) * around).sum(axis=1)
        else:
            both = (radial[..., None] * around[:, None]).reshape(len(around), -1)
            total[some] = product(both, flat.reshape(-1, columns))
    return total.T
