"""A waveguide as the feed. It has no field of its own: all that radiates is the assembly's.

The method's `supplied` is then the port's voltage, 1 + S11, and gain is against the incident power.
"""

from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxant.antenna.pose import Pose
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree
from jaxant.radiation.full_wave.cone_waves import ConeWaves
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.method import Method, Reach, Waves
from jaxant.radiation.scan.response import Source


@pytree
class PortFeed(FeedPattern):
    def lights(self, pose: Pose, outline: Array, k: Scalar) -> Any:
        return True

    def __call__(self, theta: Array) -> Any:
        return namespace(theta).zeros((2, *np.shape(theta)))


@pytree
class PortWaves(ConeWaves):
    @classmethod
    def plan(
        cls, orders: range, offset: float, reach: Reach, k: float, has_disc: bool
    ) -> "PortWaves":
        return cls(np.zeros(()), range(1, 2), 1, 0, 0, False)

    def waves(
        self, method: Method, k: Scalar, feed: FeedPattern, source: Source, seen: Reach
    ) -> Waves:
        return Waves(jnp.ones((1, 2, method.sizes.angles, 1), complex))


class PortPattern(WavePattern):
    phase_origin = "the origin"

    @property
    def supplied(self) -> float:
        return 1.0

    @property
    def s11(self) -> complex:
        return self._complex_power - 1

    def echo(self, series: np.ndarray, feed: FeedPattern) -> np.ndarray:
        return np.array(self.s11)

    def echo_changes(self, series: np.ndarray, supplied: Array) -> np.ndarray:
        return np.asarray(supplied)
