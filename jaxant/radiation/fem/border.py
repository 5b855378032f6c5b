"""The border of the body's box, by which waves come in and the far field goes out.

The unknown is the total field inside the box and on its border, and the scattered field outside.
The border is a list of edges: those of the absorbing cells below the box, above it, to its right,
and to its left if there is no axis. A wave is known by its tangential field at their unknowns, and
by its current there: the term that the weak form leaves on the border. Lengths are in cells.
"""

from abc import ABC, abstractmethod
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, Scalar, product
from jaxant.numerics.dissection import TILE, cell_number
from jaxant.numerics.planar import as_complex
from jaxant.radiation.fem.background import AIR, FIRST_LAYER
from jaxant.radiation.fem.grid import Grid


class Border(ABC):
    """`condensed` are the uniform cells. Values on the border are [edges, unknowns, columns].

    The cells at the corners touch the box at one unknown, and `_is_used` leaves out their others.
    """

    _is_used: Array
    per_flow: Scalar  # the power, as in `Scattered`, for each unit of Im ∮ field*·current

    def __init__(self, grid: Grid, k: Scalar, condensed: Array, tables: Any) -> None:
        (width, height), margin = grid.box, grid.sizes.margin
        x, y = np.arange(TILE * grid.sizes.columns), np.arange(TILE * grid.sizes.rows - 2 * margin)
        # Of each side: its cells' columns, their rows, their kind, and which of their edges it is.
        sides: list[tuple[Any, ...]] = [
            (x, margin - 1 + 0 * x, FIRST_LAYER + margin - 1, (1, 1)),
            (x, margin + height + 0 * x, FIRST_LAYER + margin, (1, 0)),
            (grid.left + width + 0 * y, margin + y, AIR, (0, 0)),
            *[(grid.left - 1 + 0 * y, margin + y, AIR, (0, 1))] * bool(grid.left),
        ]
        cells, matrices, slots = [], [], []
        for columns, rows, kind, edge in sides:
            own = grid.element.unknowns.edge_rule(*edge).slots
            cells.append(cell_number(columns, rows, grid.rows))
            of_kind = condensed[:, kind][:, own]
            matrices.append(jnp.take(of_kind, grid.distinct_column(columns), 0, mode="clip"))
            slots.append(np.tile(own, (len(rows), 1)))
        self._cells, self._matrices = jnp.concatenate(cells), as_complex(jnp.concatenate(matrices))
        self._slots, self._x, self._y = np.concatenate(slots), x, y

    @staticmethod
    def tables(grid: Grid, k: Scalar, order: Array) -> Any:
        """What is worth keeping from one shape to the next."""
        return None

    @abstractmethod
    def incident(self, amplitudes: Array) -> tuple[jax.Array, jax.Array]:
        """The field and the current of waves with `amplitudes` [2, angles, columns]."""

    @abstractmethod
    def far_field(self, field: Array, current: Array) -> jax.Array:
        """[2, angles, columns]. By reciprocity it is the transpose of `incident`, for each wave's
        conjugate."""

    def absorbed(self, field: Array, current: Array) -> Any:
        """[columns]: the power that flows in and stays."""
        flows = (field.conj() * current).imag
        return self._is_used.ravel() @ flows.reshape(-1, flows.shape[-1]) * self.per_flow

    def loads(self, field: Array, current: Array, cells: int) -> jax.Array:
        """An incident wave's loads on all of the `cells`."""
        own = self._matrices.mT @ field + product(self._on_edge.mT, current)
        return jnp.zeros((cells, *own.shape[1:]), own.dtype).at[self._cells].add(own, mode="drop")

    def scattered(self, solution: Array, field: Array) -> tuple[Array, Array]:
        """The solution less the incident `field`: its field, and its current into the layers."""
        on_edge = self._on_edge
        outside = jnp.take(solution, self._cells, 0, mode="clip") - product(on_edge.mT, field)
        return product(on_edge, outside), self._matrices @ outside

    @property
    def _on_edge(self) -> jax.Array:
        return jax.nn.one_hot(self._slots, self._matrices.shape[-1])
