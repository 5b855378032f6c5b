"""A parameter that is its variables times their units, between two limits."""

import numpy as np

from jaxant.numerics.arrays import Array, namespace, pytree, static
from jaxant.synthesis.parameters.parameter import Parameter

_WEIGHT = 0.05


@pytree
class Bounded(Parameter):
    """The arrays are flat, and the value has the `shape`. A search begins at `start`."""

    stiffness: Array
    unit: Array
    low: Array
    high: Array
    start: Array
    name: str = static()
    shape: tuple[int, ...] = static()

    @classmethod
    def plan(cls, name: str, *arrays: np.ndarray | float) -> "Bounded":
        """From those five, which broadcast."""
        whole = np.broadcast_arrays(*arrays)
        stiffness, unit, low, high, start = (np.array(each, float).ravel() for each in whole)
        return cls(stiffness, unit, low, high, start, name, whole[0].shape)

    def first_terms(self, count: int | None) -> "Bounded":
        """With only so many, if it has a row of terms for each ring."""
        if len(self.shape) < 2:
            return self
        arrays = self.stiffness, self.unit, self.low, self.high, self.start
        return self.plan(self.name, *(np.reshape(each, self.shape)[:, :count] for each in arrays))

    def value(self, variables: Array) -> Array:
        return (variables * self.unit).reshape(self.shape)

    def variables(self, value: Array | None) -> np.ndarray:
        return np.ravel(self.nearest(value)) / np.asarray(self.unit)

    def nearest(self, value: Array | None) -> np.ndarray:
        """A value with other terms than these loses the rest, or is padded with zeros."""
        if value is None:
            return np.reshape(self.start, self.shape)
        if self.shape:
            value = np.pad(value, [(0, size) for size in self.shape])[tuple(map(slice, self.shape))]
        return np.clip(np.ravel(value), self.low, self.high).reshape(self.shape)

    def constraints(self, value: Array) -> tuple[Array, Array]:
        xp, flat = namespace(value), value.reshape(-1)
        excess = xp.concatenate([(self.low - flat) / self.unit, (flat - self.high) / self.unit])
        return excess, np.full(len(excess), _WEIGHT)
