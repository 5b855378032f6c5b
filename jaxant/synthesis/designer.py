"""From a spec to a design: which searches run, and which of their results is kept."""

import functools
import itertools
import math
import time
from collections.abc import Callable
from typing import NamedTuple

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters, Part
from jaxant.synthesis.advice import finished
from jaxant.synthesis.assessor import TOLERABLE_LOSS_DB, Assessor
from jaxant.synthesis.closed_form.pulse_method import PulseMethod, check_pulse_method, pulse_size
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, band_ratios
from jaxant.synthesis.optimisers.formulation import Formulation
from jaxant.synthesis.optimisers.merit import UserMerit
from jaxant.synthesis.optimisers.objective import Objective
from jaxant.synthesis.optimisers.race import CHEAP, COSTLY, MASKS_FIRST, ROBUST, Course, Race
from jaxant.synthesis.optimisers.residuals import Residuals
from jaxant.synthesis.optimisers.robust_residuals import RobustResiduals, Scatter
from jaxant.synthesis.optimisers.search import Rounds, Search
from jaxant.synthesis.optimisers.solid_starts import pulse_start, solid_starts
from jaxant.synthesis.optimisers.starts import TaperStarts
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec
from jaxant.validation import require

# Past this many rings, offsets alone make almost any taper, at a tenth of the cost of a step.
_MANY_RINGS = 400
# The limit on rings × lobes × frequencies for the pulse method as a start.
_PULSE_START_SIZE = 2e4
# Convex steps are tried first on a continuous screen of up to this size, from so many starts.
_CONVEX_SIZE, _CONVEX_STARTS = 500, 2
# While the goal is missed: for a large lens, and for one whose solution takes under so long.
_RACES_IF_MISSED, _QUICK_SECONDS = (4, 8), 0.6

Progress = Callable[[float], None]


class Candidate(NamedTuple):
    shortfall_db: float
    score: float  # the loss; under a cap, the dB short of the bound; or the user's merit
    loss_db: float
    parameters: Parameters


class Designer:
    """All that can be refused is refused when this is built, before any heavy work."""

    def __init__(
        self,
        spec: Spec,
        options: Options,
        masks: list[Mask] | None = None,
        scatter: Scatter | None = None,
    ) -> None:
        """A robust design gives other `masks` to a screen, and the `scatter` to a solid."""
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
        self._body, self._kept_at = None, time.monotonic()
        self._course = ROBUST if scatter else COSTLY
        self._residuals = functools.partial(RobustResiduals, scatter) if scatter else Residuals
        if model.sees_solid:
            model.admit(part, ratios := band_ratios(antenna, spec.goal, assessor.masks))
            clearance = model.clearance(ratios.min(), antenna.radius + spec.body.rim)
            self._body = BodyLimits(part, self._limits, clearance)
        merit, theta = options.merit, options.theta
        self._merit = None if merit is None else UserMerit(model, part, merit, theta)
        self._useful_loss_db = math.inf
        self._search: Search | Race | None = None
        self._candidates: list[Candidate] = []
        plain = self._limits.nearest()
        is_changed = self._body and self._limits.needs_widening
        self.latest = self._consider(
            self._body.nearest(plain) if self._body and is_changed else plain
        )

    def rounds(self, progress: Progress) -> Rounds:
        """Yield the compiled rounds to run, and report the share that is done after each."""

        def meets_goal(parameters: Parameters) -> bool:
            candidate = self._consider(parameters)
            progress(0.5)
            return not candidate.shortfall_db

        assessor, cap = self.assessor, self.assessor.loss_cap_db
        if not assessor.model.is_screen:
            yield from self._of_a_solid(progress)
        elif self._options.method == "pulse":
            PulseMethod(self._limits, assessor).solve(meets_goal)
        elif self._merit:
            yield from self._from_tapers(Objective(cap, merit=self._merit), -math.inf, progress)
        elif assessor.lowest_offset_db is not None:
            yield from self._from_tapers(Objective(cap, assessor.lowest_offset_db), 0.0, progress)
        elif not self._reaches(floor := assessor.bound.loss_db):
            if self._suits_convex_steps:
                self._by_convex_steps(floor, progress)
            if not (assessor.is_out_of_reach or self._reaches(floor)):
                yield from self._from_tapers(Objective(cap), floor, progress)
            if self.best.shortfall_db and (assessor.can_move or assessor.is_out_of_reach):
                yield from self._nearest_miss(progress)

    def refine(self, start: Parameters, progress: Progress) -> None:
        """Go on from one start of a solid, with no race against others."""
        self._race(self._course, [start], progress, first_lap=2)

    @property
    def best(self) -> Candidate:
        return min(self._candidates, key=self._rank)

    def best_part(self, interrupted: bool = False) -> Part:
        running = self._search.best(running_too=True) if interrupted and self._search else []
        # These are not kept, so that a checkpoint does not change where the search ends.
        best = min([self.best, *map(self._judged, running)], key=self._rank)
        return self.assessor.part.adjusted(best.parameters)

    def result(self, interrupted: bool = False) -> Design:
        return finished(self.assessor, self.best_part(interrupted), self._options, interrupted)

    def _reaches(self, floor_db: float, within_db: float = 0.005) -> bool:
        return not self.best.shortfall_db and self.best.score <= floor_db + within_db

    def _rank(self, each: Candidate) -> tuple[bool, float, float]:
        return each.shortfall_db > 0 and each.loss_db > self._useful_loss_db, *each[:2]

    @property
    def _suits_convex_steps(self) -> bool:
        assessor, options = self.assessor, self._options
        is_plain = not (assessor.is_out_of_reach or assessor.loss_cap_db or options.optimizer)
        # Only a continuous screen at one frequency comes near its bound.
        can_reach = self._limits.max_offset and not assessor.spec.antenna.levels
        can_reach = can_reach and len(assessor.ratios) == 1 and not assessor.samples.floor.any()
        return bool(is_plain and can_reach and pulse_size(assessor) <= _CONVEX_SIZE)

    def _pulse_guess(self, offset_db: float) -> list[Parameters]:
        limits, assessor = self._limits, self.assessor
        if not (limits.max_offset and assessor.masks and pulse_size(assessor) <= _PULSE_START_SIZE):
            return []
        guess = next(PulseMethod(limits, assessor).attempts(offset_db)).parameters
        return [self._consider(guess).parameters]

    def _consider(self, parameters: Parameters) -> Candidate:
        self._candidates.append(self._judged(parameters))
        return self._candidates[-1]

    def _judged(self, parameters: Parameters) -> Candidate:
        assessor = self.assessor
        residuals = assessor.residuals(assessor.part.adjusted(parameters))
        score = loss_db = float(residuals.loss_db.mean())
        if self._merit:
            score = self._merit.value(parameters)
        elif assessor.loss_cap_db and assessor.can_move:
            score = -(assessor.margin_db(residuals) or 0) - (assessor.lowest_offset_db or 0)
        return Candidate(assessor.shortfall_db(residuals), score, loss_db, parameters)

    def _run(self, search: Search, progress: Progress) -> Rounds:
        def after_round(share: float) -> None:
            # A costly search has just solved its parts, so they cost nothing to keep.
            for parameters in search.best(running_too=True) * self.assessor.model.is_costly:
                self._consider(parameters)
            self._keep_checkpoint()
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
        guesses = self._pulse_guess(objective.offset_db)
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

    def _by_convex_steps(self, floor_db: float, progress: Progress) -> None:
        """For a small screen, whose bound a few starts often reach with nothing to compile."""
        limits, assessor = self._limits, self.assessor
        starts = TaperStarts(limits, assessor.bound, [], self._options.seed, False)
        for _ in range(_CONVEX_STARTS):
            self._race(CHEAP, [starts([])], lambda _: None)
            progress(0.0)
            if self._reaches(floor_db):
                return

    def _of_a_solid(self, progress: Progress) -> Rounds:
        """For any model but a screen. Further races follow while the goal is missed."""
        assessor, limits, options = self.assessor, self._limits, self._options
        first = self._given_start() or pulse_start(assessor, limits)
        starts = solid_starts(first, limits, self._body, options.seed, options.method != "pulse")
        if not assessor.loss_cap_db:
            self._useful_loss_db = assessor.useful_loss_db
        if self._merit or options.optimizer:
            objective = Objective(assessor.loss_cap_db, 0.0, self._merit)
            formulation = Formulation(
                assessor, limits, objective, options.optimizer, bool(limits.moves.any()), self._body
            )
            yield from self._run(
                Search(formulation, lambda _: next(starts), -math.inf, options.effort), progress
            )
            return
        races = math.ceil(options.effort)
        is_quick = len(assessor.ratios) * assessor.model.seconds(assessor.part) < _QUICK_SECONDS
        for number in range(math.ceil(_RACES_IF_MISSED[is_quick] * options.effort)):
            if number >= races and not self.best.shortfall_db:
                return

            def report(share: float, number: int = number) -> None:
                progress((number + share) / max(races, number + 1))

            if options.start and not number:
                self.refine(first, report)
            else:
                course = self._course if number < races else MASKS_FIRST
                count = math.ceil(
                    course.laps[0].starts * min(1.0, (number + 1) * 2 * options.effort)
                )
                self._race(course, list(itertools.islice(starts, count)), report)

    def _given_start(self) -> Parameters | None:
        """Its flat face is kept only if it was designed for this same unmodulated part."""
        if (start := self._options.start) is None:
            return None
        part = self.assessor.part
        is_same = (start.spec.antenna, start.spec.body) == (part.antenna, part.body)
        return Parameters(
            start.modulation.offsets, start.modulation.shifts, start.flat_face if is_same else None
        )

    def _race(
        self, course: Course, starts: list[Parameters], progress: Progress, first_lap: int = 0
    ) -> None:
        assessor, limits = self.assessor, self._limits
        space = ParameterSpace.plan(limits, self._body, 0, bool(limits.moves.any()))
        given = assessor, self._body or limits, space, Objective(assessor.loss_cap_db)
        ratios = band_ratios(assessor.spec.antenna, assessor.spec.goal, assessor.masks)
        race = Race(
            lambda stage: self._residuals(*given, stage), course, ratios, self._options.effort
        )
        self._search = race
        for share, has_lapped in race.run(starts, first_lap):
            if has_lapped or self._options.checkpoint_seconds:
                self._keep_checkpoint()
            progress(share)
        for parameters in race.best(running_too=True):
            self.latest = self._consider(parameters)
        self._search = None
        self._keep_checkpoint()

    def _keep_checkpoint(self) -> None:
        options = self._options
        if options.checkpoint and time.monotonic() >= self._kept_at + options.checkpoint_seconds:
            options.checkpoint(self.result(interrupted=True))
            self._kept_at = time.monotonic()
