"""Which searches run for a passive screen, whose bound gives both starts and an end."""

import math

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters
from jaxant.synthesis.assessor import TOLERABLE_LOSS_DB
from jaxant.synthesis.closed_form.pulse_method import PulseMethod, pulse_size
from jaxant.synthesis.contest import Contest, Progress
from jaxant.synthesis.optimisers.formulation import Formulation
from jaxant.synthesis.optimisers.objective import Objective
from jaxant.synthesis.optimisers.race import CHEAP
from jaxant.synthesis.optimisers.search import Rounds, Search
from jaxant.synthesis.optimisers.starts import TaperStarts

# Past this many rings, offsets alone make almost any taper, at a tenth of the cost of a step.
_MANY_RINGS = 400
# The limit on rings × lobes × frequencies for the pulse method as a start.
_PULSE_START_SIZE = 2e4
# Convex steps are tried first on a continuous screen of up to this size, from so many starts.
_CONVEX_SIZE, _CONVEX_STARTS = 500, 2


def screen_rounds(contest: Contest, progress: Progress) -> Rounds:
    def meets_goal(parameters: Parameters) -> bool:
        candidate = contest.consider(parameters)
        progress(0.5)
        return not candidate.shortfall_db

    assessor, cap = contest.assessor, contest.assessor.loss_cap_db
    if contest.options.method == "pulse":
        PulseMethod(contest.limits, assessor).solve(meets_goal)
    elif contest.merit:
        yield from _from_tapers(contest, Objective(cap, merit=contest.merit), -math.inf, progress)
    elif assessor.lowest_offset_db is not None:
        yield from _from_tapers(contest, Objective(cap, assessor.lowest_offset_db), 0.0, progress)
    elif not contest.reaches(floor := assessor.bound.loss_db):
        if _suits_convex_steps(contest):
            _by_convex_steps(contest, floor, progress)
        if not (assessor.is_out_of_reach or contest.reaches(floor)):
            yield from _from_tapers(contest, Objective(cap), floor, progress)
        if contest.best.shortfall_db and (assessor.can_move or assessor.is_out_of_reach):
            yield from _nearest_miss(contest, progress)


def _suits_convex_steps(contest: Contest) -> bool:
    assessor = contest.assessor
    is_plain = not (assessor.is_out_of_reach or assessor.loss_cap_db or contest.options.optimizer)
    # Only a continuous screen at one frequency comes near its bound.
    can_reach = contest.limits.max_offset and not assessor.spec.antenna.levels
    can_reach = can_reach and len(assessor.ratios) == 1 and not assessor.samples.floor.any()
    return bool(is_plain and can_reach and pulse_size(assessor) <= _CONVEX_SIZE)


def _by_convex_steps(contest: Contest, floor_db: float, progress: Progress) -> None:
    """A few starts often reach the bound of a small screen, with nothing to compile."""
    starts = TaperStarts(contest.limits, contest.assessor.bound, [], contest.options.seed, False)

    def report(share: float) -> None:
        # A caller may stop the search here. Until halfway, it would keep a start far off the masks.
        if share > 0.5:
            progress(0.0)

    for _ in range(_CONVEX_STARTS):
        contest.race(CHEAP, [starts([])], report)
        if contest.reaches(floor_db):
            return


def _from_tapers(
    contest: Contest, objective: Objective, floor_db: float, progress: Progress, effort: float = 1.0
) -> Rounds:
    """First by offsets alone, if rings are many."""
    limits, assessor, options = contest.limits, contest.assessor, contest.options
    bound = assessor.bound_at(objective.offset_db) if objective.offset_db else assessor.bound
    guesses = []
    if limits.max_offset and assessor.masks and pulse_size(assessor) <= _PULSE_START_SIZE:
        guesses = [next(PulseMethod(limits, assessor).attempts(objective.offset_db)).parameters]
        contest.consider(guesses[0])
    many_rings = limits.count > _MANY_RINGS and limits.max_offset > 0
    stages = [bool(limits.moves.any())]
    if stages[0] and many_rings and not limits.needs_widening:
        stages = [False, True]
    shaped = bool(contest.merit) or any(mask.floor for mask in assessor.masks)
    for edges_move in stages:
        formulation = Formulation(assessor, limits, objective, options.optimizer, edges_move)
        # Offsets cannot win back what fixed steps lose, which is the same share of every ring.
        steps_db = assessor.unmodulated_loss_db if many_rings and not edges_move else 0.0
        floor = (floor_db + steps_db * float(formulation.problem.loss_weight)) / DB_PER_NEPER
        starts = TaperStarts(limits, bound, guesses, options.seed, shaped)
        search = Search(formulation, starts, floor, effort * options.effort)
        only_refines = edges_move and len(stages) > 1 and not contest.best.shortfall_db
        if only_refines and (contest.reaches(floor_db, 0.03) or not search.is_affordable):
            return
        yield from contest.run(search, progress)
        guesses = search.best()


def _nearest_miss(contest: Contest, progress: Progress) -> Rounds:
    """For a goal that was missed: come as near as a tolerable loss allows."""
    assessor, cap, offset_db = contest.assessor, TOLERABLE_LOSS_DB, 0.0
    if not assessor.is_out_of_reach:
        cap = max(cap, assessor.bound.loss_db + 1)
    elif assessor.can_move:
        offset_db = assessor.tolerable_offset_db
    cap += assessor.unmodulated_loss_db
    contest.useful_loss_db = cap + 0.1
    yield from _from_tapers(contest, Objective(cap, offset_db), -math.inf, progress, effort=0.1)
