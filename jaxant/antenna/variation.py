"""Parts that depend on a vector, and how they change with it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.outline import Chords
from jaxant.antenna.part import Part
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


def _jacobian(make: Callable[[Array], Part], vector: Array, chords: Chords) -> PartChanges:
    def values(vector: Array) -> PartChanges:
        part = make(vector)
        share, taper = part.errors and part.errors.permittivity, part.shaping.added_taper_db
        rest = (jnp.asarray(0.0 if each is None else each) for each in (share, taper))
        return PartChanges(part.outline(chords), *rest)

    return jax.jacfwd(values)(vector)


@dataclass(frozen=True, eq=False)
class Variation:
    """Small `steps` [steps, variables] from the part of a `family` that is `at` this vector."""

    family: Family
    at: np.ndarray
    steps: np.ndarray

    def __len__(self) -> int:
        return len(self.steps)

    @functools.cached_property
    def nearby(self) -> list[Part]:
        """The part after each step."""
        return [self.family.make(self.at + step) for step in self.steps]

    def changes(self, chords: Chords) -> PartChanges:
        """To first order, for the outline of a round part that follows these `chords`."""
        size = _LEAST_ENDS
        while size < max(len(chords.ring), len(chords.back)):
            size *= 4
        outline, *rest = map(np.asarray, self.family.jacobian(self.at, chords.padded(size)))
        last = len(outline) - (size - len(chords.back) if len(chords.back) else 0)
        jacobian = outline[size - len(chords.ring) : last], *rest
        return PartChanges(*(np.moveaxis(each @ self.steps.T, -1, 0) for each in jacobian))
