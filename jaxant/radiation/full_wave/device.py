"""The same solver in JAX alone, for a GPU. Every cell of a fixed grid counts as cut."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.numerics.arrays import Array, round_up
from jaxant.numerics.lazy_jax import jax, jnp
from jaxant.radiation.full_wave.contrast import Contrast
from jaxant.radiation.full_wave.elements import INNER, K
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.grid import Grid
from jaxant.radiation.full_wave.lens_solver import LensSolver, Scattering
from jaxant.radiation.full_wave.pattern import cosine_series, summed
from jaxant.radiation.full_wave.solution import Solution
from jaxant.radiation.full_wave.system import System

_ROWS_AT_A_TIME = 4


def far_field_on_device(system: System, crossings: int) -> Callable[[Array], tuple[Array, Array]]:
    """From a polygon to `Solution.far_field` and the power absorbed, which has no derivative.

    The field is NaN if the polygon leaves the grid, or crosses its lines more often than this.
    """
    grid, permittivity = system.grid, system.blocks.permittivity

    def contrast(polygon: Array) -> Contrast:
        return Contrast(grid, polygon, permittivity, crossings)

    def solved(polygon: Array) -> tuple[Solution, Array, tuple[Array, Array]]:
        solution, places = Solution(system, contrast(polygon)), grid.in_cells(polygon)
        is_within = (places > -1e-9) & (places < np.array([grid.columns, grid.rows]) + 1e-9)
        valid = jnp.where(is_within.all() & solution.contrast.pieces.fits, 1.0, np.nan)
        return solution, valid, (valid * solution.far_field, solution.absorbed)

    @jax.custom_jvp
    @_as_in_numpy()
    def far_field(polygon: Array) -> tuple[Array, Array]:
        return solved(polygon)[-1]

    @far_field.defjvp
    @_as_in_numpy()
    def with_slope(primals: Any, tangents: Any) -> Any:
        solution, valid, values = solved(*primals)
        coupling, border = solution.coupling, solution.border_field()
        field = jnp.concatenate([coupling @ border, border], axis=1)
        loads = jax.jvp(lambda points: contrast(points).matrices() @ field, primals, tangents)[1]
        slope = solution.response(loads[:, INNER:] + coupling.mT @ loads[:, :INNER])
        return values, (K**2 * valid * slope[..., 0], jnp.zeros_like(values[1]))

    return far_field


def device_field(
    solver: LensSolver, theta: np.ndarray, ratio: float, bounds: np.ndarray
) -> Callable[[Array], jax.Array]:
    """As `HostField`, for profiles within the box of the profile `bounds`, and about as long."""
    system = solver.system(grid := solver.check(bounds, ratio))
    far_field = far_field_on_device(
        system, 2 * _crossings(solver.in_wavelengths(bounds, ratio), grid)
    )
    at_theta = summed(cosine_series(np.eye(system.angles)), grid.middle, theta)
    direct = solver.feed(np.abs(theta))

    @_as_in_numpy()
    def parts(profile: Array) -> jax.Array:
        field = far_field(solver.in_wavelengths(profile, ratio))[0] @ at_theta + direct
        return jnp.stack([field.real, field.imag])

    return parts


class DeviceSolver(LensSolver):
    """For a search on a GPU. Its grids and polygons are rounded up, so that few are compiled.

    The antenna's own feed is compiled in, so it serves no search that varies the edge taper.
    """

    def __init__(self, antenna: Antenna, resolution: float, least_loss: float, device: Any) -> None:
        super().__init__(antenna, resolution, least_loss)
        self._device = device

    def release(self) -> None:
        super().release()
        self._compiled = functools.cache(
            lambda grid, crossings: jax.jit(far_field_on_device(self.system(grid), crossings))
        )

    def grid_for(self, profile: np.ndarray, ratio: float = 1.0) -> Grid:
        grid, size = super().grid_for(profile, ratio), _ROWS_AT_A_TIME
        first = max(grid.first_row // size * size, min(grid.first_row, size))
        rows = -(-(grid.first_row + grid.rows - first) // size) * size
        return grid._replace(first_row=first, rows=rows)

    def _solution(self, grid: Grid, polygon: np.ndarray, feed: FeedPattern) -> Scattering:
        far_field = self._compiled(grid, round_up(2 * _crossings(polygon, grid)))
        return _DeviceSolution(far_field, polygon, self._device)


class _DeviceSolution:
    def __init__(
        self, far_field: Callable[[Array], tuple[Array, Array]], polygon: np.ndarray, device: Any
    ):
        self._device = device
        # Points that repeat the last add sides of no length.
        self._points = np.arange(round_up(len(polygon))).clip(max=len(polygon) - 1)
        with jax.enable_x64(True), jax.default_device(device):
            values, self._linear = jax.linearize(far_field, jnp.asarray(polygon[self._points]))
        self.far_field, self.absorbed = map(np.asarray, values)

    def push_forward(self, moves: np.ndarray) -> np.ndarray:
        with jax.enable_x64(True), jax.default_device(self._device):
            return np.asarray(jax.vmap(self._linear, -1, -1)(jnp.asarray(moves[self._points]))[0])


def _crossings(polygon: np.ndarray, grid: Grid) -> int:
    cells = np.floor(grid.in_cells(polygon))
    return int(np.abs(cells - np.roll(cells, 1, axis=0)).sum(axis=0).max())


@contextlib.contextmanager
def _as_in_numpy() -> Iterator[None]:
    with jax.numpy_dtype_promotion("standard"), jax.numpy_rank_promotion("allow"):
        yield
