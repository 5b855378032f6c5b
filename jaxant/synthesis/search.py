"""The host's part of the optimiser: which starts run, for how long, and which one wins.

Starts run side by side in lanes. After each round a start that has settled, or cannot win, gives
its lane to a new one.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.modulation import Modulation, built_rings
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.formulation import MARGIN_DB, Formulation
from jaxant.synthesis.lagrangian import Lane, Problem, Report, blank_states
from jaxant.synthesis.samples import MET_WITHIN_DB, Judge
from jaxant.synthesis.starts import Starts
from jaxant.validation import require

Request = tuple[Problem, Lane, Any]
Answer = tuple[Lane, Any, Report]
Rounds = Generator[Request, Answer, None]

_FIRST_PENALTY, _MAX_PENALTY = 30.0, 1e6
_FEASIBLE = 1.5 * MARGIN_DB / DB_PER_NEPER
_NEAR_BOUND = 0.005 / DB_PER_NEPER
_WORTHWHILE = 0.002 / DB_PER_NEPER
_MAX_AGE = 40
# In quadrature nodes times steps: the most that is spent on further starts, and on one batch.
_WORK, _BATCH_WORK = 6e7, 20_000
_PATIENCE = 24


class Found(NamedTuple):
    modulation: Modulation
    objective: float
    violation: float

    @property
    def rank(self) -> tuple[float, float]:
        return (self.violation if self.violation > _FEASIBLE else 0.0), self.objective


@dataclass
class _History:
    age: int = 0
    estimate: float = math.inf
    violation: float = math.inf
    tightenings: int = 0


class Search:
    def __init__(
        self, formulation: Formulation, judge: Judge, starts: Starts, floor: float, effort: float
    ) -> None:
        """`floor` is an objective that cannot be beaten."""
        self._formulation, self._judge, self._starts = formulation, judge, starts
        self._floor, self._effort = floor, effort
        self.found: list[Found] = []
        self._running: list[tuple[np.ndarray, float, float]] = []
        self._finished = self._improved_at = 0
        self.rounds = 0
        self._width = next((n for n in (8, 4, 2) if n * formulation.cost <= _BATCH_WORK), 1)

    def run(self, progress: Callable[[float], None]) -> Rounds:
        """Yield each round's inputs and take its outputs, so that the caller may batch searches."""
        problem = jax.tree.map(np.asarray, self._formulation.problem)
        lanes = jax.tree.map(
            lambda *each: np.stack(each), *(self._new_lane() for _ in range(self._width))
        )
        histories = [_History() for _ in range(self._width)]
        states = blank_states(problem, lanes)
        while True:
            lanes, states, reports = yield problem, lanes, states
            lanes, reports = jax.tree.map(np.array, (lanes, reports))
            lanes.fresh[:] = False
            self.rounds += 1
            self._running = list(zip(lanes.params.copy(), *reports[::2], strict=True))
            for number, history in enumerate(histories):
                report = Report(*(float(figure[number]) for figure in reports))
                lane = jax.tree.map(lambda leaf, number=number: leaf[number, ...], lanes)
                if self._has_finished(lane, report, history):
                    self._finished += 1
                    histories[number] = _History()
                    jax.tree.map(np.copyto, lane, self._new_lane())
            progress(min(1.0, self.share_done))
            if self.share_done >= 1:
                return

    @property
    def share_done(self) -> float:
        if not self.found:
            return min(0.5, self.rounds / _MAX_AGE)
        best = self.found[0]
        if best.rank <= (0.0, self._floor + _NEAR_BOUND):
            return 1.0
        stale = (self._finished - self._improved_at) / _PATIENCE
        work = self.rounds * self._width * self._formulation.cost * self._formulation.problem.steps
        return max(stale, work / _WORK) / self._effort

    def best(self, finished_only: bool = True) -> list[Modulation]:
        """The winner, and if asked the most promising start that is still running."""
        best = [found.modulation for found in self.found[:1]]
        if self._running and not finished_only:
            params, *_ = min(self._running, key=lambda each: each[1] + each[2])
            best.append(self._formulation.modulation(params))
        return best

    def _new_lane(self) -> Lane:
        start = self._starts.next([found.modulation for found in self.found])
        return self._formulation.fresh_lane(start, _FIRST_PENALTY)

    def _has_finished(self, lane: Lane, report: Report, history: _History) -> bool:
        """Decide on a lane after its round. One that goes on is adjusted in place."""
        if not math.isfinite(report.estimate):
            hopeless = not self.found and self._finished > _PATIENCE
            require(not hopeless, "merit", "or its gradient is not finite at any start")
            return True
        history.age += 1
        fall, last_violation = abs(history.estimate - report.estimate), history.violation
        history.estimate, history.violation = report.estimate, report.violation
        feasible = report.violation <= _FEASIBLE
        settled = fall < 1e-4 * min(1.0, max(abs(report.objective), self._least_scale))
        at_floor = report.objective < self._floor + _NEAR_BOUND / 2
        stuck = lane.penalty >= 1e4 and report.violation > max(0.9 * last_violation, 10 * _FEASIBLE)
        if (feasible and (settled or at_floor)) or stuck or history.age >= _MAX_AGE:
            return self._concluded(lane, report, history)
        if self.found and self.found[0].rank < (0.0, report.estimate - 4 * fall):
            return True
        if not feasible and report.violation > 0.4 * last_violation and lane.penalty < _MAX_PENALTY:
            lane.stiffen()
        return False

    @property
    def _least_scale(self) -> float:
        return 1e-6 if self._formulation.objective.merit else 0.3

    def _concluded(self, lane: Lane, report: Report, history: _History) -> bool:
        """A start wins only if it also holds on the judge's grid. If not, it gets another try."""
        formulation, judge = self._formulation, self._judge
        found = Found(formulation.modulation(lane.params), report.objective, report.violation)
        violation, objective = found.rank
        margin = _WORTHWHILE * min(1.0, max(abs(objective), self._least_scale) / 0.3)
        if self.found and self.found[0].rank <= (violation, objective + margin / 4):
            runners_up = sorted([*self.found[1:], found], key=lambda each: each.rank)
            self.found[1:] = runners_up[:3]
            return True
        lift = lane.params[-1] * formulation.problem.aims.movable.max()
        excess = judge(built_rings(judge.antenna, found.modulation)).excess_db
        excess -= judge.samples.movable * decibels(max(1 + lift, 0))
        worst = excess.max(initial=0)
        if not violation and worst > 2 * MARGIN_DB and history.tightenings < 6:
            formulation.tighten(lane, judge, excess)
            history.tightenings += 1
            history.age, history.violation = min(history.age, _MAX_AGE - 8), math.inf
            return False
        if worst > MET_WITHIN_DB / 2:
            found = found._replace(violation=10 ** (worst / 20) - 1)
        if not self.found or (found.rank[0] * 1.02, objective + margin) < self.found[0].rank:
            self._improved_at = self._finished
        self.found = sorted([*self.found, found], key=lambda each: each.rank)[:4]
        return True


def is_affordable(formulation: Formulation, effort: float) -> bool:
    """Whether one start is likely to settle within the budget."""
    return 10 * formulation.problem.steps * formulation.cost <= _WORK * effort
