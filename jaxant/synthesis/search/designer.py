"""From a spec to a design: which searches run, and in what order."""

import contextlib
import functools
import math
from collections.abc import Iterator

from scipy.special import ndtri

from jaxant.analysis.tolerance import MachinedCopies
from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters
from jaxant.progress import Progress
from jaxant.synthesis.evaluation.advice import finished
from jaxant.synthesis.evaluation.evaluator import TOLERABLE_LOSS_DB
from jaxant.synthesis.evaluation.yields import estimate_yield
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.result import Design
from jaxant.synthesis.screen.pulse_method import PulseMethod, pulse_size
from jaxant.synthesis.search.best_so_far import BestSoFar, Candidate
from jaxant.synthesis.search.compiled_rounds import CompiledRounds, compiled_round
from jaxant.synthesis.search.formulation import Formulation, Objective
from jaxant.synthesis.search.given_optimiser import adapted
from jaxant.synthesis.search.host_rounds import HostRounds
from jaxant.synthesis.search.merit import UserMerit
from jaxant.synthesis.search.monitor import Monitor
from jaxant.synthesis.search.multistart import NEAR_BOUND_DB, Multistart
from jaxant.synthesis.search.rounds import Search
from jaxant.synthesis.search.schedule import for_costly_steps
from jaxant.synthesis.search.screen_starts import TaperStarts
from jaxant.synthesis.search.setup import set_up
from jaxant.synthesis.search.solid_starts import as_start, solid_starts
from jaxant.synthesis.search.tie_break import break_tie
from jaxant.synthesis.search.tolerances import SEED_OFFSET, ErrorModel
from jaxant.synthesis.spec import Spec
from jaxant.validation import require

# Past this many rings, offsets alone make almost any taper, at a tenth of the cost of a step.
_MANY_RINGS = 400
# Limits on rings × lobes × frequencies: for the pulse method as a start, and for convex steps.
_PULSE_START_SIZE, _CONVEX_SIZE = 2e4, 500
_YIELD_SAMPLES, _YIELD_TRIALS = 2000, 5


class Designer:
    def __init__(self, spec: Spec, options: Options) -> None:
        self.evaluator, self.limits, self.body = evaluator, limits, body = set_up(spec, options)
        self._options, cap_db, merit = options, evaluator.loss_cap_db, None
        if options.merit is not None:
            merit = UserMerit(evaluator.model, evaluator.part, options.merit, options.theta)
        errors = ErrorModel(evaluator) if options.robust else None
        self._objective = Objective(cap_db, bool(cap_db and not merit), 0.0, merit, errors)
        self._results = BestSoFar(evaluator, merit, spec.tolerance.target_yield * options.robust)
        self._monitor = Monitor(spec, options, functools.partial(self.result, interrupted=True))
        self._search: Multistart | None = None
        plain = limits.nearest()
        self._offer(body.nearest(plain) if body and limits.needs_widening else plain)

    def run(self, progress: Progress) -> Design:
        rounds, answer = self.rounds(progress), None
        with contextlib.suppress(StopIteration):
            while True:
                answer = compiled_round(*rounds.send(answer))
        return self.result()

    def rounds(self, progress: Progress) -> Search:
        """Run every search. It yields the compiled rounds, for the caller to run."""
        options, results, self._monitor.progress = self._options, self._results, progress
        if self.evaluator.model.is_screen and options.method == "pulse":
            self._by_pulses()
        else:
            yield from self._searches()
        if options.robust and not results.best().parts:
            self._offer(results.best().parameters, with_yield=True)
        self._monitor.checkpoint()
        self._monitor.begin("Finding the band and the final figures", 0.9)
        self._monitor.report(1)

    def result(self, interrupted: bool = False) -> Design:
        search, running = self._search, []
        if interrupted and search:
            # These are not kept, so that a checkpoint does not change where the search ends.
            running = [each.parameters for each in search.found[:1]]
            running += [search.rounds.parameters(search.leader.variables)] if search.leader else []
        best = self._results.best(*map(self._results.judged, running))
        part = self.evaluator.part.adjusted(best.parameters)
        return finished(self.evaluator, part, self._options, interrupted, best.parts)

    def _searches(self) -> Search:
        evaluator, options, results = self.evaluator, self._options, self._results
        is_screen = evaluator.model.is_screen
        given = [as_start(options.start, evaluator.part)] if options.start else []
        for each in given:
            self._offer((self.body or self.limits).nearest(each))
        objective = self._objective
        if objective.lowers:
            objective = objective._replace(offset_db=evaluator.lowest_offset_db or 0.0)
        if not (objective.loss_cap_db or objective.merit or is_screen):
            # A goal that is out of reach would otherwise take all of the gain.
            objective = objective._replace(loss_cap_db=results.useful_loss_db - 0.5)
        if objective.merit or not evaluator.is_out_of_reach:
            yield from self._optimise("Optimising", objective, given)
        for _ in range(1 if is_screen or options.robust else math.ceil(2 * options.effort)):
            if not results.is_met(results.best()) and (nearest := self._nearest_miss()):
                yield from self._optimise("Lowering the sidelobes", nearest, [])
                if not (best := results.best()).shortfall_db and not objective.lowers:
                    yield from self._optimise("Optimising", objective, [best.parameters])
        is_own = options.merit or options.optimizer
        if not (options.robust or is_own or evaluator.part.is_scanned):
            yield from break_tie(results, self._space, self.body or self.limits, self._monitor)

    def _optimise(self, stage: str, objective: Objective, given: list[Parameters]) -> Search:
        evaluator, floor_db = self.evaluator, -math.inf
        is_own_aim = objective.lowers == self._objective.lowers
        if evaluator.model.is_screen and is_own_aim and not (objective.merit or objective.errors):
            floor_db = 0.0 if evaluator.lowest_offset_db is not None else evaluator.bound.loss_db
        if evaluator.model.is_screen:
            effort = self._options.effort * (1 if is_own_aim else 0.1)
            searches = self._screen_searches(objective, given, floor_db, effort)
        else:
            searches = iter([self._solid_search(objective, given)])
        search = None
        while not self._results.reaches(floor_db, NEAR_BOUND_DB) and (each := next(searches, None)):
            self._monitor.begin(stage, 0.6 if objective.errors else 0.85)
            yield from self._run(search := each)
            reason = "or its gradient is not finite at any start"
            require(search.found or not objective.merit, "merit", reason)
            for found in search.found[:1]:
                self._offer(found.parameters)
        if objective.errors and search and search.found:
            yield from self._reach_yield(search)

    def _screen_searches(
        self, objective: Objective, given: list[Parameters], floor_db: float, effort: float
    ) -> Iterator[Multistart]:
        """The cheapest first. The caller stops at one that reaches the bound."""
        evaluator, limits, options = self.evaluator, self.limits, self._options
        bound = evaluator.bound_at(objective.offset_db) if objective.offset_db else evaluator.bound
        has_floors, size = bool(evaluator.samples.floor.any()), pulse_size(evaluator)
        # A small, continuous screen at one frequency reaches its bound with nothing to compile.
        can_reach = limits.max_offset and not (limits.antenna.levels or has_floors)
        is_plain = objective == Objective() and not options.optimizer and len(evaluator.ratios) == 1
        if can_reach and is_plain and size <= _CONVEX_SIZE:
            starts = TaperStarts(limits, bound, given, options.seed, False)
            schedule = for_costly_steps(0, 1, 1)._replace(penalty=1.0, least_fall=5e-5, max_age=6)
            rounds = HostRounds(Formulation(evaluator, objective), self._space, limits, schedule)
            yield Multistart(rounds, starts, floor_db / DB_PER_NEPER)
        if limits.max_offset and evaluator.masks and size <= _PULSE_START_SIZE:
            first = next(PulseMethod(limits, evaluator).attempts(objective.offset_db)).parameters
            given = [*given, self._offer(first).parameters]
        moves, has_many = bool(limits.moves.any()), limits.count > _MANY_RINGS and limits.max_offset
        stages = [False, True] if moves and has_many and not limits.needs_widening else [moves]
        for edges_move in stages:
            formulation = Formulation(evaluator, objective, is_compiled=True)
            compiled = CompiledRounds(formulation, limits, edges_move, options.optimizer, effort)
            if edges_move and len(stages) > 1 and not self._results.best().shortfall_db:
                is_affordable = compiled.schedule.max_rounds * compiled.schedule.starts >= 10
                if self._results.reaches(floor_db, 0.03) or not is_affordable:
                    return
            # Offsets cannot win back what fixed steps lose, which is the same share of every ring.
            steps_db = evaluator.unmodulated_loss_db if has_many and not edges_move else 0.0
            floor = (floor_db + steps_db * formulation.problem.loss_weight) / DB_PER_NEPER
            is_shaped = bool(objective.merit) or has_floors
            starts = TaperStarts(limits, bound, given, options.seed, is_shaped)
            yield (search := Multistart(compiled, starts, float(floor)))
            given = [each.parameters for each in search.found[:1]]

    def _solid_search(self, objective: Objective, given: list[Parameters]) -> Multistart:
        evaluator, options, optimizer = self.evaluator, self._options, None
        formulation, model = Formulation(evaluator, objective), evaluator.model
        most = 1 if given or options.optimizer else model.max_cached_solutions(evaluator.part) - 2
        seconds = model.seconds(evaluator.part) * min(3, len(formulation.ratios))
        schedule = for_costly_steps(seconds, options.effort, most)._replace(starts_coarse=True)
        if options.optimizer is not None:
            optimizer = adapted(options.optimizer, len(self._space.unit) + 1, 40, 15)
            rounds = min(schedule.max_age, 24 * options.effort)
            schedule = schedule._replace(steps=optimizer.steps, max_age=rounds)
        if given or optimizer:
            schedule = schedule._replace(penalty=5 * schedule.penalty)
        host = HostRounds(formulation, self._space, self.body or self.limits, schedule, optimizer)
        return Multistart(host, lambda _: given[0] if given else next(self._solid_starts))

    def _nearest_miss(self) -> Objective | None:
        """The objective after a missed goal: the lowest ceilings at a tolerable loss."""
        evaluator, own, offset_db = self.evaluator, self._objective, 0.0
        if not evaluator.model.is_screen:
            cap_db = own.loss_cap_db or evaluator.useful_loss_db - 0.5
        elif own.loss_cap_db or not (evaluator.can_move or evaluator.is_out_of_reach):
            return None
        else:
            least_db = 0.0 if evaluator.is_out_of_reach else evaluator.bound.loss_db + 1
            cap_db = max(TOLERABLE_LOSS_DB, least_db) + evaluator.unmodulated_loss_db
            self._results.useful_loss_db = cap_db + 0.1
            if evaluator.is_out_of_reach and evaluator.can_move:
                offset_db = evaluator.tolerable_offset_db
        return Objective(cap_db, True, offset_db, None, own.errors)

    def _reach_yield(self, search: Multistart) -> Search:
        """Adjust the margin for errors until Monte Carlo just confirms the target yield."""
        formulation, target = search.rounds.formulation, self.evaluator.spec.tolerance.target_yield
        # A costly model's estimate takes many solutions, so it may stop further over the target.
        enough, last_db = 0.3 if self.evaluator.model.is_costly else 0.08, math.inf
        if self.evaluator.model.is_screen:  # Its covariance was that of the first start.
            yield from self._run(search.resumed())
        for trial in range(1, _YIELD_TRIALS + 1):
            if not search.found:
                return
            winner = search.found[0]
            each = self._offer(winner.parameters, with_yield=True)
            assert each.parts
            spare = float(ndtri(max(each.parts.interval[0], 0.02)) - ndtri(target))
            is_stuck = winner.violation or formulation.lowers or abs(each.loss_db - last_db) < 1e-4
            if 0 <= spare <= enough or is_stuck or trial == _YIELD_TRIALS:
                return
            formulation.add_deviations((enough / 2 - spare) / 1.1)
            self._monitor.begin("Adjusting the margin for errors", 0.3)
            last_db = each.loss_db
            yield from self._run(search.resumed())

    def _by_pulses(self) -> None:
        def meets_goal(parameters: Parameters) -> bool:
            each = self._offer(parameters, with_yield=self._options.robust)
            self._monitor.begin("Applying the pulse correction", 0.3)
            self._monitor.report(1)
            return self._results.is_met(each)

        PulseMethod(self.limits, self.evaluator).solve(meets_goal, self._options.robust)

    def _run(self, search: Multistart) -> Search:
        def after_step() -> None:
            if leader := search.leader:
                excess_db = search.rounds.formulation.excess_db(leader.variables, leader.report)
                self._monitor.observe(excess_db, DB_PER_NEPER * float(leader.report.loss))
            self._monitor.report(search.share)

        self._search = search
        yield from search.run(after_step, self._monitor.checkpoint)
        self._search = None

    def _offer(self, parameters: Parameters, with_yield: bool = False) -> Candidate:
        evaluator, monitor, parts = self.evaluator, self._monitor, None
        each = self._results.add(parameters)
        monitor.observe(each.shortfall_db, each.loss_db)
        if with_yield:
            monitor.begin("Estimating the yield", 0.4)
            part, seed = evaluator.part.adjusted(parameters), SEED_OFFSET + self._options.seed
            copies = MachinedCopies(evaluator.model, part, evaluator.spec.tolerance)
            parts = estimate_yield(evaluator, copies, _YIELD_SAMPLES, seed, monitor.report)
            self._results.candidates[-1] = each._replace(parts=parts)
        return self._results.candidates[-1]

    @functools.cached_property
    def _space(self) -> ParameterSpace:
        """The variables on the host. All searches share them, and so their compilations."""
        return ParameterSpace.plan(self.limits, self.body, bool(self.limits.moves.any()))

    @functools.cached_property
    def _solid_starts(self) -> Iterator[Parameters]:
        return solid_starts(self.evaluator, self.limits, self.body, self._options)
