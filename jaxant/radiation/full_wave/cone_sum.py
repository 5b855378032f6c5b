"""The far field of a round body, as the sum of its azimuthal orders."""

import functools
from typing import Any

import numpy as np

from jaxant.antenna.pose import Pose, polar_angles, unit_vectors
from jaxant.numerics.arrays import Array, namespace
from jaxant.numerics.chebyshev import Chebyshev, terms_needed
from jaxant.numerics.elementary import phasor
from jaxant.numerics.polar import even_azimuths, harmonic_fit, polar_sum
from jaxant.radiation.full_wave.echo import echo_rule
from jaxant.radiation.full_wave.expansion import OrderSum
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.method import K, series_angles

_ACCURACY = 1e-11


class ConeSum(OrderSum):
    """Its harmonics are azimuthal."""

    def harmonics(self, samples: np.ndarray, is_cross: bool = False) -> np.ndarray:
        mixing = _to_ludwig(self.orders, is_cross)
        return mixing @ np.moveaxis(samples, -1, -3).reshape(-1, mixing.shape[1], self.angles)

    def summed(self, by_harmonic: np.ndarray, directions: np.ndarray) -> np.ndarray:
        theta, phi = polar_angles(directions)
        span = Chebyshev.over(theta.min(), theta.max(), self.angles, _ACCURACY)
        series = np.empty((*by_harmonic.shape[:2], span.count), complex)
        for is_odd, weights in enumerate(interpolation(span.nodes, self.angles)):
            rows = np.arange(series.shape[1]) // 2 % 2 == is_odd
            series[:, rows] = by_harmonic[:, rows] @ (span.fit @ weights).T
        return polar_sum(series, span, theta, phi)

    def resampled(self, samples: np.ndarray, angles: int) -> np.ndarray:
        weights = interpolation(series_angles(angles), self.angles)
        return np.array([each @ weights[1 - order % 2].T for order, each in enumerate(samples)])

    def echo(self, samples: np.ndarray, feed: FeedPattern, pose: Pose) -> np.ndarray:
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


def interpolation(theta: Array, count: int) -> tuple[Any, Any]:
    """[points, angles]: from the `series_angles` to `theta`, of a cosine series and of a sine one.

    An odd order's waves are the first, and an even order's the second.
    """
    xp, terms = namespace(theta), np.arange(count)
    wanted, given = (phasor(xp.outer(each, terms / K)) for each in (theta, series_angles(count)))
    even, odd = wanted @ given.mT * (2 / count)
    return even - 1 / count, odd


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
