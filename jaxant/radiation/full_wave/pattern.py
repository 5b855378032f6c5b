"""The far field of a solved body: what it scatters, and what comes straight from the feed."""

import functools

import numpy as np
from numpy.polynomial import chebyshev
from scipy.fft import dct, idct

from jaxant.antenna.antenna import Antenna
from jaxant.numerics.arrays import Array
from jaxant.numerics.panels import composite_rule
from jaxant.radiation.full_wave.echo import echo_rule
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.method import K
from jaxant.radiation.pattern import Pattern, PowerBalance, decibels, is_into_feed

_LARGEST_TABLE = 8_000_000


class WavePattern(Pattern):
    """Call it with θ, from −π to π, for the co-polar field [2, ...] in the E and H planes.

    At any other azimuth the power is a mean of theirs. The phase is referred to the feed.
    `series` [2, terms] is that of the scattered field about z = `middle`, in cos nθ. The real part
    of `supplied` is the feed's power, over what it would give alone. Gain is against the larger of
    the two: an ideal source in a resonance gives more than a horn can, and a design would use it.
    """

    azimuths: tuple[float, ...] = 0.0, np.pi / 2
    plane_names: tuple[str, ...] = "E", "H"
    covers_sphere, phase_origin = True, "the feed"

    def __init__(
        self,
        antenna: Antenna,
        feed: FeedPattern,
        ratio: float,
        series: np.ndarray,
        middle: float,
        absorbed: float,
        supplied: complex = 1.0,
    ) -> None:
        super().__init__(antenna, ratio)
        self.feed, self.series, self.middle, self.absorbed = feed, series, middle, absorbed
        self._complex_power = complex(supplied)
        self.reference = max(1.0, self.supplied)

    @property
    def supplied(self) -> float:
        return self._complex_power.real

    @staticmethod
    def series_of(samples: Array) -> np.ndarray:
        """[..., 2, terms], from a method's samples [..., 2, angles]."""
        series = np.ascontiguousarray(dct(samples)) / samples.shape[-1]
        series[..., 0] /= 2
        return series

    def sampled(self, angles: int) -> np.ndarray:
        """The inverse of `series_of`, at so many angles."""
        series = self.series * angles
        series[:, 0] *= 2
        return idct(series, n=angles)

    def summed(self, series: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """[..., planes, *theta.shape]: the field of any such series, with its phase at the feed."""
        cosine, terms = np.cos(theta), series.shape[-1]
        if theta.size * terms <= _LARGEST_TABLE:
            table = _cosines if theta.size > 100 else _cosines.__wrapped__
            parts = np.stack([series.real, series.imag]).reshape(-1, terms)
            parts = parts @ table(np.asarray(cosine, float).tobytes(), terms)
            real, imaginary = parts.reshape(2, *series.shape[:-1], *theta.shape)
            values = real + 1j * imaginary
        else:
            values = chebyshev.chebval(cosine, np.moveaxis(series, -1, 0))
        return values * np.exp(1j * K * self.middle * cosine)

    def echo(self, series: np.ndarray, feed: FeedPattern) -> np.ndarray:
        """[...]: S11, from any such series. The E plane turns over on the way back."""
        theta, weights = echo_rule(feed, series.shape[-1], self.middle)
        both = (self.summed(series, np.pi - theta) * feed.direct(theta)) @ weights
        return (both[..., 1] - both[..., 0]) / 4

    def echo_changes(self, series: np.ndarray, supplied: Array) -> np.ndarray:
        """[steps]: those of S11, with these changes of the series and of `supplied`."""
        return self.echo(series, self.feed)

    def field(self, theta: np.ndarray, phi: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        total = self.summed(self.series, theta) + self.feed.direct(theta)
        e_plane, h_plane = total / self.reference**0.5
        mean, difference = (e_plane + h_plane) / 2, (e_plane - h_plane) / 2
        return mean + difference * np.cos(2 * phi), difference * np.sin(2 * phi).round(15)

    def around(self, theta: np.ndarray) -> np.ndarray:
        field = self(theta)
        if (is_echo := is_into_feed(theta)).any():
            field[:, is_echo] = self.echo(self.series, self.feed)
        return field

    @property
    def s11_db(self) -> float | None:
        if self.antenna.blockage:
            return None
        return float(decibels(self.echo(self.series, self.feed)))

    def stored(self) -> np.ndarray:
        values = np.append(self.series, [self._complex_power] * (self._complex_power != 1))
        return np.r_[self.middle, self.absorbed, values.view(float)]

    @classmethod
    def recalled(
        cls, antenna: Antenna, feed: FeedPattern, ratio: float, stored: np.ndarray
    ) -> "WavePattern":
        values, (middle, absorbed) = stored[2:].view(complex), stored[:2].tolist()
        series, supplied = np.split(values, [len(values) // 2 * 2])
        return cls(
            antenna, feed, ratio, series.reshape(2, -1), middle, absorbed, *supplied.tolist()
        )

    def samples(self, angles: int = 0) -> np.ndarray:
        """Without the delay from the feed. The last channel is the feed's power, scaled to count
        as much as it changes the gain."""
        angles = angles or self.series.shape[1]
        power = np.full(angles, (self._complex_power - 1) * self.perfect_field / self.ratio / 2)
        return np.vstack([self.sampled(angles) * np.exp(1j * K * abs(self.middle)), power])

    def with_samples(self, samples: np.ndarray, ratio: float) -> "WavePattern":
        middle = self.middle * ratio / self.ratio
        series = self.series_of(samples[:2]) * np.exp(-1j * K * abs(middle))
        supplied = 1 + samples[2, 0] * 2 * self.ratio / self.perfect_field
        feed = self.feed.scaled(ratio / self.ratio)
        return type(self)(self.antenna, feed, ratio, series, middle, self.absorbed, supplied)

    def power(self) -> PowerBalance:
        # Against a distant feed, the fringes are finer than a rule of bounded size can follow.
        count = self.series.shape[1] + min(20_000, round(K * abs(self.middle) / 2)) + 100
        nodes, weights = composite_rule(count // 12 + 1)
        weights = weights * np.sin(theta := nodes * np.pi / 2) * np.pi / 8
        forward, backward = (np.abs(self(each)) ** 2 @ weights for each in (theta, np.pi - theta))
        radiated = (
            float(each.sum()) * self.reference / self.supplied for each in (forward, backward)
        )
        return PowerBalance(next(radiated), next(radiated), max(self.absorbed, 0.0))


@functools.lru_cache(maxsize=6)
def _cosines(of_theta: bytes, terms: int) -> np.ndarray:
    """[terms, angles]: cos nθ. A search or a band sums many series at the same angles."""
    return chebyshev.chebvander(np.frombuffer(of_theta), terms - 1).T
