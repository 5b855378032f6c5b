"""What the solvers of a lens and of a reflector share. Lengths are in metres."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array, Scalar
from jaxant.numerics.threads import single_threaded_blas
from jaxant.radiation.full_wave.feed import FeedPattern, Reach
from jaxant.radiation.full_wave.pattern import WavePattern, cosine_series, sample_weights, summed
from jaxant.radiation.full_wave.scope import available_bytes, clearance
from jaxant.validation import require

TAPER_NUDGE_DB = 1e-3


class Scattering(Protocol):
    """A solution, in wavelengths. Its powers are shares of what the feed alone would supply."""

    middle: float
    supplied: float

    @property
    def far_field(self) -> Any:
        """[2, angles]: what is scattered toward `series_angles`, about z = `middle`."""

    @property
    def absorbed(self) -> Any: ...

    def push_forward(self, moves: np.ndarray) -> np.ndarray:
        """The change of `far_field` for each of the `moves` [vertices, 2, directions]."""

    def pull_back(self, weights: np.ndarray) -> np.ndarray:
        """[vertices, 2, columns]: the gradient of Re Σ weights·far_field, for each column."""

    def supplied_gradient(self) -> np.ndarray | None:
        """[vertices, 2]; or None if the shape does not change it."""

    def under(self, feed: FeedPattern) -> tuple[Any, float]:
        """`far_field` and `supplied` with another feed."""


class Factorised(Protocol):
    """A body's equations in one azimuthal order. Waves come from the origin as cones at the angles
    `theta`, with `amplitudes` [2, angles, ...] in both planes."""

    middle: float
    angles: int  # of its far field

    def scattered(self, theta: np.ndarray, amplitudes: np.ndarray) -> tuple[Any, Any]:
        """`Scattering.far_field` and `absorbed`, each with a last axis for the columns."""

    def lit(self, theta: np.ndarray, amplitudes: np.ndarray) -> Scattering:
        """By one wave, for its derivatives."""


class OnDevice(NamedTuple):
    """A solver in JAX, from a polygon in wavelengths to `far_field` and `supplied`."""

    solve: Callable[[Array], tuple[Array, Scalar]]
    angles: int
    middle: float
    holds: Callable[[np.ndarray], bool]  # whether it can solve this profile


class SolvedBody:
    """A profile's pattern, with the factors from which its derivatives come."""

    def __init__(self, solution: Scattering, ratio: float, feed: FeedPattern) -> None:
        self._solution, self._wavelength = solution, feed.antenna.wavelength / ratio
        series, supplied = cosine_series(solution.far_field), solution.supplied
        absorbed = float(solution.absorbed) / supplied
        self.pattern = WavePattern(feed, ratio, series, solution.middle, absorbed, supplied)

    def slopes(self, moves: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """[directions, 2, angles]: the field's change for `moves` [directions, points, 2]."""
        with single_threaded_blas():
            samples = self._solution.push_forward(moves.transpose(1, 2, 0) / self._wavelength)
            series = cosine_series(samples.transpose(2, 0, 1))
            slopes = summed(series, self.pattern.middle, theta) / self.pattern.reference**0.5
            if (growth := self._growth()) is not None:
                slopes += np.tensordot(moves, growth, 2)[:, None, None] * self.pattern(theta)
            return slopes

    def taper_slope(self, theta: np.ndarray) -> np.ndarray:
        """[2, angles]: the field's change for each decibel of edge taper."""
        own = self.pattern
        feed = FeedPattern(own.antenna, own.feed.added_taper_db + TAPER_NUDGE_DB)
        with single_threaded_blas():
            far_field, supplied = self._solution.under(feed)
        other = WavePattern(feed, own.ratio, cosine_series(far_field), own.middle, 0.0, supplied)
        return (other(theta) - own(theta)) / TAPER_NUDGE_DB

    def gradients(self, weights: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """[sums, points, 2]: those of Re Σ weights·field, for `weights` [sums, 2, angles]."""
        own = self.pattern
        with single_threaded_blas():
            on_samples = sample_weights(weights, len(own.series.T), own.middle, theta)
            gradients = self._solution.pull_back(on_samples.transpose(1, 2, 0))
            gradients = gradients.transpose(2, 0, 1) / (self._wavelength * own.reference**0.5)
            if (growth := self._growth()) is not None:
                gradients += np.tensordot(weights, own(theta), 2).real[:, None, None] * growth
            return gradients

    def _growth(self) -> np.ndarray | None:
        """[points, 2]: the nepers that the whole field gains, as the feed supplies less."""
        gradient = self._solution.supplied_gradient() if self.pattern.supplied > 1 else None
        scale = -2 * self.pattern.supplied * self._wavelength
        return None if gradient is None else gradient / scale


class BodySolver(ABC):
    """`ratio` is the frequency over the design frequency. The feed's pattern is the same at any."""

    beam_way = 1  # along z

    def __init__(self, antenna: Antenna, resolution: float) -> None:
        self.antenna, self.resolution, self.feed = antenna, resolution, FeedPattern(antenna)
        self._tally = list[None]()

    @abstractmethod
    def check(self, profile: np.ndarray, ratio: float = 1.0, solutions: int = 1) -> object:
        """Refuse a profile that cannot be solved, with so many `solutions` held at once."""

    @abstractmethod
    def bytes_needed(self, profile: np.ndarray, ratio: float) -> float:
        """The peak of a solution and its gradient, fitted to measurements and rounded up."""

    @abstractmethod
    def seconds(self, profile: np.ndarray) -> float:
        """About how long a solution takes, as measured on a 2 GHz core."""

    @abstractmethod
    def on_device(self, bounds: np.ndarray, ratio: float) -> OnDevice:
        """For profiles within the box of the profile `bounds`, and about as long."""

    @abstractmethod
    def reach(self, profile: np.ndarray, ratio: float) -> Reach:
        """Where the feed's waves must hold."""

    @abstractmethod
    def _factoriser(
        self, profile: np.ndarray, ratio: float, keeps: bool
    ) -> Callable[[int], Factorised]:
        """It checks the profile first."""

    @abstractmethod
    def _solution(self, profile: np.ndarray, ratio: float, feed: FeedPattern) -> Scattering:
        """It checks the profile first."""

    @property
    def solutions(self) -> int:
        """How many systems it has factorised, with those of its denser copies."""
        return len(self._tally)

    def denser(self, share: float) -> "BodySolver":
        """With any permittivity higher by this share."""
        return self

    def release(self) -> None:
        """Free the memory of all that is kept."""
        return

    def in_wavelengths(self, profile: Any, ratio: float) -> np.ndarray:
        return profile / (self.antenna.wavelength / ratio)

    def clearance(self, radius: float, ratio: float) -> float:
        """The least z that `check` allows."""
        wavelength = self.antenna.wavelength / ratio
        return wavelength * clearance(self.antenna, radius / wavelength)

    def room_for(self, profile: np.ndarray, ratio: float) -> int:
        """How many solutions of about this size may be held at once, in half of the memory."""
        if not np.isfinite(profile).all():
            return 1
        return max(1, int(available_bytes() / 2 / self.bytes_needed(profile, ratio)))

    def feed_with(self, added_taper_db: float) -> FeedPattern:
        return FeedPattern(self.antenna, added_taper_db) if added_taper_db else self.feed

    def solve(
        self, profile: np.ndarray, ratio: float = 1.0, added_taper_db: float = 0.0
    ) -> SolvedBody:
        require(np.isfinite(profile).all(), "profile", "must be finite")
        with self._factorising():
            feed = self.feed_with(added_taper_db)
            return SolvedBody(self._solution(profile, ratio, feed), ratio, feed)

    def factoriser(
        self, profile: np.ndarray, ratio: float, keeps: bool
    ) -> Callable[[int], Factorised]:
        """From an order to its factors. It `keeps` what serves other shapes too, if told to."""
        of_order = self._factoriser(profile, ratio, keeps)

        def factorised(order: int) -> Factorised:
            with self._factorising():
                return of_order(order)

        return factorised

    @contextlib.contextmanager
    def _factorising(self) -> Iterator[None]:
        try:
            with single_threaded_blas():
                yield
        except MemoryError:
            raise InputError("ran out of memory", "the full-wave model") from None
        self._tally.append(None)

    def pattern(
        self, profile: np.ndarray, ratio: float = 1.0, added_taper_db: float = 0.0
    ) -> WavePattern:
        return self.solve(profile, ratio, added_taper_db).pattern
