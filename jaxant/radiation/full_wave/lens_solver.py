"""An antenna's feed and material at one frequency, ready for any profile. Lengths are in metres."""

import threading
import weakref

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.material import Material
from jaxant.errors import InputError
from jaxant.radiation.full_wave.elements import DEGREE
from jaxant.radiation.full_wave.feed import FeedPattern, incident_field
from jaxant.radiation.full_wave.grid import Grid
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.full_wave.scope import check_place, check_size
from jaxant.radiation.full_wave.system import Solution, System


class LensSolver:
    """It keeps its last factorisation, so that a gradient after a value needs no other.

    `ratio` is the frequency over the design frequency. The feed's pattern is the same at any.
    """

    def __init__(self, antenna: Antenna, resolution: float, ratio: float = 1.0) -> None:
        self.antenna, self.resolution, self.ratio = antenna, resolution, float(ratio)
        self._wavelength = antenna.wavelength / ratio
        material = antenna.material or Material()
        self._permittivity = material.index**2 * complex(1, -(material.loss_tangent or 0))
        self._step = DEGREE / self.resolution / abs(self._permittivity) ** 0.5
        self._feed, self._lock = FeedPattern(antenna), threading.RLock()
        self._systems: dict[Grid, tuple[System, np.ndarray]] = {}
        self._last: tuple[bytes, Solution, WavePattern] | None = None

    def release_with(self, owner: object) -> None:
        """Free the memory when `owner` dies. JAX's caches keep the solver itself for good."""
        weakref.finalize(owner, self._release)

    def grid_for(self, profile: np.ndarray) -> Grid:
        # Layers that triple reflect about 1e-4, which only a fine grid would show.
        growth = 3.0 if self.resolution < 18 else 2.0
        return Grid.covering(profile / self._wavelength, self._step, growth)

    def check(self, profile: np.ndarray, solutions: float = 1) -> Grid:
        """Refuse a profile that cannot be solved, or not with so many solutions held at once."""
        polygon = profile / self._wavelength
        check_place(self.antenna, polygon[:, 0].max(), polygon[:, 1].min())
        check_size(grid := self.grid_for(profile), polygon, solutions)
        return grid

    def pattern(self, profile: np.ndarray) -> WavePattern:
        return self._solved(profile)[1]

    def gradient(self, profile: np.ndarray, theta: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """[points, 2]: that of Re Σ weights·pattern(theta) for the points of the profile."""
        with self._lock:
            solution, pattern = self._solved(profile)
            return solution.gradient(pattern.sample_weights(theta, weights)) / self._wavelength

    def _release(self) -> None:
        self._systems, self._last = {}, None

    def _solved(self, profile: np.ndarray) -> tuple[Solution, WavePattern]:
        with self._lock:
            if (last := self._last) and last[0] == profile.tobytes():
                return last[1:]
            last = self._last = None  # Its memory is needed.
            try:
                system, incident = self._system(self.check(profile))
                solution = Solution(system, profile / self._wavelength, incident)
            except MemoryError:
                raise InputError("ran out of memory", "the full-wave model") from None
            pattern = WavePattern(self._feed, self.ratio, solution)
            self._last = profile.tobytes(), solution, pattern
            return solution, pattern

    def _system(self, grid: Grid) -> tuple[System, np.ndarray]:
        """The last two are cached, as the relief often crosses a row of cells and back."""
        entry = self._systems.pop(grid, None)
        self._systems = dict(list(self._systems.items())[-1:])
        if entry is None:
            incident = incident_field(grid, self._feed)
            entry = System(grid, self._permittivity), incident
        self._systems[grid] = entry
        return entry
