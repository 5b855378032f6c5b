"""The driver: an augmented Lagrangian method from many starts, with any step rule.

After each round it updates a start's multipliers and penalty. A start that has converged is judged
by the evaluator, and goes on if that finds a limit broken which the search did not see.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters
from jaxant.synthesis.goals.samples import MET_WITHIN_DB
from jaxant.synthesis.search.problem import Report
from jaxant.synthesis.search.rounds import Rounds, Search, Start
from jaxant.synthesis.search.schedule import PATIENCE

# From the best parameters so far, the next start.
Starts = Callable[[list[Parameters]], Parameters]

NEAR_BOUND_DB = 0.005
_NEAR_BOUND = NEAR_BOUND_DB / DB_PER_NEPER
_WORTHWHILE, _GAINING = 0.002 / DB_PER_NEPER, 0.05 / DB_PER_NEPER
_MAX_PENALTY = 1e4
_MOST_CORRECTIONS = 6
_SHARE_OF_MISS = 0.05  # A costly part that misses its goal anyway is not corrected by less.
# Within this many tolerances of its limits, a start is worth a finer model, or a correction.
_NEARLY = 15


class Found(NamedTuple):
    violation: float  # zero if every limit holds
    objective: float
    parameters: Parameters
    start: Start

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.objective


class Multistart:
    """`found` are the best few starts that have ended. None can beat the objective `floor`."""

    def __init__(self, rounds: Rounds, starts: Starts, floor: float = -math.inf) -> None:
        self.rounds, self._starts, self._floor = rounds, starts, floor
        self.found: list[Found] = []
        self._running: list[Start] = []
        self._schedule, self._round, self._ended, self._improved_at = rounds.schedule, 0, 0, 0
        self._tolerance = rounds.formulation.tolerance

    @property
    def leader(self) -> Start | None:
        """The most promising of the starts that are running."""
        begun = [each for each in self._running if math.isfinite(each.report.value)]
        return min(begun, key=_value, default=None)

    @property
    def running(self) -> float:
        """How many starts are left. Before the first round, it is infinite."""
        return len(self._running) if self._round else math.inf

    @property
    def value(self) -> float:
        """The least objective so far, with its penalty for any limit that is broken."""
        return min(
            map(_value, [*self._running, *(each.start for each in self.found)]), default=math.inf
        )

    def run(
        self,
        after_step: Callable[[], None],
        after_round: Callable[[], None],
        pauses: Callable[[Self], bool] | None = None,
    ) -> Search:
        """Run to the end, or until it `pauses` between rounds. A later call then goes on."""
        schedule = self._schedule
        while self.share < 1 and not (pauses and pauses(self)):
            spare = schedule.starts - len(self._running)
            if spare and (schedule.patience or not self._round):
                parents = [each.parameters for each in self.found]
                self._running += self.rounds.begin([self._starts(parents) for _ in range(spare)])
            previous = [each.report for each in self._running]
            yield from self.rounds.advance(self._running, after_step)
            self._round += 1
            if len(self._running) > 1 and not schedule.patience:
                # They are compared under one penalty, so the multipliers wait.
                ranked = sorted(self._running, key=_value)
                self._running = ranked[: schedule.survivors(self._round)]
            else:
                pairs = list(zip(self._running, previous, strict=True))
                self._running = [start for start, last in pairs if not self._has_ended(start, last)]
            after_round()

    def resumed(self) -> Self:
        """Ready to go on from the winner alone, after the problem has changed."""
        self.rounds.resume(start := self.found[0].start)
        self._schedule, start.corrections = self._schedule._replace(starts=1, patience=0), 0
        self.found, self._running = [], [self._renewed(start)]
        return self

    @property
    def share(self) -> float:
        """An estimate of how much is done. At one, the search ends."""
        schedule = self._schedule
        if not schedule.patience:
            if self._round and not self._running:
                return 1.0
            widths = [schedule.survivors(age) for age in range(math.ceil(schedule.max_age) + 2)]
            age = max((each.age for each in self._running), default=0.0)
            done = sum(width * min(1, max(0, age - n)) for n, width in enumerate(widths))
            return min(0.99, done / sum(widths))
        if self.found and self.found[0].rank <= (0.0, self._floor + _NEAR_BOUND):
            return 1.0
        failures = self._ended - self._improved_at
        if not self.found:  # With nothing to show, only a long run of failed starts may end it.
            return max(failures / PATIENCE, min(0.5, self._round / schedule.max_age))
        return max(failures / schedule.patience, self._round / schedule.max_rounds)

    def _has_ended(self, start: Start, last: Report) -> bool:
        """Decide on a start after its round. One that goes on gets its next multipliers."""
        schedule, (value, objective, violation) = self._schedule, map(float, start.report[:3])
        if not math.isfinite(value):
            self._ended += 1
            return True
        fall, is_feasible = abs(last.value - value), violation <= self._tolerance
        is_settled = fall < schedule.least_fall * self._scale(objective)
        is_settled |= objective == last.objective or objective < self._floor + _NEAR_BOUND / 2
        # A start on its way into a better basin breaks the masks for a while.
        is_stalled = violation > max(0.9 * last.violation, 10 * self._tolerance)
        is_stalled &= last.value - value < _GAINING and start.penalty >= schedule.stuck_penalty
        start.multipliers = start.report.multipliers
        if (is_feasible and is_settled) or is_stalled or start.age >= schedule.max_age:
            is_refined = violation < _NEARLY * self._tolerance and self.rounds.refine(start)
            has_ended = not is_refined and self._judge(start, is_feasible)
            self._renewed(start)
        else:
            has_ended = bool(self.found) and self.found[0].rank < (0.0, value - 4 * fall)
            lags = violation > max(0.4 * last.violation, self._tolerance)
            if lags and start.penalty < _MAX_PENALTY:
                start.raise_penalty(3)
        self._ended += has_ended
        return has_ended

    def _judge(self, start: Start, is_feasible: bool) -> bool:
        """Rank a start by the evaluator's verdict; or correct its problem, and return False."""
        formulation, report = self.rounds.formulation, start.report
        violation, objective = float(report.violation * (not is_feasible)), float(report.objective)
        found = Found(violation, objective, self.rounds.parameters(start.variables), start)
        margin = _WORTHWHILE * self._scale(objective) / self._scale(0.3)
        if self.found and self.found[0].rank <= (violation, objective + margin / 4):
            # It is beaten, so it only serves as a parent, and is spared the verdict.
            self.found[1:] = sorted([*self.found[1:], found], key=lambda each: each.rank)[:3]
            return True
        verdict, worst_db = formulation.verdict(
            found.parameters, formulation.rise_db(start.variables)
        )
        is_near = report.violation < _NEARLY * self._tolerance
        missed_db = formulation.rise_db(start.variables) * formulation.evaluator.model.is_costly
        is_worthwhile = worst_db > max(MET_WITHIN_DB / 2, _SHARE_OF_MISS * missed_db)
        if is_near and is_worthwhile and start.corrections < _MOST_CORRECTIONS:
            seen_db = max(float(report.violation) - self._tolerance, 0) * DB_PER_NEPER
            self.rounds.correct(start, verdict._replace(excess_db=verdict.excess_db - seen_db))
            start.corrections += 1
            return False
        missed = (10 ** (worst_db / 20) - 1) * (worst_db > MET_WITHIN_DB / 2)
        # The verdict is on a perfect part, and does not see the margin for errors.
        found = found._replace(
            violation=max(missed, violation * bool(formulation.objective.errors))
        )
        if not self.found or (found.violation * 1.02, objective + margin) < self.found[0].rank:
            self._improved_at = self._ended
        self.found = sorted([*self.found, found], key=lambda each: each.rank)[:4]
        return True

    def _renewed(self, start: Start) -> Start:
        start.age = min(start.age, self._schedule.max_age * 2 / 3)
        start.report = start.report._replace(violation=math.inf)
        return start

    def _scale(self, objective: float) -> float:
        """A merit may end near zero, and is then followed to its own digits."""
        return min(
            1.0, max(abs(objective), 1e-6 if self.rounds.formulation.objective.merit else 0.3)
        )


def _value(start: Start) -> float:
    return float(start.report.value) if math.isfinite(start.report.value) else math.inf
