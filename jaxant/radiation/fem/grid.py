"""The square cells that cover a body, and the absorbing layers around them."""

from dataclasses import replace
from typing import NamedTuple, Self

import jax
import numpy as np

from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, static
from jaxant.numerics.dissection import TILE, TILES_PER_STEP, TILES_PER_STRIP
from jaxant.radiation.fem.elements import Element
from jaxant.radiation.method import Reach

# So that a round number, as a coordinate, does not lie on a line of the grid to within rounding.
_OFFSET = 1e-9
# A planar grid of more tiles keeps no factors. A round one's are worth more, and it has fewer.
_MOST_KEPT_TILES = 4096


class GridSizes(NamedTuple):
    vertices: int
    angles: int
    crossings: int  # of the outline with the grid
    columns: int  # of tiles, as are the rows
    rows: int
    margin: int  # the absorbing cells below the box, and above it. Twice as many lie beside it.


@pytree
class Grid:
    """Cells of `step` metres lie on a lattice through the feed, so they stay put while the body
    changes. `columns` × `rows` tiles are in use, and the body's box starts at the cell `first`."""

    step: Scalar
    first: Array
    columns: Array
    rows: Array
    sizes: GridSizes = static()
    element: Element = static()

    @classmethod
    def of_tiles(cls, columns: int, rows: int, margin: int, element: Element) -> "Grid":
        """With cells of unit size, and no place."""
        sizes, tiles = GridSizes(0, 0, 0, columns, rows, margin), map(np.array, (columns, rows))
        return Grid(np.ones(()), np.zeros(2, int), next(tiles), next(tiles), sizes, element)

    def covering(self, outline: Array) -> Self:
        xp, is_free = namespace(outline), np.array([not self.element.has_axis, True])
        cells = xp.floor(self._on_lattice(outline if xp is np else jax.lax.stop_gradient(outline)))
        low, high = cells.min(axis=0).astype(int) * is_free, cells.max(axis=0).astype(int)
        tiles = (high - low + self._layers) // TILE + 1
        first = low - (TILE * tiles - self._layers - (high - low + 1)) // 2 * is_free
        return replace(self, first=first, columns=xp.asarray(tiles[0]), rows=xp.asarray(tiles[1]))

    @property
    def left(self) -> int:
        """The absorbing columns before the box."""
        return 0 if self.element.has_axis else 2 * self.sizes.margin

    @property
    def box(self) -> tuple[Array, Array]:
        """Its columns and rows of cells, without the absorbing layers."""
        return TILE * self.columns - self._layers[0], TILE * self.rows - self._layers[1]

    @property
    def corner(self) -> Array:
        """The box's least r or x, and its least z, in cells from the origin."""
        return self.first - self._origin

    @property
    def reach(self) -> Reach:
        (width, height), (left, near), step = self.box, self.corner, self.step
        radius = namespace(left).maximum(-left, left + width) * step
        return Reach(radius, near * step, radius, (near + height) * step)

    @property
    def middle(self) -> Scalar:
        return (self.corner[1] + self.box[1] / 2) * self.step

    @property
    def keeps_factors(self) -> bool:
        return self.element.has_axis or self.sizes.columns * self.sizes.rows <= _MOST_KEPT_TILES

    @property
    def cells(self) -> int:
        """How many there is room for."""
        whole = TILES_PER_STEP if self.keeps_factors else TILES_PER_STRIP
        return -(-self.sizes.columns * self.sizes.rows // whole) * whole * TILE**2

    @property
    def fits(self) -> Array:
        return (self.columns <= self.sizes.columns) & (self.rows <= self.sizes.rows)

    @property
    def distinct(self) -> Self:
        """A grid that has each distinct column. With no axis, all within the box are alike."""
        if self.element.has_axis:
            return self
        count = int(self._layers[0]) // TILE + 1
        return replace(self, columns=np.array(count), sizes=self.sizes._replace(columns=count))

    def distinct_column(self, x: Array) -> Array:
        """The column of the `distinct` grid that is like each of these."""
        if self.element.has_axis:
            return x
        xp = namespace(x, self.columns)
        return x - xp.clip(x - self.left, 0, self.box[0] - TILE)

    def in_cells(self, outline: Array) -> Array:
        """The outline in cells, from the corner of the absorbing layers."""
        shifted = self._on_lattice(outline) - (
            self.first - np.array([self.left, self.sizes.margin])
        )
        return namespace(shifted).where(shifted < 0, 0.0, shifted)

    @property
    def _layers(self) -> np.ndarray:
        return np.array([self.left, 0]) + 2 * self.sizes.margin

    @property
    def _origin(self) -> float:
        """A planar body has walls and faces through the origin, so that lies within a cell."""
        return 0.0 if self.element.has_axis else 0.5

    def _on_lattice(self, outline: Array) -> Array:
        scaled = outline / self.step * np.array([1 - _OFFSET, 1])
        return scaled + (np.array([0, _OFFSET]) + self._origin)
