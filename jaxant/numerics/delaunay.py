"""Constrained Delaunay triangulation: Qhull's, with segments recovered by flips (Sloan, 1993)."""

from collections import deque

import numpy as np
from scipy.spatial import Delaunay

Edge = tuple[int, int]
_FAR = np.array([(-1.1, -1.3), (1.2, -1.1), (1.3, 1.2), (-1.2, 1.1)])


def constrained_delaunay(points: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """[triangles, 3]. The `segments` [count, 2] meet only at their ends, and enclose all points.

    Some triangles may lie outside of them. It raises ArithmeticError if points are too close.
    """
    # With points far outside, those in line along the hull make no flat triangles.
    count, centred = len(points), points - points.mean(axis=0)
    centred = np.r_[centred, 2 * np.abs(centred).max() * _FAR]
    triangles = Delaunay(centred).simplices
    if len(np.unique(triangles)) < len(centred):
        raise ArithmeticError("points coincide")
    present = edge_keys(triangle_edges(triangles))
    if len(missing := segments[~np.isin(edge_keys(segments), present)]):
        flips = _Flips(centred, triangles, segments)
        for first, last in missing.tolist():
            flips.recover(first, last)
        triangles = flips.triangles
    return triangles[(triangles < count).all(axis=1)]


def triangle_edges(triangles: np.ndarray) -> np.ndarray:
    """[triangles, 3, 2]"""
    return triangles[:, np.array([(0, 1), (0, 2), (1, 2)])]


def edge_keys(edges: np.ndarray) -> np.ndarray:
    """One integer for each pair of ends, whichever comes first."""
    return edges.min(axis=-1).astype(np.int64) << 32 | edges.max(axis=-1)


class _Flips:
    """Each directed edge knows the third corner of the anticlockwise triangle on its left."""

    def __init__(self, points: np.ndarray, triangles: np.ndarray, segments: np.ndarray) -> None:
        self._points, self._z = points, (points @ (1, 1j)).tolist()
        self._fixed = {*map(tuple, np.r_[segments, segments[:, ::-1]].tolist())}
        a, b, c = triangles.T.tolist()
        self._third: dict[Edge, int] = {}
        for first, second, third in (a, b, c), (b, c, a), (c, a, b):
            self._third.update(zip(zip(first, second, strict=True), third, strict=True))

    @property
    def triangles(self) -> np.ndarray:
        return np.array([(a, b, c) for (a, b), c in self._third.items() if a < b and a < c])

    def recover(self, first: int, last: int) -> None:
        crossing, made = deque(self._crossed(first, last)), list[Edge]()
        for _ in range(20 * len(crossing) ** 2 + 1):
            if not crossing:
                return self._improve(made)
            if (new := self._flip(*(old := crossing.popleft()))) is None:
                crossing.append(old)
            elif self._turn(first, last, new[0]) * self._turn(first, last, new[1]) < 0:
                crossing.append(new)
            else:
                made.append(new)
        raise ArithmeticError("a point lies on a segment")

    def _crossed(self, first: int, last: int) -> list[Edge]:
        """The edges that lie across the way, each from its right to its left."""
        if (first, last) in self._third:
            return []
        distances = np.abs(self._points - self._points[first]).sum(axis=1)
        for right in distances.argsort().tolist():
            left = self._third.get((first, right), first)
            if self._turn(first, last, right) < 0 < self._turn(first, last, left):
                break
        else:
            raise ArithmeticError("a point lies on a segment")
        found = [(right, left)]
        while (beyond := self._third[left, right]) != last:
            right, left = (right, beyond) if self._turn(first, last, beyond) > 0 else (beyond, left)
            found.append((right, left))
        return found

    def _flip(self, a: int, b: int) -> Edge | None:
        """The other diagonal, if the quadrilateral is convex."""
        c, d = self._third[a, b], self._third[b, a]
        if min(self._turn(a, d, c), self._turn(b, c, d)) <= 1e-13:
            return None
        del self._third[a, b], self._third[b, a]
        self._third |= {(a, d): c, (d, c): a, (c, a): d, (b, c): d, (c, d): b, (d, b): c}
        return c, d

    def _improve(self, edges: list[Edge]) -> None:
        """Lawson's flips, wherever the two opposite angles add up to over half a turn."""
        while edges:
            a, b = edge = edges.pop()
            if edge in self._fixed or not (edge in self._third and (b, a) in self._third):
                continue
            c, d = self._third[a, b], self._third[b, a]
            p, q, r, s = (self._z[n] for n in (a, b, c, d))
            both = (q - r) / (p - r) * (p - s) / (q - s)
            if both.imag < -1e-9 * abs(both) and self._flip(a, b):
                edges += [(a, d), (d, b), (b, c), (c, a)]

    def _turn(self, a: int, b: int, c: int) -> float:
        origin = self._z[a]
        return float(((self._z[b] - origin).conjugate() * (self._z[c] - origin)).imag)
