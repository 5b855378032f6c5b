"""From a spec to a design: which searches run, and which of their results is kept."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import optax

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.modulation import Modulation, built_rings
from jaxant.antenna.zones import Rings
from jaxant.radiation.pattern import Pattern, decibels
from jaxant.radiation.sampling import lobes_per_sine
from jaxant.synthesis.advice import TOLERABLE_LOSS_DB, is_absurd, notes_on
from jaxant.synthesis.assessment import Assessor
from jaxant.synthesis.bound import least_that_passes, lowest_lift_db
from jaxant.synthesis.envelope import Limit
from jaxant.synthesis.formulation import Formulation, Objective
from jaxant.synthesis.freedom import Freedom
from jaxant.synthesis.merit import UserObjective
from jaxant.synthesis.pulse import PulseMethod
from jaxant.synthesis.result import Design
from jaxant.synthesis.samples import MET_WITHIN_DB
from jaxant.synthesis.search import Rounds, Search, is_affordable
from jaxant.synthesis.spec import Spec
from jaxant.synthesis.starts import Starts
from jaxant.validation import require

# Past this many rings, offsets alone make almost any taper, at a tenth of the cost of a step.
_MANY_RINGS = 400
# Limits on rings × lobes × frequencies, for the pulse method as a start and by itself.
_PULSE_START_SIZE, _PULSE_SIZE = 2e4, 2e7


class Options(NamedTuple):
    method: str = "gradient"
    seed: int = 0
    effort: float = 1.0
    optimizer: optax.GradientTransformation | None = None
    merit: UserObjective | None = None


class _Candidate(NamedTuple):
    shortfall_db: float
    score: float  # the loss; under a cap, the dB short of the bound; or the user's merit
    modulation: Modulation


class Designer:
    """All that can be refused is refused when this is built, before any heavy work."""

    def __init__(self, spec: Spec, options: Options, limits: list[Limit] | None = None) -> None:
        self._assessor, self._options = Assessor(spec, limits), options
        self._spec, self._freedom = spec, Freedom(spec)
        require(spec.goal or options.merit, "goal", "is missing; there is nothing to design for")
        reach = self._assessor.judge.samples.reach * lobes_per_sine(spec.antenna)
        self._pulse_size = self._freedom.count * (reach + 2) * len(self._assessor.judge.ratios)
        if options.method == "pulse":
            reason = 'must include "offsets" for the pulse method, which moves no radii'
            require(self._freedom.max_offset, "modulation.vary", reason)
            reason = (
                "is too large for the pulse method, with so many rings; use the gradient method"
            )
            require(self._pulse_size <= _PULSE_SIZE, "goal", reason)
        if cap := self._assessor.loss_cap_db:
            least = self._assessor.bound.loss_db
            require(
                least <= cap + MET_WITHIN_DB,
                "goal.max_loss_db",
                f"contradicts the rest of the goal, which costs at least {least:.2f} dB",
            )
        nominal = Pattern(spec.antenna, built_rings(spec.antenna), 0.0)
        self._step_loss_db = -float(decibels(nominal.boresight))
        self._search: Search | None = None
        self._candidates: list[_Candidate] = []
        self._consider(self._freedom.within_limits(Modulation(np.zeros(self._freedom.count))))

    def rounds(self, progress: Callable[[float], None]) -> Rounds:
        """Yield the compiled rounds to run, and report the share that is done after each."""
        assessor, merit = self._assessor, self._options.merit
        cap, lift = assessor.loss_cap_db, assessor.lowest_lift_db
        if self._options.method == "pulse":
            self._by_pulses(progress)
        elif merit:
            yield from self._stages(merit.objective(cap), 0.0, -math.inf, progress)
        elif lift is not None:
            yield from self._stages(Objective(cap), lift, 0.0, progress)
        elif not self._reaches(floor := assessor.bound.loss_db):
            if not is_absurd(assessor):
                yield from self._stages(Objective(cap), 0.0, floor, progress)
            if self._best.shortfall_db and (assessor.can_move or is_absurd(assessor)):
                yield from self._nearest_miss(progress)

    def result(self, interrupted: bool = False) -> Design:
        if interrupted and self._search:
            for modulation in self._search.best(finished_only=False):
                self._consider(modulation)
        design = replace(
            self._assessor.assess(self.rings),
            method="merit" if self._options.merit else self._options.method,
            seed=self._options.seed,
            interrupted=interrupted,
        )
        return replace(design, notes=notes_on(design, self._assessor))

    @property
    def modulation(self) -> Modulation:
        return self._best.modulation

    @property
    def rings(self) -> Rings:
        return built_rings(self._spec.antenna, self.modulation)

    @property
    def has_met(self) -> bool:
        return not self._best.shortfall_db

    @property
    def _best(self) -> _Candidate:
        return min(self._candidates, key=lambda candidate: candidate[:2])

    def _reaches(self, floor_db: float, within_db: float = 0.005) -> bool:
        return not self._best.shortfall_db and self._best.score <= floor_db + within_db

    def _consider(self, modulation: Modulation) -> None:
        assessor = self._assessor
        verdict = assessor.judge(built_rings(self._spec.antenna, modulation))
        score = float(verdict.loss_db.mean())
        if self._options.merit:
            score = self._options.merit.value(modulation)
        elif assessor.lowest_lift_db is not None:
            score = -(assessor.margin_db(verdict) or 0) - assessor.lowest_lift_db
        self._candidates.append(_Candidate(assessor.shortfall_db(verdict), score, modulation))

    def _stages(
        self,
        objective: Objective,
        lift_db: float,
        floor_db: float,
        progress: Callable[[float], None],
        effort: float = 1.0,
    ) -> Rounds:
        """Search under the limits raised by `lift_db`; first by offsets alone if rings are many."""
        freedom, assessor, options = self._freedom, self._assessor, self._options
        limits = [limit.lifted(lift_db) for limit in assessor.limits]
        bound = assessor.bound_at(lift_db) if lift_db else assessor.bound
        guesses = []
        if freedom.max_offset and limits and self._pulse_size <= _PULSE_START_SIZE:
            guesses = [next(PulseMethod(freedom, assessor.judge).attempts(lift_db)).modulation]
            self._consider(guesses[0])
        many_rings = freedom.count > _MANY_RINGS and freedom.max_offset > 0
        stages = [bool(freedom.moves.any())]
        if stages[0] and many_rings and not freedom.needs_widening:
            stages = [False, True]
        shaped = bool(options.merit) or any(limit.floor for limit in limits)
        for move_edges in stages:
            formulation = Formulation(
                self._spec, freedom, limits, objective, options.optimizer, move_edges
            )
            only_refines = move_edges and len(stages) > 1 and not self._best.shortfall_db
            if only_refines and (
                self._reaches(floor_db, 0.03) or not is_affordable(formulation, options.effort)
            ):
                return
            # Offsets cannot win back what fixed steps lose, which is the same share of every ring.
            steps_db = self._step_loss_db if many_rings and not move_edges else 0.0
            search = self._search = Search(
                formulation,
                assessor.judge.lifted(lift_db),
                Starts(freedom, bound, guesses, options.seed, shaped),
                (floor_db + steps_db * formulation.problem.aims.loss_weight) / DB_PER_NEPER,
                effort * options.effort,
            )
            yield from search.run(progress)
            guesses = search.best()
            self._consider(guesses[0])

    def _nearest_miss(self, progress: Callable[[float], None]) -> Rounds:
        """For a goal out of reach: come as near as a tolerable loss allows."""
        assessor, lift = self._assessor, 0.0
        cap = max(TOLERABLE_LOSS_DB, assessor.bound.loss_db + 1)
        if is_absurd(assessor):
            cap = TOLERABLE_LOSS_DB
            if assessor.can_move:
                lift = lowest_lift_db(self._spec.antenna, assessor.limits, cap, 0.25)
        cap = assessor.loss_cap_db or cap + self._step_loss_db
        # A miss that throws away more gain than that is of no use, however near it comes.
        self._candidates[1:] = [each for each in self._candidates[1:] if each.score <= cap]
        yield from self._stages(Objective(cap), lift, -math.inf, progress, effort=0.1)

    def _by_pulses(self, progress: Callable[[float], None]) -> None:
        assessor, method = self._assessor, PulseMethod(self._freedom, self._assessor.judge)

        def passes(lift_db: float) -> bool:
            for attempt in method.attempts(lift_db):
                self._consider(attempt.modulation)
                progress(0.5)
                if attempt.met and not self._candidates[-1].shortfall_db:
                    return True
            return False

        if is_absurd(assessor) and assessor.can_move:
            lift = lowest_lift_db(self._spec.antenna, assessor.limits, TOLERABLE_LOSS_DB, 0.25)
            self._consider(next(method.attempts(lift)).modulation)
        elif passes(0.0) and assessor.lowest_lift_db is not None:
            least_that_passes(passes, assessor.lowest_lift_db, 0.0, 0.1)
