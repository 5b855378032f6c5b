"""Parts that depend on a vector, and how they change with it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.outline import Chords
from jaxant.antenna.part import Part, PartErrors
from jaxant.numerics.arrays import Array
from jaxant.numerics.compiled import compiled

_LEAST_ENDS = 256


class PartChanges(NamedTuple):
    """The changes of a part, each with a first axis for the steps."""

    outline: Array
    permittivity: Array  # as a share
    added_taper_db: Array


class Family:
    """`make` takes the `fixed` arguments and then a vector, which may be traced. All of them must
    pickle. One family compiles its Jacobian once."""

    def __init__(self, make: Callable[..., Part], *fixed: Any) -> None:
        self.make = functools.partial(make, *fixed)
        self.jacobian = compiled(_jacobian, self.make, level=0)


def _jacobian(make: Callable[[Array], Part], vector: Array, chords: Chords) -> Any:
    """With the outline itself."""

    def values(vector: Array) -> tuple[PartChanges, Array]:
        part = make(vector)
        taper = 0.0 if part.shaping.added_taper_db is None else part.shaping.added_taper_db
        outline = part.outline(chords)
        return PartChanges(outline, jnp.zeros(()), jnp.asarray(taper)), outline

    return jax.jacfwd(values, has_aux=True)(vector)


def _unpadded(padded: np.ndarray, own: np.ndarray, spare: int) -> np.ndarray:
    """Which of the `padded` outline's points are its `own`. So many are spare on the relief, from
    where the two first differ; and the rest on the back, up to where they last differ."""

    def alike(one: np.ndarray, other: np.ndarray) -> int:
        is_apart = np.abs(one[: len(other)] - other).max(axis=1) > 1e-10 * np.ptp(own)
        return int(np.r_[is_apart, True].argmax())

    number, last = np.arange(len(own)), len(own) - alike(padded[::-1], own[::-1])
    on_back = len(padded) - len(own) - spare
    return number + spare * (number >= alike(padded, own)) + on_back * (number >= last)


@dataclass(frozen=True, eq=False)
class Variation:
    """Small `steps` [steps, variables] from the part of a `family` that is `at` this vector; and
    after them, small `errors` [steps, columns of `PartErrors`]."""

    family: Family
    at: np.ndarray
    steps: np.ndarray
    errors: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))

    @classmethod
    def of_errors(cls, part: Part, errors: np.ndarray) -> "Variation":
        return cls(Family(lambda _: part), np.zeros(0), np.zeros((0, 0)), errors)

    def __len__(self) -> int:
        return len(self.steps) + len(self.errors)

    @functools.cached_property
    def nearby(self) -> list[Part]:
        """The part after each step."""
        stepped = [self.family.make(self.at + step) for step in self.steps]
        return [*stepped, *map(self._in_error, self.errors)]

    @functools.cached_property
    def changes(self) -> PartChanges:
        """To first order, for the part's `differentiable_outline`."""
        found = [self._by_steps()] if len(self.steps) else []
        found += [self._by_errors()] if len(self.errors) else []
        return PartChanges(*map(np.concatenate, zip(*found, strict=True)))

    @functools.cached_property
    def _part(self) -> Part:
        return self.family.make(self.at)

    def _in_error(self, columns: np.ndarray) -> Part:
        return replace(self._part, errors=PartErrors.of_columns(columns, len(self._part.rings)))

    def _by_steps(self) -> PartChanges:
        size, chords = _LEAST_ENDS, self._part.chords
        while size < max(len(chords.ring), len(chords.back)):
            size *= 4
        (outline, *rest), points = jax.device_get(
            self.family.jacobian(self.at, chords.padded(size))
        )
        own = _unpadded(points, self._part.differentiable_outline, size - len(chords.ring))
        jacobian = outline[own], *rest
        return PartChanges(*(np.moveaxis(each @ self.steps.T, -1, 0) for each in jacobian))

    def _by_errors(self) -> PartChanges:
        """By differences: errors are few, and a compilation for each part would cost far more."""
        own, *parts = map(self._in_error, np.r_[0 * self.errors[:1], self.errors])
        outlines = np.array([each.outline(self._part.chords) for each in (own, *parts)])
        shares = np.array([each.permittivity_error for each in parts])
        return PartChanges(outlines[1:] - outlines[0], shares, 0 * shares)
