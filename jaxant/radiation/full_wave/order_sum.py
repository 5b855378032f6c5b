"""The far field of a body under a feed off the focus: its orders, and the feed's own field."""

import functools

import numpy as np

from jaxant.antenna.pose import Pose, polar_angles, spherical_basis
from jaxant.numerics.chebyshev import Chebyshev
from jaxant.numerics.polar import even_azimuths, harmonic_fit, harmonics, polar_sum
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.incident import interpolation
from jaxant.radiation.method import K
from jaxant.radiation.scan.response import Radiated

_ACCURACY = 1e-11


class OrderSum:
    """Samples [..., orders, planes, angles, families] at the `series_angles`, and their sum.

    They are about z = `middle`, and the sum is about z = `centre`; both count along the beam.
    """

    def __init__(self, orders: int, angles: int, middle: float, centre: float) -> None:
        self.orders, self.angles, self._middle, self.centre = orders, angles, middle, centre

    def harmonics(self, samples: np.ndarray, is_cross: bool = False) -> np.ndarray:
        """[columns, harmonics, angles], of the co-polar or the cross-polar field."""
        mixing = _to_ludwig(self.orders)[int(is_cross)]
        return mixing @ np.moveaxis(samples, -1, -3).reshape(-1, mixing.shape[1], self.angles)

    def summed(self, by_harmonic: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """[columns, points]"""
        theta, phi = polar_angles(directions)
        span = Chebyshev.over(theta.min(), theta.max(), self.angles, _ACCURACY)
        series = np.empty((*by_harmonic.shape[:2], span.count), complex)
        for is_odd, weights in enumerate(interpolation(span.nodes, self.angles)):
            rows = np.arange(series.shape[1]) // 2 % 2 == is_odd
            series[:, rows] = by_harmonic[:, rows] @ (span.fit @ weights).T
        return polar_sum(series, span, theta, phi)

    def phase(self, directions: np.ndarray) -> np.ndarray:
        return np.exp(1j * K * (self._middle - self.centre) * directions[..., 2])


class WaveField(Radiated):
    """`way` is 1 for a lens, and −1 for a reflector, whose beam goes back past the feed. The
    `pose` is in wavelengths."""

    phase_origin = "the focus"

    def __init__(
        self,
        total: OrderSum,
        samples: np.ndarray,
        feed: FeedPattern,
        pose: Pose,
        way: int,
        absorbed: float,
    ) -> None:
        self._total, self._feed, self._way, self.absorbed = total, feed, way, absorbed
        self._pose = pose
        self._harmonics = [total.harmonics(samples, is_cross) for is_cross in (False, True)]
        self.size, self.orders = total.angles / K, total.orders + 1

    def smooth(self, directions: np.ndarray, is_cross: bool = False) -> np.ndarray:
        return self._total.summed(self._harmonics[is_cross], directions)[0]

    def completed(
        self, smooth: np.ndarray, directions: np.ndarray, is_cross: bool = False
    ) -> np.ndarray:
        mirror, (theta, phi) = np.array([1, 1, self._way]), polar_angles(directions)
        (by_theta, by_phi), turn = spherical_basis(theta, phi), phi[:, None] - is_cross * np.pi / 2
        (position, axis), seen = self._pose, directions * mirror
        vector = (
            self._feed.vectors(axis, seen)[0] * mirror * np.exp(1j * K * seen @ position)[:, None]
        )
        direct = (vector * (by_theta * np.cos(turn) - by_phi * np.sin(turn))).sum(axis=-1)
        return smooth * self._total.phase(directions) + direct / self.from_origin(directions)

    def from_origin(self, directions: np.ndarray) -> np.ndarray:
        return np.exp(1j * K * self._total.centre * directions[..., 2])


@functools.lru_cache(maxsize=32)
def _to_ludwig(orders: int) -> np.ndarray:
    """[co and cross, harmonics, orders × families × planes]"""
    phi = even_azimuths(count := 2 * orders + 4)
    cosine, sine = harmonics(phi, orders).reshape(count, orders, 2).transpose(2, 1, 0)
    zero = 0 * sine
    by_theta = np.array([[cosine, zero], [sine, zero]])
    by_phi = np.array([[zero, -sine], [zero, cosine]])
    fields = np.array(
        [
            by_theta * np.cos(phi) - by_phi * np.sin(phi),
            by_theta * np.sin(phi) + by_phi * np.cos(phi),
        ]
    )
    mixing = (fields @ harmonic_fit(count, orders + 1)).round(12).transpose(0, 4, 3, 1, 2)
    return (mixing * 1j ** (np.arange(orders) - 1)[:, None, None]).reshape(2, 2 * orders + 2, -1)
