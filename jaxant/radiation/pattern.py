"""What every model gives: the far field of one part at one frequency."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.illumination import perfect_field
from jaxant.errors import InputError
from jaxant.numerics.arrays import is_traced
from jaxant.numerics.panels import RADIANS_PER_PANEL, composite_rule
from jaxant.validation import require

MAX_DETUNING = 0.5  # of a layer
# No direction has this θ. A goal asks there for S11, which is then judged as any other sample is.
INTO_FEED = 1.5 * np.pi


class PowerBalance(NamedTuple):
    """Shares of the feed's power, each found by itself."""

    forward: float
    backward: float
    absorbed: float


class NearField(NamedTuple):
    """The field's `sizes` at `points` of r or x, and z (m), which the `triangles` join."""

    points: np.ndarray
    triangles: np.ndarray
    sizes: np.ndarray


class Pattern(ABC):
    """`ratio` is the frequency over the design frequency. The field holds up to `max_sine`."""

    azimuths: tuple[float, ...] = (0.0,)  # of the planes that between them bound the whole beam
    plane_names: tuple[str, ...] = ()  # of the rows of `around`, if each is one plane
    covers_sphere = False  # θ goes on past 90°
    near: NearField | None = None  # of an assembly, at the design frequency
    s11: Any = None  # the complex one at a port, if there is a port
    phase_origin = "the aperture"  # the centre of what the phase is referred to

    def __init__(self, antenna: Antenna, ratio: float = 1.0, max_sine: float = 1.0) -> None:
        self.antenna, self.ratio, self.max_sine = antenna, ratio, max_sine
        self.perfect_field = perfect_field(antenna) * ratio**antenna.geometry.has_gain

    @abstractmethod
    def field(self, theta: np.ndarray, phi: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Co- and cross-polar, by Ludwig's third rule. |field|² is the gain, where there is one."""

    def power(self) -> PowerBalance | None:
        """The power balance, or None from a model that does not follow all of the feed's power."""
        return None

    @property
    def s11_db(self) -> float | None:
        """The echo that the feed takes in, or None from a model that does not know it."""
        return None

    def stored(self) -> np.ndarray | None:
        """Numbers for `Model.recall`, if solving again would cost more than keeping them."""
        return None

    def samples(self, angles: int = 0) -> np.ndarray:
        """[channels, angles]: all that the body adds to the field, in a form that is nearly a
        rational function of the frequency. Only a model that has resonances needs it."""
        raise NotImplementedError

    def with_samples(self, samples: np.ndarray, ratio: float) -> "Pattern":
        """The pattern that has such `samples` at another frequency."""
        raise NotImplementedError

    def __call__(self, theta: ArrayLike) -> np.ndarray:
        """[planes, ...]: the co-polar field at each of the `azimuths`."""
        theta = np.asarray(theta, float)
        return self.field(theta[None], np.reshape(self.azimuths, (-1, *[1] * theta.ndim)))[0]

    def around(self, theta: np.ndarray) -> np.ndarray:
        """[planes, ...]: the co-polar field at θ from the beam's axis, in the planes that a goal
        holds in. Each plane's level counts from its own field at θ = 0."""
        return self(theta)

    def highest_around(self, theta: np.ndarray) -> np.ndarray:
        return np.abs(self.around(theta)).max(axis=0)

    def relative(self, sines: np.ndarray) -> np.ndarray:
        """`around` at these `unfolded_sine`s, over the boresight field of a perfect screen."""
        return self.around(angle_of(sines)) / self.perfect_field

    def envelope(self, sines: np.ndarray) -> np.ndarray:
        """|`relative`| in whichever plane is the highest."""
        return np.abs(self.relative(sines)).max(axis=0)

    @property
    def beams(self) -> Sequence["Pattern"]:
        """Among which the planes of `around` divide evenly."""
        return (self,)

    @property
    def boresight(self) -> float:
        return float(self.envelope(np.zeros(1))[0])

    @property
    def pointing_loss_db(self) -> float:
        """How far a beam is under its peak, in the direction that it was asked to have."""
        return 0.0

    @property
    def loss_db(self) -> float:
        """The gain's shortfall from a perfect screen's. For a small lens it can be negative."""
        loss_db = -float(decibels(self.boresight))
        return loss_db if abs(loss_db) > 1e-7 else 0.0


def circle_balance(pattern: Pattern, rate: float, whole: float, absorbed: float) -> PowerBalance:
    """A line's balance. Its power turns by up to `rate` radians in each of θ, and the feed's
    integral over θ is `whole`."""
    nodes, weights = composite_rule(int(rate * np.pi / RADIANS_PER_PANEL) + 8)
    powers = (np.abs(pattern(np.pi * (nodes + half))[0]) ** 2 for half in (-0.5, 0.5))
    forward, backward = (float(each @ weights) * np.pi / whole for each in powers)
    return PowerBalance(forward, backward, max(absorbed, 0.0))


def unfolded_sine(theta: ArrayLike) -> np.ndarray:
    """sin θ out to 90°, and 2 − sin θ from there to 180°. Lobes are about evenly spaced in it."""
    sine = np.sin(theta)
    return np.where(np.abs(theta) <= np.pi / 2, sine, 2 * np.sign(theta) - sine)


def is_into_feed(theta: np.ndarray) -> np.ndarray:
    return theta > (np.pi + INTO_FEED) / 2


def angle_of(sines: ArrayLike) -> np.ndarray:
    """The inverse of `unfolded_sine`."""
    size = np.abs(sines).clip(max=3)
    angle = np.arcsin(np.minimum(size, 2 - size))
    return np.sign(sines) * np.where(size <= 1, angle, np.pi - angle)


def decibels(field: ArrayLike) -> np.ndarray:
    """20·log₁₀|field|, which stops at −300 dB so that a null stays a number."""
    return 20 * np.log10(np.maximum(np.abs(field), 1e-15))


def checked_angles(theta: ArrayLike, whole_turn: bool = False) -> np.ndarray:
    require(not is_traced(theta), "theta", "must be known, not traced")
    angles = np.asarray(theta, float)
    require(angles.size, "theta", "is empty")
    limit, name = (np.pi, "π") if whole_turn else (np.pi / 2, "π/2")
    reason = f"must be radians, from −{name} to {name}"
    require(np.abs(angles).max() <= limit + 1e-6, "theta", reason)
    return angles


def checked_directions(theta: np.ndarray, phi: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Check the azimuths, and broadcast them with θ."""
    require(not is_traced(phi), "phi", "must be known, not traced")
    try:
        theta, phi = np.broadcast_arrays(theta, np.asarray(phi, float))
    except ValueError:
        raise InputError("must be numbers that broadcast with theta", "phi") from None
    require(
        phi.size and (np.abs(phi) <= 2 * np.pi + 1e-6).all(),
        "phi",
        "must be radians, from −2π to 2π",
    )
    return theta, phi
