"""The polygon of a body as it is cut: its facets, its leaning walls, and the tool's fillets."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxant.antenna.facets import waves
from jaxant.antenna.machining import Machining
from jaxant.antenna.rays import Relief
from jaxant.numerics.arrays import Array, Scalar, clamp, namespace, running_max
from jaxant.numerics.fillets import filleted, tool_centres

# In wavelengths: how far a chord may stray from a plain facet, and from a shaped one or a fillet.
_CHORD_ERROR, _CURVE_ERROR = 1 / 4000, 1 / 1000
_UNCUT = 5e-6  # m: what a tool may have to leave, in a corner between two chords
NO_WIDTH = 1e-5  # wavelengths
# A leaning wall takes no more than this share of the two rings that it joins.
WIDEST_WALL = 0.49


class Chords(NamedTuple):
    """How many straight lines follow each ring, and the back."""

    rings: np.ndarray
    back: int
    tool: Array | None = None  # its centre at each corner, if that is known


class Walls(NamedTuple):
    """Between the stretches of a surface, which are its rings and any mounting rims."""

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
        """Enough to follow the surface closely: none on a ring that has no width."""
        relief, wavelength = self.relief, self.relief.antenna.wavelength
        rings, facets, back = relief.rings, relief.shaping.facets, relief.shaping.back
        is_plain = facets is None and back is None
        count = 2 if is_plain else 24
        z = relief.z(*chord_ends(rings.edges, np.full(len(rings), count))).reshape(len(rings), -1)
        sag = np.abs(np.diff(z, 2)).max(axis=1) * count**2 / 8
        error = _CHORD_ERROR * wavelength if is_plain else self._curve_error
        has_width = np.diff(rings.edges) > NO_WIDTH * wavelength
        on_rings = np.where(has_width, np.ceil(np.sqrt(sag / error)).clip(min=1), 0).astype(int)
        bend = 0 if back is None else np.abs(waves(back[None], np.linspace(0, 1, 101), 2)).max()
        return Chords(on_rings, max(math.ceil(math.sqrt(bend / 8 / error)), 8 * (back is not None)))

    @property
    def layout(self) -> Chords:
        """The `chords`, with the tool's places. It serves solids that differ by a hair."""
        chords = self.chords
        points, corners = self._sharp(chords.rings)
        if not (self.machining.tool_radius and len(corners)):
            return chords
        return chords._replace(tool=tool_centres(np.asarray(points), corners, self._fillet[0]))

    def outline(self, chords: Chords) -> Array:
        """[points, 2]. It runs along the relief, and closes along the other face."""
        relief, (points, corners) = self.relief, self._sharp(chords.rings)
        if self.machining.tool_radius and len(corners):
            reach = 2 * int(chords.rings.max()) + 4
            points = filleted(points, corners, *self._fillet, reach, chords.tool)
        xp, x = namespace(points), points[:, 0]
        points = xp.stack([x, points[:, 1] * relief.outward], axis=1)
        across = xp.stack([x[-1], x[0]])
        if chords.back:
            on_back = np.linspace(relief.antenna.radius, 0, chords.back + 1)
            across = xp.concatenate([across[:1], on_back.astype(x.dtype)])
        return xp.concatenate([points, xp.stack([across, relief.back_z(across)], axis=1)])

    def walls(self, rings: np.ndarray) -> Walls:
        """With only the `rings` that are marked as made."""
        return self._walls(*self._surface(rings.astype(int)), rings)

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
        """Its radius and its chords. The tool fits inside the chords, and not only the arc."""
        radius = self.machining.tool_radius
        count = max(6, math.ceil(np.pi / 2 * math.sqrt(radius / 2 / self._curve_error)))
        return radius / math.cos(np.pi / 2 / count), count

    def _sharp(self, chords: np.ndarray) -> tuple[Array, np.ndarray]:
        """The relief before its fillets, as x and outward height; and the ends of its walls."""
        stretch, x, z = self._surface(chords)
        if self.machining.draft or self.relief.shaping.leans is not None:
            x = _squeezed(stretch, x, self._walls(stretch, x, z, chords))
        corners = (_firsts(stretch)[1:, None] + np.array([-1, 0])).ravel()
        return namespace(x, z).stack([x, z * self.relief.outward], axis=1), corners

    def _surface(self, chords: np.ndarray) -> tuple[np.ndarray, Array, Array]:
        """With upright walls: the number of each point's stretch, its x, and its z."""
        relief, (left, right) = self.relief, self._rims
        ring, x = chord_ends(relief.rings.edges, chords)
        xp, z = namespace(x), relief.z(ring, x)
        # A ring of no width takes the height of its neighbour, or else it would leave a spike.
        is_made = xp.diff(relief.rings.edges)[ring] > NO_WIDTH / 2 * relief.antenna.wavelength
        source = running_max(xp.where(is_made, np.arange(len(ring)), is_made.argmax()))
        stretch, z = np.cumsum(chords > 0)[ring] - 1 + left, z[source]
        ends = np.array([-self.rim, 0], x.dtype), np.array([0, self.rim], x.dtype)
        top = [xp.full(2, self.rim_z, z.dtype)]
        return (
            np.r_[[0, 0] * left, stretch, [stretch[-1] + 1] * 2 * right].astype(int),
            xp.concatenate([x[0] + ends[0]] * left + [x] + [x[-1] + ends[1]] * right),
            xp.concatenate(top * left + [z] + top * right),
        )

    def _walls(self, stretch: np.ndarray, x: Array, z: Array, chords: np.ndarray) -> Walls:
        xp, leans, made = namespace(x, z), self.relief.shaping.leans, np.flatnonzero(chords)
        firsts, widths = _firsts(stretch), _starts_and_widths(stretch, x)[1]
        lean = xp.zeros(len(made) - 1, x.dtype) if leans is None else leans[made[1:] - 1]
        lean = clamp(xp.pad(lean, self._rims), 0.0, np.pi / 3 - self.machining.draft)
        spans = xp.tan(lean + self.machining.draft) * xp.abs(z[firsts[1:]] - z[firsts[1:] - 1])
        pairs = widths[:-1] + widths[1:] + 1e-12
        shares = xp.pad(xp.minimum(spans / pairs, WIDEST_WALL), 1)
        return Walls(spans, pairs, 1 - shares[:-1] - shares[1:])


def _squeezed(stretch: np.ndarray, x: Array, walls: Walls) -> Array:
    """Each wall takes its span from both stretches by their widths."""
    xp, (starts, widths) = namespace(x, walls.kept), _starts_and_widths(stretch, x)
    inset = widths * xp.pad(xp.minimum(walls.spans / walls.pairs, WIDEST_WALL), (1, 0))
    return x + inset[stretch] - (x - starts[stretch]) * (1 - walls.kept)[stretch]


def _firsts(stretch: np.ndarray) -> np.ndarray:
    return np.searchsorted(stretch, np.arange(stretch[-1] + 1))


def _starts_and_widths(stretch: np.ndarray, x: Array) -> tuple[Array, Array]:
    firsts = _firsts(stretch)
    return x[firsts], x[np.append(firsts[1:], len(x)) - 1] - x[firsts]


def chord_ends(edges: Array, chords: np.ndarray) -> tuple[np.ndarray, Array]:
    """The ring and the position of each."""
    ring = np.repeat(np.arange(len(chords)), chords + (chords > 0))
    share = (np.arange(len(ring)) - np.searchsorted(ring, ring)) / chords[ring]
    return ring, edges[ring] * (1 - share) + edges[ring + 1] * share
