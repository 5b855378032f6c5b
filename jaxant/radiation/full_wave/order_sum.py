"""The far field of a body under a feed off the focus: its orders, and the feed's own field."""

import functools
from typing import Any

import numpy as np

from jaxant.antenna.pose import Pose, polar_angles, unit_vectors
from jaxant.numerics.arrays import Array, namespace
from jaxant.numerics.chebyshev import Chebyshev, terms_needed
from jaxant.numerics.polar import even_azimuths, harmonic_fit, polar_sum
from jaxant.radiation.full_wave.echo import echo_rule
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.incident import interpolation
from jaxant.radiation.method import K, series_angles
from jaxant.radiation.scan.response import Radiated

_ACCURACY = 1e-11


class OrderSum:
    """Samples [..., orders, planes, angles, families] at the `series_angles`, and their sum.

    They are about z = `middle`, and the sum is about z = `centre`; both count along the beam.
    """

    def __init__(self, orders: int, angles: int, middle: float, centre: float) -> None:
        self.orders, self.angles, self.middle, self.centre = orders, angles, middle, centre

    def harmonics(self, samples: np.ndarray, is_cross: bool = False) -> np.ndarray:
        """[columns, harmonics, angles], of the co-polar or the cross-polar field."""
        mixing = _to_ludwig(self.orders, is_cross)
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
        return np.exp(1j * K * (self.middle - self.centre) * directions[..., 2])

    def echo(self, samples: np.ndarray, feed: FeedPattern, pose: Pose) -> np.ndarray:
        """[columns]: S11 of a feed in this `pose`, which is in wavelengths."""
        theta, weights = echo_rule(feed, self.angles, abs(self.middle) + pose.offset)
        phi = even_azimuths(self.orders + terms_needed(K * pose.offset, 1e-6) + 16)
        theta, phi = (each.ravel() for each in np.meshgrid(theta, phi))
        back, mirror = -unit_vectors(theta, phi), np.array([1, 1, -1 if feed.looks_back else 1])
        path = self.middle * back[:, 2] - back * mirror @ pose.position
        weights = np.resize(weights, len(theta)) * np.exp(1j * K * path) * len(weights) / len(theta)
        # Ludwig's vectors in the opposite direction are those in this one, turned by 2φ.
        co, cross = (
            self.summed(self.harmonics(samples, is_cross), back)
            @ (
                weights
                * feed.ludwig(pose.axis, theta, phi, 2 * phi[:, None] + is_cross * np.pi / 2)
            )
            for is_cross in (False, True)
        )
        return (cross - co) / 2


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
        self._pose, self._samples = pose, samples
        self._harmonics = [total.harmonics(samples, is_cross) for is_cross in (False, True)]
        self.size, self.orders = total.angles / K, total.orders + 1

    def samples(self, angles: int = 0) -> np.ndarray:
        own, total = np.moveaxis(self._samples, 2, -1), self._total
        weights = interpolation(series_angles(angles or total.angles), total.angles)
        by_order = [each @ weights[1 - order % 2].T for order, each in enumerate(own)]
        return np.concatenate(by_order).reshape(4 * len(own), -1) * np.exp(1j * K * self._distance)

    def with_samples(self, samples: np.ndarray, scale: float) -> "WaveField":
        old, angles = self._total, samples.shape[-1]
        total = OrderSum(old.orders, angles, old.middle * scale, old.centre * scale)
        own = np.moveaxis(samples.reshape(old.orders, 2, 2, angles), -1, 2)
        own = own * np.exp(-1j * K * self._distance * scale)
        return WaveField(
            total, own, self._feed, self._pose.scaled(scale), self._way, self.absorbed or 0.0
        )

    @functools.cached_property
    def echo(self) -> complex:  # type: ignore[override]
        return complex(self._total.echo(self._samples, self._feed, self._pose)[0])

    @property
    def _distance(self) -> float:
        """The distance from the feed to the middle of the body."""
        return float(np.linalg.norm(self._pose.position - np.r_[0, 0, abs(self._total.middle)]))

    def smooth(self, directions: np.ndarray, is_cross: bool = False) -> np.ndarray:
        return self._total.summed(self._harmonics[is_cross], directions)[0]

    def completed(
        self, smooth: np.ndarray, directions: np.ndarray, is_cross: bool = False
    ) -> np.ndarray:
        (position, axis), seen = self._pose, directions * np.array([1, 1, self._way])
        direct = self._feed.ludwig(axis, *polar_angles(directions), is_cross * np.pi / 2)
        direct = direct * np.exp(1j * K * seen @ position)
        return smooth * self._total.phase(directions) + direct / self.from_origin(directions)

    def from_origin(self, directions: np.ndarray) -> np.ndarray:
        return np.exp(1j * K * self._total.centre * directions[..., 2])


def ludwig_shares(orders: np.ndarray, phi: Array, turn: float = 0.0) -> Any:
    """[..., planes, orders, families]: each wave's share in the co-polar field, or with a quarter
    `turn` in the cross-polar one."""
    xp, phi = namespace(phi), phi[..., None]
    cosine, sine = xp.cos(orders * phi), xp.sin(orders * phi)
    e_plane = xp.stack([cosine, sine], axis=-1) * xp.cos(phi - turn)[..., None]
    h_plane = xp.stack([sine, -cosine], axis=-1) * xp.sin(phi - turn)[..., None]
    return xp.stack([e_plane, h_plane], axis=-3) * (1j ** (orders - 1))[:, None]


@functools.lru_cache(maxsize=32)
def _to_ludwig(orders: int, is_cross: bool) -> np.ndarray:
    """[harmonics, orders × families × planes]"""
    count = 2 * orders + 4
    shares = ludwig_shares(np.arange(orders), even_azimuths(count), is_cross * np.pi / 2)
    return (harmonic_fit(count, orders + 1).T @ np.moveaxis(shares, 1, 3).reshape(count, -1)).round(
        12
    )
