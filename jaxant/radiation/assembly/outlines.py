"""The lines that a mesh must follow: where the regions meet, and the frames of its zones.

Lengths are in cells. A place has the label of the last region that holds it, or else `AIR`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from jaxant.numerics.arrays import Array, namespace

AIR = -1
# Outlines that are nearer than this touch. Labels are read this far to each side of a line.
_TOUCHING, _ASIDE = 5e-5, 1e-6
_TRANSVERSE = 0.02  # the sine of the least angle at which two sides fix a point between them


class Lines(NamedTuple):
    """`ends` [lines, 2] are numbers of `points`, and `labels` are on each line's left and right.

    A line lies along the `side` that starts at that vertex, or only on a frame if that is −1.
    """

    points: np.ndarray
    ends: np.ndarray
    labels: np.ndarray
    side: np.ndarray
    is_frame: np.ndarray


class Ties(NamedTuple):
    """Each point is its `offset` and a linear function of four vertices."""

    vertices: np.ndarray  # [points, 4]
    weights: np.ndarray  # [points, 4, 2, 2]
    offset: np.ndarray

    @classmethod
    def fixed(cls, points: np.ndarray) -> "Ties":
        return cls(np.zeros((len(points), 4), np.int32), np.zeros((len(points), 4, 2, 2)), points)

    def points(self, vertices: np.ndarray) -> np.ndarray:
        return self.offset + (self.weights * vertices[self.vertices][:, :, None]).sum(axis=(1, 3))


def listed_vertices(outlines: Sequence[Array]) -> np.ndarray:
    """In the order that `Ties` counts. The first outline's come last, since their number varies,
    and a spare one keeps the list from being empty."""
    return namespace(*outlines).concatenate([*outlines[1:], outlines[0], np.zeros((1, 2))])


class Regions:
    """Polygons, of which a later one displaces an earlier one."""

    def __init__(self, outlines: Sequence[np.ndarray]) -> None:
        self.vertices = listed_vertices(outlines)
        self._following, self._polygons = np.arange(len(self.vertices)), {}
        self._region = np.full(len(self.vertices), AIR)
        firsts = np.roll(np.cumsum([0, *map(len, outlines[1:])]), 1)
        for label, (outline, first) in enumerate(zip(outlines, firsts, strict=True)):
            sides = np.abs(np.roll(outline, -1, axis=0) - outline).max(axis=1, initial=0)
            if len(own := np.flatnonzero(sides > 2 * _TOUCHING)) > 2:
                self._following[first + own] = first + (own + 1) % len(outline)
                self._region[first + own], self._polygons[label] = (
                    label,
                    shapely.Polygon(outline[own]),
                )

    def labels_at(self, points: np.ndarray) -> np.ndarray:
        labels = np.full(len(points), AIR)
        for label, polygon in self._polygons.items():
            shapely.prepare(polygon)
            labels[shapely.contains_xy(polygon, points)] = label
        return labels

    def lines(self, frames: Sequence[np.ndarray]) -> Lines:
        """`frames` are polylines. All lines are split where they meet."""
        rings = [each.exterior for each in self._polygons.values()]
        rings += map(shapely.LineString, frames)
        pairs = shapely.STRtree(rings).query(rings, "dwithin", _TOUCHING).T[::-1]
        pairs, has_lens = pairs[pairs[:, 0] < pairs[:, 1]], 0 in self._polygons
        _snap(rings, pairs[pairs[:, 0] >= has_lens])
        if has_lens:  # It may bend a part, but not where that crosses the frame of both zones.
            crossings = shapely.get_coordinates(shapely.intersection(rings[1:-1], rings[-1]))
            rings[1:] = shapely.snap(rings[1:], shapely.MultiPoint(crossings), 1e-9)
            _snap(rings, pairs[pairs[:, 0] == 0])
        self._polygons = dict(zip(self._polygons, map(shapely.Polygon, rings), strict=False))
        pieces = shapely.get_parts(shapely.union_all(rings))
        places, piece = shapely.get_coordinates(pieces, return_index=True)
        points, numbers = np.unique(places @ (1, 1j), return_inverse=True)
        points = np.c_[points.real, points.imag]
        ends = np.c_[numbers[:-1], numbers[1:]][piece[:-1] == piece[1:]]
        middles, runs = points[ends].mean(axis=1), np.diff(points[ends], axis=1)[:, 0]
        left = _ASIDE * runs[:, ::-1] * (-1, 1) / np.linalg.norm(runs, axis=1, keepdims=True)
        labels = np.c_[self.labels_at(middles + left), self.labels_at(middles - left)]
        frame = shapely.multilinestrings(rings[len(self._polygons) :])
        is_frame = shapely.dwithin(frame, shapely.points(middles), _ASIDE)
        owner = np.where(labels[:, 0] != labels[:, 1], labels.max(axis=1), AIR)
        return Lines(points, ends, labels, self._nearest_sides(middles, owner), is_frame)

    def ties(self, points: np.ndarray, ends: np.ndarray, side: np.ndarray) -> Ties:
        """How the ends of lines follow the vertices. Where the sides of two regions meet, a point
        stays on the later one's, and slides along it with the other."""
        ties = Ties.fixed(points.copy())
        point, side = ends[side >= 0].ravel(), side[side >= 0].repeat(2)
        start, run = self.vertices[side], self.vertices[self._following[side]] - self.vertices[side]
        length = np.linalg.norm(run, axis=1)
        along = ((points[point] - start) * run).sum(axis=1) / length
        is_vertex = np.minimum(along, length - along) < _TOUCHING
        share = np.where(is_vertex, (along / length).round(), along / length)
        first = _best_of_each(point, 2.0 * self._region[side] + is_vertex)
        tangents, own = run / length[:, None], first[point[first].searchsorted(point)]
        sines = tangents[own, 0] * tangents[:, 1] - tangents[own, 1] * tangents[:, 0]
        second = _best_of_each(point, np.abs(sines) + 1e-3 * is_vertex)
        (tangent, other), sine = tangents[[first, second]], sines[second][:, None]
        is_across = np.abs(sine) > _TRANSVERSE
        across = np.where(
            is_across, other[:, ::-1] * (1, -1) / np.where(is_across, sine, 1), tangent
        )
        slide = tangent[:, :, None] * (across * ~is_vertex[first, None])[:, None]
        pairs, tied = np.c_[first, second], point[first]
        ties.vertices[tied] = np.stack([side, self._following[side]], -1)[pairs].reshape(-1, 4)
        shares = np.stack([1 - share, share], axis=-1)[pairs][..., None, None]
        matrices = np.stack([np.eye(2) - slide, slide], axis=1)[:, :, None]
        ties.weights[tied] = (shares * matrices).reshape(-1, 4, 2, 2)
        return ties

    def _nearest_sides(self, points: np.ndarray, labels: np.ndarray) -> np.ndarray:
        found = np.full(len(points), -1)
        for label in np.unique(labels[labels != AIR]):
            sides = np.flatnonzero(self._region == label)
            tree = shapely.STRtree(
                shapely.linestrings(self.vertices[np.c_[sides, self._following[sides]]])
            )
            found[labels == label] = sides[tree.nearest(shapely.points(points[labels == label]))]
        return found


def _snap(rings: list[shapely.LineString], pairs: np.ndarray) -> None:
    for one, other in pairs:
        rings[one] = shapely.snap(rings[one], rings[other], _TOUCHING)
        rings[other] = shapely.snap(rings[other], rings[one], _TOUCHING)


def _best_of_each(groups: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """For each group, in ascending order, the number of its member with the highest score."""
    order = np.lexsort((-scores, groups))
    return order[np.flatnonzero(np.diff(groups[order], prepend=-1))]
