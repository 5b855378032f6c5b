"""The searches for a thin screen with its feed at the focus, which has a bound to start from."""

from collections.abc import Iterator

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters
from jaxant.synthesis.options import Options
from jaxant.synthesis.screen.pulse_method import PulseMethod, pulse_size
from jaxant.synthesis.search.compiled_rounds import CompiledRounds
from jaxant.synthesis.search.formulation import Formulation, Objective
from jaxant.synthesis.search.host_rounds import HostRounds
from jaxant.synthesis.search.multistart import Multistart
from jaxant.synthesis.search.schedule import for_costly_steps
from jaxant.synthesis.search.screen_starts import TaperStarts
from jaxant.synthesis.search.setup import Setup

# Past this many rings, offsets alone make almost any taper, at a tenth of the cost of a step.
_MANY_RINGS = 400
# Limits on rings × lobes × frequencies: for the pulse method as a start, and for convex steps.
_PULSE_START_SIZE, _CONVEX_SIZE = 2e4, 500


def screen_searches(
    setup: Setup,
    options: Options,
    objective: Objective,
    given: list[Parameters],
    floor_db: float,
    effort: float,
) -> Iterator[Multistart]:
    """The cheapest first. The caller stops at one that reaches the bound."""
    evaluator, limits, results = setup.evaluator, setup.limits, setup.results
    bound = evaluator.bound_at(objective.offset_db) if objective.offset_db else evaluator.bound
    has_floors, size = bool(evaluator.samples.floor.any()), pulse_size(evaluator)
    # A small, continuous screen at one frequency reaches its bound with nothing to compile.
    can_reach = limits.max_offset and not (limits.antenna.levels or has_floors)
    is_plain = objective == Objective() and not options.optimizer and len(evaluator.ratios) == 1
    if can_reach and is_plain and size <= _CONVEX_SIZE:
        starts = TaperStarts(limits, bound, given, options.seed, False)
        schedule = for_costly_steps(0, 1, 1)._replace(
            penalty=1.0, least_fall=5e-5, max_age=6, stuck_penalty=100
        )
        rounds = HostRounds(Formulation(evaluator, objective), setup.space, limits, schedule)
        yield Multistart(rounds, starts, floor_db / DB_PER_NEPER)
    if limits.max_offset and evaluator.masks and size <= _PULSE_START_SIZE:
        first = next(PulseMethod(limits, evaluator).attempts(objective.offset_db)).parameters
        given = [*given, results.add(first).parameters]
    moves, has_many = bool(limits.moves.any()), limits.count > _MANY_RINGS and limits.max_offset
    stages = [False, True] if moves and has_many and not limits.needs_widening else [moves]
    for edges_move in stages:
        formulation = Formulation(evaluator, objective, is_compiled=True)
        compiled = CompiledRounds(formulation, limits, edges_move, options.optimizer, effort)
        if edges_move and len(stages) > 1 and not results.best().shortfall_db:
            is_affordable = compiled.schedule.max_rounds * compiled.schedule.starts >= 10
            if results.reaches(floor_db, 0.03) or not is_affordable:
                return
        # Offsets cannot win back what fixed steps lose, which is the same share of every ring.
        steps_db = evaluator.unmodulated_loss_db if has_many and not edges_move else 0.0
        floor = (floor_db + steps_db * formulation.problem.loss_weight) / DB_PER_NEPER
        is_shaped = bool(objective.merit) or has_floors
        starts = TaperStarts(limits, bound, given, options.seed, is_shaped)
        yield (search := Multistart(compiled, starts, float(floor)))
        given = [each.parameters for each in search.found[:1]]
