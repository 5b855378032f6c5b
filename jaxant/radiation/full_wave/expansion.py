"""How a feed becomes the waves of a `Method`, and how the scattered waves add up to a far field.

A round scene has `cone_waves`, and a planar one `plane_waves`.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.pose import Pose
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, static
from jaxant.numerics.compiled import compiled
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.method import K, Method, Reach, Waves, wavenumber
from jaxant.radiation.scan.response import Source


class Directions(NamedTuple):
    """Angles from the antenna's beam. They broadcast, and θ may be negative."""

    theta: Array
    phi: Array

    @classmethod
    def of_planes(cls, antenna: Antenna, theta: Array) -> "Directions":
        """[2, ...]: the xz and the yz plane. A line has the first alone, with no axis for it."""
        if antenna.geometry.dimensions == 1:
            return cls(theta, np.zeros([1] * theta.ndim))
        return cls(theta[None], np.reshape([0, np.pi / 2], (2, *[1] * theta.ndim)))


class OrderSum(ABC):
    """Samples [..., orders, planes, angles, families] on the host, and their sum.

    They are about z = `middle`, and the sum is about z = `centre`; both count along the beam.
    """

    def __init__(self, orders: int, angles: int, middle: float, centre: float) -> None:
        self.orders, self.angles, self.middle, self.centre = orders, angles, middle, centre

    @abstractmethod
    def harmonics(self, samples: np.ndarray, is_cross: bool = False) -> np.ndarray:
        """[columns, ...]: the co-polar or the cross-polar field, ready to be `summed`."""

    @abstractmethod
    def summed(self, by_harmonic: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """[columns, points]"""

    @abstractmethod
    def resampled(self, samples: np.ndarray, angles: int) -> np.ndarray:
        """Samples [orders, families, planes, angles], at so many angles."""

    @abstractmethod
    def echo(self, samples: np.ndarray, feed: FeedPattern, pose: Pose) -> np.ndarray:
        """[columns]: S11 of a feed in this `pose`, which is in wavelengths."""

    def phase(self, directions: np.ndarray) -> np.ndarray:
        return np.exp(1j * K * (self.middle - self.centre) * directions[..., 2])


@pytree
class Expansion(ABC):
    """The azimuthal `orders` and the `families` that are kept, and the sizes of the quadrature."""

    offset: Scalar  # the furthest from the axis that a feed may be
    orders: range = static()
    families: int = static()
    azimuths: int = static()
    panels: int = static()
    has_disc: bool = static()

    @classmethod
    @abstractmethod
    def plan(cls, orders: range, offset: float, reach: Reach, k: float, has_disc: bool) -> Self:
        """Plan for feeds up to `offset` from the axis, which see the body within this `reach`."""

    @staticmethod
    @abstractmethod
    def order_sum(orders: int, angles: int, middle: float, centre: float) -> OrderSum: ...

    @abstractmethod
    def waves(
        self, method: Method, k: Scalar, feed: FeedPattern, source: Source, seen: Reach
    ) -> Waves:
        """[orders, planes, angles, families], for a body that is `seen` within this reach."""

    @abstractmethod
    def summed(self, samples: Array, directions: Directions) -> Array:
        """The co-polar field of scattered `samples`, in JAX."""


def seen_from(reach: Reach, positions: Array) -> Reach:
    """The reach that holds for feeds at all of these positions [feeds, 3]."""
    offset, z = namespace(positions).hypot(*positions.T[:2]).max(), positions[:, 2]
    radius, near, widest, far = reach
    return Reach(radius + offset, near - z.max(), widest + offset, far - z.min())


@compiled
def incident_waves(
    method: Method,
    frequency: Scalar,
    feed: FeedPattern,
    source: Source,
    seen: Reach,
    expansion: Expansion,
) -> Waves:
    feed = feed.tapered(source.added_taper_db)
    return expansion.waves(method, wavenumber(frequency), feed, source, seen)


@compiled
def waves_per_db(
    method: Method, frequency: Scalar, feed: FeedPattern, source: Source, *rest: Any
) -> Waves:
    """The derivative of `incident_waves` in the edge taper."""

    def of(added_db: Scalar) -> Waves:
        return incident_waves(method, frequency, feed, Source(source.pose, added_db), *rest)

    return jax.jvp(of, (source.added_taper_db,), (np.ones(()),))[1]


def faded(theta: Array, end: Scalar, width: Scalar) -> Array:
    """A window that falls smoothly from 1 to 0, over this `width` before the `end`."""
    rise = jnp.clip((end - theta) / width, 0, 1)
    return rise - jnp.sin(2 * np.pi * rise) / (2 * np.pi)
