"""The far field of a body under a feed off the focus: its orders, and the feed's own field."""

import functools

import numpy as np

from jaxant.antenna.pose import Pose, polar_angles
from jaxant.radiation.full_wave.expansion import OrderSum
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.method import K
from jaxant.radiation.scan.response import Radiated


class WaveField(Radiated):
    """`way` is 1 for a lens, and −1 for a reflector, whose beam goes back past the feed. The
    `pose` is in wavelengths."""

    phase_origin = "the focus"

    def __init__(
        self,
        total: OrderSum,
        samples: np.ndarray,
        feed: FeedPattern,
        pose: Pose,
        way: int,
        absorbed: float,
    ) -> None:
        self._total, self._feed, self._way, self.absorbed = total, feed, way, absorbed
        self._pose, self._samples = pose, samples
        self._harmonics = [total.harmonics(samples, is_cross) for is_cross in (False, True)]
        self.size, self.orders = total.angles / K, total.orders + 1

    def samples(self, angles: int = 0) -> np.ndarray:
        total, own = self._total, self._samples.transpose(0, 3, 1, 2)
        own = total.resampled(own, angles or total.angles)
        return own.reshape(4 * len(own), -1) * np.exp(1j * K * self._distance)

    def with_samples(self, samples: np.ndarray, scale: float) -> "WaveField":
        old, angles = self._total, samples.shape[-1]
        total = type(old)(old.orders, angles, old.middle * scale, old.centre * scale)
        own = samples.reshape(old.orders, 2, 2, angles).transpose(0, 2, 3, 1)
        own = own * np.exp(-1j * K * self._distance * scale)
        given = self._feed.scaled(scale), self._pose.scaled(scale), self._way, self.absorbed or 0.0
        return WaveField(total, own, *given)

    @property
    def feed_power(self) -> float:  # type: ignore[override]
        return self._feed.power

    @functools.cached_property
    def echo(self) -> complex:  # type: ignore[override]
        return complex(self._total.echo(self._samples, self._feed, self._pose)[0])

    @property
    def _distance(self) -> float:
        """The distance from the feed to the middle of the body."""
        return float(np.linalg.norm(self._pose.position - np.r_[0, 0, abs(self._total.middle)]))

    def smooth(self, directions: np.ndarray, is_cross: bool = False) -> np.ndarray:
        return self._total.summed(self._harmonics[is_cross], directions)[0]

    def completed(
        self, smooth: np.ndarray, directions: np.ndarray, is_cross: bool = False
    ) -> np.ndarray:
        (position, axis), seen = self._pose, directions * np.array([1, 1, self._way])
        direct = self._feed.ludwig(axis, *polar_angles(directions), is_cross * np.pi / 2)
        direct = direct * np.exp(1j * K * seen @ position)
        return smooth * self._total.phase(directions) + direct / self.from_origin(directions)

    def from_origin(self, directions: np.ndarray) -> np.ndarray:
        return np.exp(1j * K * self._total.centre * directions[..., 2])
