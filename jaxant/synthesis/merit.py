"""A merit function of the user's, checked and scaled for the optimiser."""

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import Modulation, built_rings
from jaxant.numerics.arrays import on_device
from jaxant.radiation.far_field import checked_angles
from jaxant.radiation.pattern import Pattern
from jaxant.synthesis.formulation import Objective
from jaxant.synthesis.lagrangian import Merit
from jaxant.validation import require


class UserObjective:
    def __init__(self, antenna: Antenna, function: Merit, theta: ArrayLike | None) -> None:
        require(callable(function), "merit", "must be a function of (field, modulation)")
        require(theta is not None, "theta", "is missing; a merit function needs its angles")
        self._antenna, self._function = antenna, function
        self._sines = np.sin(checked_angles(np.asarray(theta)))
        count = len(built_rings(antenna))
        offsets = 0.5 * np.sin(2.4 * np.arange(count))
        values = [self.value(Modulation(size * offsets, np.zeros(count - 1))) for size in (0, 1)]
        require(np.isfinite(values[1]), "merit", "must return a finite number")
        # Penalties and tolerances assume that a moderate modulation changes the objective by 0.1.
        change = abs(values[1] - values[0]) if np.isfinite(values[0]) else abs(values[1])
        self._weight = 0.1 / (max(change, 0.01 * abs(values[1])) or 1.0)

    def objective(self, loss_cap_db: float | None) -> Objective:
        return Objective(loss_cap_db, self._function, self._sines, self._weight)

    def value(self, modulation: Modulation) -> float:
        antenna, sines = self._antenna, self._sines
        pattern = Pattern(antenna, built_rings(antenna, modulation), np.abs(sines).max())
        field = perfect_field(antenna) * pattern(sines.ravel()).reshape(sines.shape)
        value = jnp.asarray(self._function(jnp.asarray(field), on_device(modulation)))
        require(value.shape == () and jnp.isrealobj(value), "merit", "must return one real number")
        return float(value) if np.isfinite(value) else np.inf
