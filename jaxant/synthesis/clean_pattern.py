"""Breaking ties: of the designs that lose almost the same, one whose other lobes are low."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jaxant.analysis.metrics import measure, scan
from jaxant.antenna.antenna import lobes_per_sine
from jaxant.antenna.part import Parameters
from jaxant.radiation.pattern import Pattern
from jaxant.synthesis.assessor import Assessor
from jaxant.synthesis.contest import Contest
from jaxant.synthesis.goals.mask import Mask, covered_angles
from jaxant.synthesis.optimisers.objective import Objective
from jaxant.synthesis.optimisers.race import Course, Lap

SPENT_DB, _WORTHWHILE_DB = 0.01, 0.05
# Of rings × lobes × frequencies, on a thin screen. Past it, this would take longer than the design.
MOST_SIZE = 30_000
_CHEAP = Course((), Lap(1, 1000, 10, 0.01), 0.0, 0.003)
_COSTLY = Course((), Lap(1, 100, 4, 0.02), 0.02, 0.015)
# The share of `SPENT_DB` that the search aims at, and of the goal's samples that the rest gets.
_AIM, _DENSITY = 0.8, 1 / 8


def clean_pattern(contest: Contest, after_step: Callable[[], None]) -> None:
    """Spend up to `SPENT_DB` of the best design's gain on its highest lobe outside the goal."""
    assessor, best, goal = contest.assessor, contest.best, contest.assessor.spec.goal
    size = contest.limits.count * lobes_per_sine(assessor.spec.antenna) * len(assessor.ratios)
    is_free = goal and goal.elsewhere_db is None and not (goal.max_loss_db or best.shortfall_db)
    if not is_free or (assessor.model.is_screen and size > MOST_SIZE):
        return
    covered = covered_angles(assessor.spec.antenna, assessor.masks)

    def pattern(parameters: Parameters) -> Pattern:
        return assessor.model.pattern(assessor.part.adjusted(parameters))

    def highest_db(parameters: Parameters) -> float:
        lobe = measure(pattern(parameters), covered).highest_outside
        return lobe.level_db if lobe else -math.inf

    if not math.isfinite(level_db := highest_db(best.parameters)):
        return
    masks = [replace(mask, movable=False) for mask in assessor.masks]
    masks += _outside(pattern(best.parameters), covered, level_db)
    wider = Assessor(assessor.spec, assessor.solver, masks, assessor.model)
    wider.ratios = np.ones(1)  # The verdict that counts is the contest's own.
    course = _COSTLY if assessor.model.is_costly else _CHEAP
    cap_db = best.loss_db + _AIM * SPENT_DB + course.margin_db / 2
    race = contest.planned_race(course, wider, Objective(cap_db, caps_mean=True))
    steps: list[Parameters] = []
    for _ in race.run([best.parameters]):
        steps += race.best()
        after_step()
    # The last step may be a hair past the goal or the price, where the one before it was not.
    for parameters in steps[::-1]:
        each = contest.judged(parameters)
        is_fair = not each.shortfall_db and each.loss_db <= best.loss_db + SPENT_DB
        if is_fair and highest_db(parameters) < level_db - _WORTHWHILE_DB:
            contest.settle_on(each)
            return


def _outside(pattern: Pattern, covered: list[tuple[float, float]], level_db: float) -> list[Mask]:
    """A ceiling over each stretch that has a sidelobe and is not `covered`."""
    beam = scan(pattern)
    nulls, lobes = np.arcsin(beam.nulls), np.arcsin(beam.lobes)
    peak = math.asin(beam.peak or 0)
    main = nulls[nulls < peak].max(initial=-np.pi / 2), nulls[nulls > peak].min(initial=np.pi / 2)
    start, masks = -np.pi / 2 if pattern.antenna.geometry.is_two_sided else 0.0, []
    for low, high in sorted([*covered, main, (np.pi / 2, np.pi / 2)]):
        if ((lobes > start) & (lobes < low)).any():
            theta = np.array([start, low])
            masks.append(Mask("elsewhere_db", theta, np.full(2, level_db), density=_DENSITY))
        start = max(start, high)
    return masks
