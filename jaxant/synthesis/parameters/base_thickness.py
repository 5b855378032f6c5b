"""The base's thickness. Echoes and guided waves make it matter as much as any ring."""

import numpy as np

from jaxant.numerics.arrays import Array, Scalar, namespace, pytree
from jaxant.synthesis.parameters.parameter import INSIDE, Parameter
from jaxant.synthesis.spec import Spec


@pytree
class BaseThickness(Parameter):
    """From the spec's base to a wavelength in the material more. A start has nearly the least."""

    stiffness: Array
    least: Scalar
    span: Scalar
    name = "base_thickness"

    @classmethod
    def plan(cls, spec: Spec) -> "BaseThickness":
        wavelength, material = spec.antenna.wavelength, spec.antenna.material
        span = wavelength / material.index if material else wavelength
        return cls(np.ones(1), spec.body.base or wavelength, span)

    def value(self, variables: Array) -> Array:
        return self.least + self.span * (1 + namespace(variables).sin(variables[0])) / 2

    def variables(self, value: Array | None) -> np.ndarray:
        share = 0 if value is None else (value - self.least) / self.span
        return np.arcsin(np.clip([2 * share - 1], -INSIDE, INSIDE))
