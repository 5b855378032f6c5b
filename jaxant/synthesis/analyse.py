"""`jaxant.analyse`, and a design on another body."""

import warnings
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
    body: Body | None = None,
) -> Design:
    """Compute the figures of the spec's antenna under `modulation`, or unmodulated.

    - `model`, `resolution`, `check`: as in `design`.
    - `body` replaces the spec's. Give `layer.body` or `design.body` for the part that a `FullWave`
      layer or a design has. Otherwise the flat face follows the deepest groove, so that the base
      keeps its thickness. That is another part, and a full-wave analysis warns of it.

    Nothing is optimised, but each beam's feed is put where it gives the most gain. `goal_met`
    judges the pattern, and not whether the modulation keeps the spec's limits.
    """
    require(body is None or isinstance(body, Body), "body", "must be a Body")
    require(isinstance(spec, Spec), "spec", "must be a Spec, such as load_spec returns")
    check_standard(spec := replace(spec, body=body or spec.body))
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
        require(spec.antenna.kind != "fixed", "modulation", 'does not apply to kind = "fixed"')
        if body is None and (check or evaluator.model.sees_solid):
            _warn_if_face_moved(part, evaluator.part)
    design = evaluator.evaluate(part)
    design = replace(design, warnings=(*design.warnings, *_closed_rings(part, evaluator.part)))
    return checked(design) if check else design


def _warn_if_face_moved(part: Part, unmodulated: Part) -> None:
    moved = float(part.relief.flat_face - unmodulated.relief.flat_face)
    if abs(moved) > 1e-3 * part.antenna.wavelength:
        warnings.warn(
            f"To keep the base's thickness, analyse moved the flat face by {moved * 1e3:+.3f} mm. "
            "A FullWave layer or a design does not, so its part has another gain. Pass "
            "body=layer.body or body=design.body for that part, or body=spec.body for this one.",
            stacklevel=3,
        )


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
    """Put the same rings on another body. Any full-wave figures are computed again."""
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
