"""Where a feed is and where it looks. Lengths are in any one unit."""

import math
from typing import NamedTuple

import numpy as np

from jaxant.numerics.arrays import Array, Scalar, namespace
from jaxant.numerics.polar import even_azimuths
from jaxant.validation import require

MAX_SCAN = math.radians(45)
# From the feed's axis: the furthest that the aperture may reach, and that it may begin.
WIDEST_VIEW, _WIDEST_MISS = math.radians(85), math.radians(10)


class Pose(NamedTuple):
    """The phase centre, and the unit vector along which the feed looks."""

    position: Array
    axis: Array

    @classmethod
    def looking_at(cls, position: Array, aim: Array) -> "Pose":
        return cls(position, (aim - position) / ((aim - position) ** 2).sum() ** 0.5)

    @property
    def offset(self) -> float:
        """Its distance from the antenna's axis."""
        return math.hypot(*np.asarray(self.position)[:2])

    @property
    def is_mirrored(self) -> bool:
        """Whether the xz plane is one of symmetry."""
        return not (self.position[1] or self.axis[1])

    @property
    def is_axial(self) -> bool:
        return self.is_mirrored and not (self.position[0] or self.axis[0])

    def scaled(self, factor: float) -> "Pose":
        return self._replace(position=self.position * factor)

    def angles_to(self, points: np.ndarray) -> np.ndarray:
        """The angle from its axis to each of the points [..., 3]."""
        rays = points - np.asarray(self.position)
        return np.arccos((rays @ np.asarray(self.axis) / np.linalg.norm(rays, axis=-1)).clip(-1, 1))


AT_FOCUS = Pose(np.zeros(3), np.array([0.0, 0.0, 1.0]))


def frame_about(axis: Array) -> np.ndarray:
    """Rows of x, y and z after the least turn that takes z to this axis."""
    x, y, z = axis
    xx, xy, yy = x * x / (1 + z), x * y / (1 + z), y * y / (1 + z)
    return namespace(axis).array([[1 - xx, -xy, -x], [-xy, 1 - yy, -y], [x, y, z]])


def unit_vectors(theta: Scalar, phi: Scalar) -> np.ndarray:
    """[..., 3]"""
    xp = namespace(theta, phi)
    sine = xp.sin(theta)
    return xp.stack(xp.broadcast_arrays(sine * xp.cos(phi), sine * xp.sin(phi), xp.cos(theta)), -1)


def spherical_basis(theta: Array, phi: Array) -> tuple[np.ndarray, np.ndarray]:
    """θ̂ and φ̂."""
    quarter = np.pi / 2
    return unit_vectors(theta + quarter, phi), unit_vectors(quarter + 0 * theta, phi + quarter)


def polar_angles(directions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


def signed_angle(direction: np.ndarray) -> float:
    """A direction's angle from the axis, negative toward −x."""
    x, y, z = direction.round(13) + 0.0
    return math.copysign(math.atan2(math.hypot(x, y), z), x or y)


def circle(radius: float | np.ndarray, z: float, count: int = 72) -> np.ndarray:
    """[..., count, 3]: points round the axis. Two of them are the ends of a line."""
    phi, r = even_azimuths(count), np.asarray(radius)[..., None]
    return np.stack(np.broadcast_arrays(r * np.cos(phi), r * np.sin(phi), z), axis=-1)


def check_pose(
    position: np.ndarray,
    aim: np.ndarray,
    rim: np.ndarray,
    clearance: float,
    widest: float = MAX_SCAN,
) -> None:
    """Refuse a feed that cannot light the aperture whose `rim` has these points."""
    distance = rim[0, 2] - position[2]
    reason = "puts the feed inside or behind the part. It must be at least a wavelength in front "
    require(distance >= clearance, "feed.position", f"{reason}of it, toward −z")
    scan = math.atan2(math.hypot(*position[:2]), distance)
    reason = f"is {math.degrees(scan):.1f}° off the axis, as seen from the aperture's centre; "
    reason += f"the limit on a scan is {math.degrees(widest):.0f}°"
    require(scan <= widest + 1e-9, "feed.position", reason)
    reason = "is the feed's own position, so it gives no direction"
    require(np.linalg.norm(aim - position) > 1e-6 * clearance, "feed.aim", reason)
    pose, shares = Pose.looking_at(position, aim), np.linspace(0, 1, 21)[:, None, None]
    angles = pose.angles_to(np.concatenate([shares * rim[:, :2], 0 * shares + rim[:, 2:]], axis=-1))
    reason = f"makes the feed look away from the part, which is {math.degrees(angles.min()):.0f}° "
    reason += "from its axis at the nearest. Give a point on the part, or leave it out"
    require(angles.min() <= _WIDEST_MISS, "feed.aim", reason)
    reason = f"leaves the rim {math.degrees(angles.max()):.0f}° from the feed's axis; the limit "
    reason += f"is {math.degrees(WIDEST_VIEW):.0f}°"
    require(angles.max() <= WIDEST_VIEW, "feed.aim" if aim[:2].any() else "feed.position", reason)
