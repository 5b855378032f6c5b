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

_ROUNDS = 3  # of a trial, at an effort of 1
_THICKER = 2.2  # at most


class _Change(NamedTuple):
    words: str
    spec: Spec
    keeps_rings: bool = True


def remedies(
    setup: Setup, options: Options, best: Parameters, report: Callable[[float], None]
) -> list[Remedy]:
    """Try the cheapest change first, and stop at one that meets the goal."""
    rounds, found = min(_ROUNDS, int(_ROUNDS * options.effort)), list[Remedy]()
    options, changes = replace(options, start=None, optimizer=None), list(_changes(setup.spec))
    for number, change in enumerate(changes if rounds else ()):
        with contextlib.suppress(InputError):
            trial = Setup(
                change.spec, options, setup.evaluator.model if change.keeps_rings else None
            )
            if change.spec.modulation == setup.spec.modulation and change.keeps_rings:
                trial.space, trial.evaluator.part = setup.space, setup.evaluator.part  # as compiled
            start = best if change.keeps_rings else trial.first_start
            found.append(
                _tried(
                    change, trial, start, rounds, functools.partial(report, number / len(changes))
                )
            )
        if found and found[-1].excess_db <= 0:
            break
    return found


def _tried(
    change: _Change, trial: Setup, start: Parameters, rounds: int, after_step: Callable[[], None]
) -> Remedy:
    search, excess_db, ended = trial.solid_search(trial.lowering, [start]), [math.inf], []

    def after_round() -> None:
        if leader := search.leader:
            excess_db.append(search.rounds.formulation.excess_db(leader.variables, leader.report))
            ended.append(search.rounds.parameters(leader.variables))

    def pauses(_: object) -> bool:
        # The first round holds only the band's ends and centre.
        return len(ended) >= rounds or (len(ended) > 1 and excess_db[-1] <= 0)

    list(search.run(after_step, after_round, pauses))
    words = change.words
    if ended and "edge_taper" in set(trial.spec.modulation.vary) and "{" in words:
        words = words.format(edge_taper_db(with_feed_changes(trial.spec.antenna, ended[-1])))
    return Remedy(words, excess_db[-1])


def _changes(spec: Spec) -> Iterator[_Change]:
    antenna, goal, limits = spec.antenna, spec.goal, spec.modulation
    assert goal
    if edge_taper_db(antenna) and "edge_taper" not in limits.vary:
        freed = replace(limits, vary=(*limits.vary, "edge_taper"))
        words = 'a feed with {:.0f} dB of edge taper (add "edge_taper" to vary)'
        yield _Change(words, replace(spec, modulation=freed))
    if goal.band:
        low, high = ((end + antenna.frequency) / 2 for end in goal.band)
        words = f"half the band (band_ghz = [{low / 1e9:.6g}, {high / 1e9:.6g}])"
        yield _Change(words, replace(spec, goal=replace(goal, band=(low, high))))
    own = spec.machining.max_thickness or float(np.ptp(unmodulated_part(spec).outline()[:, 1]))
    roomy = replace(spec, machining=replace(spec.machining, max_thickness=_THICKER * own))
    for thickness, zoned in zonings(roomy, (spec.body.relief,))[:1]:
        if zoned.antenna.order > antenna.order:
            most = math.ceil((thickness + 2 * antenna.wavelength) * 1e3)
            words = f'a thicker part (max_thickness_mm = {most}, and "zoning" in vary)'
            machining = replace(spec.machining, max_thickness=most / 1e3)
            yield _Change(words, replace(zoned, machining=machining), False)
