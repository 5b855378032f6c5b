"""A polygon on a grid of unit squares: integrals over each cell's share of it, and their slopes.

Cells are numbered column by column. Sides on the line x = 0 are no part of the outline.
"""

import numpy as np

from jaxant.numerics.lagrange import Lagrange
from jaxant.numerics.panels import gauss_rule

# The outline counts toward a normal within about this distance of it, in cells.
_NEARBY = 0.5


def signed_area(polygon: np.ndarray) -> float:
    """Positive if the polygon runs anticlockwise."""
    x, y = (polygon - polygon[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


class Pieces:
    """The polygon's sides, cut where they cross the grid, with `nodes` Gauss points on each."""

    def __init__(self, polygon: np.ndarray, rows: int, nodes: int) -> None:
        self.rows, self.sense, self._vertices = rows, np.sign(signed_area(polygon)), len(polygon)
        sides = np.roll(polygon, -1, axis=0) - polygon
        self._side, low, high = _cut_sides(polygon, sides)
        start, self.run = polygon[self._side], sides[self._side]
        self.length = np.hypot(*self.run.T)[:, None]  # of the whole side, as are run, outward
        self.outward = self.sense * self.run[:, ::-1] * (1, -1)
        # A piece on the border of two cells belongs to the one inside the polygon.
        middle = start + (low + high) / 2 * self.run - 1e-9 * self.outward / self.length
        self.corner = np.floor(middle).astype(int).clip(0, (2**31, rows - 1))
        self.cells, self.home = np.unique(self.corner @ (rows, 1), return_inverse=True)
        along, shares = gauss_rule(nodes)
        self._along, self.shares = low + (high - low) * along, (high - low) * shares
        self.points = (start - self.corner)[:, None] + self._along[..., None] * self.run[:, None]

    def pull_back(self, by_points: np.ndarray, by_run: np.ndarray | float = 0.0) -> np.ndarray:
        """[vertices, 2]: a gradient, from those for each piece's points and for its side's run."""
        by_run = by_run + (by_points * self._along[..., None]).sum(axis=1)
        gradient = np.zeros((self._vertices, 2))
        np.add.at(gradient, self._side, by_points.sum(axis=1) - by_run)
        np.add.at(gradient, (self._side + 1) % self._vertices, by_run)
        return gradient


class InsideRule:
    """`weights` [cut cells, nodes, nodes] integrate over the part of each cell inside the polygon.

    They belong to the cell's own Gauss points, and are exact for any polynomial that those points
    determine. `full` are the cells that lie wholly inside.
    """

    def __init__(self, pieces: Pieces) -> None:
        self._pieces, nodes = pieces, pieces.shares.shape[1]
        self._basis = basis = Lagrange(gauss_rule(nodes)[0])
        # By Green's theorem, each piece counts what lies under it in its column.
        across = basis(pieces.points[..., 0]) * (pieces.outward[:, 1:] * pieces.shares)[..., None]
        strips = np.zeros((pieces.corner[:, 0].max() + 1, pieces.rows, nodes))
        np.add.at(strips, tuple(pieces.corner.T), across.sum(axis=1))
        above = (np.cumsum(strips[:, ::-1], axis=1)[:, ::-1] - strips).reshape(-1, nodes)
        self.full = np.setdiff1d(np.flatnonzero(above.sum(axis=1) > 0.5), pieces.cells)
        self.weights = _by_cell(pieces.home, across.mT @ basis.integral(pieces.points[..., 1]))
        self.weights += above[pieces.cells, :, None] * gauss_rule(nodes)[1]

    def pull_back(self, by_weights: np.ndarray) -> np.ndarray:
        """Moving the outline outward adds the integrand along it."""
        pieces = self._pieces
        across, up = (self._basis(pieces.points[..., axis]) for axis in (0, 1))
        density = ((across @ by_weights[pieces.home]) * up).sum(axis=-1) * pieces.shares
        return pieces.pull_back(density[..., None] * pieces.outward[:, None])


class Normals:
    """`tensors` [cut cells, places, places, 2, 2] is the mean of n·nᵀ over the outline nearby.

    The mean reaches into the neighbouring cells and fades out there, so it makes no jumps.
    """

    def __init__(self, pieces: Pieces, places: np.ndarray) -> None:
        self._pieces, self._places = pieces, places
        steps = np.indices((3, 3)).reshape(2, -1).T - 1
        corners = pieces.corner[:, None] + steps
        cells = corners @ (pieces.rows, 1)
        in_range = (corners[..., 1] >= 0) & (corners[..., 1] < pieces.rows)
        self._piece, step = np.nonzero(np.isin(cells, pieces.cells) & in_range)
        self._cell = np.searchsorted(pieces.cells, cells[self._piece, step])
        points = pieces.points[self._piece] - steps[step, None]
        self._x, self._y = (self._kernel(points[..., axis]) for axis in (0, 1))
        self._shares = pieces.shares[self._piece, :, None]
        self._nearness = (self._x[0] * self._shares).mT @ self._y[0]
        self._squares = pieces.outward[..., None] * (pieces.outward / pieces.length)[:, None]
        squares = self._squares[self._piece, None, None]
        self._summed = _by_cell(self._cell, self._nearness[..., None, None] * squares)
        # Squaring favours the nearer side of a corner.
        self._total = (self._summed**2).sum(axis=(-2, -1), keepdims=True)
        self.tensors = self._summed @ self._summed / self._total

    def pull_back(self, by_tensors: np.ndarray) -> np.ndarray:
        pieces, (near_x, slope_x), (near_y, slope_y) = self._pieces, self._x, self._y
        mean = (by_tensors * self.tensors).sum(axis=(-2, -1), keepdims=True)
        by_square = (by_tensors - mean * np.eye(2)) / self._total
        by_sum = (by_square @ self._summed + self._summed @ by_square)[self._cell]
        by_nearness = np.einsum("pabij,pij->pab", by_sum, self._squares[self._piece])
        slopes = (slope_x @ by_nearness) * near_y, (near_x @ by_nearness) * slope_y
        by_points = np.stack([each.sum(axis=-1) for each in slopes], axis=-1) * self._shares

        by_squares = _by_cell(self._piece, np.einsum("pabij,pab->pij", by_sum, self._nearness))
        by_outward = np.einsum("pij,pj->pi", by_squares + by_squares.mT, pieces.outward)
        by_length = (by_squares * self._squares).sum(axis=(1, 2))[:, None] / pieces.length
        by_run = pieces.sense * by_outward[:, ::-1] * (-1, 1) - by_length * pieces.run
        return pieces.pull_back(_by_cell(self._piece, by_points), by_run / pieces.length)

    def _kernel(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How much the outline at `x`, from −1 to 2, counts at each place; and its slope."""
        x = x[..., None]
        distance = x - self._places
        spread = _NEARBY**2 + distance**2
        root = (x + 1) * (2 - x) / spread
        return root**2, 2 * root * (1 - 2 * x - 2 * distance * root) / spread


def _by_cell(cell: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Add up the rows that share a number. Every number from 0 to the highest must occur."""
    order = np.argsort(cell, kind="stable")
    return np.add.reduceat(values[order], np.flatnonzero(np.diff(cell[order], prepend=-1)))


def _cut_sides(polygon: np.ndarray, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each piece's side, and its two ends as shares of that side."""
    numbers, shares = [np.arange(len(polygon))] * 2, [np.zeros(len(polygon)), np.ones(len(polygon))]
    for start, run in zip(polygon.T, sides.T, strict=True):
        first = np.floor(np.minimum(start, start + run)) + 1
        count = (np.ceil(np.maximum(start, start + run)) - first).clip(min=0).astype(int)
        side = np.repeat(np.arange(len(polygon)), count)
        line = first[side] + np.arange(len(side)) - (np.cumsum(count) - count)[side]
        numbers.append(side)
        shares.append((line - start[side]) / run[side])
    side, share = np.concatenate(numbers), np.concatenate(shares)
    order = np.lexsort((share, side))
    side, share = side[order], share[order]
    on_axis = np.maximum(polygon[:, 0], polygon[:, 0] + sides[:, 0]) < 1e-9
    length = np.diff(share) * np.where(on_axis, 0, np.hypot(*sides.T))[side[:-1]]
    kept = np.flatnonzero((np.diff(side) == 0) & (length > 1e-11))
    return side[kept], share[kept, None], share[kept + 1, None]
