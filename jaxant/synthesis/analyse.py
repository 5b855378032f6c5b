"""`jaxant.analyse`, and a design on another body."""

from dataclasses import replace

import numpy as np

from jaxant.analysis.budget import gain_budget
from jaxant.antenna.body import Body
from jaxant.antenna.modulation import Modulation, checked_modulation
from jaxant.antenna.outline import NO_WIDTH
from jaxant.antenna.part import Part
from jaxant.radiation.registry import MODELS, check_shaping, chosen
from jaxant.synthesis.evaluation.checking import checked, try_check
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.parameters.machinable import check_machinable
from jaxant.synthesis.result import Design, part_of
from jaxant.synthesis.spec import Spec, check_standard
from jaxant.validation import require


def analyse(
    spec: Spec,
    modulation: Modulation | None = None,
    *,
    model: str | None = None,
    resolution: float | None = None,
    check: bool = False,
) -> Design:
    """The figures of the spec's antenna under `modulation`, or unmodulated. Nothing is optimised.

    `model`, `resolution` and `check` are as in `design`. `goal_met` judges the pattern alone, not
    whether the modulation keeps the spec's limits. The feed of each beam is put where it gives
    the most gain.
    """
    require(isinstance(spec, Spec), "spec", "must be a Spec, such as load_spec returns")
    check_standard(spec)
    check_machinable(spec)
    evaluator = Evaluator(spec, chosen(spec.solver, model, resolution))
    part = evaluator.part
    if modulation is not None:
        modulation = checked_modulation(modulation, len(part.rings))
        offsets, shifts = modulation.offsets, modulation.shifts
        is_finite = np.isfinite(np.r_[offsets, 0 if shifts is None else shifts]).all()
        require(is_finite, "modulation", "must hold finite numbers")
        check_shaping(evaluator.model.name, spec.antenna, modulation)
        part = replace(part.adjusted(modulation), feed_places=None)
    design = evaluator.evaluate(part)
    design = replace(design, warnings=(*design.warnings, *_closed_rings(part, evaluator.part)))
    return checked(design) if check else design


def _closed_rings(part: Part, unmodulated: Part) -> list[str]:
    least = NO_WIDTH * part.antenna.wavelength
    now, before = (np.diff(each.rings.edges) <= least for each in (part, unmodulated))
    closed = [str(number + 1) for number in np.flatnonzero(now & ~before)]
    listed = f"ring{'s' * (len(closed) > 1)} {', '.join(closed[:5])}{', …' * (len(closed) > 5)}"
    return [
        f"The shifts leave no width to {listed}. An edge stops at the one before it and at the "
        "rim, so the figures are for a part with fewer rings."
    ] * bool(closed)


def with_body(design: Design, body: Body) -> Design:
    """The same rings on another body. A check held for the old one alone, so it is made again."""
    if body == design.body:
        return design
    spec = replace(design.spec, body=body)
    part = replace(part_of(design), body=body, flat_face=None)
    sees_solid = MODELS[design.model].sees_solid
    if not sees_solid and not design.checked:
        return replace(design, spec=spec, budget=gain_budget(part, design.metrics, None))
    again = Evaluator(spec, design.solver).evaluate(part)
    if sees_solid:
        return again
    moved = replace(design, spec=spec, budget=again.budget, caution=again.caution, checked=None)
    return try_check(moved)
