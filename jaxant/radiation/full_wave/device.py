"""The solvers in JAX, as a layer and as a lens's search use them."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.numerics.arrays import Array, round_up
from jaxant.numerics.lazy_jax import jax, jnp
from jaxant.numerics.threads import free_cores
from jaxant.radiation.full_wave.body_solver import BodySolver, Factorised, OnDevice, Scattering
from jaxant.radiation.full_wave.contrast import Contrast
from jaxant.radiation.full_wave.elements import K
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.grid import Grid
from jaxant.radiation.full_wave.lens_solver import LensSolver
from jaxant.radiation.full_wave.pattern import cosine_series, summed
from jaxant.radiation.full_wave.solution import FactorisedLens
from jaxant.radiation.full_wave.solution_in_jax import (
    as_in_numpy,
    cell_loads,
    crossings_of,
    far_field_on_device,
)
from jaxant.radiation.full_wave.system import System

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

    A feed at the focus is compiled in, so it serves no search that varies that feed's edge taper.
    For other feeds, the azimuthal orders are dealt out to all devices like this one.
    """

    def __init__(self, antenna: Antenna, resolution: float, least_loss: float, device: Any) -> None:
        super().__init__(antenna, resolution, least_loss)
        self._device = device
        # In a sweep, the other devices have designs of their own.
        self._devices = jax.local_devices(backend=device.platform) if free_cores() > 1 else [device]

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

    def _factoriser(
        self, profile: np.ndarray, ratio: float, keeps: bool
    ) -> Callable[[int], Factorised]:
        grid, polygon = self.check(profile, ratio), self.in_wavelengths(profile, ratio)
        crossings = round_up(2 * crossings_of(polygon, grid))

        def factorised(order: int) -> Factorised:
            device = self._devices[order % len(self._devices)]
            return _DeviceLens(self.system(grid, order, keeps), polygon, crossings, device)

        return factorised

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
        self._points = _padded_points(polygon)
        with jax.enable_x64(True), jax.default_device(device):
            values, self._linear = jax.linearize(far_field, jnp.asarray(polygon[self._points]))
        self.far_field, self.absorbed = map(np.asarray, values)

    def supplied_gradient(self) -> None:
        return None

    def push_forward(self, moves: np.ndarray) -> np.ndarray:
        with jax.enable_x64(True), jax.default_device(self._device):
            return np.asarray(jax.vmap(self._linear, -1, -1)(jnp.asarray(moves[self._points]))[0])


class _DeviceLens:
    """One order's factors, kept on a device. It runs operation by operation, so that all orders
    share what is compiled, and all feeds the factors."""

    def __init__(self, system: System, polygon: np.ndarray, crossings: int, device: Any) -> None:
        self.middle, self.angles = system.grid.middle, system.angles
        self._device, self._points = device, _padded_points(polygon)
        self._contrast = lambda points: Contrast(
            system.grid, points, system.blocks.permittivity, crossings
        )
        with self._there():
            self._polygon = jnp.asarray(polygon[self._points])
            self._lens = FactorisedLens(system, self._contrast(self._polygon))

    def scattered(self, theta: np.ndarray, amplitudes: np.ndarray) -> tuple[Any, Any]:
        with self._there():
            return jax.device_get(self._lens.scattered(theta, amplitudes))

    def lit(self, theta: np.ndarray, amplitudes: np.ndarray) -> Scattering:
        """A search asks only for `push_forward`."""
        incident = self._lens.system.of_cones(theta, amplitudes[..., None])

        def push_forward(moves: np.ndarray) -> np.ndarray:
            with self._there():
                loads = jax.vmap(cell_loads(self._lens, incident, self._contrast), (None, -1), -1)
                by_move = loads(self._polygon, jnp.asarray(moves[self._points]))[:, :, 0]
                return K**2 * np.asarray(self._lens.response(by_move))

        return cast(Scattering, SimpleNamespace(push_forward=push_forward))

    @contextlib.contextmanager
    def _there(self) -> Iterator[None]:
        with jax.enable_x64(True), jax.default_device(self._device), as_in_numpy():
            yield


def _padded_points(polygon: np.ndarray) -> np.ndarray:
    """Points that repeat the last add sides of no length."""
    return np.arange(round_up(len(polygon))).clip(max=len(polygon) - 1)
