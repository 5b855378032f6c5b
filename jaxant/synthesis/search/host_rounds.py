"""Rounds that are stepped from the host, with the model's Jacobian and a thread for each start."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np

from jaxant.antenna.part import Parameters
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array, known_value
from jaxant.numerics.cone_step import Discs, HalfSpaces, Subproblem
from jaxant.numerics.precision import double_precision
from jaxant.numerics.threads import in_parallel
from jaxant.synthesis.goals.samples import Verdict, ends_of
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.search.convex_step import convex_step
from jaxant.synthesis.search.exchange import exchanged
from jaxant.synthesis.search.formulation import Formulation
from jaxant.synthesis.search.given_optimiser import GivenOptimiser
from jaxant.synthesis.search.point import Point
from jaxant.synthesis.search.problem import Multipliers, Report, lagrangian
from jaxant.synthesis.search.rounds import Limits, Rounds, Search, Start
from jaxant.synthesis.search.schedule import Schedule
from jaxant.synthesis.search.tolerances import covariance

_ADDED_FREQUENCIES = 3  # at most, after each verdict


class HostRounds(Rounds):
    """Several starts are compared on a coarse model, at the design frequency and the band's ends.
    The last one left follows the whole band, and then takes the verdict's own model."""

    def __init__(
        self,
        formulation: Formulation,
        space: ParameterSpace,
        limits: Limits,
        schedule: Schedule,
        optimizer: GivenOptimiser | None = None,
    ) -> None:
        self.formulation, self.space, self.limits = formulation, space, limits
        self.schedule, self._given = schedule, optimizer
        self._rule: Any = optimizer or convex_step(space)

    def begin(self, parameters: list[Parameters]) -> list[Start]:
        ratios = self.formulation.ratios
        if len(parameters) > 1:
            ratios = ends_of(ratios)
        return list(in_parallel(functools.partial(self._start, ratios), parameters))

    def advance(self, starts: list[Start], after_step: Callable[[], None]) -> Search:
        if len(starts) == 1:
            self._follow_band(start := starts[0])
            if (spread := self._with_spread(start).spread) is not None:
                self.formulation.fit_deviations(start.point.fields, spread, start.levels)
        moving = [self._steps(start) for start in starts]
        while moving:
            have_moved = list(in_parallel(lambda steps: next(steps, False), moving))
            moving = list(itertools.compress(moving, have_moved))
            # A screen's step takes milliseconds, and the first few leave it far from its masks.
            if not (moving and self.formulation.evaluator.model.is_screen):
                after_step()
        yield from ()

    def refine(self, start: Start) -> bool:
        if was_coarse := start.point.is_coarse:
            start.point = self._point(start.variables, start.ratios, False)
        return was_coarse

    def resume(self, start: Start) -> None:
        start.raise_penalty(min(1.0, 25 * self.schedule.penalty / start.penalty))
        self._exchange(start)

    def correct(self, start: Start, verdict: Verdict) -> None:
        """A costly model resonates, so it must be solved at the frequencies where it fails."""
        worst = verdict.excess_db.max(axis=(1, 2), initial=-np.inf)
        failing = verdict.ratios[np.argsort(-worst)[: (worst > 0).sum()]]
        resonates = self.formulation.evaluator.model.is_costly
        if resonates and len(new := _not_among(failing, start.ratios)[:_ADDED_FREQUENCIES]):
            self._hold(start, new)
        else:
            super().correct(start, verdict)

    def _start(self, ratios: np.ndarray, parameters: Parameters) -> Start:
        formulation, variables = self.formulation, self.variables(parameters)
        point = self._point(variables, ratios, self.schedule.starts_coarse)
        errors = None if (spread := point.spread()) is None else covariance(spread, spread)
        found = point.residuals(levels := formulation.levels(ratios), errors)
        if formulation.lowers:
            variables[-1] = math.log1p(max(0.0, float(found.violation)))
        elif formulation.problem.beams > 1:
            variables[-1] = found.loss
        held = Multipliers(0 * found.real, 0 * found.real, 0 * found.excess)
        report = lagrangian(point.residuals(levels, errors), held, penalty := self.schedule.penalty)
        with double_precision():
            state = self._rule.init(variables)
        return Start(variables, ratios, levels, held, penalty, report, state, point, spread)

    def _steps(self, start: Start) -> Iterator[bool]:
        """Yield after each solution. A shape that the model cannot solve ends the round."""
        point, old_value = start.point, start.report.value
        report = start.report = self._report(self._with_spread(start), point)
        start.age += 0.25  # A round in which no step is worth a solution costs almost nothing.
        with contextlib.suppress(InputError):
            for number in range(steps := self.schedule.steps):
                if self._given:
                    updates = self._given_step(start, point, report.value, number)
                else:
                    # A limit that is broken is worth a step, however little that gains.
                    is_owed = not number and report.violation > self.formulation.tolerance
                    updates, start.optimiser = self._rule.update(
                        None,
                        start.optimiser,
                        point.variables,
                        value=report.value,
                        linearise=functools.partial(self._subproblem, start, point),
                        least_fall=self.schedule.least_fall * (0.1 if is_owed else 1),
                        old_value=old_value,
                    )
                if not (np.isfinite(updates).all() and updates.any()):
                    return
                point, old_value = self._moved(start, point.variables + updates), None
                if (report := self._report(start, point)).value < start.report.value:
                    start.point, start.variables, start.report = point, point.variables, report
                start.age += 0.75 / steps
                yield True

    def _given_step(self, start: Start, point: Point, value: Array, step: int) -> np.ndarray:
        def solved(variables: np.ndarray) -> tuple[Array, np.ndarray]:
            with contextlib.suppress(InputError):
                own = (
                    point if (variables == point.variables).all() else self._moved(start, variables)
                )
                return self._report(start, own).value, _gradient(self._subproblem(start, own))
            return np.array(np.inf), 0 * variables

        def value_fn(variables: Array) -> Array:
            """A line search calls it, with jit off. Another thread is outside of that and of any
            differentiation, and the result is linear about the point."""
            with ThreadPoolExecutor(1) as pool:
                value, gradient = pool.submit(solved, at := known_value(variables)).result()
            return value + (variables - at) @ gradient

        gradient = _gradient(self._subproblem(start, point))
        with double_precision(), jax.disable_jit(self._rule.searches_line):
            updates, start.optimiser = self._rule.update(
                gradient,
                start.optimiser,
                point.variables,
                value=value,
                value_fn=value_fn,
                step=step,
            )
        return np.asarray(updates)

    def _point(self, variables: np.ndarray, ratios: np.ndarray, is_coarse: bool) -> Point:
        return Point(self.formulation, self.space, variables, ratios, is_coarse)

    def _moved(self, start: Start, wanted: np.ndarray) -> Point:
        """The nearest point that keeps every limit."""
        variables = np.r_[self.space.variables(self.parameters(wanted)), wanted[-1]]
        return self._point(variables, start.ratios, start.point.is_coarse)

    def _report(self, start: Start, point: Point) -> Report:
        found = point.residuals(start.levels, start.covariance)
        return lagrangian(found, start.multipliers, start.penalty)

    def _subproblem(self, start: Start, point: Point) -> Subproblem:
        given, held, count = (
            (start.levels, start.covariance),
            start.multipliers,
            len(point.variables),
        )
        own, jacobian = point.residuals(*given), point.jacobian(*given)

        def rows(columns: Array) -> np.ndarray:
            return np.ascontiguousarray(columns.reshape(count, -1).T)

        discs = Discs(
            np.ravel(own.real + held.real + 1j * (own.imaginary + held.imaginary)),
            rows(jacobian.real + 1j * jacobian.imaginary),
            np.ravel(own.radius),
            rows(jacobian.radius),
            start.penalty,
        )
        excess = np.asarray(own.excess + held.excess)
        planes = HalfSpaces(excess, rows(jacobian.excess), np.full(len(excess), start.penalty))
        return Subproblem(np.asarray(jacobian.objective), discs, planes)

    def _with_spread(self, start: Start) -> Start:
        """A start that has not moved since its last Jacobian keeps the spread that it has."""
        if (spread := start.point.spread()) is not None:
            start.spread = spread
        return start

    def _follow_band(self, start: Start) -> None:
        """On the full grid that would cost as much as a round, so there it waits for a verdict."""
        self._hold(start, _not_among(self.formulation.ratios, start.ratios))
        # A part that has missed its goal would be made worse between the first few frequencies.
        if start.point.is_coarse and (start.age or self.formulation.lowers):
            self._exchange(start)

    def _exchange(self, start: Start) -> None:
        if self.formulation.evaluator.model.is_costly and len(start.ratios) > 1:
            is_kept, added = exchanged(self.formulation, start)
            self._hold(start, _not_among(added, start.ratios), is_kept)

    def _hold(self, start: Start, new: np.ndarray, is_kept: np.ndarray | None = None) -> None:
        """Add the `new` frequencies to those that are kept."""
        kept = np.flatnonzero(np.ones(len(start.ratios)) if is_kept is None else is_kept)
        if not len(new) and len(kept) == len(start.ratios):
            return
        start.ratios = np.r_[start.ratios[kept], new]
        start.levels = np.array(
            [*start.levels[kept], *(self.formulation.levels(new) if len(new) else ())]
        )
        *on_discs, excess = start.multipliers
        real, imaginary = (np.pad(x[kept], ((0, len(new)), (0, 0), (0, 0))) for x in on_discs)
        start.multipliers = Multipliers(real, imaginary, excess)
        start.point = self._point(start.variables, start.ratios, start.point.is_coarse)


def _not_among(ratios: np.ndarray, held: np.ndarray) -> np.ndarray:
    return ratios[np.abs(ratios[:, None] - held).min(axis=1) > 1e-9]


def _gradient(local: Subproblem) -> np.ndarray:
    zeros = np.zeros(len(local.gradient))
    return local.lagrangian_gradient(local.at(zeros, np.diag(zeros)))
