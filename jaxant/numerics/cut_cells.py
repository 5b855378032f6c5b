"""A polygon on a grid of unit squares: integrals over each cell's share of it, and its normals.

Cells are numbered column by column. Sides on the line x = 0 are no part of the outline.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, greatest
from jaxant.numerics.derivatives import rowwise
from jaxant.numerics.lagrange import Lagrange
from jaxant.numerics.panels import gauss_rule

# The outline counts toward a normal within about this distance of it, in cells.
_NEARBY = 0.3
_AXIS = 1e-6


class CutCells(NamedTuple):
    """The first `size` rows are the cells that the outline passes through. The rest are spare.

    `weights` [cut, nodes, nodes] integrate over the part of each inside the polygon. They belong to
    the cell's own Gauss points, and are exact for any polynomial that those points determine.

    With the outline's normal at the angle α, `normals` [cut, 2, places, places] are cos 2α and
    sin 2α, and less where it turns. They are means that reach into the neighbouring cells and fade
    out there, so they make no jumps.
    """

    cells: jax.Array
    size: jax.Array
    weights: jax.Array
    normals: jax.Array
    numbers: jax.Array  # for every cell of the grid: its row here, or −1
    is_inside: jax.Array  # for every cell that is not cut
    fits: jax.Array  # whether there was room for all pieces and cut cells


def signed_area(polygon: Array) -> Array:
    """Positive if the polygon runs anticlockwise."""
    x, y = (polygon - polygon[0]).T
    return (x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2


def crossings(polygon: np.ndarray) -> int:
    """How often it crosses the grid's lines. It cuts no more cells than that, or else one."""
    cells = np.floor(polygon)
    return int(np.abs(cells - np.roll(cells, 1, axis=0)).sum())


def columns_reached(polygon: Array, moves: Array) -> jax.Array:
    """[moves, 2]: the first and last column whose cut cells change, if the vertices so move."""
    is_moved = moves.any(axis=-1)
    is_reached = is_moved | jnp.roll(is_moved, 1, axis=1) | jnp.roll(is_moved, -1, axis=1)
    columns = jnp.where(
        is_reached[..., None], jnp.floor(polygon[:, :1]) * np.array([-1, 1]), -np.inf
    )
    return (columns.max(axis=1) + 1) * np.array([-1, 1])  # The normals reach one cell further.


def cut_cells(
    polygon: Array, rows: Array, cells: int, capacity: int, nodes: int, places: np.ndarray
) -> CutCells:
    """Find the cells that a polygon cuts: of `cells` in columns of `rows`, up to `capacity`.

    The polygon keeps out of the first and the last row.
    """
    corners, ends, fits = _pieces(polygon, capacity)
    cell = corners[:, 0] * rows + corners[:, 1]
    is_cut = jnp.zeros(cells, int).at[cell].set(1)
    before = jnp.cumsum(is_cut) - is_cut
    numbers, home = jnp.where(is_cut, before, -1), before[cell]
    cut = jnp.zeros(capacity, int).at[home].set(cell)
    is_surface = (corners[:, 0] > 0) | (jnp.maximum(ends[:, 0], ends[:, 2]) > _AXIS)
    integrals = rowwise(lambda ends: _integrals(ends, nodes))(ends)
    is_kept = is_surface[:, None] | (np.arange(integrals.shape[1]) < nodes * (nodes + 1))
    integrals = jax.ops.segment_sum(integrals * is_kept, home, capacity)
    own, strips, moments = jnp.split(integrals, [nodes**2, nodes * (nodes + 1)], axis=1)
    own = own.reshape(capacity, nodes, nodes)

    # By Green's theorem, each piece counts what lies under it. A whole column's strips cancel.
    sense = -jnp.sign(signed_area(polygon))
    over = -jnp.cumsum(strips, axis=0)
    weights = sense * (own + over[..., None] * gauss_rule(nodes)[1])
    is_inside = (before > 0) & (sense * over.sum(axis=1)[before - 1] > 0.5)

    steps = np.arange(-1, 2)
    sources = cut[:, None, None] - steps[:, None] * rows - steps
    sources = jnp.where(sources < 0, -1, numbers[sources]).reshape(capacity, 1, -1)
    moments = moments.reshape(capacity, 3, -1)[sources, np.arange(3)[:, None]]
    moments = jnp.where(sources[..., None] < 0, 0.0, moments)
    sums = moments.reshape(capacity, 3, -1) @ _nearness(places)
    # Squaring the mean of n·nᵀ favours the nearer side of a corner.
    normals = 2 * sums[:, :1] * sums[:, 1:] / ((sums**2).sum(axis=1, keepdims=True) + 1e-60)
    normals = normals.reshape(capacity, 2, len(places), -1)
    return CutCells(cut, is_cut.sum(), weights, normals, numbers, is_inside, fits)


def _pieces(polygon: Array, capacity: int) -> tuple[jax.Array, jax.Array, jax.Array]:
    """The sides, cut where they cross the grid: each piece's cell, and its ends [pieces, 4] in it.

    The spare ones repeat the first vertex.
    """
    following = jnp.roll(polygon, -1, axis=0)
    first, last = jnp.floor(polygon).astype(int), jnp.floor(following).astype(int)
    counts, number = jnp.abs(last - first).sum(axis=1) + 1, np.arange(len(polygon) + capacity)
    totals = jnp.cumsum(counts)
    side = jnp.cumsum(jnp.zeros(len(number), int).at[totals[:-1]].add(1))
    crossed = jnp.minimum(number - (totals - counts)[side], counts[side] - 1)
    start, run, first, lines = polygon[side], (following - polygon)[side], first[side], last[side]
    way, lines = jnp.sign(lines - first), jnp.abs(lines - first)

    # A side crosses line k of either direction at the share (lead + k)/extent of its length.
    extent = jnp.where(lines > 0, way * run, 1.0)
    lead = jnp.where(lines > 0, way * (first + (way > 0) - start), 1.0)
    (a, b), (u, v) = lead.T, extent.T
    upright = jnp.floor(((b + crossed) * u + (1 - a) * v) / (u + v)).astype(int)
    upright = upright.clip(jnp.maximum(0, crossed - lines[:, 1]), jnp.minimum(crossed, lines[:, 0]))
    passed = jnp.stack([upright, crossed - upright], axis=1)
    entry = greatest(jnp.where(passed > 0, (lead + passed - 1) / extent, 0.0))
    corners, points = first + way * passed, start + entry * run
    points = jnp.where((number < totals[-1])[:, None], points, polygon[0])
    ends = jnp.concatenate([points - corners, jnp.roll(points, -1, axis=0) - corners], axis=1)
    return corners, ends, totals[-1] <= len(number)


def _integrals(ends: Array, nodes: int) -> jax.Array:
    """Green's integrals along each piece; and the moments of 1, cos 2α and sin 2α."""
    along, shares = gauss_rule(nodes)
    basis, (x, y), (dx, dy) = Lagrange(along), ends[:, :2].T, (ends[:, 2:] - ends[:, :2]).T
    x, y = x[:, None] + dx[:, None] * along, y[:, None] + dy[:, None] * along
    across = basis(x) * (dx[:, None] * shares)[..., None]
    terms = jnp.stack([dx**2 + dy**2, dy**2 - dx**2, -2 * dx * dy], axis=1)
    terms = terms / jnp.sqrt(terms[:, :1] + 1e-24)
    moments = (_bernstein(x) * shares[:, None]).mT @ _bernstein(y)
    parts = across.mT @ basis.integral(y), across.sum(1), moments[:, None] * terms[..., None, None]
    return jnp.concatenate([each.reshape(len(ends), -1) for each in parts], axis=1)


def _bernstein(x: Array) -> jax.Array:
    return jnp.stack([(1 - x) ** 3, 3 * x * (1 - x) ** 2, 3 * x**2 * (1 - x), x**3], axis=-1)


def _nearness(places: np.ndarray) -> np.ndarray:
    """From the moments of the nine cells around one, to its places. In Bernstein's basis it stays
    positive, and continuous from cell to cell."""
    x = np.linspace(0, 1, 4)[:, None] - np.arange(-1, 2)[:, None, None]
    kernel = ((x + 1) * (2 - x) / (_NEARBY**2 + (x - places) ** 2)) ** 2
    return np.einsum("ixa,jyb->ijxyab", kernel, kernel).reshape(-1, len(places) ** 2)
