"""What each kind of parameter provides. The optimiser's variables are of order one."""

from abc import ABC, abstractmethod

import numpy as np

from jaxant.numerics.arrays import Array

# On its limit a bounded variable would have no gradient, so a start keeps this share of it.
INSIDE = 0.97


class Parameter(ABC):
    """A pytree, whose arrays are padded to as many rings as the model's radiator takes."""

    name: str  # of its field in `Parameters`
    stiffness: Array  # for each variable: about the objective's second derivative

    @abstractmethod
    def value(self, variables: Array) -> Array:
        """In SI units."""

    @abstractmethod
    def variables(self, value: Array | None) -> np.ndarray:
        """The inverse of `value`, for a start."""

    @property
    def bound(self) -> float:
        """Of each scaled variable, either way."""
        return np.inf

    def from_scaled(self, scaled: Array) -> Array:
        """As `value`, but linear. It differs only for a parameter with a `bound`."""
        return self.value(scaled)

    def scaled(self, value: Array | None) -> np.ndarray:
        return self.variables(value)

    def constraints(self, value: Array) -> tuple[Array, Array]:
        """By how much each limit that `value` does not keep by itself is passed; and its weight.

        They are linear in the value.
        """
        return np.zeros(0), np.zeros(0)
