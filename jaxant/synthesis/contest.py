"""The parts that searches offer for one spec, and which of them is the best."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from jaxant.antenna.part import Parameters, Part
from jaxant.synthesis.advice import finished
from jaxant.synthesis.assessor import Assessor
from jaxant.synthesis.goals.samples import search_ratios
from jaxant.synthesis.optimisers.merit import UserMerit
from jaxant.synthesis.optimisers.objective import Objective
from jaxant.synthesis.optimisers.race import Course, Race
from jaxant.synthesis.optimisers.residuals import Residuals
from jaxant.synthesis.optimisers.search import Rounds, Search
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.result import Design
from jaxant.validation import require

Progress = Callable[[float], None]


class Candidate(NamedTuple):
    shortfall_db: float
    score: float  # the loss; under a cap, the dB short of the bound; or the user's merit
    loss_db: float
    parameters: Parameters


class Contest:
    """`latest` is the winner of the last race. A miss past `useful_loss_db` ranks last."""

    def __init__(
        self, assessor: Assessor, options: Options, limits: RingLimits, body: BodyLimits | None
    ) -> None:
        self.assessor, self.options, self.limits, self.body = assessor, options, limits, body
        merit, theta = options.merit, options.theta
        self.merit = (
            None if merit is None else UserMerit(assessor.model, assessor.part, merit, theta)
        )
        self.useful_loss_db, self._kept_at = math.inf, time.monotonic()
        self._rarer = 1.0  # A checkpoint that takes over a second waits so many times as long.
        self._search: Search | Race | None = None
        self._candidates: list[Candidate] = []
        self._spaces: dict[int | None, ParameterSpace] = {}
        plain = limits.nearest()
        self.latest = self.consider(
            body.nearest(plain) if body and limits.needs_widening else plain
        )

    @property
    def best(self) -> Candidate:
        return min(self._candidates, key=self._rank)

    def best_part(self, interrupted: bool = False) -> Part:
        running = self._search.best(running_too=True) if interrupted and self._search else []
        # These are not kept, so that a checkpoint does not change where the search ends.
        best = min([self.best, *map(self.judged, running)], key=self._rank)
        return self.assessor.part.adjusted(best.parameters)

    def result(self, interrupted: bool = False) -> Design:
        return finished(self.assessor, self.best_part(interrupted), self.options, interrupted)

    def reaches(self, floor_db: float, within_db: float = 0.005) -> bool:
        return not self.best.shortfall_db and self.best.score <= floor_db + within_db

    def consider(self, parameters: Parameters) -> Candidate:
        self._candidates.append(self.judged(parameters))
        return self._candidates[-1]

    def run(self, search: Search, progress: Progress) -> Rounds:
        """Yield the compiled rounds of this search."""

        def after_round(share: float) -> None:
            # A costly search has just solved its parts, so they cost nothing to keep.
            for parameters in search.best(running_too=True) * self.assessor.model.is_costly:
                self.consider(parameters)
            self._keep_checkpoint()
            progress(share)

        self._search = search
        yield from search.run(after_round)
        reason = "or its gradient is not finite at any start"
        require(search.found or not self.merit, "merit", reason)
        for parameters in search.best():
            self.consider(parameters)

    def race(
        self,
        course: Course,
        starts: list[Parameters],
        progress: Progress,
        residuals: Callable[..., Residuals] = Residuals,
    ) -> None:
        objective = Objective(self.assessor.loss_cap_db)
        self._search = race = self.planned_race(course, self.assessor, objective, residuals)
        for share, has_lapped in race.run(starts):
            if has_lapped or self.options.checkpoint_seconds:
                self._keep_checkpoint()
            progress(share)
        self.latest, self._search = self.consider(*race.best()), None
        self._keep_checkpoint()

    def planned_race(
        self,
        course: Course,
        assessor: Assessor,
        objective: Objective,
        residuals: Callable[..., Residuals] = Residuals,
    ) -> Race:
        """Under that assessor's masks, at the frequencies that this contest's need."""
        limits, spec = self.limits, assessor.spec
        space = ParameterSpace.plan(limits, self.body, 0, bool(limits.moves.any()), course.terms)
        space = self._spaces.setdefault(course.terms, space)  # It keeps what it has compiled.
        given = assessor, self.body or limits, space, objective
        ratios = search_ratios(
            spec.antenna, spec.goal, self.assessor.masks, assessor.model.is_costly
        )
        return Race(lambda stage: residuals(*given, stage), course, ratios, self.options.effort)

    def settle_on(self, winner: Candidate) -> None:
        """Whatever its rank."""
        self._candidates = [winner]
        self._keep_checkpoint()

    def _rank(self, each: Candidate) -> tuple[bool, float, float]:
        return each.shortfall_db > 0 and each.loss_db > self.useful_loss_db, *each[:2]

    def judged(self, parameters: Parameters) -> Candidate:
        assessor = self.assessor
        residuals = assessor.residuals(assessor.part.adjusted(parameters))
        score = loss_db = residuals.mean_loss_db
        if self.merit:
            score = self.merit.value(parameters)
        elif assessor.loss_cap_db and assessor.can_move:
            score = -(assessor.margin_db(residuals) or 0) - (assessor.lowest_offset_db or 0)
        return Candidate(assessor.shortfall_db(residuals), score, loss_db, parameters)

    def _keep_checkpoint(self) -> None:
        options, began = self.options, time.monotonic()
        if options.checkpoint and began >= self._kept_at + options.checkpoint_seconds * self._rarer:
            options.checkpoint(self.result(interrupted=True))
            self._kept_at = time.monotonic()
            self._rarer = max(1.0, self._kept_at - began)
