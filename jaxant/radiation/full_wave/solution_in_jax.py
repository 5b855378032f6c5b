"""A lens's solution in JAX alone, for a GPU. Every cell of a fixed grid counts as cut."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from jaxant.numerics.arrays import Array
from jaxant.numerics.lazy_jax import jax, jnp
from jaxant.radiation.full_wave.contrast import Contrast
from jaxant.radiation.full_wave.elements import INNER, K
from jaxant.radiation.full_wave.grid import Grid
from jaxant.radiation.full_wave.solution import FactorisedLens
from jaxant.radiation.full_wave.system import Incident, System


def far_field_on_device(system: System, crossings: int) -> Callable[[Array], tuple[Array, Array]]:
    """From a polygon to `Solution.far_field` and the power absorbed, which has no derivative.

    The field is NaN if the polygon leaves the grid, or crosses its lines more often than this.
    """
    grid, permittivity, incident = system.grid, system.blocks.permittivity, system.incident()

    def contrast(polygon: Array) -> Contrast:
        return Contrast(grid, polygon, permittivity, crossings)

    def solved(polygon: Array) -> tuple[FactorisedLens, Array, tuple[Array, Array]]:
        solution, places = FactorisedLens(system, contrast(polygon)), grid.in_cells(polygon)
        is_within = (places > -1e-9) & (places < np.array([grid.columns, grid.rows]) + 1e-9)
        valid = jnp.where(is_within.all() & solution.contrast.pieces.fits, 1.0, np.nan)
        scattered, absorbed = solution.far_field(incident)
        return solution, valid, (valid * scattered[..., 0], absorbed[0])

    @jax.custom_jvp
    @as_in_numpy()
    def far_field(polygon: Array) -> tuple[Array, Array]:
        return solved(polygon)[-1]

    @far_field.defjvp
    @as_in_numpy()
    def with_slope(primals: Any, tangents: Any) -> Any:
        solution, valid, values = solved(*primals)
        slope = solution.response(cell_loads(solution, incident, contrast)(*primals, *tangents))
        return values, (K**2 * valid * slope[..., 0], jnp.zeros_like(values[1]))

    return far_field


def cell_loads(
    lens: FactorisedLens, incident: Incident, contrast: Callable[[Array], Contrast]
) -> Callable[[Array, Array], Array]:
    """From a polygon and a move of it to [cut, border, 1], whose `response` is the slope."""
    coupling, border = lens.coupling, lens.border_field(incident)
    field = jnp.concatenate([coupling @ border, border], axis=1)

    def loads(polygon: Array, move: Array) -> Array:
        whole = jax.jvp(lambda points: contrast(points).matrices() @ field, (polygon,), (move,))[1]
        return whole[:, INNER:] + coupling.mT @ whole[:, :INNER]

    return loads


def crossings_of(polygon: np.ndarray, grid: Grid) -> int:
    cells = np.floor(grid.in_cells(polygon))
    return int(np.abs(cells - np.roll(cells, 1, axis=0)).sum(axis=0).max())


@contextlib.contextmanager
def as_in_numpy() -> Iterator[None]:
    with jax.numpy_dtype_promotion("standard"), jax.numpy_rank_promotion("allow"):
        yield
