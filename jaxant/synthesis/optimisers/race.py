"""Starts that race by convex steps: on a coarse model first, and fewer at each stiffer penalty.

The last one left goes on with the verdict's own model until the verdict holds.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters
from jaxant.numerics.threads import in_parallel
from jaxant.synthesis.optimisers.residuals import Residuals, Stage
from jaxant.synthesis.optimisers.trust_region import Descent


class Lap(NamedTuple):
    starts: int
    penalty: float
    steps: int  # at most, for each start
    worthwhile_db: float  # a start whose next step promises less has finished the lap


class Course(NamedTuple):
    laps: tuple[Lap, ...]
    last: Lap
    margin_db: float  # that the search aims under the ceilings
    within_db: float  # of that aim, for it to end
    terms: int | None = None  # that vary on each facet, if not all


COSTLY = Course(
    laps=(Lap(4, 0.1, 1, 0.02), Lap(2, 0.1, 3, 0.02), Lap(1, 1, 6, 0.008), Lap(1, 10, 6, 0.005)),
    last=Lap(1, 100, 12, 0.04),
    margin_db=0.06,
    within_db=0.04,
)
# A soft penalty leads toward gain. Where that missed the goal, the masks come first.
MASKS_FIRST = COSTLY._replace(
    laps=(Lap(4, 3, 4, 0.02), Lap(2, 3, 4, 0.02), Lap(1, 3, 6, 0.008), Lap(1, 10, 6, 0.005))
)
# The shape that errors harm least is seldom the best of the perfect ones, and shows itself later.
ROBUST = COSTLY._replace(
    laps=(Lap(8, 0.1, 5, 0.02), Lap(3, 0.5, 5, 0.02), Lap(1, 1, 6, 0.01), Lap(1, 10, 6, 0.008))
)
# With shaped faces there is more to gain, and a start takes longer to show what it is worth. So
# the starts race with a few terms on each facet, and the winner goes on with all.
ROUGH_SHAPES = COSTLY._replace(
    laps=(Lap(8, 0.2, 4, 0.01), Lap(4, 0.2, 5, 6e-3), Lap(2, 0.3, 10, 3e-3)),
    last=Lap(1, 100, 0, 0),
    terms=4,
)
FINE_SHAPES = COSTLY._replace(
    laps=(Lap(1, 0.6, 16, 1e-3), Lap(1, 10, 10, 2e-3)), last=Lap(1, 100, 14, 0.004)
)
SCANNED_SCREEN = Course(
    laps=(Lap(4, 0.3, 8, 0.005), Lap(2, 1, 10, 0.003), Lap(1, 10, 15, 0.002)),
    last=Lap(1, 300, 25, 0.004),
    margin_db=0.03,
    within_db=0.02,
)
CHEAP = Course((Lap(1, 0.3, 4, 1e-3), Lap(1, 10, 10, 3e-4)), Lap(1, 5000, 10, 5e-4), 0.0, 0.003)
_STIFFEST, _HOPELESS_DB, _ADJUSTMENTS = 1e5, 3.0, 4
# Frequencies are added so many times, each for so many steps, while the rest nearly hold.
_MOST_ADDITIONS, _STEPS_AFTER_ADDING, _NEARLY = 5, 6, 0.06


class Race:
    """`residuals` gives those of a stage. `ratios` are the frequencies that the search holds."""

    def __init__(
        self,
        residuals: Callable[[Stage], Residuals],
        course: Course,
        ratios: np.ndarray,
        effort: float,
    ) -> None:
        self._residuals, self._course, self._ratios = residuals, course, tuple(ratios.tolist())
        self._patience = min(1.0, 2 * math.sqrt(effort))
        self._running: list[Descent] = []

    def best(self, running_too: bool = True) -> list[Parameters]:
        """The start that leads, if any has begun."""
        points = sorted((each.point for each in self._running), key=lambda at: at.merit)[:1]
        return [at.residuals.parameters(at.variables) for at in points]

    def run(self, starts: list[Parameters]) -> Iterator[tuple[float, bool]]:
        """After each round of steps, yield the share that is done, and whether a lap has ended."""
        laps, last, margin_db, *_ = self._course
        few = tuple(dict.fromkeys((1.0, min(self._ratios), max(self._ratios))))
        stages = [
            Stage(True, lap.penalty, 16, margin_db, few if lap.starts > 1 else self._ratios)
            for lap in laps
        ]
        final = Stage(False, last.penalty, 64, margin_db, self._ratios)
        self._posed = first = self._residuals([*stages, final][0])
        self._running = list(
            in_parallel(lambda start: Descent(first, first.nearest(start)), starts)
        )
        costs = [min(lap.starts, len(starts)) * lap.steps for lap in laps] + [last.steps]
        done = np.r_[0, np.cumsum(costs)] / sum(costs)
        for number, (lap, stage) in enumerate(zip(laps, stages, strict=True)):
            self._running = sorted(self._running, key=lambda each: each.point.merit)[: lap.starts]
            for _ in range(_ADJUSTMENTS):
                for share in self._lap(lap, stage):
                    yield float(np.interp(number + share, np.arange(len(done)), done)), False
                if lap is not laps[-1] or not self._running[0].point.adjust_goal():
                    break
            yield done[number + 1], True
        if DB_PER_NEPER * math.log1p(self._running[0].point.violation) < _HOPELESS_DB:
            for share in self._finish(final):
                yield done[-2] + share * (1 - done[-2]), False

    def _lap(self, lap: Lap, stage: Stage) -> Iterator[float]:
        if lap.starts == 1 or stage != self._posed.stage:
            self._posed = self._residuals(stage)
        residuals, moving = self._posed, self._running
        list(in_parallel(lambda each: each.pose(residuals), moving))
        worthwhile, steps = lap.worthwhile_db / DB_PER_NEPER, math.ceil(lap.steps * self._patience)
        for number in range(steps):
            moved = list(in_parallel(lambda each: each.step(worthwhile), moving))
            if not (moving := list(itertools.compress(moving, moved))):
                return
            yield (number + 1) / steps

    def _finish(self, stage: Stage) -> Iterator[float]:
        last, descent = self._course.last, self._running[0]
        descent.pose(self._posed if stage == self._posed.stage else self._residuals(stage))
        within = self._course.within_db / DB_PER_NEPER
        steps, number, additions = math.ceil(last.steps * self._patience), 0, 0
        while number < steps:
            holds = descent.point.violation < within
            has_moved = descent.step((last.worthwhile_db / DB_PER_NEPER) * (1 if holds else 0.01))
            yield max(0, number := number + 1) / steps
            if has_moved and number < steps:
                continue
            if not holds and stage.penalty < _STIFFEST and number < steps:
                stage = stage._replace(penalty=10 * stage.penalty)
            elif additions < _MOST_ADDITIONS and (missed := self._missed_frequencies(descent)):
                stage, additions = stage._replace(ratios=stage.ratios + missed), additions + 1
                number = min(number, steps - _STEPS_AFTER_ADDING)
            else:
                return
            descent.pose(self._residuals(stage))

    def _missed_frequencies(self, descent: Descent) -> tuple[float, ...]:
        """Those between the search's own at which the verdict finds the goal most broken."""
        point, assessor = descent.point, descent.point.residuals.assessor
        if len(assessor.ratios) == 1 or point.violation > _NEARLY:
            return ()
        verdict = assessor.residuals(point.residuals.part(point.variables))
        moved_db = point.residuals.lowered_by_db(point.variables) * assessor.samples.movable
        worst = (verdict.excess_db + moved_db).max(axis=(1, 2), initial=-np.inf)
        ratios = verdict.ratios[np.argsort(-worst)[: (worst > 0).sum()]].tolist()
        held = np.array(point.residuals.stage.ratios)
        return tuple(ratio for ratio in ratios if np.abs(held - ratio).min() > 1e-9)[:3]
