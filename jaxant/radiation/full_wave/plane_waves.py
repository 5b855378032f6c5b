"""The waves of a planar scene: u = ∫ A(ψ)·exp(−jk·(x sin ψ + z cos ψ)) dψ, over ±90°.

Its far field is A(θ). Every sum over angles is a fast Fourier transform.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.pose import Pose
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, round_up
from jaxant.numerics.elementary import phasor
from jaxant.numerics.fourier import fourier_samples, fourier_series, fourier_sum
from jaxant.numerics.panels import RADIANS_PER_PANEL, composite_rule
from jaxant.radiation.full_wave.expansion import Directions, Expansion, OrderSum, faded
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.scope import FEED_MARGIN
from jaxant.radiation.method import K, Method, Reach, Waves
from jaxant.radiation.scan.response import Source


@pytree
class PlaneWaves(Expansion):
    """A feed in any pose has one order and one family."""

    @classmethod
    def plan(
        cls, orders: range, offset: float, reach: Reach, k: float, has_disc: bool
    ) -> "PlaneWaves":
        panels = round_up(math.ceil(1.1 * _panels(reach, k)))
        return cls(np.array(np.inf), range(1, 2), 1, 0, panels, False)

    @staticmethod
    def order_sum(orders: int, angles: int, middle: float, centre: float) -> OrderSum:
        return CircleSum(orders, angles, middle, centre)

    def waves(
        self, method: Method, k: Scalar, feed: FeedPattern, source: Source, seen: Reach
    ) -> Waves:
        (position, axis), count = source.pose, method.sizes.angles
        t, shares = composite_rule(self.panels + math.ceil(count * np.pi / RADIANS_PER_PANEL))
        theta = jnp.asarray(np.pi * (t - 0.5))
        psi = theta - jnp.arctan2(axis[0], axis[2])
        path = position[0] * jnp.sin(theta) + (position[2] - method.middle) * jnp.cos(theta)
        weights = feed(psi) * np.pi * shares * jax.lax.complex(*phasor(k / K * path))
        if feed.tables:  # Where a table ends its field would diffract.
            ended = faded(jnp.abs(psi), feed.extent, FEED_MARGIN / 2)
            weights = weights * jnp.where(feed.extent < np.pi / 2, ended, 1.0)
        # The transpose of interpolation moves each wave's amplitude to the circle's own angles.
        (amplitudes,) = jax.linear_transpose(
            lambda samples: fourier_sum(fourier_series(samples), theta),
            jax.ShapeDtypeStruct((2 * count,), complex),
        )(weights)
        is_enough = _panels(*jax.lax.stop_gradient((seen, k))) <= self.panels
        return Waves(amplitudes.reshape(1, 2, count, 1) * jnp.where(is_enough, 1.0, np.nan))

    def summed(self, samples: Array, directions: Directions) -> Array:
        return fourier_sum(fourier_series(samples.ravel()), jnp.asarray(directions.theta))


class CircleSum(OrderSum):
    """Its harmonics are those of the circle. Nothing varies along y."""

    def harmonics(self, samples: np.ndarray, is_cross: bool = False) -> np.ndarray:
        return fourier_series(samples[..., 1, :, :, 0].reshape(-1, 2 * self.angles)) * (
            not is_cross
        )

    def summed(self, by_harmonic: np.ndarray, directions: np.ndarray) -> np.ndarray:
        return fourier_sum(by_harmonic, np.arctan2(directions[:, 0], directions[:, 2]))

    def resampled(self, samples: np.ndarray, angles: int) -> np.ndarray:
        series = fourier_series(samples.reshape(self.orders, 2, -1))
        return fourier_samples(series, 2 * angles).reshape(self.orders, 2, 2, -1)

    def echo(self, samples: np.ndarray, feed: FeedPattern, pose: Pose) -> np.ndarray:
        return line_echo(self.harmonics(samples), self.middle, feed, pose)


def line_echo(series: np.ndarray, middle: float, feed: FeedPattern, pose: Pose) -> np.ndarray:
    """[...]: S11 = ∫ A(θ)·s(θ + π) dθ / ∫ |A|² dθ, with the scattered field s about the feed.

    The `series` is about z = `middle`, along the beam. Lengths are in wavelengths.
    """
    way, terms = -1 if feed.looks_back else 1, series.shape[-1]
    x, z = pose.position[0], middle - way * pose.position[2]
    rate = terms + K * min(math.hypot(x, z), 3000)
    t, shares = composite_rule(int(rate * np.pi / RADIANS_PER_PANEL) + 4)
    theta = np.pi * (t - way / 2)
    weights = feed.ludwig(pose.axis, theta, 0 * theta) * np.pi * shares / feed.power
    weights = weights * np.exp(1j * K * (x * np.sin(theta) - z * np.cos(theta)))
    return fourier_sum(series, theta + np.pi) @ weights


def _panels(reach: Reach, k: Scalar) -> Array:
    """For the phase of the path from the feed, and of a grating's own pattern."""
    xp = namespace(*reach, k)
    distance = xp.hypot(reach.widest, xp.maximum(-reach.near, reach.far))
    return k * distance * np.pi / RADIANS_PER_PANEL + 4
