"""Triangles that follow every outline, and are graded toward the corners. Lengths are in cells.

A mesh covers one zone: a rectangle, less any other within it. Away from the outlines its nodes lie
on a fixed lattice, so a small change of shape moves only the nodes on them and at their corners.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from jaxant.numerics.delaunay import constrained_delaunay, edge_keys, triangle_edges
from jaxant.radiation.assembly.outlines import AIR, Lines, Regions, Ties

Box = tuple[float, float, float, float]  # left, bottom, right and top
SIDE = 1.1  # of a triangle in air. Under 1, it would split the edges of the absorbing cells.
# A corner that is singular turns by so much. Sizes grow from it by this share of the distance.
_METAL_TURN, _DIELECTRIC_TURN, _GRADING = 0.3, 0.6, 1.1
_DIELECTRIC_CORNER = 0.35  # its triangles, as a share of the others
_RING_RATIO, _ON_A_RING = 2.1, 7
# As shares of the size: how far a free node keeps from a line, and from another.
_FROM_LINES, _FROM_NODES = 0.4, 0.6


class TriangleMesh(NamedTuple):
    """Each triangle's corners ascend, in an order in which edges along r and z point that way."""

    ties: Ties
    triangles: np.ndarray
    labels: np.ndarray
    metals: np.ndarray  # [triangles, 3]: the label of any metal beyond each of `triangle_edges`


class _Corners(NamedTuple):
    number: np.ndarray
    places: np.ndarray
    sizes: np.ndarray

    def size_at(self, points: np.ndarray) -> np.ndarray:
        if not len(self.number):
            return np.full(len(points), np.inf)
        near = range(1, min(4, len(self.number)) + 1)
        distances, nearest = KDTree(self.places).query(points, list(near))
        return (self.sizes[nearest] + _GRADING * distances).min(axis=1)


def meshed(
    outlines: Sequence[np.ndarray],
    indices: Sequence[float],
    finest: float,
    box: Box,
    hole: Box | None,
    has_axis: bool,
    in_cells: bool,
) -> TriangleMesh:
    """`indices` are the regions' refractive indices, with 0 for a metal. `finest` is the size at a
    metal's edge. A box that is `in_cells` has its edges at the whole numbers."""
    regions, by_label = Regions(outlines), np.r_[indices, 1.0]
    sizes, is_metal = SIDE / by_label.clip(min=1), by_label == 0
    frames = [_frame(box, in_cells, has_axis), *([_frame(hole, False, has_axis)] if hole else [])]
    lines = regions.lines(frames)

    def is_within(points: np.ndarray) -> np.ndarray:
        return _is_in(box, points, 1e-9) & ~(
            _is_in(hole, points, -1e-9, has_axis) if hole else np.False_
        )

    is_kept = is_within(lines.points[lines.ends].mean(axis=1)) & ~is_metal[lines.labels].all(axis=1)
    is_on_axis = has_axis & (lines.points[lines.ends, 0] < 1e-9).all(axis=1)
    is_kept &= (lines.is_frame | (lines.side >= 0)) & ~(
        is_on_axis & is_metal[lines.labels].any(axis=1)
    )
    # Two zones must agree on the nodes of their frame, so nothing near it may add to those.
    lines = Lines(
        lines.points, *(each[is_kept] for each in (*lines[1:4], lines.is_frame & ~is_on_axis))
    )
    corners = _corners(lines, sizes, is_metal, finest, has_axis)
    lines = _aligned(_divided(lines, sizes, corners))
    ties = regions.ties(lines.points, lines.ends, lines.side)
    free, leaders = _free_nodes(lines, regions, sizes, is_metal, corners, box)
    free, leaders = (each[is_within(free)] for each in (free, leaders))
    following = Ties.fixed(free)
    for own, given in zip(following[:2], ties, strict=False):
        own[leaders >= 0] = given[leaders[leaders >= 0]]
    ties = Ties(*map(np.concatenate, zip(ties, following, strict=True)))

    used = np.r_[np.unique(lines.ends), len(lines.points) + np.arange(len(free))]
    used = used[ties.offset[used].sum(axis=1).argsort()]
    ties, number = Ties(*(each[used] for each in ties)), np.zeros(len(ties.offset), int)
    number[used], points = np.arange(len(used)), ties.offset
    triangles = np.sort(constrained_delaunay(points, ends := number[lines.ends]), axis=1)
    labels = regions.labels_at(centres := points[triangles].mean(axis=1))
    triangles, labels = (
        each[is_within(centres) & ~is_metal[labels]] for each in (triangles, labels)
    )
    metal = np.where(is_metal[lines.labels], lines.labels, AIR).max(axis=1)
    keys, wanted = edge_keys(ends), edge_keys(triangle_edges(triangles))
    line = (order := keys.argsort())[keys[order].searchsorted(wanted).clip(max=len(keys) - 1)]
    ties.weights[has_axis & (points[:, 0] < 1e-9), :, 0] = 0
    ties = ties._replace(offset=2 * points - ties.points(regions.vertices))
    return TriangleMesh(ties, triangles, labels, np.where(keys[line] == wanted, metal[line], AIR))


def _frame(box: Box, in_cells: bool, has_axis: bool) -> np.ndarray:
    left, bottom, right, top = box
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])
    if not in_cells:
        return corners
    line = shapely.LineString(corners[: 5 - has_axis]).segmentize(1 + 1e-9)
    return np.r_[shapely.get_coordinates(line).round(), corners[: int(has_axis)]]


def _is_in(box: Box, points: np.ndarray, slack: float, is_open_left: bool = False) -> np.ndarray:
    low = np.array(box[:2]) - (is_open_left, 0)
    return ((points > low - slack) & (points < np.array(box[2:]) + slack)).all(axis=1)


def _corners(
    lines: Lines, sizes: np.ndarray, is_metal: np.ndarray, finest: float, has_axis: bool
) -> _Corners:
    """Where the field is singular: a metal's outer corners, and any sharp one of a dielectric."""
    is_surface = (lines.side >= 0) & ~(has_axis & (lines.points[lines.ends, 0] < 1e-9).all(axis=1))
    ends, labels = lines.ends[is_surface], lines.labels[is_surface]
    # Each line leaves both of its ends. Round a point, a sector lies to the left of each.
    point, label = ends.T.ravel(), labels.T.ravel()
    run = lines.points[ends[:, ::-1].T.ravel()] - lines.points[point]
    order = np.lexsort((angle := np.arctan2(run[:, 1], run[:, 0]), point))
    point, label, angle = point[order], label[order], angle[order]
    number, firsts, counts = np.unique(point, return_index=True, return_counts=True)
    following = np.arange(1, len(point) + 1)
    following[firsts + counts - 1] = firsts
    sector = (angle[following] - angle) % (2 * np.pi)
    metal, bend = (
        np.bincount(point, x)[number] for x in (sector * is_metal[label], np.abs(sector - np.pi))
    )
    # A line that ends on the axis meets its own mirror image.
    is_tip = (
        (counts == 1) & (lines.points[number, 0] < 1e-9) & (np.abs(angle[firsts]) > _METAL_TURN)
    )
    is_edge = (counts > 1) & (metal > 0) & (metal < np.pi - _METAL_TURN) | is_tip
    is_corner = (counts > 1) & (metal == 0) & (bend > 2 * _DIELECTRIC_TURN)
    least = np.minimum.reduceat(sizes[label], firsts) if len(point) else np.zeros(0)
    size = np.where(is_edge, finest, least * _DIELECTRIC_CORNER)[is_edge | is_corner]
    return _Corners(number := number[is_edge | is_corner], lines.points[number], size)


def _split(lines: Lines, line: np.ndarray, share: np.ndarray) -> Lines:
    """With new points at these shares of these lines."""
    first, last = lines.points[lines.ends[line].T]
    points = np.r_[lines.points, first + share[:, None] * (last - first)]
    count = len(lines.ends)
    line, share = np.r_[np.arange(count), line], np.r_[np.zeros(count), share]
    order = np.lexsort((share, line))
    line, starts = line[order], np.r_[lines.ends[:, 0], len(lines.points) : len(points)][order]
    stops = np.where(np.diff(line, append=-1) == 0, np.roll(starts, -1), lines.ends[line, 1])
    return Lines(points, np.c_[starts, stops], *(each[line] for each in lines[2:]))


def _lengths(lines: Lines) -> np.ndarray:
    return np.linalg.norm(np.diff(lines.points[lines.ends], axis=1)[:, 0], axis=1)


def _divided(lines: Lines, sizes: np.ndarray, corners: _Corners) -> Lines:
    """Evenly at first, and then by halves toward the corners."""
    parts = np.ceil(_lengths(lines) / sizes[lines.labels].min(axis=1) - 0.0123).clip(1).astype(int)
    line = np.repeat(np.arange(len(parts)), parts - 1)
    lines = _split(lines, line, (np.arange(len(line)) - line.searchsorted(line) + 1) / parts[line])
    while True:
        wanted = corners.size_at(lines.points[lines.ends].mean(axis=1))
        if not len(line := np.flatnonzero((_lengths(lines) > wanted) & ~lines.is_frame)):
            return lines
        lines = _split(lines, line, np.full(len(line), 0.5))


def _aligned(lines: Lines) -> Lines:
    """Across a thin layer each node gets one opposite, or else the triangles would be flat."""
    lengths, points = _lengths(lines), lines.points[np.unique(lines.ends)]
    first, last = lines.points[lines.ends.T]
    near = KDTree(points).query_ball_point((first + last) / 2, 0.5 * lengths * ~lines.is_frame)
    line = np.repeat(np.arange(len(near)), list(map(len, near)))
    points = points[np.concatenate([*near, []]).astype(int)] - first[line]
    own = (points @ (1, 1j)) / ((last - first)[line] @ (1, 1j))
    share, gap = own.real, np.abs(own.imag)
    # From the point, the line would fill more than about 150° of the view.
    is_flat = (gap < 0.27 * share * (1 - share)) & (np.abs(share - 0.5) < 0.499)
    line, share, gap = (each[is_flat] for each in (line, share, gap))
    order = np.lexsort((share, line))
    is_apart = np.diff((2 * line + share)[order], prepend=-1) > np.maximum(gap[order], 1e-3)
    return _split(lines, line[order][is_apart], share[order][is_apart])


def _free_nodes(
    lines: Lines,
    regions: Regions,
    sizes: np.ndarray,
    is_metal: np.ndarray,
    corners: _Corners,
    box: Box,
) -> tuple[np.ndarray, np.ndarray]:
    """Rings about the corners, and then a lattice. With the corner that each follows, or −1."""
    steps = np.arange(24)[:, None]
    radii = corners.sizes * _RING_RATIO**steps
    step, corner = np.nonzero(radii < 0.8 * SIDE)
    angles = 2 * np.pi * (np.arange(_ON_A_RING) + 0.5 * step[:, None] + 0.13) / _ON_A_RING
    around = radii[step, corner, None, None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    found = [(corners.places[corner, None] + around).reshape(-1, 2)]
    for size in np.unique(sizes):
        lattice = _lattice(box, size)
        found.append(lattice[sizes[regions.labels_at(lattice)] == size])
    points = np.concatenate(found)
    leaders = np.pad(
        corners.number[corner].repeat(_ON_A_RING),
        (0, len(points) - len(found[0])),
        constant_values=-1,
    )
    labels = regions.labels_at(points)
    size = np.minimum(sizes[labels], corners.size_at(points))
    tree = shapely.STRtree(shapely.linestrings(lines.points[lines.ends]))
    is_kept = ~is_metal[labels]
    is_kept[tree.query(shapely.points(points), "dwithin", _FROM_LINES * size)[0]] = False
    points, leaders, size = (each[is_kept] for each in (points, leaders, size))
    is_kept, on_rings = np.ones(len(points), bool), np.flatnonzero(leaders >= 0)
    crowded = KDTree(points).query_ball_point(points[on_rings], _FROM_NODES * size[on_rings])
    for number, others in zip(on_rings.tolist(), crowded, strict=True):
        if is_kept[number]:
            is_kept[[each for each in others if each > number]] = False
    return points[is_kept], leaders[is_kept]


def _lattice(box: Box, size: float) -> np.ndarray:
    """Of equilateral triangles."""
    rows = np.arange(np.floor(box[1] / (height := size * 0.75**0.5)), box[3] / height)[:, None]
    x = (np.arange(np.floor(box[0] / size) - 1, box[2] / size) + rows % 2 / 2 + 0.21) * size
    return np.c_[x.ravel(), ((rows + 0.37) * height + 0 * x).ravel()]
