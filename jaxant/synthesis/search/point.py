"""One part, solved on the host: its fields, and the Jacobian of the problem's residuals."""

import functools
from dataclasses import replace

import jax
import numpy as np

from jaxant.antenna.part import Part, PartErrors
from jaxant.antenna.variation import Family, Variation
from jaxant.numerics.arrays import Array
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.model import Linearisation
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.search.formulation import Formulation
from jaxant.synthesis.search.problem import Covariance, Fields, Residuals
from jaxant.synthesis.search.tolerances import complex_judged, covariance

# The model's Jacobian is carried through the residuals by differences of this step.
_STEP = 1e-6
# So many combinations of errors are solved, to find how their effect changes with the shape.
_FOLLOWED_ERRORS = 4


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
        self._formulation, self._space, self._sines = formulation, space, formulation.sines(ratios)
        self._family = _family_of(formulation.evaluator.part, space)
        self._perturbed: Fields | None = None
        self._model, self._field = self._solved(at := variables[:-1])
        merit, errors, value = formulation.objective.merit, formulation.objective.errors, 0.0
        if merit:
            value, *self._merit_gradients = merit.with_gradients(self._model, space, at)
        self.fields = Fields(
            self._field.real, self._field.imag, np.array(value), self._model.pointing_errors
        )
        if errors and len(errors.errors):
            steps = np.pad(errors.errors, ((0, 0), (len(at), 0)))
            at = np.pad(at, (0, steps.shape[1] - len(at)))
            self._spread = self._judged_jacobian(self._model, self._field, at, steps)
            self.fields = self.fields._replace(covariance=covariance(self._spread, self._spread))

    def residuals(self, levels: Array) -> Residuals:
        return self._formulation.problem.residuals(self.fields, self.variables[-1], levels)

    def jacobian(self, levels: Array, follows_errors: bool) -> Residuals:
        """The Jacobian of the `residuals`, with a first axis for the variables.

        Unless it `follows_errors`, by further solutions, their covariance is taken to be fixed.
        """
        self._perturbed = self._perturbed or self._after_steps(levels, follows_errors)
        auxiliary = self.variables[-1] + _STEP * np.eye(len(self.variables))[-1]
        after = self._formulation.problem.residuals(self._perturbed, auxiliary, levels)
        pairs = zip(after, self.residuals(levels), strict=True)
        return Residuals(*((moved - own) / _STEP for moved, own in pairs))

    def _after_steps(self, levels: Array, follows_errors: bool) -> Fields:
        """The fields after a small step in each variable."""
        at, merit = self.variables[:-1], self._formulation.objective.merit
        variation = Variation(self._family, at, _STEP * np.eye(len(at)))
        field, pointing = self._model.changes_with_pointing(self._sines, variation)
        changes = Fields(field.real, field.imag, np.zeros(len(at)), pointing)
        if merit:
            by_field, by_variable = self._merit_gradients
            moved = self._model.layer_changes(merit.theta, variation).reshape(len(at), -1)
            changes = changes._replace(merit=(moved @ by_field.ravel()).real + _STEP * by_variable)
        if own := self.fields.covariance:
            none = Covariance(*np.zeros((3, len(at), *own.power.shape)))
            found = self._covariance_changes(levels, field) if follows_errors else none
            changes = changes._replace(covariance=found)
        del self._model  # Its factors are large.
        return jax.tree.map(
            lambda own, change: np.concatenate([own + change, own[None]]), self.fields, changes
        )

    def _covariance_changes(self, levels: Array, changes: np.ndarray) -> Covariance:
        """How the covariance changes, along the errors that most raise the highest lobes."""
        problem, errors = self._formulation.problem, self._formulation.objective.errors
        assert errors
        at, rings = self.variables[:-1], len(self._formulation.evaluator.part.rings)
        judged, found = complex_judged(problem, self._field), self.residuals(levels)
        own = (complex_judged(problem, self._field + changes) - judged) / _STEP
        gaps = (np.hypot(found.real, found.imaginary) - found.radius) / problem.weight / levels
        outward = (self._spread * np.exp(-1j * np.angle(judged))).real / levels
        weighted = (outward * np.exp(8 * (gaps - gaps.max()))).reshape(len(outward), -1)
        directions = np.linalg.eigh(weighted @ weighted.T)[1].T[-_FOLLOWED_ERRORS:]

        def mixed_derivative(direction: np.ndarray) -> np.ndarray:
            sizes = PartErrors.of_columns(direction @ errors.errors, rings)
            # The feed stays, which keeps its symmetry.
            moved = np.r_[at, np.hstack(sizes._replace(feed_pose=0 * sizes.feed_pose))]
            steps = np.eye(len(at), len(moved))
            return self._judged_jacobian(*self._solved(moved), moved, steps) - own

        mixed = np.array(list(in_parallel(mixed_derivative, directions)))
        return covariance(2 * _STEP * np.tensordot(directions, self._spread, 1)[:, None], mixed)

    def _solved(self, at: np.ndarray) -> tuple[Linearisation, np.ndarray]:
        """Solve the part, and sample its field as [frequencies, planes, 1 + samples]."""
        merit = self._formulation.objective.merit
        max_sine = max(np.abs(self._sines).max(), merit.max_sine if merit else 1e-9)
        model = self._formulation.evaluator.model.linearised(
            self._family.make(at), self.ratios.tolist(), max_sine, self.is_coarse
        )
        pairs = zip(model.patterns, self._sines, strict=True)
        return model, np.array([pattern.relative(sines) for pattern, sines in pairs])

    def _judged_jacobian(
        self, model: Linearisation, field: np.ndarray, at: np.ndarray, directions: np.ndarray
    ) -> np.ndarray:
        problem, variation = (
            self._formulation.problem,
            Variation(self._family, at, _STEP * directions),
        )
        moved = field + model.changes(self._sines, variation)
        return (complex_judged(problem, moved) - complex_judged(problem, field)) / _STEP


@functools.lru_cache(maxsize=4)
def _family_of(part: Part, space: ParameterSpace) -> Family:
    """The parts by the space's variables, followed by any columns of `PartErrors`."""
    return Family(_varied, replace(part), replace(space))  # without what they have cached


def _varied(part: Part, space: ParameterSpace, vector: Array) -> Part:
    count = len(space.unit)
    errors = PartErrors.of_columns(vector[count:], len(part.rings)) if len(vector) > count else None
    return replace(part.adjusted(space.parameters(vector[:count])), errors=errors)
