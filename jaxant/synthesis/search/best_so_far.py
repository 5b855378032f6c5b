"""The parts that searches offer for one spec, ranked by the evaluator's verdict."""

import math
from typing import NamedTuple

from jaxant.antenna.part import Parameters
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.evaluation.monte_carlo import Estimate
from jaxant.synthesis.search.merit import UserMerit


class Candidate(NamedTuple):
    shortfall_db: float
    score: float  # the loss; under a cap, the dB short of the bound; or the user's merit
    loss_db: float
    parameters: Parameters
    parts: Estimate | None = None  # the yield, once it has been estimated


class BestSoFar:
    """A miss that loses over `useful_loss_db` ranks last. `target_yield` is zero unless robust."""

    def __init__(self, evaluator: Evaluator, merit: UserMerit | None, target_yield: float) -> None:
        self.evaluator, self._merit, self._target_yield = evaluator, merit, target_yield
        self.useful_loss_db = math.inf if evaluator.loss_cap_db else evaluator.useful_loss_db
        self.candidates: list[Candidate] = []

    def best(self, *others: Candidate) -> Candidate:
        return min([*self.candidates, *others], key=self._rank)

    def is_met(self, each: Candidate) -> bool:
        """Whether the part meets the goal, and with 97.5 % confidence the target yield."""
        lowest_yield = each.parts.interval[0] if each.parts else 0.0
        return not each.shortfall_db and lowest_yield >= self._target_yield

    def reaches(self, floor_db: float, within_db: float) -> bool:
        return self.is_met(best := self.best()) and best.score <= floor_db + within_db

    def add(self, parameters: Parameters) -> Candidate:
        self.candidates.append(self.judged(parameters))
        return self.candidates[-1]

    def add_yield(self, parts: Estimate) -> None:
        """Give the last part its yield, and likewise any earlier offer of the same part."""
        last = self.candidates[-1].parameters
        self.candidates = [
            each._replace(parts=parts) if each.parameters is last else each
            for each in self.candidates
        ]

    def judged(self, parameters: Parameters) -> Candidate:
        evaluator = self.evaluator
        verdict = evaluator.verdict(evaluator.part.adjusted(parameters))
        score = loss_db = verdict.mean_loss_db
        if self._merit:
            score = self._merit.value(parameters)
        elif evaluator.loss_cap_db and evaluator.can_move:
            score = -(evaluator.margin_db(verdict) or 0) - (evaluator.lowest_offset_db or 0)
        return Candidate(evaluator.shortfall_db(verdict), score, loss_db, parameters)

    def _rank(self, each: Candidate) -> tuple[float, ...]:
        is_useless = each.shortfall_db > 0 and each.loss_db > self.useful_loss_db
        failing = 0.0 if self.is_met(each) else 2 - each.parts.share if each.parts else 3.0
        return is_useless, each.shortfall_db, failing, each.score
