"""From a spec to a design: which searches run, and which of their results is kept."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters, Part
from jaxant.synthesis.advice import finished
from jaxant.synthesis.assessor import TOLERABLE_LOSS_DB, Assessor
from jaxant.synthesis.closed_form.pulse_method import PulseMethod, check_pulse_method, pulse_size
from jaxant.synthesis.first_look import first_look, parameters_of
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, band_ratios
from jaxant.synthesis.optimisers.formulation import Formulation, Objective
from jaxant.synthesis.optimisers.merit import UserMerit
from jaxant.synthesis.optimisers.search import Rounds, Search
from jaxant.synthesis.optimisers.starts import TaperStarts, starts_near
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.parameters.space import thickest_part
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec
from jaxant.validation import require

# Past this many rings, offsets alone make almost any taper, at a tenth of the cost of a step.
_MANY_RINGS = 400
# The limit on rings × lobes × frequencies for the pulse method as a start.
_PULSE_START_SIZE = 2e4
_FIRST_LOOK_SHARE = 0.05  # of the progress

Progress = Callable[[float], None]


class Candidate(NamedTuple):
    shortfall_db: float
    score: float  # the loss; under a cap, the dB short of the bound; or the user's merit
    loss_db: float
    parameters: Parameters


class Designer:
    """All that can be refused is refused when this is built, before any heavy work."""

    def __init__(self, spec: Spec, options: Options, masks: list[Mask] | None = None) -> None:
        require(spec.goal or options.merit, "goal", "is missing; there is nothing to design for")
        self.assessor = assessor = Assessor(spec, options.solver_for(spec), masks)
        model, part, antenna = assessor.model, assessor.part, spec.antenna
        self._options, self._limits = options, RingLimits(spec, model.is_screen)
        if options.method == "pulse":
            check_pulse_method(self._limits, assessor)
        if (start := options.start) is not None:
            is_alike = isinstance(start, Design) and len(start.rings) == self._limits.count
            require(is_alike, "start", "must be a Design with as many rings as this antenna")
        if model.is_screen and (cap := assessor.loss_cap_db):
            least = assessor.bound.loss_db
            reason = f"contradicts the rest of the goal, which costs at least {least:.2f} dB"
            require(least <= cap + MET_WITHIN_DB, "goal.max_loss_db", reason)
        if model.sees_solid:
            part.outline()  # A fault of the body itself is not to be blamed on the offsets.
            ratios = band_ratios(antenna, spec.goal, assessor.masks)
            model.admit(thickest_part(spec, self._limits), ratios)
        merit, theta = options.merit, options.theta
        self._merit = None if merit is None else UserMerit(model, part, merit, theta)
        # A miss that throws away more gain than this is of no use, however near it comes.
        self._useful_loss_db = math.inf
        self._search: Search | None = None
        self._candidates: list[Candidate] = []
        self._consider(self._limits.nearest())

    def rounds(self, progress: Progress) -> Rounds:
        """Yield the compiled rounds to run, and report the share that is done after each."""

        def meets_goal(parameters: Parameters) -> bool:
            candidate = self._consider(parameters)
            progress(0.5)
            return not candidate.shortfall_db

        assessor, cap = self.assessor, self.assessor.loss_cap_db
        if self._options.method == "pulse":
            PulseMethod(self._limits, assessor).solve(meets_goal)
        elif not assessor.model.is_screen:
            yield from self._from_a_first_look(progress)
        elif self._merit:
            yield from self._from_tapers(Objective(cap, merit=self._merit), -math.inf, progress)
        elif assessor.lowest_offset_db is not None:
            yield from self._from_tapers(Objective(cap, assessor.lowest_offset_db), 0.0, progress)
        elif not self._reaches(floor := assessor.bound.loss_db):
            if not assessor.is_out_of_reach:
                yield from self._from_tapers(Objective(cap), floor, progress)
            if self.best.shortfall_db and (assessor.can_move or assessor.is_out_of_reach):
                yield from self._nearest_miss(progress)

    @property
    def best(self) -> Candidate:
        def rank(each: Candidate) -> tuple[bool, float, float]:
            return each.shortfall_db > 0 and each.loss_db > self._useful_loss_db, *each[:2]

        return min(self._candidates, key=rank)

    def best_part(self, interrupted: bool = False) -> Part:
        running = self._search.best(running_too=True) if interrupted and self._search else []
        for parameters in running:
            self._consider(parameters)
        return self.assessor.part.adjusted(self.best.parameters)

    def result(self, interrupted: bool = False) -> Design:
        return finished(self.assessor, self.best_part(interrupted), self._options, interrupted)

    def _reaches(self, floor_db: float, within_db: float = 0.005) -> bool:
        return not self.best.shortfall_db and self.best.score <= floor_db + within_db

    def _consider(self, parameters: Parameters) -> Candidate:
        assessor = self.assessor
        residuals = assessor.residuals(assessor.part.adjusted(parameters))
        score = loss_db = float(residuals.loss_db.mean())
        if self._merit:
            score = self._merit.value(parameters)
        elif assessor.loss_cap_db and assessor.can_move:
            score = -(assessor.margin_db(residuals) or 0) - (assessor.lowest_offset_db or 0)
        shortfall_db = assessor.shortfall_db(residuals)
        self._candidates.append(Candidate(shortfall_db, score, loss_db, parameters))
        return self._candidates[-1]

    def _run(self, search: Search, progress: Progress) -> Rounds:
        def after_round(share: float) -> None:
            if self._options.checkpoint:
                self._options.checkpoint(self.result(interrupted=True))
            elif self.assessor.model.is_costly:
                # The search has just solved this part, so it costs nothing to keep.
                self.best_part(interrupted=True)
            progress(share)

        self._search = search
        yield from search.run(after_round)
        reason = "or its gradient is not finite at any start"
        require(search.found or not self._merit, "merit", reason)
        for parameters in search.best():
            self._consider(parameters)

    def _from_tapers(
        self, objective: Objective, floor_db: float, progress: Progress, effort: float = 1.0
    ) -> Rounds:
        """For a screen, whose bound gives starts; first by offsets alone if rings are many."""
        limits, assessor, options = self._limits, self.assessor, self._options
        bound = assessor.bound_at(objective.offset_db) if objective.offset_db else assessor.bound
        guesses = []
        if limits.max_offset and assessor.masks and pulse_size(assessor) <= _PULSE_START_SIZE:
            guesses = [next(PulseMethod(limits, assessor).attempts(objective.offset_db)).parameters]
            self._consider(guesses[0])
        many_rings = limits.count > _MANY_RINGS and limits.max_offset > 0
        stages = [bool(limits.moves.any())]
        if stages[0] and many_rings and not limits.needs_widening:
            stages = [False, True]
        shaped = bool(self._merit) or any(mask.floor for mask in assessor.masks)
        for edges_move in stages:
            formulation = Formulation(assessor, limits, objective, options.optimizer, edges_move)
            # Offsets cannot win back what fixed steps lose, which is the same share of every ring.
            steps_db = assessor.unmodulated_loss_db if many_rings and not edges_move else 0.0
            floor = (floor_db + steps_db * float(formulation.problem.loss_weight)) / DB_PER_NEPER
            starts = TaperStarts(limits, bound, guesses, options.seed, shaped)
            search = Search(formulation, starts, floor, effort * options.effort)
            only_refines = edges_move and len(stages) > 1 and not self.best.shortfall_db
            if only_refines and (self._reaches(floor_db, 0.03) or not search.is_affordable):
                return
            yield from self._run(search, progress)
            guesses = search.best()

    def _nearest_miss(self, progress: Progress) -> Rounds:
        """For a goal that was missed: come as near as a tolerable loss allows."""
        assessor, cap, offset_db = self.assessor, TOLERABLE_LOSS_DB, 0.0
        if not assessor.is_out_of_reach:
            cap = max(cap, assessor.bound.loss_db + 1)
        elif assessor.can_move:
            offset_db = assessor.tolerable_offset_db
        cap += assessor.unmodulated_loss_db
        self._useful_loss_db = cap + 0.1
        yield from self._from_tapers(Objective(cap, offset_db), -math.inf, progress, effort=0.1)

    def _from_a_first_look(self, progress: Progress) -> Rounds:
        """For any other model: go on from the given design, or from a cheaper model's."""
        assessor, limits, options = self.assessor, self._limits, self._options
        cap, offset_db = assessor.loss_cap_db, 0.0
        first = Parameters(0.3 * (-1.0) ** np.arange(limits.count))
        if options.start:
            first = parameters_of(options.start, assessor.part)
        elif assessor.masks:
            cheaper = Designer(*first_look(assessor, options.seed))
            yield from cheaper.rounds(lambda share: progress(_FIRST_LOOK_SHARE * share))
            first = cheaper.best.parameters
        candidate = self._consider(first := limits.nearest(first))
        progress(_FIRST_LOOK_SHARE)
        if not cap:
            self._useful_loss_db = assessor.unmodulated_loss_db + TOLERABLE_LOSS_DB
        elif assessor.can_move and not self._merit:
            # The ceilings that a cap on loss pushes down start near where they are likely to end.
            offset_db = candidate.score - 3 * (options.start is None)
        objective, edges_move = Objective(cap, offset_db, self._merit), bool(limits.moves.any())
        formulation = Formulation(assessor, limits, objective, options.optimizer, edges_move)
        starts = starts_near(first, limits, options.seed)
        search = Search(formulation, starts, -math.inf, options.effort)
        yield from self._run(search, lambda share: progress(max(_FIRST_LOOK_SHARE, share)))
