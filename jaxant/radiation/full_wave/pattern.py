"""The far field of a solved body: what it scatters, and what comes straight from the feed."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy.fft import dct, idct
from scipy.special import roots_legendre

from jaxant.radiation.full_wave.elements import K
from jaxant.radiation.full_wave.feed import FeedPattern


@dataclass(frozen=True, eq=False)
class WavePattern:
    """Call it with θ, from −π to π, for the co-polar field [2, ...] in the E and H planes.

    |field|² is the gain. The phase is referred to the feed's phase centre.
    """

    series: np.ndarray  # [2, terms]: of the scattered field about `middle`, in cos nθ
    middle: float
    feed: FeedPattern
    absorbed: float  # a share of the feed's power

    @classmethod
    def through(
        cls, samples: np.ndarray, middle: float, feed: FeedPattern, absorbed: float
    ) -> "WavePattern":
        """From the scattered field at Chebyshev's angles."""
        series = dct(samples) / samples.shape[1]
        series[:, 0] /= 2
        return cls(series, middle, feed, absorbed)

    def __call__(self, theta: ArrayLike) -> np.ndarray:
        theta = np.abs(np.asarray(theta, float))
        cosine = np.cos(theta)
        scattered = chebyshev.chebval(cosine, self.series.T)
        return scattered * np.exp(1j * K * self.middle * cosine) + self.feed(theta)

    def sample_weights(self, theta: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The weights on the samples that give the same sum as `weights` [2, angles] at `theta`."""
        weights = weights * np.exp(1j * K * self.middle * np.cos(theta))
        terms = np.arange(self.series.shape[1])
        blocks = np.array_split(np.arange(len(theta)), 1 + len(theta) * len(terms) // 10**6)
        return 2 * idct(
            sum(weights[:, each] @ np.cos(np.outer(theta[each], terms)) for each in blocks)
        )

    def radiated(self) -> tuple[float, float]:
        """The shares of the feed's power that leave forward and backward."""
        # Against a distant feed, the fringes are finer than a rule of bounded size can follow.
        count = self.series.shape[1] + min(20_000, round(K * self.middle / 2)) + 100
        nodes, weights = roots_legendre(32)
        panels = np.arange(count // 12 + 1)[:, None]
        theta = ((panels + (nodes + 1) / 2) / len(panels) * np.pi / 2).ravel()
        weights = np.tile(weights, len(panels)) * np.sin(theta) * np.pi / 16 / len(panels)
        forward, backward = (np.abs(self(each)) ** 2 @ weights for each in (theta, np.pi - theta))
        return float(forward.sum()), float(backward.sum())
