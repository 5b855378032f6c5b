"""A polygon on a grid of unit squares: integrals over each cell's share of it, and their slopes.

Cells are numbered column by column. Sides on the line x = 0 are no part of the outline. A NumPy
polygon gives results for the cells that it cuts. A JAX one needs shapes that are known beforehand,
so it gives them for every cell.
"""

import functools
from typing import Any

import numpy as np

from jaxant.numerics.arrays import Array, namespace
from jaxant.numerics.lagrange import Lagrange
from jaxant.numerics.panels import gauss_rule

# The outline counts toward a normal within about this distance of it, in cells.
_NEARBY = 0.5
_NEIGHBOURS = np.indices((3, 3)).reshape(2, -1).T - 1


def signed_area(polygon: Array) -> Array:
    """Positive if the polygon runs anticlockwise."""
    xp, (x, y) = namespace(polygon), (polygon - polygon[0]).T
    return (x @ xp.roll(y, -1) - y @ xp.roll(x, -1)) / 2


class Pieces:
    """The polygon's sides, cut where they cross the grid, with `nodes` Gauss points on each.

    A JAX polygon may cross the lines of each direction so many `crossings` times; `fits` says if
    it does. Its spare pieces have no length.
    """

    def __init__(
        self, polygon: Any, shape: tuple[int, int], nodes: int, crossings: int = 0
    ) -> None:
        xp, self.shape, self.vertices = namespace(polygon), shape, len(polygon)
        sides, self.sense = xp.roll(polygon, -1, axis=0) - polygon, xp.sign(signed_area(polygon))
        self.side, low, high, self.fits = _cut_sides(polygon, sides, crossings)
        start, self.run = polygon[self.side], xp.where(high > low, sides[self.side], 1.0)
        self.length = xp.hypot(*self.run.T)[:, None]  # of the whole side, as are run, outward
        self.outward = self.sense * self.run[:, ::-1] * np.array([1, -1])
        # A piece on the border of two cells belongs to the one inside the polygon.
        middle = start + (low + high) / 2 * self.run - 1e-9 * self.outward / self.length
        self.corner = xp.floor(middle).astype(int).clip(0, np.array(shape) - 1)
        cell = self.corner @ np.array([shape[1], 1])
        self.cells = np.unique(cell) if xp is np else np.arange(shape[0] * shape[1])
        self.home = xp.searchsorted(self.cells, cell)
        along, shares = gauss_rule(nodes)
        self.along, self.shares = low + (high - low) * along, (high - low) * shares
        self.points = (start - self.corner)[:, None] + self.along[..., None] * self.run[:, None]

    def coordinates(self, pieces: np.ndarray) -> Any:
        """[pieces, 2 ends, 2]: the places of their sides' ends in the flattened polygon."""
        ends = (self.side[pieces, None] + np.arange(2)) % self.vertices
        return 2 * ends[..., None] + np.arange(2)


def inside_rule(pieces: Pieces) -> tuple[Array, Array]:
    """Weights [cells, nodes, nodes] that integrate over the part of each cell inside the polygon;
    and, [columns, rows], whether a cell that is not cut lies inside.

    They belong to the cell's own Gauss points, and are exact for any polynomial that those points
    determine.
    """
    (columns, rows), nodes = pieces.shape, pieces.shares.shape[1]
    basis = _basis(nodes)
    # By Green's theorem, each piece counts what lies under it in its column.
    across = basis(pieces.points[..., 0]) * (pieces.outward[:, 1:] * pieces.shares)[..., None]
    strips = _summed(pieces.corner @ np.array([rows, 1]), across.sum(axis=1), columns * rows)
    strips = strips.reshape(columns, rows, nodes)
    above = strips[:, ::-1].cumsum(axis=1)[:, ::-1] - strips
    own = _summed(pieces.home, across.mT @ basis.integral(pieces.points[..., 1]), len(pieces.cells))
    weights = own + above.reshape(-1, nodes)[pieces.cells, :, None] * gauss_rule(nodes)[1]
    return weights, above.sum(axis=-1) > 0.5


class Normals:
    """The direction of the outline near the `places`, [cells, places, places], as a complex number.

    With the normal at the angle α, `directions` is exp(2jα)/2, and less where the outline turns. It
    is a mean that reaches into the neighbouring cells and fades out there, so it makes no jumps.
    """

    def __init__(self, pieces: Pieces, places: np.ndarray) -> None:
        xp, self._pieces, self._places = namespace(pieces.points), pieces, places
        corners = pieces.corner[:, None] + _NEIGHBOURS
        cells = corners @ np.array([pieces.shape[1], 1])
        home = xp.searchsorted(pieces.cells, cells).clip(max=len(pieces.cells) - 1)
        counts = (corners[..., 1] >= 0) & (corners[..., 1] < pieces.shape[1])
        counts &= xp.asarray(pieces.cells)[home] == cells
        self._piece, step = np.nonzero(counts if xp is np else np.ones(counts.shape))
        self._cell, self._steps = home[self._piece, step], _NEIGHBOURS[step].T + 1
        self._shares = (pieces.shares[self._piece] * counts[self._piece, step, None])[..., None]
        self._x, self._y = self._kernels(slope=False)
        self._nearness = (self._x * self._shares).mT @ self._y
        self._outward = pieces.outward @ np.array([1, 1j])
        length = pieces.length[:, 0]
        terms = (each[self._piece, None, None] for each in (length, self._outward**2 / length))
        self._size, self._turn = (
            _summed(self._cell, self._nearness * term, len(pieces.cells)) for term in terms
        )
        # Squaring the mean of n·nᵀ favours the nearer side of a corner.
        total = self._size**2 + self._turn.real**2 + self._turn.imag**2
        self._total = xp.where(total > 1e-200, total, 1.0)
        self.directions = self._size * self._turn / self._total

    def slopes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Terms that add up to the slopes of `directions`: the cell of each, its coordinates of the
        polygon [terms, 2, 2], and its values [terms, 2, 2, places, places]."""
        pieces, piece, (slope_x, slope_y) = self._pieces, self._piece, self._kernels(slope=True)
        ends = np.stack([1 - pieces.along, pieces.along], axis=1)[piece, ..., None]
        shares, places = ends * self._shares[:, None], len(self._places)
        by_place = np.empty((len(piece), 2, 2, places, places))
        for axis, (x, y) in enumerate(((slope_x, self._y), (self._x, slope_y))):
            by_place[:, :, axis] = (shares * x[:, None]).mT @ y[:, None]
        outward, length = self._outward[:, None], pieces.length
        by_length = pieces.run / length
        by_turn = (2 * pieces.sense * np.array([-1j, 1]) - outward * by_length / length) * outward
        # directions = size·turn/total changes by a·d(size) + b·d(turn) + c·conj(d(turn)).
        share = self.directions / self._total
        a = self._turn / self._total - 2 * self._size * share
        b, c = self._size / self._total - share * self._turn.conj(), -share * self._turn
        a, b, c = (each[self._cell, None] for each in (a, b, c))

        def change(size: np.ndarray, turn: np.ndarray) -> np.ndarray:
            size, turn = size[piece, :, None, None], turn[piece, :, None, None]
            return a * size + b * turn + c * turn.conj()

        values = by_place * change(length, outward**2 / length)[:, None]
        by_run = self._nearness[:, None] * change(by_length, by_turn / length)
        values[:, 0] -= by_run
        values[:, 1] += by_run
        return self._cell, pieces.coordinates(piece), values

    def _kernels(self, slope: bool) -> list[np.ndarray]:
        """For x and y: how much each point of the outline counts at each place, or its slope."""
        x = self._pieces.points.transpose(2, 0, 1)[:, :, None, :, None]
        x = x - np.arange(-1, 2)[:, None, None]
        distance = x - self._places
        spread = _NEARBY**2 + distance**2
        root = (x + 1) * (2 - x) / spread
        values = 2 * root * (1 - 2 * x - 2 * distance * root) / spread if slope else root**2
        return [values[axis, self._piece, self._steps[axis]] for axis in (0, 1)]


@functools.cache
def _basis(nodes: int) -> Lagrange:
    return Lagrange(gauss_rule(nodes)[0])


def _summed(number: Array, values: Array, count: int) -> Array:
    """Add up the rows that share a number."""
    total = namespace(values).zeros((count, *values.shape[1:]), values.dtype)
    if not isinstance(total, np.ndarray):
        return total.at[number].add(values)
    order = np.argsort(number, kind="stable")
    firsts = np.flatnonzero(np.diff(number[order], prepend=-1))
    total[number[order[firsts]]] = np.add.reduceat(values[order], firsts)
    return total


def _cut_sides(polygon: Array, sides: Array, crossings: int) -> tuple[Array, Array, Array, Any]:
    """Each piece's side, and its two ends as shares of that side; and whether all were counted."""
    xp, every, fits = namespace(polygon), np.arange(len(polygon)), True
    numbers, shares = [every, every], [0.0 * every, 0.0 * every + 1]
    for start, run in zip(polygon.T, sides.T, strict=True):
        first = xp.floor(xp.minimum(start, start + run)) + 1
        count = (xp.ceil(xp.maximum(start, start + run)) - first).clip(min=0).astype(int)
        ends, number = count.cumsum(), np.arange(count.sum() if xp is np else crossings)
        side = xp.searchsorted(ends, number, side="right").clip(max=len(polygon) - 1)
        line, is_used = first[side] + number - (ends - count)[side], number < ends[-1]
        numbers.append(side)
        shares.append(xp.where(is_used, line - start[side], 0) / xp.where(is_used, run[side], 1))
        fits &= ends[-1] <= len(number)
    side, share = xp.concatenate(numbers), xp.concatenate(shares)
    order = xp.lexsort((share, side))
    side, low, high = side[order][:-1], share[order][:-1], share[order][1:]
    on_axis = xp.maximum(polygon[:, 0], polygon[:, 0] + sides[:, 0]) < 1e-9
    # From the end of one side to the start of the next, the share falls.
    is_piece = (high - low) * xp.where(on_axis, 0, xp.abs(sides).max(axis=1))[side] > 1e-11
    if xp is np:
        return side[is_piece], low[is_piece, None], high[is_piece, None], fits
    return side, low[:, None], xp.where(is_piece, high, low)[:, None], fits
