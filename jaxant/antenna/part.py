"""All that gets built, and its outline. With traced parameters it is differentiable in JAX."""

import functools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.body import Body
from jaxant.antenna.modulation import Modulation, built_rings
from jaxant.antenna.rays import Relief, pinned_relief, ring_ends, shape_relief
from jaxant.antenna.zones import Rings
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree
from jaxant.numerics.panels import keep_in_order
from jaxant.validation import require

# In wavelengths: how far a chord may stray from the surface.
_CHORD_ERROR = 1 / 4000


@pytree
class Parameters:
    """What a design varies, in SI units. None leaves a thing as the spec has it."""

    offsets: Array
    shifts: Array | None = None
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
    profile: np.ndarray | None = None
    errors: PartErrors | None = None

    def adjusted(self, parameters: Parameters) -> "Part":
        """This unmodulated part, changed by the parameters."""
        rings = built_rings(self.antenna, Modulation(parameters.offsets, parameters.shifts))
        return replace(self, rings=rings, flat_face=parameters.flat_face)

    @functools.cached_property
    def relief(self) -> Relief:
        antenna, body = self.antenna, self.body
        for field in ("base", "rim", "length"):
            size = (getattr(body, field) or antenna.wavelength) / antenna.wavelength
            reason = "must be from 0.001 to 1,000,000 wavelengths"
            require(1e-3 <= size <= 1e6, f"body.{field}", reason)
        is_extruded = antenna.geometry.dimensions == 1
        require(is_extruded or not body.length, "body.length", "does not apply to a disc")
        flat_face = body.flat_face if self.flat_face is None else self.flat_face
        if flat_face is None:
            return shape_relief(antenna, self.rings, body.relief, body.base or antenna.wavelength)
        return pinned_relief(antenna, self.rings, body.relief, flat_face)

    @property
    def chords(self) -> np.ndarray:
        """How many straight lines follow each ring closely enough: none where it has no width."""
        rings, wavelength = self.rings, self.antenna.wavelength
        ends = _chord_ends(rings, np.full(len(rings), 2))
        first, middle, last = self.relief.z(*ends).reshape(-1, 3).T
        sag = np.abs(first + last - 2 * middle) / 2 / (_CHORD_ERROR * wavelength)
        has_width = np.diff(rings.edges) > 1e-5 * wavelength
        return np.where(has_width, np.ceil(np.sqrt(sag)).clip(min=1), 0).astype(int)

    @functools.cached_property
    def spare_chords(self) -> np.ndarray:
        """Enough for each ring to widen, and for the sliver at the rim to grow into a whole one."""
        chords = self.chords.clip(min=1)
        return 2 * np.maximum(chords, np.r_[0, chords[:-1]])

    def outline(self, chords: np.ndarray | None = None) -> Array:
        """[points, 2]: r or x, and z (m). It runs along the relief, and closes along the flat face.

        A round part gives its half from the axis outward. A traced part needs the number of
        `chords` on each ring, and gives NaN if its relief cuts through the flat face.
        """
        if self.profile is not None:
            return self.profile
        relief, rim = self._as_made(), self.body.rim
        ring, x = _chord_ends(relief.rings, self.chords if chords is None else chords)
        xp, top = namespace(x), self._rim_height() if rim else 0.0
        left = rim * self.antenna.geometry.is_two_sided
        before = [(x[0] - left, top), (x[0], top)] * bool(left)
        after = [(x[-1], top), (x[-1] + rim, top)] * bool(rim)
        after += [(x[-1] + rim, relief.flat_z), (x[0] - left, relief.flat_z)]
        pieces = before, xp.stack([x, relief.z(ring, x)], axis=1), after
        points = xp.concatenate([xp.asarray(piece, x.dtype).reshape(-1, 2) for piece in pieces])
        points = points + np.array([0, self.errors.feed_position]) if self.errors else points
        if chords is not None:
            return points * xp.where((relief.thickness(ring, x) > 0).all(), 1.0, np.nan)
        # Points that single precision cannot tell apart would tear the mesh.
        apart = np.abs(np.diff(points, axis=0)).max(axis=1) > 1e-6 * np.abs(points).max()
        return points[np.r_[True, apart]]

    def adjusted_outline(self, parameters: Parameters) -> Array:
        """For traced parameters: it has the same number of points whatever they are."""
        return self.adjusted(parameters).outline(self.spare_chords)

    @property
    def permittivity_error(self) -> float:
        return float(self.errors.permittivity) if self.errors else 0.0

    def _as_made(self) -> Relief:
        """The flat face is the workshop's datum, so it stays where it is."""
        relief, rings = self.relief, self.rings
        if not self.errors:
            return relief
        edges, offsets = rings.edges, self.errors.depths * relief.ring_heights()[1]
        edges = edges + np.pad(
            keep_in_order(edges[1:-1], self.errors.walls, edges[0], edges[-1]), 1
        )
        return replace(
            relief, rings=Rings(edges, rings.phase_inner + offsets, rings.phase_outer + offsets)
        )

    def _rim_height(self) -> Scalar:
        """The z of the mounting rim's face. On a pinned body it ignores the modulation."""
        relief = self.relief
        if self.body.flat_face or self.flat_face is not None:
            relief = replace(relief, rings=built_rings(self.antenna))
        ends = ring_ends(self.antenna, relief.rings)
        return relief.z(*ends)[relief.thickness(*ends).argmax()]


def _chord_ends(rings: Rings, chords: np.ndarray) -> tuple[np.ndarray, Array]:
    """The ring and the position of each."""
    ring = np.repeat(np.arange(len(chords)), chords + (chords > 0))
    share = (np.arange(len(ring)) - np.searchsorted(ring, ring)) / chords[ring]
    return ring, rings.edges[ring] * (1 - share) + rings.edges[ring + 1] * share
