"""What the searches for one spec share. All that can be refused is refused here."""

import functools
import itertools
import math
from collections.abc import Iterator

from jaxant.antenna.part import Parameters
from jaxant.antenna.rays import turn_depth
from jaxant.radiation.model import Growth, Model
from jaxant.radiation.registry import build_model, require_supported
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, band_ratios
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.machinable import check_machinable
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.result import Design
from jaxant.synthesis.screen.pulse_method import check_pulse_method
from jaxant.synthesis.search.best_so_far import BestSoFar
from jaxant.synthesis.search.formulation import Formulation, Objective
from jaxant.synthesis.search.given_optimiser import adapted
from jaxant.synthesis.search.host_rounds import HostRounds
from jaxant.synthesis.search.merit import UserMerit
from jaxant.synthesis.search.multistart import Multistart
from jaxant.synthesis.search.schedule import for_costly_steps
from jaxant.synthesis.search.solid_starts import solid_starts
from jaxant.synthesis.search.tolerances import ErrorModel
from jaxant.synthesis.spec import Spec, target_yield, unmodulated_part
from jaxant.validation import require


class Setup:
    """A given `model` is shared with other specs. `body` is for a model that sees the solid."""

    def __init__(self, spec: Spec, options: Options, model: Model | None = None) -> None:
        require(spec.goal or options.merit, "goal", "is missing; there is nothing to design for")
        reason = (
            "is missing; a robust design needs one, since the yield counts the parts that meet it"
        )
        require(spec.goal or not options.robust, "goal", reason)
        self.spec, self._options, model = spec, options, model or model_for(spec, options)
        check_machinable(spec)
        self.evaluator = evaluator = Evaluator(spec, options.solver_for(spec), model=model)
        model, part, antenna = evaluator.model, evaluator.part, spec.antenna
        taper_db = float(evaluator.feed.added_taper_db or 0)
        self.limits = RingLimits(spec, not model.sees_solid, taper_db, part.feed_places)
        self._check_options()
        self.body: BodyLimits | None = None
        if model.sees_solid:
            model.validate(part, ratios := band_ratios(antenna, spec.goal, evaluator.masks))
            clearance = model.clearance(ratios.min(), antenna.radius + spec.body.rim)
            self.body = BodyLimits(part, self.limits, clearance)
        merit = (
            None if options.merit is None else UserMerit(model, part, options.merit, options.theta)
        )
        cap_db, errors = evaluator.loss_cap_db, ErrorModel(evaluator) if options.robust else None
        self.objective = Objective(cap_db, bool(cap_db and not merit), 0.0, merit, errors)

    @functools.cached_property
    def results(self) -> BestSoFar:
        """They begin with the unmodulated part."""
        target = target_yield(self.spec) * self._options.robust
        results, plain = (
            BestSoFar(self.evaluator, self.objective.merit, target),
            self.limits.nearest(),
        )
        if self.body and (self.limits.needs_widening or self.body.needs_thickening):
            plain = self.body.nearest(plain)
        results.add(plain)
        return results

    @functools.cached_property
    def space(self) -> ParameterSpace:
        """The variables on the host. All searches share them, and so their compilations."""
        return ParameterSpace.plan(self.limits, self.body, bool(self.limits.moves.any()))

    @property
    def first_objective(self) -> Objective:
        evaluator, own = self.evaluator, self.objective
        if own.lowers:
            return own._replace(offset_db=evaluator.lowest_offset_db or 0.0)
        if own.loss_cap_db or own.merit or evaluator.model.is_screen:
            return own
        # A goal that is out of reach would otherwise take all of the gain.
        return own._replace(loss_cap_db=evaluator.useful_loss_db - 0.5)

    @property
    def lowering(self) -> Objective:
        """For a model that is no screen: the lowest ceilings at a tolerable loss."""
        cap_db = self.objective.loss_cap_db or self.evaluator.useful_loss_db - 0.5
        return Objective(cap_db, True, 0.0, None, self.objective.errors)

    def new_starts(self, count: int) -> list[Parameters]:
        return list(itertools.islice(self._solid_starts, count))

    def solid_search(
        self, objective: Objective, given: list[Parameters], max_age: float = math.inf
    ) -> Multistart:
        """For a model that is no screen: from the `given` starts, or else from new ones."""
        evaluator, options, optimizer = self.evaluator, self._options, None
        formulation, model = Formulation(evaluator, objective), evaluator.model
        most = 1 if options.optimizer else model.max_cached_solutions(evaluator.part) - 2
        seconds = model.seconds(evaluator.part) * min(3, len(formulation.ratios))
        schedule = for_costly_steps(seconds, options.effort, most)._replace(starts_coarse=True)
        if options.optimizer is not None:
            optimizer = adapted(options.optimizer, len(self.space.unit) + 1, 40, 15)
            schedule = schedule.of_given_optimiser(optimizer.steps, options.effort)
        if given or optimizer:
            schedule = schedule._replace(penalty=5 * schedule.penalty)
        starts, max_age = len(given) or schedule.starts, min(max_age, schedule.max_age)
        schedule = schedule._replace(starts=starts, max_age=max_age)
        host = HostRounds(formulation, self.space, self.body or self.limits, schedule, optimizer)
        supply = itertools.chain(given, self._solid_starts)
        return Multistart(host, lambda _: next(supply))

    @functools.cached_property
    def _solid_starts(self) -> Iterator[Parameters]:
        return solid_starts(self.evaluator, self.limits, self.body, self._options)

    def _check_options(self) -> None:
        evaluator, options, is_screen = (
            self.evaluator,
            self._options,
            self.evaluator.model.is_screen,
        )
        if options.method == "pulse":
            check_pulse_method(self.limits, evaluator)
        if (start := options.start) is not None:
            is_alike = isinstance(start, Design) and len(start.rings) == self.limits.count
            require(is_alike, "start", "must be a Design with as many rings as this antenna")
            is_used = options.method != "pulse" or not is_screen
            require(is_used, "start", "does not apply to the pulse method on the thin screen")
        if is_screen and (cap := evaluator.loss_cap_db):
            least = evaluator.bound.loss_db
            reason = f"contradicts the rest of the goal, which costs at least {least:.2f} dB"
            require(least <= cap + MET_WITHIN_DB, "goal.max_loss_db", reason)


def model_for(spec: Spec, options: Options) -> Model:
    """A model with room for all that a search may make of this spec's part."""
    model = build_model(antenna := spec.antenna, options.solver_for(spec))
    for name in (limits := spec.modulation).vary:
        require_supported(model.name, name, "modulation.vary")
    turns = min(1.0, limits.max_offset / math.pi)
    thickness = turns * turn_depth(antenna) + antenna.wavelength
    highest = spec.goal.band[1] if spec.goal and spec.goal.band else antenna.frequency
    thickest = spec.machining.max_thickness or math.inf
    is_curved = bool({"facets", "back"} & set(limits.vary))
    growth = Growth(thickness, thickest, is_curved, max(1.0, highest / antenna.frequency))
    model.expect(unmodulated_part(spec), growth)
    return model
