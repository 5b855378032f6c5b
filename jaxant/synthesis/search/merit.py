"""A merit function of the user's, checked and scaled for the optimiser."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import Modulation, shaping_values
from jaxant.antenna.part import Parameters, Part
from jaxant.numerics.arrays import Array, Scalar, on_device, pytree, static
from jaxant.numerics.precision import double_precision
from jaxant.radiation.model import Linearisation, Model
from jaxant.radiation.pattern import checked_angles
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.validation import require

Merit = Callable[["jax.Array", Modulation], "jax.Array"]


@pytree
class ScaledMerit:
    perfect_field: Scalar
    weight: Scalar
    shape: tuple[int, ...] = static()  # of the field that the function takes
    rings: int = static()
    function: Merit = static()

    def __call__(self, real: Array, imaginary: Array, parameters: Parameters) -> Array:
        """Evaluate the merit from both parts of the field, over a perfect screen's."""
        offsets, shifts = parameters.offsets[: self.rings], parameters.shifts
        shifts = jnp.zeros_like(offsets[1:]) if shifts is None else shifts[: self.rings - 1]
        field = jax.lax.complex(real * self.perfect_field, imaginary * self.perfect_field)
        modulation = Modulation(offsets, shifts, **shaping_values(parameters))
        return self.weight * jnp.asarray(self.function(field.reshape(self.shape), modulation))


class UserMerit:
    def __init__(self, model: Model, part: Part, function: Merit, theta: ArrayLike | None) -> None:
        require(callable(function), "merit", "must be a function of (field, modulation)")
        require(theta is not None, "theta", "is missing; a merit function needs its angles")
        angles, count = checked_angles(np.asarray(theta)), len(part.rings)
        self._model, self._part, self.theta = model, part, angles.ravel()
        self.max_sine = max(1e-9, float(np.abs(np.sin(angles)).max()))
        shape = (len(part.scans),) * bool(part.scans) + (model.planes,) * (model.planes > 1)
        self.scaled = ScaledMerit(
            perfect_field(part.antenna), 1.0, shape + angles.shape, count, function
        )
        offsets = 0.5 * np.sin(2.4 * np.arange(count))
        plain, moved = (self.value(Parameters(size * offsets)) for size in (0, 1))
        require(np.isfinite(moved), "merit", "must return a finite number")
        # Penalties and tolerances assume that a moderate modulation changes the objective by 0.1.
        change = abs(moved - plain) if np.isfinite(plain) else abs(moved)
        self.scaled = replace(self.scaled, weight=0.1 / (max(change, 0.01 * abs(moved)) or 1.0))

    def value(self, parameters: Parameters) -> float:
        model = self._model.linearised(self._part.adjusted(parameters), [1.0], self.max_sine, False)
        field = model.layer_field(self.theta)
        value = self.scaled(*on_device((field.real, field.imag, parameters)))
        require(value.shape == () and jnp.isrealobj(value), "merit", "must return one real number")
        return float(value) if np.isfinite(value) else np.inf

    def with_gradients(
        self, model: Linearisation, space: ParameterSpace, variables: np.ndarray
    ) -> tuple[float, np.ndarray, np.ndarray]:
        """The value, which changes by Re(second·δfield) + third·δvariables."""
        field = model.layer_field(self.theta)
        with double_precision():
            found = _with_gradients((field.real, field.imag, variables), self.scaled, space)
        value, (by_real, by_imaginary, by_variable) = jax.device_get(found)
        return float(value), by_real - 1j * by_imaginary, by_variable


@jax.jit
@jax.value_and_grad
def _with_gradients(given: Any, merit: ScaledMerit, space: ParameterSpace) -> Array:
    real, imaginary, variables = given
    return merit(real, imaginary, space.parameters(variables))
