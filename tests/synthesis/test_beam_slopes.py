"""What a search for several beams is told, against differences of the patterns themselves."""

import numpy as np
import pytest
from jaxant.synthesis.designer import Designer
from jaxant.synthesis.optimisers.objective import Objective
from jaxant.synthesis.optimisers.residuals import Residuals, Stage

import jaxant
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.space import ParameterSpace
from tests.cases import mask, small_lens


@pytest.mark.parametrize("model", ["thin", pytest.param("full-wave", marks=pytest.mark.slow)])
def test_the_slopes_follow_each_beams_peak(model):
    spec = jaxant.Spec(
        antenna=small_lens(7, 5),
        goal=mask((15, -25), (30, -25)),
        modulation=jaxant.ModulationLimits(vary=("offsets", "radii", "edge_taper")),
        beams=[jaxant.Beam(scan=scan) for scan in (-0.2, 0.0, 0.1)],
    )
    designer = Designer(spec, Options(model=model, resolution=9 if model != "thin" else None))
    limits, random = designer.body or designer.limits, np.random.default_rng(0)
    space = ParameterSpace.plan(designer.limits, designer.body, 0, True)
    stage = Stage(True, 1.0, 8, 0.0, (1.0, 1.02))
    residuals = Residuals(designer.evaluator, limits, space, Objective(None), stage)
    at = residuals.nearest(jaxant.Modulation(random.normal(0, 0.3, designer.limits.count)))
    point, way = residuals.at(at), random.normal(0, 1, len(at))
    slopes = residuals.slopes(point.model, point.nudged())
    ahead, behind = (residuals.at(at + side * way).values for side in (2e-4, -2e-4))
    # A sample moves along its circle to stay at the highest point, which changes only its phase.
    outward = np.exp(-1j * np.angle(point.values.judged))
    found = slopes.loss, (slopes.judged * outward).real, slopes.pointing_errors
    for slope, after, before in zip(found, ahead, behind, strict=True):
        differences = (
            np.abs(after) - np.abs(before) if np.iscomplexobj(after) else after - before
        ) / 4e-4
        errors = np.tensordot(way[:-1], slope, 1) - differences
        # The highest point of a sector may jump, so a single sample can have no slope.
        assert np.linalg.norm(errors) < 0.01 * np.linalg.norm(differences)
