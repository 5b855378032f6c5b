"""From a spec to a design."""

import math

from jaxant.antenna.rays import turn_depth
from jaxant.radiation.model import Growth
from jaxant.radiation.registry import build_model, require_sight
from jaxant.radiation.scan.model import Scanning
from jaxant.synthesis.assessor import Assessor
from jaxant.synthesis.clean_pattern import clean_pattern
from jaxant.synthesis.closed_form.pulse_method import check_pulse_method
from jaxant.synthesis.contest import Contest, Progress
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, band_ratios
from jaxant.synthesis.optimisers.search import Rounds
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.result import Design
from jaxant.synthesis.screen_searches import screen_rounds
from jaxant.synthesis.solid_searches import solid_rounds
from jaxant.synthesis.spec import Spec, unmodulated_part
from jaxant.validation import require


class Designer(Contest):
    """All that can be refused is refused when this is built, before any heavy work."""

    def __init__(self, spec: Spec, options: Options, masks: list[Mask] | None = None) -> None:
        require(spec.goal or options.merit, "goal", "is missing; there is nothing to design for")
        model = build_model(spec.antenna, solver := options.solver_for(spec))
        model.expect(unmodulated_part(spec), _growth(spec))
        assessor = Assessor(spec, solver, masks, model)
        model, antenna = assessor.model, spec.antenna
        for name in spec.modulation.vary:
            require_sight(model.name, name, "modulation.vary")
        for name in ("merit", "optimizer") if isinstance(model, Scanning) else ():
            reason = "needs a feed at the focus. For others, differentiate FarField or FullWave"
            require(getattr(options, name) is None, name, reason)
        part, taper_db = assessor.part, float(assessor.feed.added_taper_db or 0)
        limits = RingLimits(spec, not model.sees_solid, taper_db, part.feed_places)
        body = None
        if options.method == "pulse":
            check_pulse_method(limits, assessor)
        if (start := options.start) is not None:
            is_alike = isinstance(start, Design) and len(start.rings) == limits.count
            require(is_alike, "start", "must be a Design with as many rings as this antenna")
        if model.is_screen and (cap := assessor.loss_cap_db):
            least = assessor.bound.loss_db
            reason = f"contradicts the rest of the goal, which costs at least {least:.2f} dB"
            require(least <= cap + MET_WITHIN_DB, "goal.max_loss_db", reason)
        if model.sees_solid:
            model.admit(part, ratios := band_ratios(antenna, spec.goal, assessor.masks))
            clearance = model.clearance(ratios.min(), antenna.radius + spec.body.rim)
            body = BodyLimits(part, limits, clearance)
        super().__init__(assessor, options, limits, body)

    def rounds(self, progress: Progress) -> Rounds:
        """Yield the compiled rounds to run, and report the share that is done as it goes."""
        options, is_screen = self.options, self.assessor.model.is_screen
        yield from (screen_rounds if is_screen else solid_rounds)(self, progress)
        is_closed_form = is_screen and options.method == "pulse"
        is_own = options.merit or options.optimizer
        if not (is_closed_form or options.robust or is_own or self.assessor.part.is_scanned):
            clean_pattern(self, lambda: progress(1.0))


def _growth(spec: Spec) -> Growth:
    antenna, limits = spec.antenna, spec.modulation
    is_curved = bool({"facets", "back"} & set(limits.vary))
    turns = min(1.0, limits.max_offset / math.pi)
    thickness = turns * turn_depth(antenna) + antenna.wavelength
    highest = spec.goal.band[1] if spec.goal and spec.goal.band else antenna.frequency
    thickest = spec.machining.max_thickness or math.inf
    return Growth(thickness, thickest, is_curved, max(1.0, highest / antenna.frequency))
