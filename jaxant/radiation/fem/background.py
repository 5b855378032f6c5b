"""The matrices of cells that no surface cuts. They serve every shape on a grid."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, Scalar
from jaxant.numerics.dissection import TILE
from jaxant.numerics.frontal import schur_complement
from jaxant.numerics.planar import planar
from jaxant.radiation.fem.absorbers import face_widths, rim_widths
from jaxant.radiation.fem.elements import BasisValues, Columns, gauss_samples, midpoint_samples
from jaxant.radiation.fem.grid import Grid

# The kinds of cell in each column. The absorbing layers follow, from the bottom up.
AIR, FILLED, FIRST_LAYER = range(3)
PENALTY = 1e30  # on the diagonal, it holds an unknown at zero


class UniformCells(NamedTuple):
    """For each of a grid's distinct columns."""

    condensed: jax.Array  # [columns, kinds, border, 2, border]
    air: jax.Array  # [columns, unknowns, unknowns], with the inner unknowns; real within the box


def condense(matrices: Array, count: int) -> tuple[jax.Array, jax.Array]:
    """Cells' `planar` matrices without so many inner unknowns; and those unknowns, by the rest."""
    inner, border = slice(count), slice(count, None)
    blocks = (matrices[:, a, b] for a, b in ((inner, inner), (inner, border), (border, border)))
    factors, rest = schur_complement(*map(planar, blocks))
    return rest, factors.coupling


def uniform_cells(
    grid: Grid, k: Scalar, permittivity: Array, order: Array, rim: float = 1.0
) -> UniformCells:
    """`k` is the wavenumber in a cell's length. `rim` scales the layers beside the box."""
    grid, element, unknowns = grid.distinct, grid.element, grid.element.unknowns
    margin, right = grid.sizes.margin, grid.left + grid.box[0]
    layers = face_widths(margin, k)
    parts = gauss_samples(np.ones(2, complex)), midpoint_samples(jnp.r_[layers[::-1, ::-1], layers])
    axial = BasisValues(*map(jnp.concatenate, zip(*parts, strict=True)))
    kinds, on_edge = np.arange(len(axial.weights))[:, None], unknowns.on_edge
    permittivities = jnp.where(kinds[:, 0] == FILLED, permittivity, 1)
    is_outermost = (kinds == FIRST_LAYER) & on_edge(1, 0) | (kinds == kinds[-1]) & on_edge(1, 1)

    def some(columns: Columns) -> UniformCells:
        x = columns.number[:, None, None]
        is_held = (x == 0) & element.held_at_left(order) | is_outermost
        is_held |= (x == right + 2 * margin - 1) & on_edge(0, 1)
        held = (is_held * PENALTY)[..., None] * np.eye(unknowns.count)
        whole = element.matrices(k, order, columns, axial, permittivities) + held
        border = condense(whole.reshape(-1, *whole.shape[2:]), unknowns.inner)[0]
        return UniformCells(border.reshape(TILE, -1, *border.shape[1:]), whole[:, AIR].real)

    x = np.arange(TILE * grid.sizes.columns)
    layer = jnp.maximum(x - right, grid.left - 1 - x)
    stretches = rim * rim_widths(margin, 2 * np.pi / k / rim)[layer.clip(0, 2 * margin - 1)]
    widths = jnp.where(layer < 0, 1, stretches)
    given = jax.tree.map(
        lambda x: x.reshape(-1, TILE), Columns(x, widths.cumsum() - widths, widths)
    )
    return jax.tree.map(lambda each: each.reshape(-1, *each.shape[2:]), jax.lax.map(some, given))


def kinds_of(grid: Grid, rows: Array, is_inside: Array) -> jax.Array:
    """The kind of each cell in these rows."""
    margin, height = grid.sizes.margin, grid.box[1]
    layer = FIRST_LAYER + jnp.where(rows < margin, rows, rows - height)
    is_within = (rows >= margin) & (rows < margin + height)
    return jnp.where(is_within, jnp.where(is_inside, FILLED, AIR), layer)
