"""Several beams through one part, and the places of their feeds."""

import math
from collections.abc import Sequence

import numpy as np

from jaxant.antenna.antenna import Antenna, aperture_rim, feed_aim, path_excess
from jaxant.antenna.illumination import field_density
from jaxant.antenna.pose import MAX_SCAN, WIDEST_VIEW, Pose, circle
from jaxant.numerics.panels import gauss_rule
from jaxant.validation import Number, record, require

MAX_BEAMS = 32
# The share of the focal length by which a feed may leave the focal plane.
FURTHEST_DEFOCUS = 0.6


@record
class Beam:
    """A beam whose peak is `scan` (rad) from the axis, toward +x. A design places its feed."""

    scan: Number

    def __post_init__(self) -> None:
        reason = f"is {math.degrees(self.scan):g}°; the limit on a scan is "
        reason += f"{math.degrees(MAX_SCAN):.0f}° either way"
        require(abs(self.scan) <= MAX_SCAN + 1e-9, "scan", reason)


def check_beams(antenna: Antenna, scans: Sequence[float]) -> None:
    require(
        antenna.geometry.has_focus, "beam", "needs a lens or a reflector; a grating has no feed"
    )
    require(
        len(scans) <= MAX_BEAMS, "beam", f"is given {len(scans)} times; the limit is {MAX_BEAMS}"
    )
    require(len(set(scans)) == len(scans), "beam.scan", "names one angle twice")
    reason = "cannot be given together with [[beam]]: the design finds each feed's place"
    require(antenna.feed.position is None, "feed.position", reason)
    reason = "must lie on the axis with [[beam]], since every feed looks at it"
    require(not feed_aim(antenna)[:2].any(), "feed.aim", reason)
    for scan, (x, z) in zip(scans, geometric_places(antenna, scans), strict=True):
        pose = Pose.looking_at(np.array([x, 0, z]), feed_aim(antenna))
        reason = f"is {math.degrees(scan):g}°, at which the rim would lie behind the feed; "
        reason += "scan less, or use a longer focal length"
        require(pose.angles_to(aperture_rim(antenna)).max() <= WIDEST_VIEW, "beam.scan", reason)


def distinct_beams(antenna: Antenna, scans: Sequence[float]) -> tuple[np.ndarray, np.ndarray]:
    """For each beam, the number of its place among those that a design varies, and the factor on
    that place's x and z. Opposite beams of a round antenna are mirror images."""
    if antenna.geometry.is_two_sided:
        return np.arange(len(scans)), np.ones((len(scans), 2))
    return np.unique(np.abs(scans), return_inverse=True)[1], np.c_[
        np.sign(scans), np.ones(len(scans))
    ]


def distinct_places(antenna: Antenna, scans: Sequence[float], places: np.ndarray) -> np.ndarray:
    """[distinct, 2], from x and z for every beam."""
    numbers, factors = distinct_beams(antenna, scans)
    return (places * factors)[np.unique(numbers, return_index=True)[1]]


def place_units(antenna: Antenna) -> tuple[float, float]:
    """How far a feed moves along x, and along z, to turn the rim's phase by one and two radians."""
    focus, per_radian = antenna.focal_length or 0.0, antenna.wavelength / (2 * np.pi)
    slant = math.hypot(focus, antenna.radius)
    return per_radian * slant / antenna.radius, min(
        2 * per_radian / (1 - focus / slant), 0.1 * focus
    )


def geometric_places(antenna: Antenna, scans: Sequence[float]) -> np.ndarray:
    """[beams, 2]: x and z at which a thin screen's wavefront is nearest to each beam's plane."""
    focus, (nodes, shares) = antenna.focal_length or 0.0, gauss_rule(12)
    count = 12 if antenna.geometry.dimensions == 2 else 2
    points = circle(r := antenna.radius * nodes, focus, count).reshape(-1, 3)
    weights = np.repeat(shares * field_density(antenna, r), count)[:, None] ** 0.5
    focused = np.repeat(path_excess(antenna, r), count) * antenna.wavelength

    def place(scan: float) -> np.ndarray:
        position = focus * np.array([-math.sin(scan), 0, 1 - math.cos(scan)])
        for _ in range(6 if scan else 0):
            paths = np.linalg.norm(rays := points - position, axis=1, keepdims=True)
            errors = paths[:, 0] - focused - points[:, 0] * math.sin(scan)
            jacobian = np.c_[rays[:, ::2] / paths, np.ones_like(paths)] * weights
            position[::2] += np.linalg.lstsq(jacobian, errors * weights[:, 0])[0][:2]
            position[2] = np.clip(position[2], 0, 0.8 * FURTHEST_DEFOCUS * focus)
        return position[::2] + 0.0

    numbers, factors = distinct_beams(antenna, scans)
    own = np.array(
        [place(scan * factor) for scan, factor in zip(scans, factors[:, 0], strict=True)]
    )
    return own[np.unique(numbers, return_index=True)[1]][numbers] * factors
