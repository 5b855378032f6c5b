"""The solvers in JAX, as a layer and as a lens's search use them."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.numerics.arrays import Array, round_up
from jaxant.numerics.lazy_jax import jax, jnp
from jaxant.radiation.full_wave.body_solver import BodySolver, OnDevice, Scattering
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.grid import Grid
from jaxant.radiation.full_wave.lens_solver import LensSolver
from jaxant.radiation.full_wave.pattern import cosine_series, summed
from jaxant.radiation.full_wave.solution_in_jax import (
    as_in_numpy,
    crossings_of,
    far_field_on_device,
)

_ROWS_AT_A_TIME = 4


def device_field(
    solver: BodySolver, device: OnDevice, theta: np.ndarray, ratio: float
) -> Callable[[Array], jax.Array]:
    """As `HostField`, with no call to the host."""
    at_theta = summed(cosine_series(np.eye(device.angles)), device.middle, theta)
    direct = solver.feed.direct(theta)

    @as_in_numpy()
    def parts(profile: Array) -> jax.Array:
        far_field, supplied = device.solve(solver.in_wavelengths(profile, ratio))
        field = (far_field @ at_theta + direct) / jnp.maximum(1.0, supplied) ** 0.5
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

    def _solution(self, profile: np.ndarray, ratio: float, feed: FeedPattern) -> Scattering:
        grid, polygon = self.check(profile, ratio), self.in_wavelengths(profile, ratio)
        far_field = self._compiled(grid, round_up(2 * crossings_of(polygon, grid)))
        return cast(Scattering, _DeviceSolution(far_field, polygon, grid.middle, self._device))


class _DeviceSolution:
    """As much of a `Scattering` as a search by convex steps needs."""

    supplied = 1.0

    def __init__(
        self,
        far_field: Callable[[Array], tuple[Array, Array]],
        polygon: np.ndarray,
        middle: float,
        device: Any,
    ):
        self.middle, self._device = middle, device
        # Points that repeat the last add sides of no length.
        self._points = np.arange(round_up(len(polygon))).clip(max=len(polygon) - 1)
        with jax.enable_x64(True), jax.default_device(device):
            values, self._linear = jax.linearize(far_field, jnp.asarray(polygon[self._points]))
        self.far_field, self.absorbed = map(np.asarray, values)

    def supplied_gradient(self) -> None:
        return None

    def push_forward(self, moves: np.ndarray) -> np.ndarray:
        with jax.enable_x64(True), jax.default_device(self._device):
            return np.asarray(jax.vmap(self._linear, -1, -1)(jnp.asarray(moves[self._points]))[0])
