"""The square cells that cover a body, and the absorbing layers around them."""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import jax
import numpy as np

from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, static
from jaxant.numerics.dissection import CELLS_PER_STEP, TILE, TILES_PER_STEP

# So that a round number, as a coordinate, does not lie on a line of the grid to within rounding.
_OFFSET = 1e-9


class GridSizes(NamedTuple):
    vertices: int
    angles: int
    crossings: int  # of the outline with the grid
    columns: int  # of tiles, as are the rows
    rows: int
    margin: int  # the absorbing cells below the box, and above it

    @property
    def cells(self) -> int:
        return math.ceil(self.columns * self.rows / TILES_PER_STEP) * CELLS_PER_STEP


@pytree
class Grid:
    """Cells of `step` metres lie on a lattice through the feed, so they stay put while the body
    changes. `columns` × `rows` tiles are in use, and the body's box starts at `first_row`."""

    step: Scalar
    first_row: Array
    columns: Array
    rows: Array
    sizes: GridSizes = static()

    def covering(self, outline: Array) -> Self:
        xp, margin = namespace(outline), self.sizes.margin
        cells = self._on_lattice(outline if xp is np else jax.lax.stop_gradient(outline))
        low, (radius, high) = (
            xp.floor(each).astype(int) for each in (cells[:, 1].min(), cells.max(0))
        )
        rows, columns = (high - low + 2 * margin) // TILE + 1, (radius + 2 * margin) // TILE + 1
        spare = TILE * rows - 2 * margin - (high - low + 1)
        first_row, columns, rows = map(xp.asarray, (low - spare // 2, columns, rows))
        return replace(self, first_row=first_row, columns=columns, rows=rows)

    @property
    def box(self) -> tuple[Array, Array]:
        """Its columns and rows of cells, without the absorbing layers."""
        layers = 2 * self.sizes.margin
        return TILE * self.columns - layers, TILE * self.rows - layers

    @property
    def fits(self) -> Array:
        return (self.columns <= self.sizes.columns) & (self.rows <= self.sizes.rows)

    def in_cells(self, outline: Array) -> Array:
        """The outline in cells, from the corner of the absorbing layers on the axis."""
        cells = self._on_lattice(outline)
        shifted = cells - (self.first_row - self.sizes.margin) * np.array([0, 1])
        return namespace(shifted).where(shifted < 0, 0.0, shifted)

    def _on_lattice(self, outline: Array) -> Array:
        return outline / self.step * np.array([1 - _OFFSET, 1]) + np.array([0, _OFFSET])
