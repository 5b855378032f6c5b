"""Where the flat face lies. Echoes and guided waves make it matter as much as any ring."""

import numpy as np

from jaxant.antenna.rays import Relief
from jaxant.numerics.arrays import Array, Scalar, pytree
from jaxant.synthesis.parameters.parameter import Parameter


@pytree
class FlatFace(Parameter):
    """Its limits depend on the rings, so `BodyLimits` holds them."""

    stiffness: Array
    unit: Array
    nominal: Scalar
    name = "flat_face"

    @classmethod
    def plan(cls, relief: Relief) -> "FlatFace":
        # The unit changes the thickness by a radian of the wave inside.
        unit = relief.antenna.wavelength / (2 * np.pi * relief.index * abs(relief.thickening))
        return cls(np.full(1, 0.2), np.full(1, unit), float(relief.flat_z))

    def value(self, variables: Array) -> Array:
        return (self.nominal + variables * self.unit)[0]

    def variables(self, value: Array | None) -> np.ndarray:
        return np.asarray(((self.nominal if value is None else value) - self.nominal) / self.unit)
