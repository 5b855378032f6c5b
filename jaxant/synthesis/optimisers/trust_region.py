"""One start, advanced by sequential convex steps.

A step minimises the objective with a quadratic penalty on the linearised residuals, which keep
their discs. BFGS learns the curvature that linearising leaves out, and damping as in Levenberg and
Marquardt's method keeps the step where the linear model holds.
"""

import numpy as np

from jaxant.errors import InputError
from jaxant.numerics.cone_step import HalfSpaces, Step, best_step
from jaxant.synthesis.optimisers.residuals import Point, Residuals

_FIRST_DAMPING, _LONGEST_STEP, _LIMIT_WEIGHT = 2.0, 0.7, 3e3


class Descent:
    """`point` is the best so far."""

    def __init__(self, residuals: Residuals, variables: np.ndarray) -> None:
        self._scale = np.r_[residuals.space.stiffness, 0.1]
        self._curvature, self._damping = np.diag(self._scale), _FIRST_DAMPING
        self._last: tuple[Point, Step] | None = None
        self._limited_at: np.ndarray | None = None
        self.point = residuals.at(variables)

    def pose(self, residuals: Residuals) -> None:
        """Go on under other residuals, with what has been learnt of the curvature."""
        if residuals is self.point.residuals:
            return
        old, new = self.point.residuals.stage, residuals.stage
        is_solved = (old.is_coarse, old.ratios) == (new.is_coarse, new.ratios)
        self.point = residuals.at(self.point.variables, self.point.model if is_solved else None)
        self._last, self._damping = None, min(self._damping, _FIRST_DAMPING)

    def step(self, worthwhile: float = 0.0) -> bool:
        """Say whether a step was tried, which it is not if it promises less than `worthwhile`."""
        point, residuals = self.point, self.point.residuals
        try:
            gradient, discs, planes = point.local
        except InputError:  # It is on the very edge of what the model can solve.
            return False
        self._learn()
        if self._limited_at is not point.variables:
            self._limits = residuals.space.linearised_limits(point.variables[:-1], _LONGEST_STEP)
        limits, self._limited_at = self._limits, point.variables
        # A limit that is passed by a hair is no part of the merit, and only must not get worse.
        excess, slopes = limits[0].clip(max=0), np.pad(limits[1], ((0, 0), (0, 1)))
        weight = _LIMIT_WEIGHT * max(1, residuals.stage.penalty, point.merit)
        limited = HalfSpaces(
            *map(np.concatenate, zip(planes, (excess, slopes, weight + 0 * excess), strict=True))
        )
        damping = self._damping * self._scale
        found = best_step(gradient, self._curvature + np.diag(damping), discs, limited)
        promise = point.merit - point.objective - found.value + damping @ found.step**2 / 2
        if not promise > worthwhile:
            return False
        wanted = point.variables + found.step
        try:
            trial = residuals.at(residuals.nearest(residuals.parameters(wanted), wanted[-1]))
        except InputError:  # The model cannot solve that shape.
            self._damping *= 4
            return True
        agreement = (point.merit - trial.merit) / promise
        if agreement > 0:
            self._damping *= max(1 / 3, 1 - (2 * agreement - 1) ** 3)
            self.point, self._last = trial, (point, found)
            del point.model  # Its memory is needed.
        else:
            self._damping = 4 * max(self._damping, 0.25)
        return True

    def _learn(self) -> None:
        """Powell's damped update, from how the slopes changed under the last step's pulls."""
        if self._last is None:
            return
        (before, found), self._last = self._last, None
        moved = self.point.variables - before.variables
        old, new = (
            gradient
            + (found.disc_pulls.conj() @ discs.slopes).real
            + found.pulls[: len(planes.values)] @ planes.slopes
            for gradient, discs, planes in (before.local, self.point.local)
        )
        expected = self._curvature @ moved
        change, bend = new - old, moved @ expected
        if bend < 1e-14:
            return
        if moved @ change < 0.2 * bend:
            share = 0.8 * bend / (bend - moved @ change)
            change = share * change + (1 - share) * expected
        self._curvature += (
            np.outer(change, change) / (moved @ change) - np.outer(expected, expected) / bend
        )
