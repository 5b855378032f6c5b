"""Breaking ties: of the designs that lose almost the same, one whose other lobes are low."""

import math
from dataclasses import replace
from statistics import fmean

import numpy as np

from jaxant.analysis.metrics import measure, scan
from jaxant.antenna.antenna import lobes_per_sine
from jaxant.antenna.part import Parameters
from jaxant.radiation.pattern import Pattern
from jaxant.synthesis.goals.mask import Mask, covered_angles
from jaxant.synthesis.goals.samples import ends_of
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.search.best_so_far import BestSoFar
from jaxant.synthesis.search.formulation import Formulation, Objective
from jaxant.synthesis.search.host_rounds import HostRounds
from jaxant.synthesis.search.monitor import Monitor
from jaxant.synthesis.search.rounds import Limits, Search
from jaxant.synthesis.search.schedule import Schedule

SPENT_DB, _WORTHWHILE_DB = 0.01, 0.05
# Of rings × lobes × frequencies, on a thin screen. Past it, this would take longer than the design.
_MOST_SIZE = 30_000
_PENALTY, _PENALTY_GROWTH = 100.0, 100.0
_AIM = 0.8  # the share of `SPENT_DB` that the search aims at
# Of the usual samples. Nothing corrects the goal's masks between theirs, so they take more.
_GOAL_DENSITY, _DENSITY = 1.6, 0.2


def break_tie(
    results: BestSoFar, space: ParameterSpace, limits: Limits, monitor: Monitor
) -> Search:
    """Spend up to `SPENT_DB` of the best design's gain on its highest lobe outside the goal.

    It takes a few steps under a stiff penalty, so it improves this design and seeks no other.
    """
    evaluator, best = results.evaluator, results.best()
    spec, model = evaluator.spec, evaluator.model
    size = len(evaluator.part.rings) * lobes_per_sine(spec.antenna) * len(evaluator.ratios)
    is_free = spec.goal and spec.goal.elsewhere_db is None and not spec.goal.max_loss_db
    if not is_free or best.shortfall_db or (model.is_screen and size > _MOST_SIZE):
        return
    covered = covered_angles(spec.antenna, evaluator.masks)

    def pattern(parameters: Parameters) -> Pattern:
        return model.pattern(evaluator.part.adjusted(parameters))

    def highest_db(parameters: Parameters) -> float:
        lobe = measure(pattern(parameters), covered).highest_outside
        return lobe.level_db if lobe else -math.inf

    if not math.isfinite(level_db := highest_db(best.parameters)):
        return
    masks = [replace(mask, movable=False, density=_GOAL_DENSITY) for mask in evaluator.masks]
    masks += _outside(pattern(best.parameters), covered, level_db)
    loss_db, part = best.loss_db, evaluator.part.adjusted(best.parameters)
    if model.is_costly:  # Its search takes the mean at fewer frequencies.
        loss_db = fmean(model.pattern(part, at).loss_db for at in ends_of(evaluator.ratios))
    objective = Objective(loss_db + _AIM * SPENT_DB, lowers=True, caps_mean=True)
    formulation = Formulation(evaluator, objective, masks)
    steps = 4 if model.is_costly else 10
    rounds = HostRounds(formulation, space, limits, Schedule(1, 1, _PENALTY, 1e-3, 1))
    (start,), tried = rounds.begin([best.parameters]), {}
    monitor.begin("Lowering the lobes outside the mask", 0.6)
    for number in range(steps):
        yield from rounds.advance([start], lambda: None)
        tried[start.variables.tobytes()] = start.variables
        start.raise_penalty(_PENALTY_GROWTH ** (1 / steps))
        monitor.report((number + 1) / steps)
    # The last step may be just past the goal or the price, where the one before it was not.
    for parameters in map(rounds.parameters, reversed(tried.values())):
        each = results.judged(parameters)
        is_fair = not each.shortfall_db and each.loss_db <= best.loss_db + SPENT_DB
        if is_fair and highest_db(parameters) < level_db - _WORTHWHILE_DB:
            results.candidates = [each]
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
