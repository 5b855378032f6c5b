"""What a design needs before it searches. All that can be refused is refused here."""

import math
from typing import NamedTuple

from jaxant.antenna.rays import turn_depth
from jaxant.radiation.model import Growth
from jaxant.radiation.registry import build_model, require_supported
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, band_ratios
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.machinable import check_machinable
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.result import Design
from jaxant.synthesis.screen.pulse_method import check_pulse_method
from jaxant.synthesis.spec import Spec, unmodulated_part
from jaxant.validation import require


class Setup(NamedTuple):
    evaluator: Evaluator
    limits: RingLimits
    body: BodyLimits | None  # for a model that sees the solid


def set_up(spec: Spec, options: Options) -> Setup:
    require(spec.goal or options.merit, "goal", "is missing; there is nothing to design for")
    reason = "is missing; a robust design needs one, since the yield counts the parts that meet it"
    require(spec.goal or not options.robust, "goal", reason)
    model = build_model(spec.antenna, solver := options.solver_for(spec))
    model.expect(unmodulated_part(spec), _growth(spec))
    check_machinable(spec)
    evaluator = Evaluator(spec, solver, model=model)
    model, antenna = evaluator.model, spec.antenna
    for name in spec.modulation.vary:
        require_supported(model.name, name, "modulation.vary")
    part, taper_db = evaluator.part, float(evaluator.feed.added_taper_db or 0)
    limits = RingLimits(spec, not model.sees_solid, taper_db, part.feed_places)
    if options.method == "pulse":
        check_pulse_method(limits, evaluator)
    if (start := options.start) is not None:
        is_alike = isinstance(start, Design) and len(start.rings) == limits.count
        require(is_alike, "start", "must be a Design with as many rings as this antenna")
        is_used = options.method != "pulse" or not model.is_screen
        require(is_used, "start", "does not apply to the pulse method on the thin screen")
    if model.is_screen and (cap := evaluator.loss_cap_db):
        least = evaluator.bound.loss_db
        reason = f"contradicts the rest of the goal, which costs at least {least:.2f} dB"
        require(least <= cap + MET_WITHIN_DB, "goal.max_loss_db", reason)
    if not model.sees_solid:
        return Setup(evaluator, limits, None)
    model.validate(part, ratios := band_ratios(antenna, spec.goal, evaluator.masks))
    clearance = model.clearance(ratios.min(), antenna.radius + spec.body.rim)
    return Setup(evaluator, limits, BodyLimits(part, limits, clearance))


def _growth(spec: Spec) -> Growth:
    antenna, limits = spec.antenna, spec.modulation
    turns = min(1.0, limits.max_offset / math.pi)
    thickness = turns * turn_depth(antenna) + antenna.wavelength
    highest = spec.goal.band[1] if spec.goal and spec.goal.band else antenna.frequency
    thickest = spec.machining.max_thickness or math.inf
    is_curved = bool({"facets", "back"} & set(limits.vary))
    return Growth(thickness, thickest, is_curved, max(1.0, highest / antenna.frequency))
