"""The feed as an exact solution of Maxwell's equations: a sum of plane waves.

An analytic feed is balanced. One from a file has its own E and H planes, so a cross-polar field.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from jaxant.antenna.antenna import Antenna, cosine_exponents, curvature, feed_fit
from jaxant.antenna.feed import feed_extent
from jaxant.antenna.feed_pattern import smooth_pattern
from jaxant.antenna.illumination import illumination
from jaxant.radiation.full_wave.elements import K


class FeedPattern:
    """The far field [2, ...] in the E and H planes, for θ from 0 to π. Its square is the gain."""

    def __init__(self, antenna: Antenna, added_taper_db: float = 0.0) -> None:
        self.added_taper_db = added_taper_db
        self._analytic = illumination(antenna).tapered(added_taper_db, 2)[0]
        self.antenna, self.extent = antenna, feed_extent(antenna.feed)
        self._table, self._cross_polar = (
            smooth_pattern(rows, feed_fit(antenna).phase_centre) if rows else None
            for rows in (antenna.feed.pattern, antenna.feed.cross_polar)
        )

    def __call__(self, theta: np.ndarray) -> np.ndarray:
        within = np.minimum(theta, self.extent)
        mean, cross = self._mean(within), self._cross_polar(within) if self._cross_polar else 0.0
        return np.where(theta <= self.extent, [mean + cross, mean - cross], 0.0)

    def direct(self, theta: np.ndarray) -> np.ndarray:
        """The same with θ from the antenna's beam, which a reflector sends back past the feed."""
        if self.antenna.kind != "reflector":
            return self(np.abs(theta))
        e_plane, h_plane = self(np.pi - np.abs(theta))
        return np.array([-e_plane, h_plane])

    def _mean(self, theta: np.ndarray) -> np.ndarray:
        if self._table:
            return self._table(theta)
        if self.antenna.feed.kind == "cosine":
            q = float(self._analytic.power) - cosine_exponents(self.antenna)[1]
            return math.sqrt(2 * (2 * q + 1)) * np.cos(theta) ** q
        # The rays that put exp(−spread·tan² ψ) on the plane of the aperture.
        spread = self._analytic.spread / (curvature(self.antenna) * self.antenna.wavelength) ** 2
        return np.exp(-spread * np.tan(theta) ** 2) * np.sqrt(8 * spread / np.cos(theta) ** 3)


class Reach(NamedTuple):
    """In wavelengths. The body is within `radius` from z = `near`, and the feed's waves must hold
    out to r = `widest` and z = `far`."""

    radius: float
    near: float
    widest: float
    far: float


def cone_rule(reach: Reach, extent: float) -> tuple[np.ndarray, np.ndarray]:
    """The angles and weights of E = −jk/2π ∫ F·exp(−jk·x) dΩ, for an F that ends at `extent`.

    Waves that pass well outside the body are faded out. Cut off sharply, they would diffract.
    """
    rim = math.atan2(reach.radius, reach.near)
    fade = min((min(extent, np.pi / 2) - rim) / 2, 12 / math.sqrt(K * reach.near))
    end = rim + 2 * fade
    phase = K * (reach.widest * math.sin(end) + reach.far * (1 - math.cos(end)))
    nodes, weights = roots_legendre(math.ceil(0.6 * phase) + 60)
    theta = (nodes + 1) / 2 * end
    return theta, -1j * K * faded(theta, end, fade) * np.sin(theta) * weights * end / 2


def faded(theta: np.ndarray, end: float, width: float) -> np.ndarray:
    rise = np.clip((end - theta) / width, 0, 1)
    return rise - np.sin(2 * np.pi * rise) / (2 * np.pi)


def plane_waves(pattern: FeedPattern, reach: Reach) -> tuple[np.ndarray, np.ndarray]:
    """The angles and amplitudes [2, angles] of a feed at the origin that looks along the axis."""
    theta, weights = cone_rule(reach, pattern.extent)
    return theta, pattern(theta) * weights
