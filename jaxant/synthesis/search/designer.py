"""From a spec to a design: which searches run, and in what order."""

import contextlib
import functools
import math
from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

from scipy.special import ndtri

from jaxant.analysis.tolerance import MachinedCopies
from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters
from jaxant.errors import InputError
from jaxant.progress import Progress
from jaxant.synthesis.evaluation.advice import Remedy, finished
from jaxant.synthesis.evaluation.evaluator import TOLERABLE_LOSS_DB
from jaxant.synthesis.evaluation.monte_carlo import MonteCarlo
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.screen.pulse_method import PulseMethod
from jaxant.synthesis.search.best_so_far import Candidate
from jaxant.synthesis.search.compiled_rounds import compiled_round
from jaxant.synthesis.search.formulation import Objective
from jaxant.synthesis.search.monitor import Monitor
from jaxant.synthesis.search.multistart import NEAR_BOUND_DB, Multistart
from jaxant.synthesis.search.remedies import remedies
from jaxant.synthesis.search.rounds import Search
from jaxant.synthesis.search.screen_searches import screen_searches
from jaxant.synthesis.search.solid_starts import as_start
from jaxant.synthesis.search.tie_break import break_tie
from jaxant.synthesis.search.tolerances import SEED_OFFSET
from jaxant.synthesis.search.zoning import most_promising, setups_for
from jaxant.synthesis.spec import Spec, target_yield
from jaxant.validation import require

_YIELD_SAMPLES, _YIELD_TRIALS = 2000, 5
_LEAST_LOWERING, _LOWERING_ROUNDS = 3, 8  # from a start that has missed its goal


class Designer:
    def __init__(self, spec: Spec, options: Options) -> None:
        self._options = replace(
            options, robust=options.robust or bool(spec.goal and spec.goal.yield_)
        )
        self._zonings = setups_for(spec, self._options)
        self._setup, self._remedies = self._zonings[0], list[Remedy]()
        self._monitor = Monitor(spec, options, functools.partial(self.result, interrupted=True))
        self._search: Multistart | None = None
        if len(self._zonings) == 1:  # A part that cannot be solved is refused now.
            self._observe(self._setup.results.best())

    def run(self, progress: Progress) -> Design:
        rounds, answer = self.rounds(progress), None
        with contextlib.suppress(StopIteration):
            while True:
                answer = compiled_round(*rounds.send(answer))
        return self.result()

    def rounds(self, progress: Progress) -> Search:
        """Run every search. It yields the compiled rounds, for the caller to run."""
        options, monitor, model = self._options, self._monitor, self._setup.evaluator.model
        monitor.progress = progress
        if model.is_screen and options.method == "pulse":
            self._by_pulses()
        else:
            yield from self._searches()
        setup, results = self._setup, self._setup.results
        if options.robust and not results.best().parts:
            self._offer(results.best().parameters, with_yield=True)
        elif model.sees_solid and setup.evaluator.masks and not results.best().parts:
            with contextlib.suppress(
                InputError
            ):  # A design is not lost to a yield it did not ask for.
                self._offer(results.best().parameters, with_yield=True)
        monitor.checkpoint()
        if model.sees_solid and setup.evaluator.can_move and not results.is_met(results.best()):
            monitor.begin("Trying changes to the spec", 0.8)
            self._remedies = remedies(setup, options, results.best().parameters, monitor.report)
        monitor.begin("Finding the band and the final figures", 0.9)
        monitor.report(1)

    def result(self, interrupted: bool = False) -> Design:
        search, running, results = self._search, [], self._setup.results
        if interrupted and search:
            # These are not kept, so that a checkpoint does not change where the search ends.
            running = [each.parameters for each in search.found[:1]]
            running += [search.rounds.parameters(search.leader.variables)] if search.leader else []
        best = results.best(*map(results.judged, running))
        part = results.evaluator.part.adjusted(best.parameters)
        given = self._options, interrupted, best.parts, self._remedies
        return finished(results.evaluator, part, *given)

    def _searches(self) -> Search:
        options, begun = self._options, (yield from self._choose_zoning())
        setup, evaluator, results = self._setup, self._setup.evaluator, self._setup.results
        given = [as_start(options.start, evaluator.part)] if options.start else []
        for each in given:
            self._offer((setup.body or setup.limits).nearest(each))
        objective, is_screen = setup.first_objective, evaluator.model.is_screen
        if objective.merit or not evaluator.is_out_of_reach:
            yield from self._optimise("Optimising", objective, given, begun)
        for attempt in range(1 if is_screen else math.ceil(options.effort)):
            if not results.is_met(best := results.best()) and (nearest := self._nearest_miss()):
                begun = None
                if not (is_screen or attempt):
                    rounds = max(_LEAST_LOWERING, _LOWERING_ROUNDS * options.effort)
                    begun = setup.solid_search(nearest, [best.parameters], rounds)
                yield from self._optimise("Lowering the sidelobes", nearest, [], begun)
                best = results.best()
                is_met = not best.shortfall_db if is_screen else results.is_met(best)
                if is_met and not objective.lowers:
                    yield from self._optimise("Optimising", objective, [best.parameters])
        is_own = options.merit or options.optimizer
        if not (options.robust or is_own or evaluator.part.is_scanned):
            yield from break_tie(results, setup.space, setup.body or setup.limits, self._monitor)

    def _choose_zoning(self) -> Generator[Any, Any, Multistart | None]:
        """Search each promising zoning until it has one start left. Return the best one's."""
        if len(self._zonings) == 1:
            return None
        searches, count = {}, max(1, round(2 * self._options.effort))
        for setup in most_promising(self._zonings, count):
            self._monitor.begin("Choosing the zoning", 0.6)
            self._setup = setup
            searches[setup] = search = setup.solid_search(setup.first_objective, [])
            yield from self._run(search, lambda each: each.running <= 1)
        self._setup = min(searches, key=lambda each: searches[each].value)
        return searches[self._setup]

    def _optimise(
        self,
        stage: str,
        objective: Objective,
        given: list[Parameters],
        begun: Multistart | None = None,
    ) -> Search:
        setup, evaluator, floor_db = self._setup, self._setup.evaluator, -math.inf
        is_own_aim = objective.lowers == setup.objective.lowers
        if evaluator.model.is_screen and is_own_aim and not (objective.merit or objective.errors):
            floor_db = 0.0 if evaluator.lowest_offset_db is not None else evaluator.bound.loss_db
        if evaluator.model.is_screen:
            effort = self._options.effort * (1 if is_own_aim else 0.1)
            searches = screen_searches(setup, self._options, objective, given, floor_db, effort)
        else:
            searches = iter([begun or setup.solid_search(objective, given)])
        search = None
        while not setup.results.reaches(floor_db, NEAR_BOUND_DB) and (each := next(searches, None)):
            self._monitor.begin(stage, 0.6 if objective.errors else 0.8)
            yield from self._run(search := each)
            reason = "or its gradient is not finite at any start"
            require(search.found or not objective.merit, "merit", reason)
            for found in search.found[:1]:
                self._offer(found.parameters)
        if objective.errors and search and search.found:
            yield from self._reach_yield(search)

    def _nearest_miss(self) -> Objective | None:
        """The objective after a missed goal: the lowest ceilings at a tolerable loss."""
        evaluator, own, offset_db = self._setup.evaluator, self._setup.objective, 0.0
        if not evaluator.model.is_screen:
            return self._setup.lowering
        if own.loss_cap_db or not (evaluator.can_move or evaluator.is_out_of_reach):
            return None
        least_db = 0.0 if evaluator.is_out_of_reach else evaluator.bound.loss_db + 1
        cap_db = max(TOLERABLE_LOSS_DB, least_db) + evaluator.unmodulated_loss_db
        self._setup.results.useful_loss_db = cap_db + 0.1
        if evaluator.is_out_of_reach and evaluator.can_move:
            offset_db = evaluator.tolerable_offset_db
        return Objective(cap_db, True, offset_db, None, own.errors)

    def _reach_yield(self, search: Multistart) -> Search:
        """Adjust the margin for errors until Monte Carlo just confirms the target yield."""
        formulation, model = search.rounds.formulation, self._setup.evaluator.model
        # A costly search has fitted its own margin, and would gain little by another try.
        aim, enough, last_db = *((0.15, math.inf) if model.is_costly else (0.04, 0.08)), math.inf
        if model.is_screen:  # Its covariance was that of the first start.
            yield from self._run(search.resumed())
        for trial in range(1, _YIELD_TRIALS + 1):
            if not search.found or (model.is_costly and self._setup.results.best().shortfall_db):
                return
            winner = search.found[0]
            each = self._offer(winner.parameters, with_yield=True)
            assert each.parts
            spare = ndtri(max(each.parts.interval[0], 0.02)) - ndtri(target_yield(self._setup.spec))
            is_stuck = winner.violation or formulation.lowers or abs(each.loss_db - last_db) < 1e-4
            if 0 <= spare <= enough or is_stuck or trial == _YIELD_TRIALS:
                return
            formulation.add_deviations(float(aim - spare) / 1.1)
            self._monitor.begin("Adjusting the margin for errors", 0.3)
            last_db = each.loss_db
            yield from self._run(search.resumed())

    def _by_pulses(self) -> None:
        setup, is_robust = self._setup, self._options.robust

        def meets_goal(parameters: Parameters) -> bool:
            each = self._offer(parameters, with_yield=is_robust)
            self._monitor.begin("Applying the pulse correction", 0.3)
            self._monitor.report(1)
            return setup.results.is_met(each)

        PulseMethod(setup.limits, setup.evaluator).solve(meets_goal, is_robust)

    def _run(
        self, search: Multistart, pauses: Callable[[Multistart], bool] | None = None
    ) -> Search:
        def after_step() -> None:
            if leader := search.leader:
                excess_db = search.rounds.formulation.excess_db(leader.variables, leader.report)
                self._monitor.expect(excess_db, DB_PER_NEPER * float(leader.report.loss))
            self._monitor.report(search.share)

        self._search = search
        yield from search.run(after_step, self._monitor.checkpoint, pauses)
        self._search = None

    def _observe(self, each: Candidate) -> None:
        self._monitor.observe(each.shortfall_db, each.loss_db)

    def _offer(self, parameters: Parameters, with_yield: bool = False) -> Candidate:
        evaluator, results, monitor = self._setup.evaluator, self._setup.results, self._monitor
        self._observe(results.add(parameters))
        if with_yield:
            monitor.begin("Estimating the yield", 0.4)
            part, seed = evaluator.part.adjusted(parameters), SEED_OFFSET + self._options.seed
            copies = MachinedCopies(evaluator.model, part, evaluator.spec.tolerance)
            results.add_yield(
                MonteCarlo(evaluator, copies, _YIELD_SAMPLES, seed, monitor.report).estimate()
            )
        return results.candidates[-1]
