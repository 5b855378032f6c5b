import dataclasses
import pickle

import jax
import numpy as np
import optax
import pytest

import jaxant
from jaxant.radiation.full_wave.lens_solver import LensSolver
from jaxant.synthesis.result import part_of
from tests.cases import WAVELENGTH, mask, small_lens

LENS = small_lens(10, 5, feed=jaxant.Feed(kind="cosine", q=1))
SPEC = jaxant.Spec(
    antenna=LENS,
    goal=mask((12, -23), (30, -23)),
    modulation=jaxant.ModulationLimits(max_offset=1.2, min_width=0.5 * WAVELENGTH),
)
FULL_WAVE = {"model": "full-wave", "resolution": 10}


def with_goal(goal, **changes):
    return dataclasses.replace(SPEC, goal=goal, **changes)


def levels_db(design, theta, ratio=1.0):
    """Of the solid, solved afresh and more finely."""
    antenna = design.spec.antenna
    profile = part_of(design).outline()
    field = np.abs(LensSolver(antenna, 18, ratio).pattern(profile)(np.r_[0, theta]))
    return 20 * np.log10(field[:, 1:] / field[0, 0])


def least_thickness(design):
    z = part_of(design).outline()[:, 1]
    return np.abs(z[:-2] - z[-1]).min()


def test_an_analysis_has_both_planes_and_no_bound():
    result = jaxant.analyse(SPEC, **FULL_WAVE)
    theta = np.radians(np.linspace(12, 30, 361))
    levels, planes = levels_db(result, theta), result.planes
    assert (result.model, result.bound_db, result.goal_met) == ("full-wave", None, False)
    assert result.compliance.worst_excess_db == pytest.approx(levels.max() + 23, abs=0.1)
    for plane, metrics in enumerate((planes.e_plane, planes.h_plane)):
        assert levels_db(result, metrics.hpbw / 2)[plane, 0] == pytest.approx(-3.01, abs=0.03)
    assert planes.e_plane.hpbw != pytest.approx(planes.h_plane.hpbw, rel=0.01)
    field = planes.pattern(np.linspace(0, np.pi / 2, 2000))
    cross = 20 * np.log10(np.abs((field[0] - field[1]) / 2 / field[0, 0]).max())
    assert planes.cross_polar.level_db == pytest.approx(cross, abs=0.01)
    assert pickle.loads(pickle.dumps(result)).planes.pattern(0.1)[1] == planes.pattern(0.1)[1]
    budget = result.budget
    assert budget.aperture_dbi - sum(budget[1:-1]) == pytest.approx(result.metrics.gain_dbi)
    assert result.metrics.gain_dbi < jaxant.analyse(SPEC).metrics.gain_dbi - 1


def test_suppression_is_measured_from_the_true_unmodulated_pattern():
    result = jaxant.analyse(with_goal(jaxant.Goal(suppress_db=[4, 4])), **FULL_WAVE)
    assert result.compliance.worst_excess_db == pytest.approx(4, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("relief", "base", "effort"), [("front", 0.9, 1), ("back", 0.7, 0.4)])
def test_a_design_holds_in_both_planes_within_its_limits(relief, base, effort, tmp_path):
    body = jaxant.Body(relief=relief, base=base * WAVELENGTH)
    spec = dataclasses.replace(SPEC, body=body)
    saved = []
    design = jaxant.design(spec, model="full-wave", effort=effort, checkpoint=saved.append)
    assert (design.goal_met, design.bound_db, design.spec) == (True, None, spec)
    assert design.unmodulated_compliance.worst_excess_db > 2
    assert levels_db(design, np.radians(np.linspace(12, 30, 361))).max() < -23 + 0.1
    assert np.abs(design.modulation.offsets).max() <= 1.2 + 1e-9
    assert np.diff(design.rings.edges)[:-1].min() >= 0.5 * WAVELENGTH * (1 - 1e-9)
    assert least_thickness(design) >= body.base * (1 - 1e-3)
    assert len(saved) > 1
    assert saved[-1].metrics == design.metrics
    with pytest.warns(UserWarning, match="no longer meets"):
        jaxant.export(
            design, tmp_path, jaxant.Body(relief="back" if relief == "front" else "front")
        )


@pytest.mark.slow
def test_a_cap_on_loss_is_spent_over_a_band_with_the_face_pinned():
    plain = jaxant.analyse(SPEC, **FULL_WAVE)
    cap, band = plain.metrics.loss_db + 0.3, (93.5e9, 94e9)
    body = jaxant.Body(flat_face=7.6 * WAVELENGTH)
    spec = with_goal(mask((12, -15), (30, -15), max_loss_db=cap, band=band), body=body)
    design = jaxant.design(spec, effort=0.15, **FULL_WAVE)
    assert (design.goal_met, design.body) == (True, body)
    assert design.metrics.loss_db <= cap + 0.01
    assert design.compliance.margin_db > design.unmodulated_compliance.margin_db + 2
    theta = np.radians(np.linspace(12, 30, 361))
    worst = max(levels_db(design, theta, frequency / 94e9).max() for frequency in band)
    assert worst == pytest.approx(-15 - design.compliance.margin_db, abs=0.3)


@pytest.mark.slow
def test_a_missed_goal_says_so_without_a_bound_and_any_optimiser_runs(single_precision):
    spec, start = with_goal(mask((9, -50), (40, -50))), jaxant.analyse(SPEC)
    with jax.numpy_dtype_promotion("standard"):  # optax's Adam needs it
        options = {"optimizer": optax.adam(0.03), "effort": 0.04, "start": start}
        design = jaxant.design(spec, **options, **FULL_WAVE)
    assert not design.goal_met
    assert design.compliance.worst_excess_db < design.unmodulated_compliance.worst_excess_db - 1
    assert "No bound" in design.notes[0]


@pytest.mark.slow
def test_a_merit_function_sees_both_planes():
    def h_plane_at_20_degrees(field, modulation):
        return abs(field[1, 1] / field[0, 0]) ** 2

    theta = np.radians([0, 20])
    options = {"merit": h_plane_at_20_degrees, "theta": theta, "effort": 0.08}
    design = jaxant.design(with_goal(None), **options, **FULL_WAVE)
    plain = jaxant.analyse(SPEC, **FULL_WAVE)
    assert levels_db(design, theta[1:])[1, 0] < levels_db(plain, theta[1:])[1, 0] - 10


@pytest.mark.slow
def test_a_sweep_follows_the_specs_solver(tmp_path):
    spec = dataclasses.replace(SPEC, solver=jaxant.Solver(**FULL_WAVE))
    (point,) = jaxant.sweep(spec, {"feed.q": [2]}, tmp_path, effort=0.08)
    design = jaxant.load_design(point.path)
    assert (design.model, design.spec.antenna.feed.q) == ("full-wave", 2)
    assert design.compliance.worst_excess_db < design.unmodulated_compliance.worst_excess_db - 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "exact"}, 'must be "thin" or "full-wave"'),
        ({"resolution": 12}, "resolution: applies to the full-wave model only"),
        ({"checkpoint": print}, "checkpoint: applies to the full-wave model only"),
        ({"model": "full-wave", "robust": True}, "robust: applies to the thin model only"),
        ({"model": "full-wave", "method": "pulse"}, "applies to the thin model only"),
        ({"model": "full-wave", "start": "design.json"}, "start: must be a Design"),
    ],
)
def test_options_of_the_other_model_are_refused(options, message):
    with pytest.raises(jaxant.InputError, match=message):
        jaxant.design(SPEC, **options)


def test_a_pinned_face_that_the_offsets_could_cut_through_is_refused():
    spec = dataclasses.replace(SPEC, body=jaxant.Body(flat_face=6.05 * WAVELENGTH))
    jaxant.analyse(spec, **FULL_WAVE)
    with pytest.raises(jaxant.InputError, match="cut through by the relief at the offsets allowed"):
        jaxant.design(spec, **FULL_WAVE)
