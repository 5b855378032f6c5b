"""The far field of a solved line or grating, in the xz plane."""

from typing import Any

import numpy as np

from jaxant.antenna.pose import AT_FOCUS
from jaxant.numerics.arrays import Array
from jaxant.numerics.fourier import fourier_samples, fourier_series, fourier_sum
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.full_wave.plane_waves import line_echo
from jaxant.radiation.method import K
from jaxant.radiation.pattern import PowerBalance, circle_balance


class LinePattern(WavePattern):
    """Call it with a signed θ for the field [1, ...], over a perfect screen's boresight.

    `series` [2, terms] holds the two halves of the scattered field's Fourier series.
    """

    azimuths, plane_names = (0.0,), ()

    @staticmethod
    def series_of(samples: Array) -> np.ndarray:
        return fourier_series(_joined(samples)).reshape(samples.shape)

    def sampled(self, angles: int) -> np.ndarray:
        return fourier_samples(self.series.ravel(), 2 * angles).reshape(2, -1)

    def summed(self, series: np.ndarray, theta: np.ndarray) -> np.ndarray:
        values = fourier_sum(_joined(series)[..., None, :], theta)
        return values * np.exp(1j * K * self.middle * np.cos(theta))

    def echo(self, series: np.ndarray, feed: FeedPattern) -> np.ndarray:
        return line_echo(_joined(series), self.middle, feed, AT_FOCUS)

    def field(self, theta: np.ndarray, phi: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        (total,) = self.summed(self.series, theta) + self.feed.direct(theta)
        return total, np.zeros_like(total)

    def power(self) -> PowerBalance:
        rate = self.series.size + min(20_000, K * abs(self.middle))
        return circle_balance(self, rate, self.feed.power, self.absorbed)


def _joined(halves: Array) -> Any:
    return halves.reshape(*halves.shape[:-2], -1)
