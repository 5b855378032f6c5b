"""After a missed goal: short trial designs, each with one thing in the spec changed."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.feed_changes import edge_taper_db, with_feed_changes
from jaxant.antenna.part import Parameters
from jaxant.errors import InputError
from jaxant.synthesis.evaluation.advice import Remedy
from jaxant.synthesis.options import Options
from jaxant.synthesis.search.setup import Setup
from jaxant.synthesis.search.zoning import zonings
from jaxant.synthesis.spec import Spec, unmodulated_part

_ROUNDS, _LEAST_ROUNDS = 3, 2  # The first holds only the band's ends and centre.
_THICKER = 2.2  # at most


class _Change(NamedTuple):
    words: str  # which may have a place for the feed's edge taper
    spec: Spec
    keeps_rings: bool = True


def remedies(
    setup: Setup, options: Options, best: Parameters, report: Callable[[float], None]
) -> list[Remedy]:
    """Try the cheapest change first, and stop at one that meets the goal."""
    rounds, found = min(_ROUNDS, int(_ROUNDS * options.effort)), list[Remedy]()
    options, model = replace(options, start=None, optimizer=None), setup.evaluator.model
    changes = list(_changes(setup.spec)) if rounds >= _LEAST_ROUNDS else []
    for number, change in enumerate(changes):
        with contextlib.suppress(InputError):
            trial = Setup(change.spec, options, model if change.keeps_rings else None)
            # The best part is tuned to the old spec, so it has a new start beside it.
            first, *_, last = trial.new_starts(4)
            starts = [first, best if change.keeps_rings else last]
            after_step = functools.partial(report, number / len(changes))
            found.append(_tried(change.words, trial, starts, rounds, after_step))
        if found and found[-1].excess_db <= 0:
            break
    return found


def _tried(
    words: str, trial: Setup, starts: list[Parameters], rounds: int, after_step: Callable[[], None]
) -> Remedy:
    search, ended = trial.solid_search(trial.lowering, starts), [(math.inf, starts[0])]

    def after_round() -> None:
        if leader := search.leader:
            excess_db = search.rounds.formulation.excess_db(leader.variables, leader.report)
            ended.append((excess_db, search.rounds.parameters(leader.variables)))

    def pauses(_: object) -> bool:
        return len(ended) > rounds or (len(ended) > _LEAST_ROUNDS and ended[-1][0] <= 0)

    list(search.run(after_step, after_round, pauses))
    excess_db, parameters = ended[-1]
    taper_db = edge_taper_db(with_feed_changes(trial.spec.antenna, parameters))
    return Remedy(words.format(taper_db), excess_db)


def _changes(spec: Spec) -> Iterator[_Change]:
    antenna, goal, limits = spec.antenna, spec.goal, spec.modulation
    if edge_taper_db(antenna) and "edge_taper" not in limits.vary:
        freed = replace(limits, vary=(*limits.vary, "edge_taper"))
        words = 'a feed with {:.0f} dB of edge taper (add "edge_taper" to vary)'
        yield _Change(words, replace(spec, modulation=freed))
    if goal and goal.band:
        low, high = ((end + antenna.frequency) / 2 for end in goal.band)
        words = f"half the band (band_ghz = [{low / 1e9:.6g}, {high / 1e9:.6g}])"
        yield _Change(words, replace(spec, goal=replace(goal, band=(low, high))))
    if antenna.outline:
        return
    own = spec.machining.max_thickness or float(np.ptp(unmodulated_part(spec).outline()[:, 1]))
    roomy = replace(spec, machining=replace(spec.machining, max_thickness=_THICKER * own))
    for thickness, zoned in zonings(roomy, (spec.body.relief,))[:1]:
        if zoned.antenna.order > antenna.order:
            most = math.ceil((thickness + 2 * antenna.wavelength) * 1e3)
            words = f'a thicker part (max_thickness_mm = {most}, and "zoning" in vary)'
            machining = replace(spec.machining, max_thickness=most / 1e3)
            yield _Change(words, replace(zoned, machining=machining), False)
