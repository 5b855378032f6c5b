"""A merit function of the user's, checked and scaled for the optimiser."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import Modulation, shaping_values
from jaxant.antenna.part import Parameters, Part
from jaxant.numerics.arrays import Array, Scalar, on_device, pytree, static
from jaxant.numerics.lattice_sums import to_complex
from jaxant.radiation.model import Model
from jaxant.radiation.pattern import checked_angles
from jaxant.validation import require

Merit = Callable[["jax.Array", Modulation], "jax.Array"]


@pytree
class ScaledMerit:
    perfect_field: Scalar
    weight: Scalar
    shape: tuple[int, ...] = static()  # of the field that the function takes
    rings: int = static()
    function: Merit = static()

    def __call__(self, parts: Array, parameters: Parameters) -> Array:
        """From the real and imaginary parts of the relative field."""
        offsets, shifts = parameters.offsets[: self.rings], parameters.shifts
        shifts = jnp.zeros_like(offsets[1:]) if shifts is None else shifts[: self.rings - 1]
        field = jnp.asarray(to_complex(parts * self.perfect_field)).reshape(self.shape)
        return self.weight * jnp.asarray(
            self.function(field, Modulation(offsets, shifts, **shaping_values(parameters)))
        )


class UserMerit:
    def __init__(self, model: Model, part: Part, function: Merit, theta: ArrayLike | None) -> None:
        require(callable(function), "merit", "must be a function of (field, modulation)")
        require(theta is not None, "theta", "is missing; a merit function needs its angles")
        angles, count = checked_angles(np.asarray(theta)), len(part.rings)
        self._model, self._part, self.sines = model, part, np.sin(angles).ravel()
        shape = (model.planes,) * (model.planes > 1) + angles.shape
        self.scaled = ScaledMerit(perfect_field(part.antenna), 1.0, shape, count, function)
        offsets = 0.5 * np.sin(2.4 * np.arange(count))
        plain, moved = (self.value(Parameters(size * offsets)) for size in (0, 1))
        require(np.isfinite(moved), "merit", "must return a finite number")
        # Penalties and tolerances assume that a moderate modulation changes the objective by 0.1.
        change = abs(moved - plain) if np.isfinite(plain) else abs(moved)
        self.scaled = replace(self.scaled, weight=0.1 / (max(change, 0.01 * abs(moved)) or 1.0))

    def value(self, parameters: Parameters) -> float:
        part, max_sine = self._part.adjusted(parameters), np.abs(self.sines).max()
        field = self._model.pattern(part, 1.0, max_sine).relative(self.sines)
        value = self.scaled(*on_device((np.stack([field.real, field.imag]), parameters)))
        require(value.shape == () and jnp.isrealobj(value), "merit", "must return one real number")
        return float(value) if np.isfinite(value) else np.inf
