"""The far field of a solved body: what it scatters, and what comes straight from the feed."""

import numpy as np
from numpy.polynomial import chebyshev
from scipy.fft import dct, idct
from scipy.special import roots_legendre

from jaxant.radiation.full_wave.elements import K
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.system import Solution
from jaxant.radiation.pattern import Pattern, PowerBalance


class WavePattern(Pattern):
    """Call it with θ, from −π to π, for the co-polar field [2, ...] in the E and H planes.

    At any other azimuth the power is a mean of theirs. The phase is referred to the feed.
    """

    azimuths, covers_sphere = (0.0, np.pi / 2), True

    def __init__(self, feed: FeedPattern, ratio: float, solution: Solution) -> None:
        super().__init__(feed.antenna, ratio)
        self.feed, self.middle, self.absorbed = feed, solution.middle, solution.absorbed
        # [2, terms]: of the scattered field about z = `middle`, in cos nθ.
        self.series = dct(solution.scattered) / solution.scattered.shape[1]
        self.series[:, 0] /= 2

    def field(self, theta: np.ndarray, phi: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        cosine = np.cos(theta)
        scattered = chebyshev.chebval(cosine, self.series.T) * np.exp(1j * K * self.middle * cosine)
        e_plane, h_plane = scattered + self.feed(np.abs(theta))
        mean, difference = (e_plane + h_plane) / 2, (e_plane - h_plane) / 2
        return mean + difference * np.cos(2 * phi), difference * np.sin(2 * phi).round(15)

    def sample_weights(self, theta: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The weights on the samples that give the same sum as `weights` [2, angles] at `theta`."""
        weights = weights * np.exp(1j * K * self.middle * np.cos(theta))
        terms = np.arange(self.series.shape[1])
        blocks = np.array_split(np.arange(len(theta)), 1 + len(theta) * len(terms) // 10**6)
        return 2 * idct(
            sum(weights[:, each] @ np.cos(np.outer(theta[each], terms)) for each in blocks)
        )

    def power(self) -> PowerBalance:
        # Against a distant feed, the fringes are finer than a rule of bounded size can follow.
        count = self.series.shape[1] + min(20_000, round(K * self.middle / 2)) + 100
        nodes, weights = roots_legendre(32)
        panels = np.arange(count // 12 + 1)[:, None]
        theta = ((panels + (nodes + 1) / 2) / len(panels) * np.pi / 2).ravel()
        weights = np.tile(weights, len(panels)) * np.sin(theta) * np.pi / 16 / len(panels)
        forward, backward = (np.abs(self(each)) ** 2 @ weights for each in (theta, np.pi - theta))
        absorbed = self.absorbed if self.absorbed > 1e-12 else 0.0
        return PowerBalance(float(forward.sum()), float(backward.sum()), absorbed)
