"""The user's own outline as a `Relief`, so that all that moves a zoned part moves it too."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import Shaping
from jaxant.antenna.outline import Arc
from jaxant.antenna.rays import Relief
from jaxant.antenna.section import SAME_PLACE, Mount, Section, section_of
from jaxant.antenna.zones import Rings
from jaxant.numerics.arrays import Array, Scalar, clamp, namespace
from jaxant.numerics.fillets import filleted
from jaxant.numerics.polylines import side_lengths, turns, without_repeats
from jaxant.validation import require

_OVERLAP = 0.1  # wavelengths
_LEFT_ALONE = 2e-6  # m: what a fillet would change, in a corner that gets none


@dataclass(frozen=True)
class DrawnRelief(Relief):
    """Its rings have no phase but their offsets. The mount moves with the other face, and
    `middle_z` is how far the relief has moved from where it was drawn."""

    section: Section = field(kw_only=True)

    @classmethod
    def of(cls, antenna: Antenna, rings: Rings, machining: Machining, shaping: Shaping) -> Relief:
        section = _as_cut(antenna, machining)
        flat_z = float(section.other[-1, 1])
        return cls(antenna, rings, section.face, 0.0, 0.0, flat_z, shaping, section=section)

    @property
    def knots(self) -> tuple[list[np.ndarray], np.ndarray]:
        section, (low, high) = self.section, self.ends
        return list(map(_shares, section.rings)), (section.other[:, 0] - low) / (high - low)

    @property
    def gaps(self) -> np.ndarray:
        return self.section.gaps

    @property
    def ends(self) -> tuple[float, float]:
        low, high = self.section.other[[0, -1], 0].tolist()
        return low * self.antenna.geometry.is_two_sided, high

    @property
    def mounts(self) -> list[Mount]:
        rise, found = np.array([[0.0, 1.0]]) * self._face_moved, []
        for (rim, closing), width in zip(self.section.mounts, self.section.rim_widths, strict=True):
            rim = np.c_[_shares(np.asarray(rim)) * width, rim[:, 1]] if len(rim) else rim
            found.append(Mount(rim + rise, closing + rise))
        return found

    @property
    def flat_face(self) -> Scalar:
        """A grating's counts from the highest point of its drawn relief."""
        return (
            self.flat_z if self.antenna.focal_length else (self._crest - self.flat_z) * self.outward
        )

    @property
    def is_placed(self) -> bool:
        return True

    @property
    def least_allowed(self) -> float:
        """A drawn knife edge may overlap a little, as it must under an error in its depth."""
        return -_OVERLAP * self.antenna.wavelength

    def drawn_z(self, ring: Array, x: Array) -> Array:
        rings = self.section.rings
        places = np.concatenate([2 * number + _shares(each) for number, each in enumerate(rings)])
        across = self._across(ring, x)
        wanted = across + (2 * ring).astype(across.dtype)
        return _interpolated(wanted, places, np.concatenate(rings)[:, 1])

    def following(self, x: Array) -> Array:
        # The rule fails where a ray could not leave a back face.
        return (
            clamp(super().following(x), 0.0, 2.0) if self.face == "back" else super().following(x)
        )

    def path_saved_per_z(self, x: Array) -> np.ndarray:
        return super().path_saved_per_z(0 * x)

    def with_flat_face(self, flat_face: Scalar) -> Relief:
        if not self.antenna.focal_length:
            return replace(self, flat_z=self._crest - flat_face * self.outward)
        moved = (1 - self.index) * (flat_face - self.flat_z) if self.face == "back" else 0.0
        return replace(self, flat_z=flat_face, middle_z=self.middle_z + moved)

    def check(self) -> None:
        rings = np.arange(len(self.rings))[:, None]
        x = np.linspace(self.rings.edges[:-1], self.rings.edges[1:], 65).T
        least = self.thickness(rings, x).min()
        require(least > self.least_allowed, "outline", "has been moved until its faces cross")

    @property
    def _crest(self) -> float:
        return float((np.concatenate(self.section.rings)[:, 1] * self.outward).max()) * self.outward

    @property
    def _face_moved(self) -> Scalar:
        return self.flat_z - float(self.section.other[-1, 1])

    def _plain_z(self, ring: Array, x: Array) -> Array:
        rings, across = self.rings, self._across(ring, x)
        phase = rings.phase_inner[ring] * (1 - across) + rings.phase_outer[ring] * across
        return self.drawn_z(ring, x) + self.middle_z + phase / self.phase_per_z()[ring]

    def _plain_back_z(self, x: Array) -> Array:
        return _interpolated(x, *self.section.other.T) + self._face_moved


def _interpolated(x: Array, places: np.ndarray, values: np.ndarray) -> Array:
    return namespace(x).interp(x, places.astype(x.dtype), values.astype(x.dtype))


def _shares(points: np.ndarray) -> np.ndarray:
    return (points[:, 0] - points[0, 0]) / (points[-1, 0] - points[0, 0])


@functools.lru_cache(maxsize=8)
def _as_cut(antenna: Antenna, machining: Machining) -> Section:
    """Round the corners within each face. Those of the walls move, so `Solid` rounds them."""
    section = section_of(antenna)
    outward = 1 if section.face == "back" else -1

    def cut(points: np.ndarray, outward: int) -> np.ndarray:
        for radius, side in (
            ((machining.min_tip or 0) / 2, -outward),
            (machining.tool_radius, outward),
        ):
            points = _rounded(points * (1, side), radius, antenna.wavelength) * (1, side)
        # An upright side leans very slightly, so that z is a function of r.
        steps = SAME_PLACE * np.arange(len(points))
        x = np.maximum.accumulate(points[:, 0] - steps) + steps
        return np.c_[np.interp(x, x[[0, -1]], points[[0, -1], 0]), points[:, 1]]

    rings = [cut(each, outward) for each in section.rings]
    return section._replace(rings=rings, other=cut(section.other, -outward))


def _rounded(points: np.ndarray, radius: float, wavelength: float) -> np.ndarray:
    """Fill the corners that a tool from above cannot reach."""
    if not radius or len(points) < 3:
        return points
    turn, sides = turns(points), side_lengths(points)
    is_sharp = radius * (1 - np.cos(turn / 2)) > _LEFT_ALONE
    is_tight = radius * turn > 0.55 * (sides[:-1] + sides[1:])
    corners = np.flatnonzero((turn > 0) & (is_sharp | is_tight)) + 1
    if not len(corners):
        return points
    found = filleted(points, corners, *Arc.of(radius, wavelength), 0)
    return without_repeats(np.asarray(found), SAME_PLACE)
