"""All that gets built, and its outline. With traced parameters it is differentiable in JAX."""

import functools
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import Antenna, at_focus, feed_aim, feed_position, is_off_focus
from jaxant.antenna.beams import distinct_beams, geometric_places
from jaxant.antenna.body import Body
from jaxant.antenna.drawn_relief import DrawnRelief
from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import Modulation, Shaping, built_rings, shaping_values
from jaxant.antenna.outline import NO_WIDTH, WIDEST_WALL, Chords, Solid
from jaxant.antenna.pose import Pose, frame_about
from jaxant.antenna.rays import Relief, pinned_relief, ring_ends, shape_relief
from jaxant.antenna.zones import Rings
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, take
from jaxant.numerics.panels import keep_in_order
from jaxant.validation import require

# For a traced part, whose shape is not known: on each facet and on the back, for each term.
_CHORDS_PER_TERM = 10


@pytree
class Parameters(Modulation):
    """What a design varies, in SI units. None leaves a thing as the spec has it."""

    flat_face: Scalar | None = None
    feed_places: Array | None = None  # x and z, for each of the `distinct_beams`


class PartErrors(NamedTuple):
    """The manufacturing errors of one copy of a part, or a row for each of several copies."""

    walls: np.ndarray  # m
    depths: np.ndarray  # m, for each ring
    permittivity: np.ndarray  # as a share
    feed_position: np.ndarray  # m, away from the part
    feed_pose: np.ndarray  # along x and y (m), then tilts toward them (rad); or of no length

    @classmethod
    def of_columns(cls, values: Array, rings: int) -> "PartErrors":
        """Split an array [..., columns] into the fields, in their order."""
        ends = [rings - 1, 2 * rings - 1, 2 * rings + 1]
        walls, depths, rest, pose = namespace(values).split(values, ends, -1)
        return cls(walls, depths, rest[..., 0], rest[..., 1], pose)


@dataclass(frozen=True, eq=False)
class Part:
    """`flat_face` pins the body anew. A `profile` of r and z stands in for the rings and body.

    `errors` change the outline, the material and the feed's pose, but not the `rings`. Each of the
    `scans` is a beam, whose feed has a row of x and z in `feed_places` once those are found.
    """

    antenna: Antenna
    rings: Rings
    body: Body
    flat_face: Scalar | None = None
    machining: Machining = field(default_factory=Machining)
    shaping: Shaping = field(default_factory=Shaping)
    profile: np.ndarray | None = None
    errors: PartErrors | None = None
    scans: tuple[float, ...] = ()
    feed_places: np.ndarray | None = None

    @property
    def unmodulated(self) -> "Part":
        rings = built_rings(self.antenna)
        return Part(self.antenna, rings, self.body, machining=self.machining, scans=self.scans)

    @property
    def is_scanned(self) -> bool:
        """Whether any feed may be off the focus."""
        is_in_error = self.errors and self.errors.feed_pose.size
        return bool(self.scans or is_off_focus(self.antenna) or is_in_error)

    @property
    def fed_at_focus(self) -> "Part":
        return replace(self, antenna=at_focus(self.antenna), scans=(), feed_places=None)

    @property
    def axial_shift(self) -> Scalar:
        """How much further along z the part is, than the spec has it."""
        shift = self.shaping.feed_shift
        return (self.errors.feed_position if self.errors else 0) + (0 if shift is None else shift)

    @property
    def aim(self) -> np.ndarray:
        """The point that the feeds look at. It moves with the part."""
        return feed_aim(self.antenna) + np.array([0, 0, self.shaping.feed_shift or 0.0])

    @functools.cached_property
    def poses(self) -> list[Pose]:
        """The pose of each beam's feed. All share one mount, and so its errors."""
        positions = [feed_position(self.antenna)]
        if self.scans:
            places = self.feed_places
            places = geometric_places(self.antenna, self.scans) if places is None else places
            positions = list(np.insert(places, 1, 0.0, axis=1))
        poses = [Pose.looking_at(position, self.aim) for position in positions]
        if not (self.errors and self.errors.feed_pose.any()):
            return poses
        sideways, tilt = np.r_[self.errors.feed_pose[:2], 0], np.r_[self.errors.feed_pose[2:], 1]
        tilt /= np.linalg.norm(tilt)
        return [Pose(position + sideways, tilt @ frame_about(axis)) for position, axis in poses]

    def adjusted(self, modulation: Modulation) -> "Part":
        """This unmodulated part, changed by a modulation, or by `Parameters`."""
        places = self.feed_places
        if self.scans and (distinct := getattr(modulation, "feed_places", None)) is not None:
            numbers, factors = distinct_beams(self.antenna, self.scans)
            places = distinct[numbers] * factors + 0.0
        return replace(
            self,
            rings=built_rings(self.antenna, modulation),
            flat_face=getattr(modulation, "flat_face", None),
            shaping=Shaping(**shaping_values(modulation)),
            feed_places=places,
        )

    @functools.cached_property
    def relief(self) -> Relief:
        """A body that cannot be made is refused."""
        antenna, body = self.antenna, self.body
        require(antenna.kind != "fixed", "kind", 'is "fixed", so there is no lens or reflector')
        for name in ("base", "rim", "length"):
            size = (getattr(body, name) or antenna.wavelength) / antenna.wavelength
            reason = "must be from 0.001 to 1,000,000 wavelengths"
            require(1e-3 <= size <= 1e6, f"body.{name}", reason)
        is_extruded = antenna.geometry.dimensions == 1
        require(is_extruded or not body.length, "body.length", "does not apply to a disc")
        require(not (antenna.outline and body.rim), "body.rim", "does not apply beside an outline")
        if relief := self._pinned_relief():
            relief.check()
            return relief
        base = body.base or antenna.wavelength
        return shape_relief(antenna, self.rings, body.relief, base, self.shaping)

    @functools.cached_property
    def chords(self) -> Chords:
        """The chords of its `outline`. They also serve parts that differ very little from it."""
        return self._solid(self.relief).layout

    def outline(self, chords: Chords | None = None) -> Array:
        """[points, 2]: r or x, and z (m). It runs along the relief, and back along the other face.

        A round part gives its half from the axis outward. A traced part needs its `chords`, and
        gives NaN if its relief cuts through the other face.
        """
        if self.profile is not None:
            return self.profile
        if self.antenna.kind == "fixed":
            return np.zeros((0, 2))
        solid = self._solid((chords and self._pinned_relief()) or self.relief)
        points = solid.outline(followed := chords or solid.chords)
        xp = namespace(points)
        points = xp.stack([points[:, 0], points[:, 1] + self.axial_shift], axis=1)
        if chords is not None:
            thickness = solid.relief.thickness(*chords.ends(solid.relief.rings.edges))
            return points * xp.where((thickness > solid.relief.least_allowed).all(), 1.0, np.nan)
        if self.machining.draft:
            spans, pairs, _ = solid.walls(followed.made)
            reason = "is too large: the walls would leave too little of the rings between them"
            require((spans <= WIDEST_WALL * pairs).all(), "machining.draft", reason)
        # Points that single precision cannot tell apart would tear the mesh.
        apart = np.abs(np.diff(points, axis=0)).max(axis=1) > 1e-6 * np.abs(points).max()
        return points[np.r_[True, apart]]

    @functools.cached_property
    def differentiable_outline(self) -> np.ndarray:
        """The `outline` with all the points of its `chords`, though some may repeat."""
        has_chords = self.profile is None and self.antenna.kind != "fixed"
        return np.asarray(self.outline(self.chords if has_chords else None))

    @property
    def front_z(self) -> float:
        """Where its body begins. A screen need have none."""
        try:
            return float(self.outline()[:, 1].min(initial=np.inf))
        except InputError:
            return np.inf

    def adjusted_outline(self, modulation: Modulation) -> Array:
        """The outline under a traced modulation. Its number of points is fixed."""
        facets, back = (
            0 if terms is None else _CHORDS_PER_TERM * terms.shape[-1]
            for terms in (modulation.facets, modulation.back)
        )
        on_rings = self._spare_chords.clip(min=max(facets, back // 4))
        back *= 1 + self.antenna.geometry.is_two_sided
        return self.adjusted(modulation).outline(Chords.on(self.relief, on_rings, back))

    @property
    def permittivity_error(self) -> float:
        return float(self.errors.permittivity) if self.errors else 0.0

    @property
    def added_taper_db(self) -> float:
        return float(self.shaping.added_taper_db or 0)

    @property
    def screen(self) -> Rings:
        """The rings with the errors, as a thin screen sees them."""
        if not (errors := self.errors):
            return self.rings
        antenna, changes = self.antenna, np.zeros((2, len(self.rings)))
        if errors.depths.any() or errors.permittivity:
            per_height = errors.permittivity * phase_per_share(antenna)
            changes += per_height * np.abs(self.relief.ring_heights())
            changes += errors.depths * self.relief.phase_per_z()
        return self._in_error(errors.walls, *changes)

    @functools.cached_property
    def _spare_chords(self) -> np.ndarray:
        """Enough chords for each ring to widen, and for the sliver at the rim to grow whole."""
        chords = self.unmodulated.chords.counts.clip(1, 1 if self.antenna.outline else None)
        if self.antenna.geometry.is_two_sided:
            chords = np.maximum(chords, np.r_[chords[1:], 0])
        return 2 * np.maximum(chords, np.r_[0, chords[:-1]])

    def _pinned_relief(self) -> Relief | None:
        flat_face = self.body.flat_face if self.flat_face is None else self.flat_face
        if self.antenna.outline:
            relief = DrawnRelief.of(self.antenna, self.rings, self.machining, self.shaping)
            return relief if flat_face is None else relief.with_flat_face(flat_face)
        if flat_face is None:
            return None
        return pinned_relief(self.antenna, self.rings, self.body.relief, flat_face, self.shaping)

    def _solid(self, relief: Relief) -> Solid:
        rim_z = self._rim_height(relief) if self.body.rim else 0.0
        return Solid.of(self._as_made(relief), self.machining, self.body.rim, rim_z)

    def _as_made(self, relief: Relief) -> Relief:
        """The flat face is the workshop's datum, so it stays where it is."""
        if not self.errors:
            return relief
        offsets = self.errors.depths * relief.phase_per_z()
        return replace(relief, rings=self._in_error(self.errors.walls, offsets, offsets))

    def _in_error(self, walls: np.ndarray, inner: Array, outer: Array) -> Rings:
        rings, edges, xp = self.rings, self.rings.edges, namespace(walls, self.rings.edges)
        # A ring that the design has removed has no wall to be out of place.
        walls = walls * (xp.diff(edges)[1:] > NO_WIDTH * self.antenna.wavelength)
        edges = edges + xp.pad(keep_in_order(edges[1:-1], walls, edges[0], edges[-1]), 1)
        return Rings(edges, rings.phase_inner + inner, rings.phase_outer + outer)

    def _rim_height(self, relief: Relief) -> Scalar:
        """The z of the mounting rim's face. On a pinned body it ignores the modulation."""
        if self.body.flat_face or self.flat_face is not None:
            relief = replace(relief, rings=built_rings(self.antenna), shaping=Shaping())
        ends = ring_ends(self.antenna, relief.rings)
        return take(relief.z(*ends), relief.thickness(*ends).argmax(0))


def phase_per_share(antenna: Antenna) -> float:
    """The phase advance (rad) of each metre of a lens, for each share more of permittivity."""
    index = antenna.material.index if antenna.material and antenna.kind == "lens" else 0.0
    return -np.pi * index / antenna.wavelength
