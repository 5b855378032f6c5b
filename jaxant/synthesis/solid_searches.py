"""Which searches run for any model but a screen. A `scatter` makes the design a robust one."""

import functools
import itertools
import math
from collections.abc import Callable

from jaxant.antenna.beams import distinct_places
from jaxant.antenna.part import Parameters, Part
from jaxant.synthesis.contest import Contest, Progress
from jaxant.synthesis.optimisers.formulation import Formulation
from jaxant.synthesis.optimisers.objective import Objective
from jaxant.synthesis.optimisers.race import (
    COSTLY,
    FINE_SHAPES,
    MASKS_FIRST,
    ROBUST,
    ROUGH_SHAPES,
    SCANNED_SCREEN,
    Course,
)
from jaxant.synthesis.optimisers.residuals import Residuals
from jaxant.synthesis.optimisers.robust_residuals import RobustResiduals, Scatter
from jaxant.synthesis.optimisers.search import Rounds, Search
from jaxant.synthesis.optimisers.solid_starts import pulse_start, rezoned_starts, solid_starts
from jaxant.synthesis.result import Design, part_of

# While the goal is missed: for a large lens, and for one whose solution takes under so long.
_RACES_IF_MISSED, _QUICK_SECONDS = (4, 8), 0.6
_SHAPED_RACES_IF_MISSED = 2  # Each has twice the starts, and many more steps.
_MOST_LARGE_STEPS = 7


def solid_rounds(contest: Contest, progress: Progress, scatter: Scatter | None = None) -> Rounds:
    assessor, limits, options = contest.assessor, contest.limits, contest.options
    first = (
        _as_start(options.start, assessor.part) if options.start else pulse_start(assessor, limits)
    )
    starts = solid_starts(first, limits, contest.body, options.seed, options.method != "pulse")
    is_shaped, is_compiled = _is_shaped(contest), contest.merit or options.optimizer
    if contest.body and is_shaped and options.method != "pulse" and not is_compiled:
        starts = itertools.chain(rezoned_starts(limits, contest.body), starts)
    if not assessor.loss_cap_db:
        contest.useful_loss_db = assessor.useful_loss_db
    if is_compiled:
        objective = Objective(assessor.loss_cap_db, 0.0, contest.merit)
        moves = bool(limits.moves.any())
        formulation = Formulation(
            assessor, limits, objective, options.optimizer, moves, contest.body
        )
        search = Search(formulation, lambda _: next(starts), -math.inf, options.effort)
        yield from contest.run(search, progress)
        return
    races = math.ceil(options.effort)
    most = _SHAPED_RACES_IF_MISSED if is_shaped else _RACES_IF_MISSED[_is_quick(contest)]
    for number in range(math.ceil(most * options.effort)):
        if number >= races and not contest.best.shortfall_db:
            return

        def report(share: float, number: int = number) -> None:
            progress((number + share) / max(races, number + 1))

        if options.start and not number:
            refine(contest, first, report, scatter)
            continue
        course = MASKS_FIRST if number >= races else ROBUST if scatter else COSTLY
        if is_shaped:
            course = _afforded(ROUGH_SHAPES, contest, course.laps[0].penalty)
        elif assessor.part.is_scanned and not assessor.model.is_costly:
            course = _stiffened(SCANNED_SCREEN, course.laps[0].penalty)
        count = math.ceil(course.laps[0].starts * min(1.0, (number + 1) * 2 * options.effort))
        count = max(1, int(min(count, assessor.model.room(assessor.part) - 2)))
        racing, split = list(itertools.islice(starts, count)), 0.6 if is_shaped else 1.0
        contest.race(course, racing, _between(report, 0, split), _residuals(scatter))
        if is_shaped:
            refine(contest, contest.latest.parameters, _between(report, split, 1), scatter)


def refine(
    contest: Contest, start: Parameters, progress: Progress, scatter: Scatter | None
) -> None:
    """Go on from one start, without the laps in which several race."""
    course = COSTLY._replace(laps=tuple(lap for lap in COSTLY.laps if lap.starts == 1))
    course = _afforded(FINE_SHAPES, contest) if _is_shaped(contest) else course
    contest.race(course, [start], progress, _residuals(scatter))


def _afforded(course: Course, contest: Contest, least_penalty: float = 0.0) -> Course:
    """Where a step is slow, half as many starts race. A large lens has shorter laps too."""
    is_quick, assessor = _is_quick(contest), contest.assessor
    is_large = assessor.model.seconds(assessor.part) >= _QUICK_SECONDS
    laps = (
        lap._replace(
            starts=lap.starts if is_quick or lap.starts <= 2 else lap.starts // 2,
            steps=min(lap.steps, _MOST_LARGE_STEPS) if is_large else lap.steps,
        )
        for lap in course.laps
    )
    return _stiffened(course._replace(laps=tuple(laps)), least_penalty)


def _stiffened(course: Course, least_penalty: float) -> Course:
    laps = (lap._replace(penalty=max(lap.penalty, least_penalty)) for lap in course.laps)
    return course._replace(laps=tuple(laps))


def _is_quick(contest: Contest) -> bool:
    assessor = contest.assessor
    return (3 * len(assessor.ratios) - 2) * assessor.model.seconds(assessor.part) < _QUICK_SECONDS


def _is_shaped(contest: Contest) -> bool:
    return bool({"facets", "back"} & set(contest.assessor.spec.modulation.vary))


def _between(progress: Progress, low: float, high: float) -> Progress:
    return lambda share: progress(low + share * (high - low))


def _residuals(scatter: Scatter | None) -> Callable[..., Residuals]:
    return functools.partial(RobustResiduals, scatter) if scatter else Residuals


def _as_start(design: Design, part: Part) -> Parameters:
    """Its flat face is kept only if it was designed for this same unmodulated part."""
    is_same = (design.spec.antenna, design.spec.body) == (part.antenna, part.body)
    flat_face = design.flat_face if is_same else None
    own, places = part_of(design), None
    if own.feed_places is not None and own.scans == part.scans:
        places = distinct_places(part.antenna, part.scans, own.feed_places)
    return Parameters(**vars(design.modulation), flat_face=flat_face, feed_places=places)
