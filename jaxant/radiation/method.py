"""What the full-wave model asks of a numerical method: to scatter waves of one azimuthal order.

A wave is a cone of plane waves at an angle θ to the axis, polarised as θ̂·cos mφ (the E plane) or as
−φ̂·sin mφ (the H plane), times jᵐ⁻¹. Waves come in and go out at the `series_angles`.

A planar scene has one order. Its waves are plane, at the `circle_angles` from z toward x, and the
two halves of that circle take the place of the planes.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Self

import jax
import numpy as np

from jaxant.antenna.antenna import SPEED_OF_LIGHT
from jaxant.antenna.scene import Scene
from jaxant.numerics.arrays import Array, Scalar, round_up
from jaxant.numerics.loops import map_over_first
from jaxant.radiation.pattern import NearField

K = 2 * np.pi  # for lengths in wavelengths


class Reach(NamedTuple):
    """In metres. The body is within `radius` from z = `near`, and the feed's waves must hold out
    to r = `widest` and z = `far`."""

    radius: Scalar
    near: Scalar
    widest: Scalar
    far: Scalar

    @property
    def size(self) -> float:
        """From its middle to its furthest corner."""
        return math.hypot(self.radius, (self.far - self.near) / 2)

    def loosened(self) -> "Reach":
        """A wider reach, for a body that may move a long way."""
        return Reach(self.radius, self.near / 2, self.widest, self.far * 1.5)


class Waves(NamedTuple):
    """Amplitudes [planes, angles, columns] from the feed, with zero phase at z = `middle`."""

    incident: Array
    # The feed's forward pattern over the power in it, if a disc behind it can send power back.
    forward: Array | None = None


class Scattered(NamedTuple):
    """`samples` [planes, angles, columns] are the far field about z = `middle`, with θ and z from
    the antenna's beam. The powers [columns] are shares of the feed's input, and of what it would
    radiate alone. The second is a complex power, or at a port 1 + S11. On a planar scene the first
    is still to be divided by the feed's `power`."""

    samples: Array
    absorbed: Array
    supplied: Array


class Method(ABC):
    """A pytree. Its `sizes` are the static lengths of its arrays, which any shape that fits may
    share with no change in the result. Its leaves place it on one shape.

    The last four methods are pure JAX functions of traced arguments. Of a shape that does not fit,
    they give NaN.
    """

    sizes: Any  # a named tuple of integers, with `vertices` and `angles` among them
    beam_direction = 1  # along z
    background_has_body = True  # Its `background` depends on the body's material.

    @classmethod
    @abstractmethod
    def plan(cls, scene: Scene, wavelength: float, resolution: float, highest: float = 1.0) -> Self:
        """Placed on this scene, with just enough room for it at up to `highest` times the
        frequency. It allocates little."""

    @classmethod
    def plan_between(
        cls, plan: Callable[[np.ndarray], Self], least: np.ndarray, most: np.ndarray, chords: float
    ) -> Self:
        """A `plan` that holds any profile between these, with so many more `chords` to a metre."""
        method, curved = plan(most), int(chords * np.ptp(least[:, 0]))
        sizes = method.sizes._replace(vertices=max(len(least), len(most)) + curved)
        # With its top on a line of the grid, it spans the most rows of cells.
        return method.padded_to(sizes).padded_to(plan(most - [0, most[:, 1].max()]).sizes)

    @classmethod
    def with_vertices(cls, profile: np.ndarray, count: int) -> np.ndarray:
        """A profile to plan with, for a like one that has so many vertices."""
        return profile

    def loosened(self) -> Self:
        """With room for the fixed parts to change too."""
        return self

    @classmethod
    def check_scene(cls, scene: Scene, wavelength: float) -> None:
        """Refuse one that it cannot solve at any size."""
        return

    @abstractmethod
    def check_size(self) -> None:
        """Refuse a plan that is too large."""

    @property
    @abstractmethod
    def bytes_needed(self) -> float:
        """The peak of a solution and its gradient, fitted to measurements and rounded up."""

    @property
    @abstractmethod
    def seconds(self) -> float:
        """About how long a solution takes on a 2 GHz core."""

    @abstractmethod
    def placed(self, scene: Scene) -> Self:
        """The same method, placed on another shape, which may be traced."""

    @property
    @abstractmethod
    def reach(self) -> Reach: ...

    @property
    @abstractmethod
    def middle(self) -> Scalar:
        """The z (m) of the centre of all that scatters."""

    @property
    def fixed(self) -> Self:
        """All of it that `background` needs."""
        return self

    def background_key(self, scene: Scene, frequency: float) -> tuple[Any, ...]:
        """A cache key for `background`, beside the sizes and the order."""
        return ()

    def padded_to(self, sizes: Any) -> Self:
        """The same method, with at least these `sizes`."""
        return replace(self, sizes=sizes._make(map(max, sizes, self.sizes)))  # type: ignore[type-var]

    @abstractmethod
    def rounded_up(self) -> Self:
        """The same method, with sizes that also hold slightly different shapes."""

    @abstractmethod
    def background(self, scene: Scene, frequency: Scalar, order: Array) -> Any:
        """All that does not depend on the outline, which is left out of this `scene`."""

    @abstractmethod
    def factorise(self, scene: Scene, frequency: Scalar, background: Any) -> Any:
        """The factors of the system's matrix. They are not differentiated."""

    @abstractmethod
    def scatter(self, system: "System", waves: Waves) -> Scattered:
        """Solve for these waves. It is differentiable in all but the factors."""

    def solved(self, system: "System", waves: Waves) -> tuple[Scattered, Any]:
        """`scatter`, with what `near_field` needs."""
        return self.scatter(system, waves), None

    def near_field(self, scene: Scene, solution: Any) -> NearField | None:
        """That of the first column, on the host; or None if the method keeps none."""
        return None

    def outline_jacobian(self, system: "System", wave: Waves, moves: Array, count: Array) -> Any:
        """The derivatives of `scatter` along the first `count` of the `moves` [·, vertices, 2]."""
        _, linear = jax.linearize(
            lambda outline: self.scatter(system.with_body(outline=outline), wave),
            system.scene.body.outline,
        )
        return map_over_first(jax.vmap(linear), moves, count, 16)


class System(NamedTuple):
    """One azimuthal order, factorised."""

    method: Method
    scene: Scene
    frequency: Scalar
    background: Any
    factors: Any

    def scattered(self, waves: Waves) -> Scattered:
        return self.method.scatter(self, waves)

    def solved(self, waves: Waves) -> tuple[Scattered, Any]:
        return self.method.solved(self, waves)

    def with_body(self, **changes: Array) -> "System":
        return self._replace(scene=self.scene.with_body(**changes))


def wavenumber(frequency: Scalar) -> Any:
    return K * frequency / SPEED_OF_LIGHT


def angles_needed(radius: float) -> int:
    """What a body within so many wavelengths scatters is a series in θ with so many terms."""
    return math.ceil(K * radius + 7 * (K * radius) ** (1 / 3) + 4)


def series_angles(count: int) -> np.ndarray:
    """The angles that determine a series of so many terms."""
    return (np.arange(count) + 0.5) * np.pi / count


def circle_angles(count: int) -> np.ndarray:
    """The `series_angles`, and then their opposites."""
    return 2 * series_angles(2 * count)


def with_headroom(count: int) -> int:
    """A size that other shapes of the same design seldom outgrow."""
    return round_up(math.ceil(1.15 * count))
