"""The polygon of a body as it is cut: its facets, its leaning walls, and the tool's fillets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.facets import waves
from jaxant.antenna.machining import Machining
from jaxant.antenna.rays import Relief
from jaxant.numerics.arrays import (
    Array,
    Scalar,
    clamp,
    namespace,
    pytree,
    running_max,
    static,
    take,
)
from jaxant.numerics.fillets import Contacts, filleted, tool_contacts

# In wavelengths: how far a chord may stray from a plain facet, and from a shaped one or a fillet.
_CHORD_ERROR, _CURVE_ERROR = 1 / 4000, 1 / 1000
_ARC_ERROR = 1.8e-6  # m: the most for a fillet, which a CAD file has as a true arc
_UNCUT = 5e-6  # m: what a tool may have to leave, in a corner between two chords
NO_WIDTH = 1e-5  # wavelengths
# A leaning wall takes no more than this share of the two rings that it joins.
WIDEST_WALL = 0.49


@pytree
class Chords:
    """The straight lines that follow the surfaces. On the relief, each end lies a `share` across
    its `ring`. On a shaped `back` it lies at a share of the radius, from the rim inward."""

    ring: Array
    share: Array
    back: Array
    tool: Contacts | None  # if they are known
    made: tuple[bool, ...] = static()  # which rings have any
    most: int = static()  # on one ring

    @classmethod
    def of(cls, rings: np.ndarray, back: int = 0) -> "Chords":
        """Lay out this many chords on each ring, and on the back."""
        ring = np.repeat(np.arange(len(rings)), rings + (rings > 0))
        share = (np.arange(len(ring)) - np.searchsorted(ring, ring)) / rings[ring]
        on_back = np.linspace(1, 0, back + (back > 0))
        return cls(ring, share, on_back, None, tuple((rings > 0).tolist()), int(rings.max()))

    @property
    def counts(self) -> np.ndarray:
        return np.bincount(self.ring, minlength=len(self.made)) - np.array(self.made)

    def ends(self, edges: Array) -> tuple[Array, Array]:
        """The ring and the position of each."""
        return self.ring, edges[self.ring] * (1 - self.share) + edges[self.ring + 1] * self.share

    def padded(self, size: int) -> "Chords":
        """Pad each surface to `size` ends. The outline's first and last points then repeat."""
        spare, back = size - len(self.ring), self.back
        ring, share = (np.pad(each, (spare, 0), "edge") for each in (self.ring, self.share))
        tool = self.tool and self.tool._replace(sides=self.tool.sides + spare)
        back = np.pad(back, (0, size - len(back))) if len(back) else back
        return replace(self, ring=ring, share=share, back=back, tool=tool, most=size)


class Walls(NamedTuple):
    """The walls between a surface's stretches, which are its rings and any mounting rims."""

    spans: Array  # of each wall across the aperture, as its lean asks
    pairs: Array  # the width of the two stretches that each joins
    kept: Array  # the share of each stretch's width that the walls leave


@dataclass(frozen=True)
class Solid:
    """`rim` is the width of a mounting rim, and `rim_z` the z of its face."""

    relief: Relief
    machining: Machining
    rim: float
    rim_z: Scalar

    @property
    def chords(self) -> Chords:
        """Chords that follow the surface closely. A ring that has no width gets none."""
        relief, wavelength = self.relief, self.relief.antenna.wavelength
        rings, facets, back = relief.rings, relief.shaping.facets, relief.shaping.back
        is_plain = facets is None and back is None
        count = 2 if is_plain else 24
        z = relief.z(*Chords.of(np.full(len(rings), count)).ends(rings.edges)).reshape(
            len(rings), -1
        )
        sag = np.abs(np.diff(z, 2)).max(axis=1) * count**2 / 8
        error = _CHORD_ERROR * wavelength if is_plain else self._curve_error
        has_width = np.diff(rings.edges) > NO_WIDTH * wavelength
        on_rings = np.where(has_width, np.ceil(np.sqrt(sag / error)).clip(min=1), 0).astype(int)
        bend = 0 if back is None else np.abs(waves(back[None], np.linspace(0, 1, 101), 2)).max()
        on_back = max(math.ceil(math.sqrt(bend / 8 / error)), 8 * (back is not None))
        return Chords.of(on_rings, on_back)

    @property
    def layout(self) -> Chords:
        """The `chords`, with the tool's places. It serves solids that differ very slightly."""
        chords = self.chords
        if not self.machining.tool_radius:
            return chords
        points, corners = self._sharp(chords)
        tool = tool_contacts(points, corners, self._fillet[0], 0) if len(corners) else None
        return replace(chords, tool=tool)

    def outline(self, chords: Chords) -> Array:
        """[points, 2]. It runs along the relief, and closes along the other face."""
        relief, (points, corners) = self.relief, self._sharp(chords)
        if self.machining.tool_radius and len(corners):
            reach = 2 * chords.most + 4
            points = filleted(points, corners, *self._fillet, reach, chords.tool)
        xp, x = namespace(points), points[:, 0]
        points = xp.stack([x, points[:, 1] * relief.outward], axis=1)
        across = xp.stack([x[-1], x[0]])
        if len(chords.back):
            on_back = relief.antenna.radius * chords.back
            across = xp.concatenate([across[:1], on_back.astype(x.dtype)])
        return xp.concatenate([points, xp.stack([across, relief.back_z(across)], axis=1)])

    def walls(self, made: Sequence[bool]) -> Walls:
        """The walls between the rings that are `made`."""
        return self._walls(*self._surface(Chords.of(np.array(made, int)))[1:], made)

    @property
    def _curve_error(self) -> float:
        error, tool = _CURVE_ERROR * self.relief.antenna.wavelength, self.machining.tool_radius
        return float(np.clip(min(tool / 50, _UNCUT), error / 20, error)) if tool else error

    @property
    def _rims(self) -> tuple[int, int]:
        """Whether there is one before the rings, and one after."""
        return int(self.rim > 0 and self.relief.antenna.geometry.is_two_sided), int(self.rim > 0)

    @property
    def _fillet(self) -> tuple[float, int]:
        """A fillet's radius and chord count. The tool fits inside the chords, not only the arc."""
        radius, error = self.machining.tool_radius, min(self._curve_error, _ARC_ERROR)
        count = max(6, math.ceil(np.pi / 2 * math.sqrt(radius / 2 / error)))
        return radius / math.cos(np.pi / 2 / count), count

    def _sharp(self, chords: Chords) -> tuple[Array, Array]:
        """The relief before its fillets, as x and outward height; and the ends of its walls."""
        stretch, firsts, x, z = self._surface(chords)
        if self.machining.draft or self.relief.shaping.leans is not None:
            x = _squeezed(stretch, firsts, x, self._walls(firsts, x, z, chords.made))
        corners = (firsts[1:, None] + np.array([[-1, 0]])).ravel()
        return namespace(x, z).stack([x, z * self.relief.outward], axis=1), corners

    def _surface(self, chords: Chords) -> tuple[Array, Array, Array, Array]:
        """The surface with upright walls: each point's stretch, each stretch's first, x and z."""
        relief, (left, right) = self.relief, self._rims
        ring, x = chords.ends(relief.rings.edges)
        xp, z, count = namespace(x), relief.z(ring, x), sum(chords.made) + left + right
        # A ring of no width takes the height of its neighbour, or else it would leave a spike.
        is_made = xp.diff(relief.rings.edges)[ring] > NO_WIDTH / 2 * relief.antenna.wavelength
        source = running_max(xp.where(is_made, np.arange(len(ring)), is_made.argmax()))
        stretch, z = take(np.cumsum(chords.made), ring) - 1 + left, z[source]
        stretch = namespace(ring).pad(
            stretch, (2 * left, 2 * right), constant_values=(0, count - 1)
        )
        ends = np.array([-self.rim, 0], x.dtype), np.array([0, self.rim], x.dtype)
        top = [xp.full(2, self.rim_z, z.dtype)]
        return (
            stretch,
            stretch.searchsorted(np.arange(count)),
            xp.concatenate([x[0] + ends[0]] * left + [x] + [x[-1] + ends[1]] * right),
            xp.concatenate(top * left + [z] + top * right),
        )

    def _walls(self, firsts: Array, x: Array, z: Array, is_made: Sequence[bool]) -> Walls:
        xp, leans, made = namespace(x, z), self.relief.shaping.leans, np.flatnonzero(is_made)
        widths = _widths(firsts, x)
        lean = xp.zeros(len(made) - 1, x.dtype) if leans is None else leans[made[1:] - 1]
        lean = clamp(xp.pad(lean, self._rims), 0.0, np.pi / 3 - self.machining.draft)
        spans = xp.tan(lean + self.machining.draft) * xp.abs(z[firsts[1:]] - z[firsts[1:] - 1])
        pairs = widths[:-1] + widths[1:] + 1e-12
        shares = xp.pad(clamp(spans / pairs, 0.0, WIDEST_WALL), 1)
        return Walls(spans, pairs, 1 - shares[:-1] - shares[1:])


def _squeezed(stretch: Array, firsts: Array, x: Array, walls: Walls) -> Array:
    """Narrow the stretches to fit leaning walls, each in proportion to its width."""
    xp = namespace(x, walls.kept)
    inset = _widths(firsts, x) * xp.pad(clamp(walls.spans / walls.pairs, 0.0, WIDEST_WALL), (1, 0))
    return x + inset[stretch] - (x - x[firsts][stretch]) * (1 - walls.kept)[stretch]


def _widths(firsts: Array, x: Array) -> Array:
    return x[namespace(firsts).roll(firsts, -1) - 1] - x[firsts]
