"""All that gets built, and its outline. With traced parameters it is differentiable in JAX."""

import functools
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.body import Body
from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import Modulation, Shaping, built_rings, shaping_values
from jaxant.antenna.outline import NO_WIDTH, WIDEST_WALL, Chords, Solid, chord_ends
from jaxant.antenna.rays import Relief, check_pinned, pinned_relief, ring_ends, shape_relief
from jaxant.antenna.zones import Rings
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree
from jaxant.numerics.panels import keep_in_order
from jaxant.validation import require

# For a traced part, whose shape is not known: on each facet and on the back, for each term.
_CHORDS_PER_TERM = 10


@pytree
class Parameters(Modulation):
    """What a design varies, in SI units. None leaves a thing as the spec has it."""

    flat_face: Scalar | None = None


class PartErrors(NamedTuple):
    """Of one copy of a part, or with a row for each of several."""

    walls: np.ndarray  # m
    depths: np.ndarray  # m, for each ring
    permittivity: np.ndarray  # as a share
    feed_position: np.ndarray  # m, away from the part

    @classmethod
    def of_columns(cls, values: np.ndarray) -> "PartErrors":
        """From [..., 2·rings + 1], in the order of the fields."""
        walls = values.shape[-1] // 2 - 1
        return cls(values[..., :walls], values[..., walls:-2], values[..., -2], values[..., -1])


@dataclass(frozen=True, eq=False)
class Part:
    """`flat_face` pins the body anew. A `profile` of r and z stands in for the rings and body.

    `errors` change the outline and the material, and so only what a model of the solid sees.
    """

    antenna: Antenna
    rings: Rings
    body: Body
    flat_face: Scalar | None = None
    machining: Machining = field(default_factory=Machining)
    shaping: Shaping = field(default_factory=Shaping)
    profile: np.ndarray | None = None
    errors: PartErrors | None = None

    @property
    def unmodulated(self) -> "Part":
        return Part(self.antenna, built_rings(self.antenna), self.body, machining=self.machining)

    def adjusted(self, modulation: Modulation) -> "Part":
        """This unmodulated part, changed by a modulation, or by `Parameters`."""
        return replace(
            self,
            rings=built_rings(self.antenna, modulation),
            flat_face=getattr(modulation, "flat_face", None),
            shaping=Shaping(**shaping_values(modulation)),
        )

    @functools.cached_property
    def relief(self) -> Relief:
        """A body that cannot be made is refused."""
        antenna, body = self.antenna, self.body
        for name in ("base", "rim", "length"):
            size = (getattr(body, name) or antenna.wavelength) / antenna.wavelength
            reason = "must be from 0.001 to 1,000,000 wavelengths"
            require(1e-3 <= size <= 1e6, f"body.{name}", reason)
        is_extruded = antenna.geometry.dimensions == 1
        require(is_extruded or not body.length, "body.length", "does not apply to a disc")
        if relief := self._pinned_relief():
            check_pinned(relief)
            return relief
        base = body.base or antenna.wavelength
        return shape_relief(antenna, self.rings, body.relief, base, self.shaping)

    @property
    def chords(self) -> Chords:
        """For its `outline`, and for those of parts that differ from it by a hair."""
        return self._solid(self.relief).layout

    def outline(self, chords: Chords | None = None) -> Array:
        """[points, 2]: r or x, and z (m). It runs along the relief, and back along the other face.

        A round part gives its half from the axis outward. A traced part needs its number of
        `chords`, and gives NaN if its relief cuts through the other face.
        """
        if self.profile is not None:
            return self.profile
        solid = self._solid((chords and self._pinned_relief()) or self.relief)
        points = solid.outline(followed := chords or solid.chords)
        xp, shift = namespace(points), self.shaping.feed_shift
        moved = (self.errors.feed_position if self.errors else 0) + (0 if shift is None else shift)
        points = xp.stack([points[:, 0], points[:, 1] + moved], axis=1)
        if chords is not None:
            thickness = solid.relief.thickness(*chord_ends(solid.relief.rings.edges, chords.rings))
            return points * xp.where((thickness > 0).all(), 1.0, np.nan)
        if self.machining.draft:
            spans, pairs, _ = solid.walls(followed.rings > 0)
            reason = "is too large: the walls would leave too little of the rings between them"
            require((spans <= WIDEST_WALL * pairs).all(), "machining.draft", reason)
        # Points that single precision cannot tell apart would tear the mesh.
        apart = np.abs(np.diff(points, axis=0)).max(axis=1) > 1e-6 * np.abs(points).max()
        return points[np.r_[True, apart]]

    def adjusted_outline(self, modulation: Modulation) -> Array:
        """For a traced modulation: it has the same number of points whatever its values are."""
        facets, back = (
            0 if terms is None else _CHORDS_PER_TERM * terms.shape[-1]
            for terms in (modulation.facets, modulation.back)
        )
        on_rings = self._spare_chords.clip(min=max(facets, back // 4))
        return self.adjusted(modulation).outline(Chords(on_rings, back))

    @property
    def permittivity_error(self) -> float:
        return float(self.errors.permittivity) if self.errors else 0.0

    @property
    def added_taper_db(self) -> float:
        return float(self.shaping.added_taper_db or 0)

    @functools.cached_property
    def _spare_chords(self) -> np.ndarray:
        """Enough for each ring to widen, and for the sliver at the rim to grow into a whole one."""
        chords = self.unmodulated.chords.rings.clip(min=1)
        return 2 * np.maximum(chords, np.r_[0, chords[:-1]])

    def _pinned_relief(self) -> Relief | None:
        flat_face = self.body.flat_face if self.flat_face is None else self.flat_face
        if flat_face is None:
            return None
        return pinned_relief(self.antenna, self.rings, self.body.relief, flat_face, self.shaping)

    def _solid(self, relief: Relief) -> Solid:
        rim_z = self._rim_height(relief) if self.body.rim else 0.0
        return Solid(self._as_made(relief), self.machining, self.body.rim, rim_z)

    def _as_made(self, relief: Relief) -> Relief:
        """The flat face is the workshop's datum, so it stays where it is."""
        rings = self.rings
        if not self.errors:
            return relief
        edges, offsets = rings.edges, self.errors.depths * relief.ring_heights()[1]
        # A ring that the design has removed has no wall to be out of place.
        walls = self.errors.walls * (np.diff(edges)[1:] > NO_WIDTH * self.antenna.wavelength)
        edges = edges + np.pad(keep_in_order(edges[1:-1], walls, edges[0], edges[-1]), 1)
        return replace(
            relief, rings=Rings(edges, rings.phase_inner + offsets, rings.phase_outer + offsets)
        )

    def _rim_height(self, relief: Relief) -> Scalar:
        """The z of the mounting rim's face. On a pinned body it ignores the modulation."""
        if self.body.flat_face or self.flat_face is not None:
            relief = replace(relief, rings=built_rings(self.antenna), shaping=Shaping())
        ends = ring_ends(self.antenna, relief.rings)
        return relief.z(*ends)[relief.thickness(*ends).argmax()]
