"""A scene's meshes, their unknowns and the order of elimination, as arrays that can be padded.

The inner zone is a rectangle about the lens. All else, with the absorbing cells, is the outer zone,
which stays the same while the lens changes. Its unknowns have odd numbers, and the others even.
"""

import functools
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from jaxant.numerics.arrays import Array, pytree, static
from jaxant.numerics.delaunay import edge_keys, triangle_edges
from jaxant.numerics.dissection import TILE, cell_number
from jaxant.numerics.elimination import Elimination
from jaxant.radiation.assembly.mesh import Box, TriangleMesh, meshed
from jaxant.radiation.assembly.outlines import AIR, Ties, listed_vertices
from jaxant.radiation.assembly.triangles import Triangle
from jaxant.radiation.fem.background import FIRST_LAYER
from jaxant.radiation.fem.elements import DEGREE
from jaxant.radiation.fem.grid import Grid

_SAME_PLACE = 1e-7
_SQUARE = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])


class Surfaces(NamedTuple):
    """The triangles' edges that lie on metal, or on the port."""

    triangle: Array
    side: Array
    label: Array
    is_used: Array
    is_port: Array


class Cells(NamedTuple):
    """The absorbing cells: each one's uniform matrix, its number on the grid, and its unknowns."""

    matrix: Array
    number: Array
    unknowns: Array


@pytree
class Zone:
    """Spare triangles have no unknowns. The `plan` has the triangles as its first store, and any
    cells as its second. `room` is for its blocks."""

    ties: Ties
    triangles: Array
    labels: Array
    unknowns: Array
    surfaces: Surfaces
    cells: Cells
    plan: Elimination
    room: int = static()

    @property
    def sizes(self) -> tuple[int, ...]:
        lists = self.ties.offset, self.triangles, self.surfaces.side, self.cells.matrix
        return *map(len, lists), self.room, *self.plan.steps

    def padded(self, sizes: tuple[int, ...]) -> "Zone":
        nodes, count, edges, cells, room, *steps = sizes
        return Zone(
            Ties(*(_longer(each, nodes) for each in self.ties)),
            _longer(self.triangles, count, "edge"),
            _longer(self.labels, count, "edge"),
            _longer(self.unknowns, count),
            Surfaces(*(_longer(each, edges) for each in self.surfaces)),
            Cells(*(_longer(each, cells) for each in self.cells)),
            self.plan.padded(steps),
            room,
        )


class Geometry(NamedTuple):
    """All that decides a mesh, in cells. The first of the `outlines` is the lens's, as bytes."""

    outlines: tuple[bytes, ...]
    indices: tuple[float, ...]
    finest: float
    zone: Box | None
    port: tuple[float, float] | None
    triangle: Triangle

    @property
    def polygons(self) -> list[np.ndarray]:
        return [np.frombuffer(each).reshape(-1, 2) for each in self.outlines]


class _Numbered(NamedTuple):
    """A zone, with the places of its nodes, the keys of its edges, and their first unknowns."""

    zone: Zone
    points: np.ndarray
    keys: np.ndarray
    of_points: np.ndarray
    of_edges: np.ndarray


def zones(geometry: Geometry, grid: Grid) -> tuple[Zone, Zone | None]:
    """The outer zone, and any inner one."""
    fixed = geometry._replace(
        outlines=(b"", *geometry.outlines[1:]), indices=(1, *geometry.indices[1:])
    )
    where = int(grid.columns), int(grid.rows), grid.sizes.margin, grid.element
    return _outer(fixed, where).zone, _inner(geometry, fixed, where) if geometry.zone else None


def largest(one: tuple[int, ...], other: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(map(max, zip_longest(one, other, fillvalue=0)))


@functools.lru_cache(maxsize=16)
def _outer(geometry: Geometry, where: tuple) -> _Numbered:
    grid = Grid.of_tiles(*where)
    (width, height), margin, unknowns = map(int, grid.box), grid.sizes.margin, grid.element.unknowns
    box = grid.left, margin, grid.left + width, margin + height
    mesh = _meshed(geometry, box, geometry.zone, True)
    x: Any
    y: Any
    x, y = np.indices((TILE * grid.sizes.columns, TILE * grid.sizes.rows)).reshape(2, -1)
    is_within = (y >= margin) & (y < box[3])
    x, y, is_within = (
        each[~(is_within & (x >= box[0]) & (x < box[2]))] for each in (x, y, is_within)
    )
    kinds = np.where(is_within, 0, FIRST_LAYER + np.where(y < margin, y, y - height))

    lattice, corners = np.unique(
        (np.c_[x, y][:, None] + _SQUARE).reshape(-1, 2), axis=0, return_inverse=True
    )
    own = _matches(points := mesh.ties.points(listed_vertices(geometry.polygons)), lattice)
    corners = np.where(own < 0, len(points) + np.arange(len(own)), own)[corners].reshape(-1, 2, 2)
    (half_x, half_y, kind), points = unknowns.border.T, np.r_[points, lattice]
    ends = np.stack([corners[:, (half_x + n) // 2, (half_y + n) // 2] for n in (0, 1)], axis=-1)
    is_corner, (component, node) = (half_x != 1) & (half_y != 1), np.divmod(kind, DEGREE + 1)
    along = np.where(component == component.max(), node - 1, DEGREE - 1 + node)

    edges = np.r_[triangle_edges(mesh.triangles).reshape(-1, 2), ends[:, ~is_corner].reshape(-1, 2)]
    keys = np.unique(edge_keys(edges))
    of_points, of_edges = _first_unknowns(len(points), len(keys), geometry.triangle, 1)
    on_edges = of_edges[keys.searchsorted(edge_keys(ends)).clip(max=len(keys) - 1)] + 2 * along
    cells = Cells(
        grid.distinct_column(x) * (2 + 2 * margin) + kinds,
        cell_number(x, y, np.asarray(grid.rows)),
        np.where(is_corner, of_points[ends[..., 0]], on_edges),
    )
    kept = np.zeros(0, int)
    if geometry.zone:
        middles = (points[keys >> 32] + points[keys & 2**32 - 1]) / 2
        on_frame = of_edges[_is_on(geometry.zone, middles), None] + 2 * np.arange(
            geometry.triangle.per_edge
        )
        kept = np.r_[of_points[_is_on(geometry.zone, points)], on_frame.ravel()]
    zone = _zone(geometry, mesh, (keys, of_points, of_edges), cells, np.c_[x, y] + 0.5, kept)
    return _Numbered(zone, points, keys, of_points, of_edges)


@functools.lru_cache(maxsize=32)
def _inner(geometry: Geometry, fixed: Geometry, where: tuple) -> Zone:
    assert geometry.zone
    outer, mesh = _outer(fixed, where), _meshed(geometry, geometry.zone, None, False)
    keys = np.unique(edge_keys(triangle_edges(mesh.triangles)))
    shared = _matches(outer.points, points := mesh.ties.points(listed_vertices(geometry.polygons)))
    of_points, of_edges = _first_unknowns(len(points), len(keys), geometry.triangle, 2)
    theirs = edge_keys(shared[np.c_[keys >> 32, keys & 2**32 - 1]])
    edge = outer.keys.searchsorted(theirs).clip(max=len(outer.keys) - 1)
    of_points = np.where(shared < 0, of_points, outer.of_points[shared])
    of_edges = np.where(outer.keys[edge] == theirs, outer.of_edges[edge], of_edges)
    cells = Cells(np.zeros(0, int), np.zeros(0, int), np.zeros((0, 0), int))
    numbering = keys, of_points, of_edges
    zone = _zone(
        geometry, mesh, numbering, cells, np.zeros((0, 2)), np.zeros(0, int), outer.zone.plan
    )
    if not np.array_equal(
        np.unique(zone.unknowns[zone.unknowns % 2 == 1]), np.sort(outer.zone.plan.kept)
    ):
        raise ArithmeticError("the zones do not meet")
    return zone


def _meshed(geometry: Geometry, box: Box, hole: Box | None, in_cells: bool) -> TriangleMesh:
    given = geometry.indices, geometry.finest, box, hole, geometry.triangle.has_axis, in_cells
    return meshed(geometry.polygons, *given)


def _zone(
    geometry: Geometry,
    mesh: TriangleMesh,
    numbering: tuple[np.ndarray, ...],
    cells: Cells,
    cell_centres: np.ndarray,
    kept: np.ndarray,
    other: Elimination | None = None,
) -> Zone:
    (keys, of_points, of_edges), points = (
        numbering,
        mesh.ties.points(listed_vertices(geometry.polygons)),
    )
    edges, per_edge = triangle_edges(mesh.triangles), geometry.triangle.per_edge
    on_edges = of_edges[keys.searchsorted(edge_keys(edges)), None] + 2 * np.arange(per_edge)
    unknowns = np.c_[of_points[mesh.triangles], on_edges.reshape(len(edges), -1)]
    triangle, side = np.nonzero(mesh.metals != AIR)
    (radius, z), ends = geometry.port or (-1, 0), points[edges[triangle, side]]
    is_level = (np.abs(ends[..., 1] - z) < 1e-4 * radius).all(axis=1)
    is_port = is_level & (ends[..., 0].max(axis=1) < 1.0001 * radius)
    if (is_level & ~is_port & (ends[..., 0].min(axis=1) < 1.0001 * radius)).any():
        raise ArithmeticError("the guide is wider than its port")
    surfaces = Surfaces(triangle, side, mesh.metals[triangle, side], side >= 0, is_port)

    stores = [unknowns, *[np.asarray(cells.unknowns)] * bool(len(cell_centres))]
    element = np.repeat(np.arange(sum(map(len, stores))), [x.shape[1] for x in stores for _ in x])
    names = np.concatenate(stores, axis=None)
    element, names = (each[np.isin(names, of_edges)] for each in (element, names))
    order = names.argsort()
    pairs = np.c_[element[order][:-1], element[order][1:]][np.diff(names[order]) == 0]
    centres = np.r_[points[mesh.triangles].mean(axis=1), cell_centres]
    plan = Elimination.plan(stores, centres, pairs, kept, other)
    return Zone(mesh.ties, mesh.triangles, mesh.labels, unknowns, surfaces, cells, plan, plan.room)


def _first_unknowns(points: int, edges: int, triangle: Triangle, first: int) -> list[np.ndarray]:
    return [
        first + 2 * x for x in (np.arange(points), points + triangle.per_edge * np.arange(edges))
    ]


def _matches(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each of the `others`, the number of the point at its place, or −1."""
    distances, nearest = KDTree(points).query(others, distance_upper_bound=_SAME_PLACE)
    return np.where(np.isfinite(distances), nearest, -1)


def _is_on(box: Box, points: np.ndarray) -> np.ndarray:
    """On its border, but for any side along the axis."""
    low = np.array([box[0] or -1.0, box[1]])
    return np.abs(np.maximum(low - points, points - box[2:]).max(axis=1)) < _SAME_PLACE


def _longer(values: Array, count: int, mode: str = "constant") -> np.ndarray:
    widths = [(0, count - len(values))] + [(0, 0)] * (values.ndim - 1)
    return np.pad(values, widths, mode)  # type: ignore[call-overload]
