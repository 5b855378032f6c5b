"""The polygon of a body as it is cut: its facets, its leaning walls, and the tool's fillets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import back_rise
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
from jaxant.numerics.polylines import subdivided

# In wavelengths: how far a chord may stray from a plain facet, and from a shaped one or a fillet.
_CHORD_ERROR, _CURVE_ERROR = 1 / 4000, 1 / 1000
_ARC_ERROR = 1.8e-6  # m: the most for a fillet, which a CAD file has as a true arc
_UNCUT = 5e-6  # m: what a tool may have to leave, in a corner between two chords
_RIM_REACH = 32  # chords
NO_WIDTH = 1e-5  # wavelengths
# A leaning wall takes no more than this share of the two rings that it joins.
WIDEST_WALL = 0.49


class Arc(NamedTuple):
    """A fillet as chords. The circle that was asked for fits inside the chords themselves."""

    radius: float
    chords: int

    @classmethod
    def of(cls, radius: float, wavelength: float) -> "Arc":
        error = min(_curve_error(radius, wavelength), _ARC_ERROR)
        count = max(6, math.ceil(np.pi / 2 * math.sqrt(radius / 2 / error)))
        return cls(radius / math.cos(np.pi / 2 / count), count)


def _curve_error(tool: float, wavelength: float) -> float:
    error = _CURVE_ERROR * wavelength
    return float(np.clip(min(tool / 50, _UNCUT), error / 20, error)) if tool else error


@pytree
class Chords:
    """The straight lines that follow the surfaces. On the relief, each end lies a `share` across
    its `ring`. On a shaped `back` it lies at a share of the width, from the right."""

    ring: Array
    share: Array
    back: Array
    contacts: tuple[Contacts, ...]  # of the tips' fillets and the tool's, if they are known
    spare: Scalar  # how many times the first end on the relief is repeated
    made: tuple[bool, ...] = static()  # which rings have any
    most: int = static()  # on one ring

    @classmethod
    def of(cls, rings: np.ndarray, back: int = 0) -> "Chords":
        """Lay out this many chords on each ring, and on the back."""
        ring = np.repeat(np.arange(len(rings)), rings + (rings > 0))
        share = (np.arange(len(ring)) - np.searchsorted(ring, ring)) / rings[ring]
        on_back = np.linspace(1, 0, back + (back > 0))
        return cls(
            ring, share, on_back, (), np.array(0), tuple((rings > 0).tolist()), int(rings.max())
        )

    @classmethod
    def on(cls, relief: Relief, rings: np.ndarray, back: int) -> "Chords":
        """At least so many, with an end at each of the relief's knots."""
        if not (knots := relief.knots):
            return cls.of(rings, back)
        shares = [subdivided(*each) for each in zip(knots[0], rings, strict=True) if each[1]]
        counts = np.zeros_like(rings)
        counts[rings > 0] = [len(each) - 1 for each in shares]
        on_back = subdivided(knots[1], back)[::-1]
        return replace(cls.of(counts), share=np.concatenate(shares), back=on_back)

    @property
    def counts(self) -> np.ndarray:
        return np.bincount(self.ring, minlength=len(self.made)) - np.array(self.made)

    def ends(self, edges: Array) -> tuple[Array, Array]:
        """The ring and the position of each."""
        return self.ring, edges[self.ring] * (1 - self.share) + edges[self.ring + 1] * self.share

    def padded(self, size: int) -> "Chords":
        """Pad each surface to `size` ends: the relief with its first, the back with its middle."""
        spare, back = size - len(self.ring), self.back
        ring, share = (np.pad(each, (spare, 0), "edge") for each in (self.ring, self.share))
        back = np.repeat(back, 1 + (np.arange(len(back)) == len(back) // 2) * (size - len(back)))
        return replace(self, ring=ring, share=share, back=back, spare=np.array(spare), most=size)


class Walls(NamedTuple):
    """The walls between a surface's stretches, which are its rings and any mounting rims."""

    spans: Array  # of each wall across the aperture, as its lean asks
    pairs: Array  # the width of the two stretches that each joins
    kept: Array  # the share of each stretch's width that the walls leave


@dataclass(frozen=True)
class Solid:
    """`rims` [points, 2] are the faces of any mounting rims, on the left and on the right: x
    outward from the end of the relief, and z."""

    relief: Relief
    machining: Machining
    rims: tuple[Array, Array]

    @classmethod
    def of(cls, relief: Relief, machining: Machining, width: float, z: Scalar) -> "Solid":
        """With the relief's own rim, or else one of this width whose face is at z."""
        rim = np.array([[0, 0], [width, 0.0]]) + np.array([[0, 1.0]]) * z
        rims = [each.rim for each in relief.mounts] or [rim[: 2 * (width > 0)]]
        left = rims[-1] if relief.antenna.geometry.is_two_sided else np.zeros((0, 2))
        return cls(relief, machining, (left, rims[0]))

    @property
    def chords(self) -> Chords:
        """Chords that follow the surface closely. A ring that has no width gets none."""
        relief, wavelength = self.relief, self.relief.antenna.wavelength
        rings, facets, back = relief.rings, relief.shaping.facets, relief.shaping.back
        is_plain = facets is None and back is None
        count, error = 24, _curve_error(self.machining.tool_radius, wavelength)
        if is_plain:
            count, error = 2, _CHORD_ERROR * wavelength
        ends = Chords.of(np.full(len(rings), count)).ends(rings.edges)
        z = (relief.z(*ends) - relief.drawn_z(*ends)).reshape(len(rings), -1)
        sag = np.abs(np.diff(z, 2)).max(axis=1) * count**2 / 8
        has_width = np.diff(rings.edges) > NO_WIDTH * wavelength
        on_rings = np.where(has_width, np.ceil(np.sqrt(sag / error)).clip(min=1), 0).astype(int)
        if back is None:
            return Chords.on(relief, on_rings, 0)
        bend = np.abs(back_rise(relief.shaping, np.linspace(0, 1, 101), 2)).max()
        count = max(math.ceil(math.sqrt(bend / 8 / error)), 8)
        return Chords.on(relief, on_rings, count * (1 + relief.antenna.geometry.is_two_sided))

    @property
    def layout(self) -> Chords:
        """The `chords`, with the fillets' places. It serves solids that differ very slightly."""
        chords = self.chords
        if not (self.machining.tool_radius or self.machining.min_tip):
            return chords
        return replace(chords, contacts=self._rounded(chords)[1])

    def outline(self, chords: Chords) -> Array:
        """[points, 2]. It runs along the relief, and closes along the other face."""
        relief, points = self.relief, self._rounded(chords)[0]
        xp, x = namespace(points), points[:, 0]
        (low, high), is_shaped = relief.ends, len(chords.back) > 0
        across = low + (high - low) * chords.back.astype(x.dtype) if is_shaped else x[:1]
        face = xp.stack([across, relief.back_z(across)], axis=1)
        closings = [each.closing[:-1].astype(x.dtype) for each in relief.mounts]
        ends = [x[-1:], x[:1]][: 1 + (is_shaped and relief.antenna.geometry.is_two_sided)]
        closings = closings or [xp.stack([end, relief.back_z(end)], axis=1) for end in ends]
        may_have_corner = relief.mounts or relief.shaping.dome is not None
        for closing, rim, side in zip(closings, self.rims[::-1], (1, -1), strict=False):
            if self.machining.tool_radius and len(rim) and may_have_corner:
                face = self._filleted_to(face[::side], closing[-1:], side)[::side]
        along = xp.stack([x, points[:, 1] * relief.outward], axis=1)
        return xp.concatenate([along, closings[0], face, *(each[::-1] for each in closings[1:])])

    def _filleted_to(self, face: Array, point: Array, side: int) -> Array:
        """The face that has no rings, from where it meets the rim on this `side` at that point."""
        flipped = np.array([[side, -self.relief.outward]], face.dtype)
        line, corner = namespace(face).concatenate([face[::-1], point]), np.array([len(face) - 1])
        arc = Arc.of(self.machining.tool_radius, self.relief.antenna.wavelength)
        return (filleted(line * flipped, corner, *arc, _RIM_REACH) * flipped)[-2::-1]

    def walls(self, made: Sequence[bool]) -> Walls:
        """The walls between the rings that are `made`. What is `kept` starts at the first ring."""
        found = self._walls(*self._surface(Chords.of(np.array(made, int)))[1:], made)
        return found._replace(kept=found.kept[self._rims[0] :])

    @property
    def _rims(self) -> tuple[int, int]:
        """Whether there is one before the rings, and one after."""
        return int(len(self.rims[0]) > 0), int(len(self.rims[1]) > 0)

    def _rounded(self, chords: Chords) -> tuple[Array, tuple[Contacts, ...]]:
        """The relief with its tips rounded, and then its grooves; and the contacts of both."""
        relief, machining, (points, corners) = self.relief, self.machining, self._sharp(chords)
        xp, found, first = namespace(points), list[Contacts](), len(self.rims[0])
        reach = 2 * chords.most + 4 + max(map(len, self.rims))

        def rounded(points: Array, corners: Array, arc: Arc, first: int) -> Array:
            """Any spare points follow the `first` of the rings."""
            if known := chords.contacts[len(found) :]:
                centre, sides = known[0]
                found.append(
                    Contacts(centre, sides + namespace(sides).where(sides < first, 0, chords.spare))
                )
            else:
                found.append(tool_contacts(points, corners, arc.radius, reach))
            return filleted(points, corners, *arc, reach, found[-1])

        if machining.min_tip:
            # From inside the material a tip is a groove, and so is an edge that has no rim.
            left, right = (
                (1 - self._rims[0]) * relief.antenna.geometry.is_two_sided,
                1 - self._rims[1],
            )
            x, flipped = points[np.array([0, -1]), 0], np.array([[1, -1]], points.dtype)
            feet = xp.stack([x, relief.back_z(x) * relief.outward], axis=1)
            tips = [np.zeros(left, int), corners, np.full(right, len(points) - 1)]
            points = xp.concatenate([feet[:left], points, feet[1 : 1 + right]]) * flipped
            arc = Arc.of(machining.min_tip / 2, relief.antenna.wavelength)
            points = (
                rounded(points, namespace(corners).concatenate(tips) + left, arc, first + left)
                * flipped
            )
            first += arc.chords * (left + 2 * self._rims[0])
            points, reach = points[left : len(points) - right], reach + 2 * arc.chords
            corners = corners + arc.chords * (np.arange(len(corners)) + left) + arc.chords // 2
        if machining.tool_radius and len(corners):
            arc = Arc.of(machining.tool_radius, relief.antenna.wavelength)
            points = rounded(points, corners, arc, first)
        return points, tuple(found)

    def _sharp(self, chords: Chords) -> tuple[Array, Array]:
        """The relief before its fillets, as x and outward height; and the ends of its walls."""
        stretch, firsts, x, z = self._surface(chords)
        if self.machining.draft or self.relief.shaping.leans is not None or self.relief.gaps.any():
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
        before, after = (each.T.astype(x.dtype) for each in (self.rims[0][::-1], self.rims[1]))
        sizes = len(self.rims[0]), len(self.rims[1])
        stretch = namespace(ring).pad(stretch, sizes, constant_values=(0, count - 1))
        return (
            stretch,
            stretch.searchsorted(np.arange(count)),
            xp.concatenate([x[0] - before[0], x, x[-1] + after[0]]),
            xp.concatenate([before[1], z, after[1]]),
        )

    def _walls(self, firsts: Array, x: Array, z: Array, is_made: Sequence[bool]) -> Walls:
        xp, leans, made = namespace(x, z), self.relief.shaping.leans, np.flatnonzero(is_made)
        widths = _widths(firsts, x)
        lean = xp.zeros(len(made) - 1, x.dtype) if leans is None else leans[made[1:] - 1]
        lean = clamp(xp.pad(lean, self._rims), 0.0, np.pi / 3 - self.machining.draft)
        heights, draft = xp.abs(z[firsts[1:]] - z[firsts[1:] - 1]), self.machining.draft
        spans = xp.tan(lean + draft) * heights
        if len(gaps := self.relief.gaps):  # A drawn lean counts toward the draft.
            is_kept = np.r_[[True] * self._rims[0], is_made[1:], [True] * self._rims[1]].astype(
                bool
            )
            is_kept[self._rims[0] : self._rims[0] + made[0]] = False
            gaps = gaps[is_kept].astype(x.dtype)
            spans = spans + clamp(gaps - math.tan(draft) * heights, 0.0, np.inf)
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
