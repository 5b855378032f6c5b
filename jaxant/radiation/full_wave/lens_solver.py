"""An antenna's feed and material, ready for any profile and frequency. Lengths are in metres."""

import copy
import math
import threading
from collections.abc import Callable

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.material import Material
from jaxant.radiation.full_wave.body_solver import BodySolver, Factorised, OnDevice, Scattering
from jaxant.radiation.full_wave.contrast import Contrast
from jaxant.radiation.full_wave.elements import DEGREE
from jaxant.radiation.full_wave.feed import FeedPattern, Reach
from jaxant.radiation.full_wave.grid import Grid
from jaxant.radiation.full_wave.scope import BASE_BYTES, check_memory, check_place
from jaxant.radiation.full_wave.solution import FactorisedLens, Solution
from jaxant.radiation.full_wave.solution_in_jax import crossings_of, far_field_on_device
from jaxant.radiation.full_wave.system import System, reach_of
from jaxant.radiation.full_wave.uniform_blocks import UniformBlocks

MAX_CELLS = 200_000
# The relief goes to and fro across rows of cells, so the systems of several grids are kept.
_KEPT_SYSTEM_BYTES = 400e6
_SECONDS_PER_CELL = 4e-4  # with the set-up


class LensSolver(BodySolver):
    """Another frequency is only another size of body, so all, and all threads, share one."""

    def __init__(self, antenna: Antenna, resolution: float, least_loss: float = 0.0) -> None:
        """A loss tangent up to `least_loss` is left out, which makes most of the algebra real."""
        super().__init__(antenna, resolution)
        material = antenna.material or Material()
        loss = material.loss_tangent or 0
        self.permittivity = material.index**2 * (complex(1, -loss) if loss > least_loss else 1)
        self._step = DEGREE / self.resolution / abs(self.permittivity) ** 0.5
        self._denser: tuple[float, LensSolver] | None
        self.release()

    def denser(self, share: float) -> "LensSolver":
        """The same grids, with the permittivity higher by this share. The last one is kept."""
        if not share:
            return self
        if not (last := self._denser) or last[0] != share:
            other = copy.copy(self)
            other.permittivity = self.permittivity * (1 + share)
            other.release()
            last = self._denser = share, other
        return last[1]

    def release(self) -> None:
        self._systems: dict[int, _Systems] = {}
        self._denser = None

    def grid_for(self, profile: np.ndarray, ratio: float = 1.0) -> Grid:
        # Layers that triple reflect about 1e-4, which only a fine grid would show.
        growth = 3.0 if self.resolution < 18 else 2.0
        return Grid.covering(self.in_wavelengths(profile, ratio), self._step, growth)

    def check(self, profile: np.ndarray, ratio: float = 1.0, solutions: int = 1) -> Grid:
        polygon = self.in_wavelengths(profile, ratio)
        check_place(self.antenna, polygon[:, 0].max(), polygon[:, 1].min())
        grid, needed = self.grid_for(profile, ratio), solutions * self.bytes_needed(profile, ratio)
        cells = math.prod(grid.whole_shape)
        check_memory(needed, cells, MAX_CELLS, "cells", "a smaller or thinner lens")
        return grid

    def bytes_needed(self, profile: np.ndarray, ratio: float) -> float:
        grid, polygon = self.grid_for(profile, ratio), self.in_wavelengths(profile, ratio)
        columns, rows = grid.whole_shape
        cut = np.abs(polygon - np.roll(polygon, 1, axis=0)).sum() / grid.step
        factors = columns * rows * (50e3 + 10e3 * math.sqrt(rows))
        waves = 1500 * (grid.columns + grid.rows) ** 2 * grid.step
        on_surface = 60e3 * min(cut, grid.columns * grid.rows) + 2e3 * (len(polygon) + cut)
        return BASE_BYTES + factors + on_surface + waves

    def seconds(self, profile: np.ndarray) -> float:
        return _SECONDS_PER_CELL * math.prod(self.grid_for(profile).whole_shape)

    def on_device(self, bounds: np.ndarray, ratio: float) -> OnDevice:
        system = self.system(grid := self.check(bounds, ratio))
        crossings = 2 * crossings_of(self.in_wavelengths(bounds, ratio), grid)
        far_field = far_field_on_device(system, crossings)
        return OnDevice(
            lambda polygon: (far_field(polygon)[0], 1.0),
            system.angles,
            grid.middle,
            lambda profile: grid.holds(self.grid_for(profile, ratio)),
        )

    def system(self, grid: Grid, order: int = 1, keeps: bool = True) -> System:
        systems = _Systems(UniformBlocks(grid, self.permittivity, order), self.feed)
        systems = self._systems.setdefault(order, systems) if keeps else systems
        return systems.on(grid, _KEPT_SYSTEM_BYTES / max(1, len(self._systems)))

    def reach(self, profile: np.ndarray, ratio: float) -> Reach:
        return reach_of(self.grid_for(profile, ratio))

    def _factoriser(
        self, profile: np.ndarray, ratio: float, keeps: bool
    ) -> Callable[[int], Factorised]:
        grid, polygon = self.check(profile, ratio), self.in_wavelengths(profile, ratio)
        contrast = Contrast(grid, polygon, self.permittivity)
        return lambda order: FactorisedLens(self.system(grid, order, keeps), contrast)

    def _solution(self, profile: np.ndarray, ratio: float, feed: FeedPattern) -> Scattering:
        grid, polygon = self.check(profile, ratio), self.in_wavelengths(profile, ratio)
        lens = FactorisedLens(self.system(grid), Contrast(grid, polygon, self.permittivity))
        return Solution(lens, lens.system.incident(feed))


class _Systems:
    """Those of one azimuthal order, for the last few grids."""

    def __init__(self, blocks: UniformBlocks, feed: FeedPattern) -> None:
        self._blocks, self._feed, self._lock = blocks, feed, threading.Lock()
        self._kept: dict[Grid, System] = {}

    def on(self, grid: Grid, kept_bytes: float) -> System:
        with self._lock:
            if not (system := self._kept.pop(grid, None)):
                self._blocks.trim(math.prod(grid.whole_shape))
                system = System(grid, self._blocks, self._feed)
            room = int(kept_bytes / system.nbytes)
            self._kept = dict(list(self._kept.items())[::-1][:room][::-1]) | {grid: system}
            return system
