"""`jaxant.analyse`, and the choice between the models."""

from dataclasses import replace

import numpy as np

from jaxant.analysis.budget import gain_budget
from jaxant.antenna.modulation import Modulation, built_rings, checked_modulation
from jaxant.antenna.solid import Body
from jaxant.antenna.zones import whole_zones
from jaxant.radiation.full_wave.scope import checked_resolution
from jaxant.synthesis.assessment import Assessor
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec
from jaxant.synthesis.wave_assessment import WaveAssessor
from jaxant.validation import require


def analyse(
    spec: Spec,
    modulation: Modulation | None = None,
    *,
    model: str = "thin",
    resolution: float | None = None,
) -> Design:
    """The figures of the spec's antenna under `modulation`, or unmodulated. Nothing is optimised.

    `model` is "thin" or "full-wave", and `resolution` is as in `FullWave`. `goal_met` judges the
    pattern alone, not whether the modulation keeps the spec's limits.
    """
    assessor = assessor_for(spec, model, resolution)
    if modulation is not None:
        modulation = checked_modulation(modulation, len(whole_zones(spec.antenna)))
        parts = np.r_[modulation.offsets, 0 if modulation.shifts is None else modulation.shifts]
        require(np.isfinite(parts).all(), "modulation", "must hold finite numbers")
    return assessor.assess(built_rings(spec.antenna, modulation))


def with_body(design: Design, body: Body) -> Design:
    """The same rings on another body."""
    if body == design.body:
        return design
    spec = replace(design.spec, body=body)
    if design.planes:
        return WaveAssessor(spec, design.planes.resolution).assess(design.rings)
    budget = gain_budget(spec.antenna, design.rings, design.metrics, body)
    return replace(design, spec=spec, budget=budget)


def assessor_for(spec: Spec, model: str, resolution: float | None) -> Assessor | WaveAssessor:
    require(isinstance(spec, Spec), "spec", "must be a Spec, such as load_spec returns")
    check_model(model, resolution)
    return Assessor(spec) if model == "thin" else WaveAssessor(spec, resolution)


def check_model(model: str, resolution: float | None) -> None:
    require(model in ("thin", "full-wave"), "model", 'must be "thin" or "full-wave"')
    require(
        model != "thin" or resolution is None, "resolution", "applies to the full-wave model only"
    )
    checked_resolution(resolution)
