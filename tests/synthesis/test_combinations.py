"""Every goal, merit, optimiser, model and yield works with every other."""

import dataclasses

import numpy as np
import optax
import pytest

import jaxant
from tests.cases import PLASTIC, grating, mask, small_lens

pytestmark = pytest.mark.slow

SPECS = {
    "thin": jaxant.Spec(
        antenna=grating(24, material=PLASTIC),
        goal=mask((3, -17), (12, -17)),
        modulation=jaxant.ModulationLimits(vary=["offsets"]),
    ),
    "full-wave": jaxant.Spec(
        antenna=small_lens(10, 5, feed=jaxant.Feed(kind="cosine", q=1)),
        goal=mask((12, -22), (30, -22)),
        solver=jaxant.Solver(model="full-wave", resolution=10),
    ),
}
THETA = np.radians([0, 40])


@pytest.fixture(params=SPECS)
def spec(request):
    return SPECS[request.param]


def level_at_40_degrees(field, modulation):
    field = field.reshape(-1, 2)[-1]
    return abs(field[1] / field[0]) ** 2


def level_db(design):
    if design.planes:
        field = design.planes.pattern(THETA)[1]
    else:
        field = np.asarray(jaxant.FarField(design.spec.antenna, THETA)(design.modulation))
    return 20 * np.log10(abs(field[1] / field[0]))


def assert_yields(design):
    """On fresh copies. The unmodulated part misses the goal."""
    assert design.unmodulated_compliance.worst_excess_db > 1
    assert (design.goal_met, design.estimated_yield >= 0.9) == (True, True)
    assert jaxant.tolerance(design, seed=3, solved=8 if design.planes else None).share >= 0.87


def test_robust_with_a_merit(spec):
    design = jaxant.design(spec, robust=True, merit=level_at_40_degrees, theta=THETA, effort=0.25)
    assert_yields(design)
    assert level_db(design) < level_db(jaxant.analyse(spec)) - 10


def test_robust_with_an_optimiser(spec):
    assert_yields(jaxant.design(spec, robust=True, optimizer=optax.adam(0.05), effort=0.08))


def test_robust_with_a_cap_on_loss(spec):
    cap = jaxant.analyse(spec).metrics.loss_db + (1.2 if spec.antenna.cells else 0.2)
    spec = dataclasses.replace(spec, goal=dataclasses.replace(spec.goal, max_loss_db=cap))
    design = jaxant.design(spec, robust=True, effort=0.25)
    assert_yields(design)
    assert design.metrics.loss_db <= cap + 0.01
    assert design.compliance.margin_db > 1


def test_robust_with_the_pulse_method():
    assert_yields(jaxant.design(SPECS["thin"], robust=True, method="pulse"))


def test_a_line_search_serves_beams_with_a_merit():
    def weakest_peak(field, modulation):
        return -(abs(field[0, 0]) ** 2 + abs(field[1, 1]) ** 2)

    beams = [jaxant.Beam(scan=scan) for scan in (0.0, 0.1)]
    spec = jaxant.Spec(antenna=small_lens(12, 6), goal=mask((9, -22), (20, -22)), beams=beams)
    given = {"merit": weakest_peak, "theta": [0.0, 0.1], "optimizer": optax.lbfgs()}
    design = jaxant.design(spec, effort=0.04, **given)
    assert design.compliance.worst_excess_db < design.unmodulated_compliance.worst_excess_db - 1


def test_a_thin_design_goes_on_from_a_checkpoint():
    saved, spec = [], SPECS["thin"]
    design = jaxant.design(spec, checkpoint=saved.append, effort=0.1)
    assert saved[-1].metrics == design.metrics
    again = jaxant.design(spec, start=design, effort=0.01)
    assert again.metrics.loss_db <= design.metrics.loss_db + 0.01
