"""What the solid must keep while it changes: its base, and its distance from the feed."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from jaxant.antenna.modulation import Modulation, built_rings
from jaxant.antenna.part import Parameters, Part
from jaxant.antenna.rays import Relief
from jaxant.numerics.arrays import Array, namespace
from jaxant.synthesis.parameters.ring_limits import RingLimits

# In wavelengths: the base under a pinned face, and what a search leaves inside a model's limit.
_PINNED_BASE, _SPARE = 0.05, 0.01
_THINNEST_FIN = 0.05  # wavelengths


class Limits(Protocol):
    def nearest(self, parameters: Parameters) -> Parameters: ...


class BodyLimits:
    """`part` is the unmodulated one, and `clearance` the least z that the model can solve.

    Unless the spec pins the flat face, the base may grow by a wavelength in the material.
    """

    def __init__(self, part: Part, rings: RingLimits, clearance: float) -> None:
        self.relief, self._rings, self._wavelength = part.relief, rings, part.antenna.wavelength
        self.face_moves, self._clearance = not part.body.flat_face, clearance
        thickness, z = self._measured(replace(part.relief, rings=built_rings(part.antenna)))
        self._nearest = max(clearance, min(clearance + _SPARE * self._wavelength, z.min()))
        self.base, self.span = (
            part.body.base or self._wavelength,
            self._wavelength / part.relief.index,
        )
        if not self.face_moves:
            self.base, self.span = min(_PINNED_BASE * self._wavelength, float(thickness.min())), 1e3

    def excess(self, parameters: Parameters) -> Array:
        """By how much each limit is passed, in quarters of a wavelength."""
        thickness, z = self._measured(self._relief_of(parameters))
        too_thick = thickness.min(keepdims=True) - self.base - self.span
        lengths = self.base - thickness, too_thick, self._nearest - z
        return namespace(thickness).concatenate(lengths) * 4 / self._wavelength

    def nearest(self, parameters: Parameters, thickening: float = 0.0) -> Parameters:
        """Parameters near these that keep every limit. Without a flat face, they get that of the
        least base, and this share of what it may grow."""
        parameters = self._without_fin(self._rings.nearest(parameters))
        for share in (1, 0.999, 0.99, 0.95, *np.linspace(0.9, 0, 10)):
            shrunk = replace(parameters, offsets=share * parameters.offsets)
            shrunk = self._rings.nearest(replace(shrunk, shifts=share * np.asarray(shrunk.shifts)))
            with np.errstate(invalid="ignore"):
                placed = self._placed(shrunk, thickening)
                thickness, z = self._measured(relief := self._relief_of(placed))
            # The focal plane stays on the relief's side of the flat face.
            is_placed = (relief.flat_z < (relief.antenna.focal_length or 0)) == (
                relief.face == "back"
            )
            if is_placed and thickness.min() >= self.base / 2 and z.min() >= self._clearance:
                return placed
            if share < 0.95:
                parameters, thickening = replace(parameters, flat_face=None), 0.0
        return self._rings.nearest()

    def _without_fin(self, parameters: Parameters) -> Parameters:
        """The ring at the rim may shrink to nothing, but not to a fin that would break off."""
        shifts, width = np.array(parameters.shifts), self._rings.widths[-1]
        if len(shifts) and shifts[-1] > 0 and width - shifts[-1] < _THINNEST_FIN * self._wavelength:
            shifts[-1] = width
        return replace(parameters, shifts=shifts)

    def _placed(self, parameters: Parameters, thickening: float) -> Parameters:
        if not self.face_moves:
            return replace(parameters, flat_face=None)
        relief, most = self._relief_of(parameters), self.base + self.span
        least = self._measured(relief)[0].min()
        wanted = np.clip(least, self.base, most)
        if parameters.flat_face is None:
            wanted = self.base + thickening * self.span
        # Behind a flat front, the relief moves too, and its shape changes slightly.
        for _ in range(20):
            if not abs(wanted - least) > 1e-9 * self._wavelength:
                break
            relief = relief.with_flat_face(relief.flat_z + (wanted - least) / relief.thickening)
            least = self._measured(relief)[0].min()
        return replace(parameters, flat_face=float(relief.flat_z))

    def _relief_of(self, parameters: Parameters) -> Relief:
        relief = self.relief
        rings = built_rings(relief.antenna, Modulation(parameters.offsets, parameters.shifts))
        if parameters.flat_face is not None:
            relief = relief.with_flat_face(parameters.flat_face)
        return replace(relief, rings=rings)

    @staticmethod
    def _measured(relief: Relief) -> tuple[Array, Array]:
        """The thickness at both ends and the middle of each ring, and the z of the front there."""
        edges, xp = relief.rings.edges, namespace(relief.rings.edges, relief.flat_z)
        x = xp.concatenate([edges[:-1], edges[1:], (edges[:-1] + edges[1:]) / 2])
        thickness = relief.thickness(np.tile(np.arange(len(relief.rings)), 3), x)
        return thickness, relief.flat_z - thickness * float(relief.face == "front")
