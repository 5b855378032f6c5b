"""Each ring's phase offset."""

import numpy as np

from jaxant.numerics.arrays import Array, Scalar, namespace, pytree
from jaxant.synthesis.parameters.parameter import INSIDE, Parameter
from jaxant.synthesis.parameters.ring_limits import RingLimits

_UNBOUNDED = 300.0


@pytree
class Offsets(Parameter):
    """offset = limit·sin(variable·scale)."""

    stiffness: Array
    limit: Scalar
    scale: Scalar
    name = "offsets"

    @classmethod
    def plan(cls, limits: RingLimits, spare: int) -> "Offsets":
        limit = _UNBOUNDED if limits.wraps else limits.max_offset
        return cls(np.pad(limits.stiffness, (0, spare), "edge"), limit, 1 / max(limit, 1.0))

    def value(self, variables: Array) -> Array:
        return self.limit * namespace(variables).sin(variables * self.scale)

    def variables(self, value: Array | None) -> np.ndarray:
        share = np.asarray(value) / (self.limit or 1)
        return np.arcsin(np.clip(share, -INSIDE, INSIDE)) / self.scale

    @property
    def bound(self) -> float:
        return float(self.limit)

    def from_scaled(self, scaled: Array) -> Array:
        return scaled

    def scaled(self, value: Array | None) -> np.ndarray:
        return np.asarray(value)
