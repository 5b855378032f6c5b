"""The host's part of the optimiser, where each step costs a factorisation.

Starts run one after another, and further ones only while the goal is missed or effort remains.
"""

import math
from collections.abc import Callable, Iterable, Iterator

import jax
import numpy as np

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.lagrangian import blank_states, compiled_round
from jaxant.synthesis.samples import Gauge, Verdict
from jaxant.synthesis.wave_formulation import Shape, WaveFormulation

_ROUNDS, _ROUNDS_OF_A_START = 24, 14
_FIRST_PENALTY, _STIFF_PENALTY, _MAX_PENALTY = 100.0, 800.0, 2e4
_NEARLY_FEASIBLE_DB, _SETTLED_DB = 0.25, 0.02


class Refinement:
    """`consider` judges a shape at the full resolution, and says whether it meets the goal."""

    def __init__(
        self,
        formulation: WaveFormulation,
        judge: Gauge,
        consider: Callable[[Shape], tuple[Verdict, bool]],
    ) -> None:
        self._formulation, self._judge, self._consider = formulation, judge, consider
        self._problem = jax.tree.map(np.asarray, formulation.problem)
        self._successes = 0

    def rounds(self, starts: Iterable[Shape], effort: float) -> Iterator[float]:
        """After each round, yield an estimate of the share that is done."""
        done, budget = 0, math.ceil(_ROUNDS * effort)
        for start in starts:
            for age, _ in enumerate(self._descend(start), 1):
                done += 1
                settled = self._successes + age / (age + 3)
                yield max(done / budget, settled / math.ceil(effort))
                if done >= budget:
                    return
            if self._successes >= effort:
                return

    def _descend(self, start: Shape) -> Iterator[None]:
        formulation, movable = self._formulation, self._judge.samples.movable
        lane = formulation.lane_for(start, _FIRST_PENALTY)
        lanes = jax.tree.map(lambda leaf: leaf[None], lane)
        states = blank_states(self._problem, lanes)
        last_estimate = last_violation = math.inf
        has_met = False
        for _ in range(_ROUNDS_OF_A_START):
            lanes, states, report = compiled_round(self._problem, lanes, states)
            lanes, report = jax.tree.map(np.array, (lanes, report))
            if not np.isfinite(report.estimate[0]):
                yield
                break
            lanes.fresh[:] = False
            lane = jax.tree.map(lambda leaf: leaf[0, ...], lanes)
            verdict, met = self._consider(formulation.shape(lane.params))
            has_met |= met
            yield
            lift_db = decibels(max(1 + lane.params[-1] * formulation.problem.aims.movable.max(), 0))
            # Under a cap on loss it is the ceilings that settle, and a decibel of them is cheaper.
            estimate = lift_db / 2 if lift_db else report.estimate[0] * DB_PER_NEPER
            violation = report.violation[0] * DB_PER_NEPER
            near = violation < _NEARLY_FEASIBLE_DB
            if met and near and abs(estimate - last_estimate) < _SETTLED_DB:
                break
            if near:
                # What the search cannot see: the finer grid's field, and what lies between samples.
                excess = verdict.excess_db - movable * lift_db
                formulation.tighten(lane, self._judge, excess - max(violation, 0))
            elif lane.penalty >= _STIFF_PENALTY and violation > 0.95 * last_violation:
                break
            if not met and violation > 0.5 * last_violation and lane.penalty < _MAX_PENALTY:
                lane.stiffen()
            last_estimate, last_violation = estimate, violation
        self._successes += has_met
