"""An antenna's feed and material, ready for any profile and frequency. Lengths are in metres."""

import copy
import math
import threading
from typing import Any, Protocol

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.material import Material
from jaxant.errors import InputError
from jaxant.numerics.threads import single_threaded_blas
from jaxant.radiation.full_wave.contrast import Contrast
from jaxant.radiation.full_wave.elements import DEGREE
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.grid import Grid
from jaxant.radiation.full_wave.pattern import WavePattern, cosine_series, sample_weights, summed
from jaxant.radiation.full_wave.scope import (
    available_bytes,
    bytes_needed,
    check_place,
    check_size,
    clearance,
)
from jaxant.radiation.full_wave.solution import Solution
from jaxant.radiation.full_wave.system import System
from jaxant.radiation.full_wave.uniform_blocks import UniformBlocks
from jaxant.validation import require

# The relief goes to and fro across rows of cells, so the systems of several grids are kept.
_KEPT_SYSTEM_BYTES = 400e6
_TAPER_NUDGE_DB = 1e-3


class Scattering(Protocol):
    """What a search needs of a `Solution`."""

    far_field: Any
    absorbed: Any

    def push_forward(self, moves: np.ndarray) -> np.ndarray: ...


class SolvedLens:
    """A profile's pattern, with the factors from which its derivatives come."""

    def __init__(
        self,
        solution: Scattering,
        grid: Grid,
        solver: "LensSolver",
        ratio: float,
        feed: FeedPattern,
    ) -> None:
        self._solution, self._wavelength = solution, feed.antenna.wavelength / ratio
        # It is a difference of flows, so a lossless body would show their rounding.
        absorbed = float(solution.absorbed) if solver.permittivity.imag else 0.0
        series = cosine_series(solution.far_field)
        self.pattern = WavePattern(feed, ratio, series, grid.middle, absorbed)

    def slopes(self, moves: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """[directions, 2, angles]: the field's change for `moves` [directions, points, 2]."""
        with single_threaded_blas():
            samples = self._solution.push_forward(moves.transpose(1, 2, 0) / self._wavelength)
            return summed(cosine_series(samples.transpose(2, 0, 1)), self.pattern.middle, theta)

    def taper_slope(self, theta: np.ndarray) -> np.ndarray:
        """[2, angles]: the field's change for each decibel of edge taper."""
        assert isinstance(self._solution, Solution)
        own = self.pattern
        feed = FeedPattern(own.antenna, own.feed.added_taper_db + _TAPER_NUDGE_DB)
        with single_threaded_blas():
            series = cosine_series(self._solution.far_field_under(feed))
        other = WavePattern(feed, own.ratio, series, own.middle, 0.0)
        return (other(theta) - own(theta)) / _TAPER_NUDGE_DB

    def gradients(self, weights: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """[sums, points, 2]: those of Re Σ weights·field, for `weights` [sums, 2, angles]."""
        assert isinstance(self._solution, Solution)
        with single_threaded_blas():
            on_samples = sample_weights(
                weights, len(self.pattern.series.T), self.pattern.middle, theta
            )
            gradients = self._solution.pull_back(on_samples.transpose(1, 2, 0))
        return gradients.transpose(2, 0, 1) / self._wavelength


class LensSolver:
    """`ratio` is the frequency over the design frequency. The feed's pattern is the same at any.

    Another frequency is only another size of body, so all share what is kept. Threads may too.
    """

    def __init__(self, antenna: Antenna, resolution: float, least_loss: float = 0.0) -> None:
        """A loss tangent up to `least_loss` is left out, which makes most of the algebra real."""
        self.antenna, self.resolution, self.feed = antenna, resolution, FeedPattern(antenna)
        material = antenna.material or Material()
        loss = material.loss_tangent or 0
        self.permittivity = material.index**2 * (complex(1, -loss) if loss > least_loss else 1)
        self._step = DEGREE / self.resolution / abs(self.permittivity) ** 0.5
        self._denser: tuple[float, LensSolver] | None
        self._lock, self._tally = threading.Lock(), list[None]()
        self.release()

    @property
    def solutions(self) -> int:
        """How many systems it has factorised, with those of its denser copies."""
        return len(self._tally)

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
        """Free the memory of all that is kept."""
        self._systems: dict[Grid, System] = {}
        self._blocks: UniformBlocks | None = None
        self._denser = None

    def grid_for(self, profile: np.ndarray, ratio: float = 1.0) -> Grid:
        # Layers that triple reflect about 1e-4, which only a fine grid would show.
        growth = 3.0 if self.resolution < 18 else 2.0
        return Grid.covering(self.in_wavelengths(profile, ratio), self._step, growth)

    def in_wavelengths(self, profile: Any, ratio: float) -> np.ndarray:
        return profile / (self.antenna.wavelength / ratio)

    def check(self, profile: np.ndarray, ratio: float = 1.0) -> Grid:
        """Refuse a profile that cannot be solved."""
        polygon = self.in_wavelengths(profile, ratio)
        check_place(self.antenna, polygon[:, 0].max(), polygon[:, 1].min())
        check_size(grid := self.grid_for(profile, ratio), polygon)
        return grid

    def clearance(self, radius: float, ratio: float) -> float:
        """The least z that `check` allows."""
        wavelength = self.antenna.wavelength / ratio
        return wavelength * clearance(self.antenna, radius / wavelength)

    def room_for(self, profile: np.ndarray, ratio: float) -> int:
        """How many solutions of about this size may be held at once, in half of the memory."""
        if not np.isfinite(profile).all():
            return 1
        needed = bytes_needed(self.grid_for(profile, ratio), self.in_wavelengths(profile, ratio))
        return max(1, int(available_bytes() / 2 / needed))

    def feed_with(self, added_taper_db: float) -> FeedPattern:
        return FeedPattern(self.antenna, added_taper_db) if added_taper_db else self.feed

    def solve(
        self, profile: np.ndarray, ratio: float = 1.0, added_taper_db: float = 0.0
    ) -> SolvedLens:
        require(np.isfinite(profile).all(), "profile", "must be finite")
        grid = self.check(profile, ratio)
        self._tally.append(None)
        try:
            with single_threaded_blas():
                polygon, feed = self.in_wavelengths(profile, ratio), self.feed_with(added_taper_db)
                return SolvedLens(self._solution(grid, polygon, feed), grid, self, ratio, feed)
        except MemoryError:
            raise InputError("ran out of memory", "the full-wave model") from None

    def pattern(
        self, profile: np.ndarray, ratio: float = 1.0, added_taper_db: float = 0.0
    ) -> WavePattern:
        return self.solve(profile, ratio, added_taper_db).pattern

    def system(self, grid: Grid) -> System:
        with self._lock:
            blocks = self._blocks = self._blocks or UniformBlocks(grid, self.permittivity)
            if not (system := self._systems.pop(grid, None)):
                blocks.trim(math.prod(grid.whole_shape))
                system = System(grid, blocks, self.feed)
            room = int(_KEPT_SYSTEM_BYTES / system.nbytes)
            self._systems = dict(list(self._systems.items())[::-1][:room][::-1]) | {grid: system}
            return system

    def _solution(self, grid: Grid, polygon: np.ndarray, feed: FeedPattern) -> Scattering:
        return Solution(self.system(grid), Contrast(grid, polygon, self.permittivity), feed)
