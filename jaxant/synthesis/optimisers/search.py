"""The host's part of the optimiser: which starts run, for how long, and which one wins.

Starts run side by side. After each round one that has settled, or cannot win, is replaced.
"""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters
from jaxant.numerics.arrays import Tree, stacked
from jaxant.synthesis.goals.samples import MET_WITHIN_DB
from jaxant.synthesis.optimisers.formulation import Formulation
from jaxant.synthesis.optimisers.lagrangian import Problem, Report, StartState, blank_states
from jaxant.synthesis.optimisers.schedule import CHEAP, MARGIN_DB
from jaxant.synthesis.optimisers.starts import Starts

Request = tuple[Problem, StartState, Any]
Answer = tuple[StartState, Any, Report]
Rounds = Generator[Request, Answer, None]

_EXACT = CHEAP.feasible_db / DB_PER_NEPER
_NEAR_BOUND = 0.005 / DB_PER_NEPER
_WORTHWHILE, _GAINING = 0.002 / DB_PER_NEPER, 0.05 / DB_PER_NEPER
# In quadrature nodes times steps: the most that is spent on further starts, and on one batch.
_WORK, _BATCH_WORK = 6e7, 20_000


class Found(NamedTuple):
    violation: float  # zero if the masks hold
    objective: float
    parameters: Parameters

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.objective


@dataclass
class _History:
    age: int = 0
    estimate: float = math.inf
    violation: float = math.inf
    retries: int = 0


class Search:
    def __init__(
        self, formulation: Formulation, starts: Starts, floor: float, effort: float
    ) -> None:
        """`floor` is an objective that cannot be beaten."""
        self._formulation, self._starts, self._schedule = formulation, starts, formulation.schedule
        self._floor, self._effort = floor, effort
        self.found: list[Found] = []
        self._leader: StartState | None = None
        self._rounds = self._finished = self._improved_at = 0
        self._least_scale = 1e-6 if formulation.objective.merit else 0.3
        widths = () if self._schedule.judges_each_round else (8, 4, 2)
        self._width = next((n for n in widths if n * formulation.work <= _BATCH_WORK), 1)
        affordable = _WORK / (self._width * formulation.work * formulation.problem.steps)
        self._max_rounds = self._schedule.max_rounds or affordable

    def run(self, progress: Callable[[float], None]) -> Rounds:
        """Yield each round's inputs and take its outputs, so that the caller may batch searches."""
        problem = jax.tree.map(np.asarray, self._formulation.problem)
        starts = stacked([self._new_start() for _ in range(self._width)])
        histories, states = [_History() for _ in range(self._width)], blank_states(problem, starts)
        while self._share_done() < 1:
            starts, states, reports = yield problem, starts, states
            starts, reports = jax.tree.map(np.array, (starts, reports))
            starts.fresh[:] = False
            self._rounds += 1
            promise = np.nan_to_num(reports.objective + reports.violation, nan=np.inf)
            self._leader = jax.tree.map(np.copy, _row(starts, int(promise.argmin())))
            for number, history in enumerate(histories):
                start, report = _row(starts, number), _row(reports, number)
                if self._has_finished(start, report, history):
                    self._finished += 1
                    histories[number] = _History()
                    jax.tree.map(np.copyto, start, self._new_start())
            progress(min(1.0, self._share_done()))

    @property
    def is_affordable(self) -> bool:
        """Whether one start is likely to settle within the budget."""
        return self._max_rounds * self._width * self._effort >= 10

    def best(self, running_too: bool = False) -> list[Parameters]:
        """The winner, and if asked the most promising start of the last round."""
        leaders = [self._leader] if running_too and self._leader else []
        winners = [found.parameters for found in self.found[:1]]
        return [*winners, *map(self._formulation.parameters, leaders)]

    def _share_done(self) -> float:
        rank = self.found[0].rank if self.found else (math.inf, math.inf)
        if rank <= (0.0, self._floor + _NEAR_BOUND):
            return 1.0
        patience = CHEAP.patience if rank[0] else self._schedule.patience
        stale = (self._finished - self._improved_at) / patience
        if not self.found and not self._schedule.judges_each_round:
            # With nothing yet to show, only a run of starts that all fail may end it.
            return max(stale, min(0.5, self._rounds / self._schedule.max_age))
        return max(stale, self._rounds / self._max_rounds) / self._effort

    def _new_start(self) -> StartState:
        return self._formulation.start(self._starts([found.parameters for found in self.found]))

    def _has_finished(self, start: StartState, report: Report, history: _History) -> bool:
        """Decide on a start after its round. One that goes on is adjusted in place."""
        if not math.isfinite(report.estimate):
            return True
        schedule, (objective, estimate, violation) = self._schedule, map(float, report)
        fall, last_violation = abs(history.estimate - estimate), history.violation
        # A start on its way into a better basin breaks the masks for a while.
        gaining = history.estimate - estimate > _GAINING
        history.age, history.estimate, history.violation = history.age + 1, estimate, violation
        feasible, holds = violation <= schedule.feasible_db / DB_PER_NEPER, violation <= _EXACT
        settled = fall < schedule.settled * min(1.0, max(abs(objective), self._least_scale))
        settled |= objective < self._floor + _NEAR_BOUND / 2
        stalled = not (feasible or gaining) and violation > max(0.9 * last_violation, 10 * _EXACT)
        ends = (feasible and settled) or (stalled and start.penalty >= schedule.stuck_penalty)
        ends |= history.age >= schedule.max_age
        if ends or schedule.judges_each_round:
            holds = self._judge(start, report, feasible, may_retry := history.retries < 6)
            if ends and (holds or not feasible or not may_retry):
                return True
        if ends:
            history.retries, history.violation = history.retries + 1, math.inf
            history.age = min(history.age, 4 * schedule.max_age // 5)
        elif self.found and self.found[0].rank < (0.0, estimate - 4 * fall):
            return True
        lags = violation > max(0.4 * last_violation, _EXACT)
        if lags and not holds and start.penalty < schedule.max_penalty:
            start.stiffen()
        return False

    def _judge(self, start: StartState, report: Report, feasible: bool, may_retry: bool) -> bool:
        """Rank a start by the verdict, and say if that needs no more of it. If it does, tighten
        the masks by what the search cannot see: a finer grid's field, and that between samples."""
        violation, objective = float(report.violation * (not feasible)), float(report.objective)
        found = Found(violation, objective, self._formulation.parameters(start))
        margin = _WORTHWHILE * min(1.0, max(abs(objective), self._least_scale) / 0.3)
        beaten = self.found and self.found[0].rank <= (violation, objective + margin / 4)
        if beaten and not self._schedule.judges_each_round:
            self.found[1:] = sorted([*self.found[1:], found], key=lambda each: each.rank)[:3]
            return True
        verdict, worst = self._formulation.true_excess_db(start)
        holds = worst <= 2 * MARGIN_DB
        if feasible and may_retry and not holds:
            seen_db = max(float(report.violation) - _EXACT, 0) * DB_PER_NEPER
            self._formulation.tighten(start, verdict.ratios, verdict.excess_db - seen_db)
            return False
        found = found._replace(violation=(10 ** (worst / 20) - 1) * (worst > MET_WITHIN_DB / 2))
        if not self.found or (found.violation * 1.02, objective + margin) < self.found[0].rank:
            self._improved_at = self._finished
        self.found = sorted([*self.found, found], key=lambda each: each.rank)[:4]
        return holds


def _row(tree: Tree, number: int) -> Tree:
    """Its leaves are views, so that a change to them shows in the batch."""
    return jax.tree.map(lambda leaf: leaf[number, ...], tree)
