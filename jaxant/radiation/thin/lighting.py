"""What a feed in any pose puts on the thin screen. Lengths are in design wavelengths."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxant.antenna.antenna import Antenna, aperture_rim, curvature, feed_fit
from jaxant.antenna.feed_pattern import check_extent, fitted_pattern
from jaxant.antenna.illumination import Illumination, illumination
from jaxant.antenna.pose import Pose
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, static
from jaxant.numerics.elementary import log1p, phasor

_FIT_STEP = math.radians(5)


@pytree
class Lighting:
    """A = √(G(γ)·cos ψ)/ρ as on the axis, with the phase against a spherical wave from the focus.

    A uniform feed has no pattern, and lights the screen evenly from anywhere.
    """

    feed: Illumination
    focus: Scalar
    scale: Scalar
    dimensions: int = static()
    is_uniform: bool = static()

    @classmethod
    def plan(cls, antenna: Antenna, poses: Sequence[Pose], required: int) -> "Lighting":
        """A feed's table is fitted as far as the rim reaches from any of the `poses`. It is refused
        if it ends too soon for any of the first, `required` ones."""
        feed, scale, rim = illumination(antenna), 1.0, aperture_rim(antenna) / antenna.wavelength
        if antenna.feed.pattern:
            angles = [float(pose.angles_to(rim).max()) for pose in poses]
            check_extent(antenna.feed, max(angles[:required]))
            widest = min(math.ceil(max(angles) / _FIT_STEP) * _FIT_STEP, np.pi / 2)
            fit = fitted_pattern(antenna.feed, curvature(antenna) * antenna.radius, widest)
            feed = replace(feed, series=fit.series, fitted_to=fit.fitted_to)
            scale = math.sqrt(fit.axis_gain / feed_fit(antenna).axis_gain)
        dimensions = antenna.geometry.dimensions
        return cls(feed, rim[0, 2], scale, dimensions, antenna.feed.kind == "uniform")

    def __call__(
        self, x: Array, y: Array, pose: Pose, ratio: Scalar, added_taper_db: Scalar | None
    ) -> Array:
        """[2, ...]: the real and imaginary parts."""
        xp, (px, py, pz), (bx, by, bz) = namespace(x, *pose), pose.position, pose.axis
        dx, dy, dz = x - px, y - py, self.focus - pz
        paths = xp.sqrt(dx**2 + dy**2 + dz**2) + xp.sqrt(x**2 + y**2 + self.focus**2)
        # The difference of the paths comes from that of their squares, which keeps its digits.
        turns = ((px * (x + dx) + py * (y + dy) + pz * (self.focus + dz)) / paths - pz) * ratio
        if self.is_uniform:
            return phasor(turns)
        feed, scale = self.feed, self.scale
        if added_taper_db is not None:
            feed, factor = feed.tapered(added_taper_db, self.dimensions)
            scale = scale * factor
        ahead = xp.maximum(bx * dx + by * dy + bz * dz, 1e-3 * self.focus)
        aside = (by * dz - bz * dy) ** 2 + (bz * dx - bx * dz) ** 2 + (bx * dy - by * dx) ** 2
        tangent_squared = aside / ahead**2
        nepers = feed.power / 2 * log1p(tangent_squared)
        nepers = nepers + feed.spread * self.focus**2 * tangent_squared
        spreading = xp.sqrt(dz / ahead * (self.focus / ahead) ** self.dimensions)
        size = scale * spreading * xp.exp(-nepers)
        if feed.series is None:
            return phasor(turns, size)
        real, imaginary = feed.tabulated(tangent_squared)
        return phasor(turns, size * real) + phasor(turns + 0.25, size * imaginary)
