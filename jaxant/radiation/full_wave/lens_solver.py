"""An antenna's feed and material, ready for any profile and frequency. Lengths are in metres."""

import copy
import math
import threading

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.material import Material
from jaxant.radiation.full_wave.body_solver import BodySolver, OnDevice, Scattering
from jaxant.radiation.full_wave.contrast import Contrast
from jaxant.radiation.full_wave.elements import DEGREE
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.grid import Grid
from jaxant.radiation.full_wave.scope import check_memory, check_place
from jaxant.radiation.full_wave.solution import Solution
from jaxant.radiation.full_wave.solution_in_jax import crossings_of, far_field_on_device
from jaxant.radiation.full_wave.system import System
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
        self._lock = threading.Lock()
        self.release()

    def denser(self, share: float) -> "LensSolver":
        """The same grids, with the permittivity higher by this share. The last one is kept."""
        if not share:
            return self
        if not (last := self._denser) or last[0] != share:
            other = copy.copy(self)
            other.permittivity, other._lock = self.permittivity * (1 + share), threading.Lock()
            other.release()
            last = self._denser = share, other
        return last[1]

    def release(self) -> None:
        self._systems: dict[Grid, System] = {}
        self._blocks: UniformBlocks | None = None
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
        return 100e6 + factors + on_surface + waves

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

    def system(self, grid: Grid) -> System:
        with self._lock:
            blocks = self._blocks = self._blocks or UniformBlocks(grid, self.permittivity)
            if not (system := self._systems.pop(grid, None)):
                blocks.trim(math.prod(grid.whole_shape))
                system = System(grid, blocks, self.feed)
            room = int(_KEPT_SYSTEM_BYTES / system.nbytes)
            self._systems = dict(list(self._systems.items())[::-1][:room][::-1]) | {grid: system}
            return system

    def _solution(self, profile: np.ndarray, ratio: float, feed: FeedPattern) -> Scattering:
        grid, polygon = self.check(profile, ratio), self.in_wavelengths(profile, ratio)
        return Solution(self.system(grid), Contrast(grid, polygon, self.permittivity), feed)
