"""What the solid must keep while it changes: its base and its thickness, its distance from the
feed, facets and walls that the tool can cut, any convex back, and its room among fixed parts."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.facets import BACK_TERMS, FACET_TERMS, waves
from jaxant.antenna.modulation import Shaping, back_rise, built_rings, shaping_values
from jaxant.antenna.outline import WIDEST_WALL, Chords, Solid, Walls
from jaxant.antenna.part import Parameters, Part
from jaxant.antenna.rays import Relief, ring_ends
from jaxant.numerics.arrays import Array, Scalar, clamp, greatest, namespace
from jaxant.synthesis.parameters.clearance import Clearance
from jaxant.synthesis.parameters.convex_back import ConvexBack
from jaxant.synthesis.parameters.ring_limits import RingLimits

# In wavelengths: the base under a pinned face, and what a search leaves inside a limit.
_PINNED_BASE, _SPARE = 0.05, 0.01
_THINNEST_FIN = 0.05  # wavelengths
_PLACES_PER_TERM = 8
_ACROSS_BACK = np.linspace(0, 1, _PLACES_PER_TERM * BACK_TERMS + 1)
# Of the least radius's curvature, a hollow in a facet takes this much: the ramp and the back add
# to it. No tool limits a crest, but one sharper than so many wavelengths would be frail.
_CURVATURE_SHARE, _SHARPEST_CREST = 0.8, 0.04
_BACK_SHARE = 0.16  # of that curvature, for the back and for the relief as it follows
_DRAFT_MARGIN = 1.3  # A facet may be steeper between its places.


class _Measures(NamedTuple):
    """The body's sizes at places across each ring. Heights are outward from the relief's side."""

    thickness: Array
    front_z: Array  # from the feed
    tops: Array
    bottoms: Array
    rises: Array  # [rings, chords], from each place to the next


class BodyLimits:
    """`part` is the unmodulated one, and `clearance` the least z that the model can solve.

    Unless the spec pins the flat face, the base may grow by a wavelength in the material.
    """

    def __init__(self, part: Part, rings: RingLimits, clearance: float) -> None:
        self.relief, self._rings, self._wavelength = part.relief, rings, part.antenna.wavelength
        self._part, self._clearance = part, clearance
        self.face_moves = not part.body.flat_face
        freed = {kind.name for kind in rings.shaping}
        is_curved = freed & {"facets", "back"} or part.antenna.outline or part.antenna.parts
        self._chords = _PLACES_PER_TERM * FACET_TERMS if is_curved else 2
        self._places = Chords.of(np.full(len(part.rings), self._chords))
        ring, x = ring_ends(part.antenna, part.rings)
        self._highest = tuple(each[[self.relief.thickness(ring, x).argmax()]] for each in (ring, x))

        plain, spare = self._measured(self.relief), _SPARE * self._wavelength
        self._nearest = max(clearance, min(clearance + spare, plain.front_z.min()))
        self.base = part.body.base or self._wavelength
        # No wave enters a reflector, so its base needs only room for the search to move in.
        self.span = self._wavelength / (part.relief.index if part.antenna.kind == "lens" else 8)
        least, tip = float(plain.thickness.min()), part.machining.min_tip or 0.0
        if part.antenna.outline:  # It need not grow thicker than it is drawn, but for a knife edge.
            self.base = max(min(self.base, least), _PINNED_BASE * self._wavelength, tip)
            self.span += max(0.0, least - self.base)
        if not self.face_moves:
            self.base, self.span = min(max(_PINNED_BASE * self._wavelength, tip), least), 1e3
        self.needs_thickening = least < min(tip, self.base)
        self._clear = Clearance(part) if part.antenna.parts else None
        self._convex = ConvexBack(part.relief) if part.machining.back else None
        # What the search aims at, and what it accepts. The surface may peak between the places.
        blank = part.machining.max_thickness or np.inf
        self._blanks = np.maximum(blank - spare * np.array([1, 0.5]), _overall(plain) * (1 + 1e-9))
        radius = self.relief.ends[1]
        following = max(1.0, float(self.relief.following(np.array(radius))))
        self._back_bend = _BACK_SHARE / following * radius**2 / rings.least_radius
        self._has_leans = bool(part.machining.draft or "leans" in freed)
        spans, pairs, kept = self._walls(self.relief)
        self._steepest = self._steepness(self.relief, plain.rises, kept).clip(min=0)
        self._wall_share = float(np.clip((spans / pairs).max(initial=0) + 0.15, 0.25, 0.47))

    def excess(self, parameters: Parameters) -> Array:
        """By how much each limit is passed, in quarters of a wavelength."""
        thickness, z, tops, bottoms, rises = self._measured(relief := self._relief_of(parameters))
        too_thick = -greatest(-thickness) - self.base - self.span
        lengths = [self.base - thickness, too_thick, self._nearest - z]
        if np.isfinite(blank := float(self._blanks[0])):
            lengths += [tops + greatest(-bottoms) - blank]
            lengths += [greatest(tops) - bottoms - blank] * bool(
                parameters.back is not None or relief.mounts
            )
        if self._has_leans:
            spans, pairs, kept = self._walls(relief)
            lengths += [spans - self._wall_share * pairs]
        if self._part.machining.draft:
            lengths += [self._steepness(relief, rises, kept) - self._steepest]
        if parameters.facets is not None:
            bends, most = self._bends(relief, kept)
            lengths += [(bends - most).ravel() / (np.pi * FACET_TERMS) ** 2]
        if parameters.back is not None:
            bends = back_rise(parameters, _ACROSS_BACK, 2)
            lengths += [
                (side * bends - self._back_bend) / (np.pi * BACK_TERMS) ** 2 for side in (1, -1)
            ]
        if self._convex:
            lengths += [self._convex.excess(relief)]
        if self._clear:
            lengths += [self._clear.excess(*self._faces(relief))]
        return namespace(thickness).concatenate(lengths) * 4 / self._wavelength

    def nearest(self, parameters: Parameters, thickening: float = 0.0) -> Parameters:
        """Parameters near these that keep every limit. Without a flat face, they get that of the
        least base, and this share of what it may grow."""
        parameters = self._without_fin(self._rings.nearest(parameters))
        if self._convex and parameters.dome is not None:
            raised = parameters.dome + self._convex.dome_needed(self._relief_of(parameters))
            parameters = replace(parameters, dome=raised)
        if parameters.back is not None:
            over = max(1.0, np.abs(back_rise(parameters, _ACROSS_BACK, 2)).max() / self._back_bend)
            given = {name: getattr(parameters, name) for name in ("back", "dome")}
            flatter = {name: each / over for name, each in given.items() if each is not None}
            parameters = replace(parameters, **flatter)
        for share in (1, 0.999, 0.99, 0.95, *np.linspace(0.9, 0, 10)):
            changes = shaping_values(parameters)
            changes |= {"offsets": parameters.offsets, "shifts": parameters.shifts}
            shrunk = replace(parameters, **{name: share * each for name, each in changes.items()})
            with np.errstate(invalid="ignore"):
                shrunk = self._cuttable(self._without_fin(self._rings.nearest(shrunk)))
                if self._holds(placed := self._placed(shrunk, thickening)):
                    return placed
            if share < 0.95:
                parameters, thickening = replace(parameters, flat_face=None), 0.0
        return self._rings.nearest()

    def _holds(self, parameters: Parameters) -> bool:
        measures = self._measured(relief := self._relief_of(parameters))
        spans, pairs, kept = self._walls(relief)
        steepness = self._steepness(relief, measures.rises / _DRAFT_MARGIN**0.5, kept)
        return bool(
            relief.is_placed
            and (not self._convex or self._convex.holds(relief))
            and (not self._clear or self._clear.holds(*self._faces(relief)))
            and measures.thickness.min() >= self.base / 2
            and measures.front_z.min() >= self._clearance
            and _overall(measures) <= self._blanks[1]
            and (steepness <= self._steepest + 1e-12).all()
            and (spans <= (WIDEST_WALL - 0.01) * pairs).all()
        )

    def _without_fin(self, parameters: Parameters) -> Parameters:
        """The ring at the rim may shrink to nothing, but not to a fin that would break off."""
        shifts, thinnest = np.array(parameters.shifts), _THINNEST_FIN * self._wavelength
        ends = [(-1, 1), (0, -1)][: 1 + self._part.antenna.geometry.is_two_sided]
        for end, side in ends * bool(len(shifts)):
            if side * shifts[end] > max(0, (width := self._rings.widths[end]) - thinnest):
                shifts[end] = side * width
        return replace(parameters, shifts=shifts)

    def _cuttable(self, parameters: Parameters) -> Parameters:
        """Steepen each wall that is too wide, and flatten each facet that is too curved.

        Either changes the other a little, by the wall's height.
        """
        draft, walls = self._part.machining.draft, len(self._part.rings) - 1
        for _ in range(0 if parameters.facets is None else 6):
            spans, pairs, kept = self._walls(relief := self._relief_of(parameters))
            bends, most = self._bends(relief, kept)
            flatter = np.minimum(1, most / (bends.max(axis=1, keepdims=True) + 1e-300))
            steeper = np.minimum(1, self._wall_share * pairs / (spans + 1e-300))[:walls]
            if min(flatter.min(), steeper.min(initial=1)) > 0.99:
                break
            leans = np.arctan(np.tan(np.asarray(parameters.leans) + draft) * steeper) - draft
            parameters = replace(
                parameters, facets=parameters.facets * flatter, leans=leans.clip(0)
            )
        return parameters

    def _placed(self, parameters: Parameters, thickening: float) -> Parameters:
        if not self.face_moves:
            return replace(parameters, flat_face=None)
        measures = self._measured(relief := self._relief_of(parameters))
        least = measures.thickness.min()
        wanted = least if parameters.flat_face is not None else self.base + thickening * self.span
        if wanted - least + _overall(measures) > self._blanks[1]:
            wanted = least + self._blanks[0] - _overall(measures)
        wanted = np.clip(wanted, self.base, self.base + self.span)
        # Behind a flat front, the relief moves too, and its shape changes slightly.
        for _ in range(20):
            if not abs(wanted - least) > 1e-9 * self._wavelength:
                break
            relief = relief.with_flat_face(relief.flat_face + (wanted - least) / relief.thickening)
            least = self._measured(relief).thickness.min()
        return replace(parameters, flat_face=float(relief.flat_face))

    def _relief_of(self, parameters: Parameters) -> Relief:
        relief = self.relief
        if parameters.flat_face is not None:
            relief = relief.with_flat_face(parameters.flat_face)
        return replace(relief, rings=built_rings(relief.antenna, parameters), shaping=parameters)

    def _rim_z(self, relief: Relief) -> Array:
        """The z of a mounting rim's face, as an array of one; or an empty one."""
        if not self._part.body.rim:
            return np.zeros(0)
        return replace(relief, rings=self._part.rings, shaping=Shaping()).z(*self._highest)

    def _measured(self, relief: Relief) -> _Measures:
        ring, x = self._places.ends(relief.rings.edges)
        z, back_z, outward = relief.z(ring, x), relief.back_z(x), relief.outward
        xp, shift = namespace(z), relief.shaping.feed_shift
        rises = xp.abs(xp.diff(z.reshape(len(relief.rings), -1)))
        mount = [each[:, 1] for mount in relief.mounts for each in mount]
        faces, backs = (
            xp.concatenate([z, self._rim_z(relief), *mount]),
            xp.concatenate([back_z, *mount]),
        )
        front_z = (faces if relief.face == "front" else backs) + (0.0 if shift is None else shift)
        return _Measures((z - back_z) * outward, front_z, faces * outward, backs * outward, rises)

    def _faces(self, relief: Relief) -> tuple[Array, Array, Array, Scalar]:
        """The places, the front's and the back's z there, and the flat face's."""
        ring, x = self._places.ends(relief.rings.edges)
        shift = 0.0 if relief.shaping.feed_shift is None else relief.shaping.feed_shift
        front, back = (relief.z(ring, x), relief.back_z(x))[:: -int(relief.outward)]
        return x, front + shift, back + shift, relief.flat_z + shift

    def _walls(self, relief: Relief) -> Walls:
        solid = Solid.of(
            relief, self._part.machining, self._part.body.rim, self._rim_z(relief).sum()
        )
        return solid.walls(self._places.made)

    def _steepness(self, relief: Relief, rises: Array, kept: Array) -> Array:
        """How much wider each ring would have to be, for its facet to keep the draft too."""
        edges, slope = relief.rings.edges, _DRAFT_MARGIN * math.tan(self._part.machining.draft)
        widths = (edges[1:] - edges[:-1]) * kept[: len(rises)]
        return greatest(rises)[:, 0] * self._chords * slope - widths

    def _bends(self, relief: Relief, kept: Array) -> tuple[Array, Array]:
        """[rings, places]: the second derivative in t of each facet's terms, with a crest's scaled
        to the limit on a hollow's; and that limit."""
        facets, edges = relief.shaping.facets, relief.rings.edges
        assert facets is not None
        widths = (edges[1:] - edges[:-1]) * kept[: len(facets)]
        bends = waves(facets[:, None], np.linspace(0, 1, self._chords // 2 + 1)[None], 2)
        hollow = _CURVATURE_SHARE / self._rings.least_radius
        crest = max(_SHARPEST_CREST * self._wavelength, (self._part.machining.min_tip or 0) / 2)
        on_crests = -bends * hollow * crest
        return clamp(bends, on_crests, np.inf), widths[:, None] ** 2 * hollow


def _overall(measures: _Measures) -> float:
    return float(measures.tops.max() - measures.bottoms.min())
