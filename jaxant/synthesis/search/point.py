"""One part, solved on the host: its fields, and the Jacobian of the problem's residuals."""

import functools
from dataclasses import replace

import jax
import numpy as np

from jaxant.antenna.part import Part
from jaxant.antenna.variation import Family, Variation
from jaxant.numerics.arrays import Array
from jaxant.radiation.perturbed import without_turning
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.search.formulation import Formulation
from jaxant.synthesis.search.problem import Covariance, Fields, Residuals
from jaxant.synthesis.search.tolerances import complex_judged

# The model's Jacobian is carried through the residuals by differences of these steps: of a
# variable, and of an error's standard deviation.
_STEP, _ERROR_STEP = 1e-6, 1e-4


class Point:
    """`variables` end with the auxiliary one. The Jacobian is found when it is first needed."""

    def __init__(
        self,
        formulation: Formulation,
        space: ParameterSpace,
        variables: np.ndarray,
        ratios: np.ndarray,
        is_coarse: bool,
    ) -> None:
        self.variables, self.ratios, self.is_coarse = variables, ratios, is_coarse
        self._formulation, self._sines = formulation, formulation.sines(ratios)
        self._family, merit = (
            _family_of(formulation.evaluator.part, space),
            formulation.objective.merit,
        )
        self.part, value = self._family.make(variables[:-1]), 0.0
        max_sine = max(np.abs(self._sines).max(), merit.max_sine if merit else 1e-9)
        model = formulation.evaluator.model
        self._model = model.linearised(self.part, ratios.tolist(), max_sine, is_coarse)
        self.patterns = self._model.patterns
        pairs = zip(self.patterns, self._sines, strict=True)
        self._field = field = np.array([pattern.relative(sines) for pattern, sines in pairs])
        if merit:
            value, *self._merit_gradients = merit.with_gradients(self._model, space, variables[:-1])
        self.fields = Fields(field.real, field.imag, np.array(value), self._model.pointing_errors)
        self._linear: tuple[Fields, np.ndarray] | None = None

    def spread(self) -> np.ndarray | None:
        """[errors, ...]: how F(θ)/F(0) changes with one standard deviation of each error.

        It comes with the Jacobian, so it is None if that has been found without it.
        """
        errors = self._formulation.objective.errors
        if not (errors and len(errors.errors)):
            return None
        return spread if len(spread := self._linearised(errors.errors)[1]) else None

    def residuals(self, levels: Array, covariance: Covariance | None = None) -> Residuals:
        fields = self.fields._replace(covariance=covariance)
        return self._formulation.problem.residuals(fields, self.variables[-1], levels)

    def jacobian(self, levels: Array, covariance: Covariance | None = None) -> Residuals:
        """The Jacobian of the `residuals`, with a first axis for the variables."""
        fields = self._linearised()[0]._replace(covariance=covariance)
        auxiliary = self.variables[-1] + _STEP * np.eye(len(self.variables))[-1]
        after = self._formulation.problem.residuals(fields, auxiliary, levels)
        pairs = zip(after, self.residuals(levels, covariance), strict=True)
        return Residuals(*((moved - own) / _STEP for moved, own in pairs))

    def _linearised(self, errors: np.ndarray | None = None) -> tuple[Fields, np.ndarray]:
        """The fields after a small step in each variable, and the `spread`, by one Jacobian."""
        if self._linear:
            return self._linear
        at, problem, objective = (
            self.variables[:-1],
            self._formulation.problem,
            self._formulation.objective,
        )
        steps = variation = Variation(self._family, at, _STEP * np.eye(count := len(at)))
        if errors is not None:
            variation = replace(steps, errors=_ERROR_STEP * errors)
        field, pointing = self._model.changes_with_pointing(self._sines, variation)
        in_error = complex_judged(problem, self._field + field[count:])
        judged = complex_judged(problem, self._field)
        spread = without_turning(judged, (in_error - judged) / _ERROR_STEP, len(self.part.rings))
        changes = Fields(field[:count].real, field[:count].imag, np.zeros(count), pointing[:count])
        if objective.merit:
            by_field, by_variable = self._merit_gradients
            moved = self._model.layer_changes(objective.merit.theta, steps).reshape(count, -1)
            changes = changes._replace(merit=(moved @ by_field.ravel()).real + _STEP * by_variable)
        del self._model  # Its factors are large.
        after = jax.tree.map(
            lambda own, change: np.concatenate([own + change, own[None]]), self.fields, changes
        )
        self._linear = after, spread
        return self._linear


@functools.lru_cache(maxsize=4)
def _family_of(part: Part, space: ParameterSpace) -> Family:
    return Family(_varied, replace(part), replace(space))  # without what they have cached


def _varied(part: Part, space: ParameterSpace, variables: Array) -> Part:
    return part.adjusted(space.parameters(variables))
