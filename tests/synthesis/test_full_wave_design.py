import dataclasses
import json
import pickle

import numpy as np
import optax
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxant
from experiments.radar_lenses import antenna
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.part import Parameters, Part
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.radiation.full_wave.solver import BodySolver
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.result import part_of
from tests.cases import WAVELENGTH, mask, random_modulation, small_lens, solved_body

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
    field = np.abs(solved_body(antenna, profile, 18, ratio)(np.r_[0, theta]))
    return 20 * np.log10(field[:, 1:] / field[0, 0])


def least_thickness(design):
    z = part_of(design).outline()[:, 1]
    return np.abs(z[:-2] - z[-1]).min()


@pytest.mark.slow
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
def test_a_design_holds_in_both_planes_within_its_limits(tmp_path):
    body = jaxant.Body(relief="front", base=0.9 * WAVELENGTH)
    spec = dataclasses.replace(SPEC, body=body)
    saved = []
    design = jaxant.design(spec, model="full-wave", effort=0.25, checkpoint=saved.append)
    assert (design.goal_met, design.bound_db, design.spec) == (True, None, spec)
    assert design.unmodulated_compliance.worst_excess_db > 2
    assert levels_db(design, np.radians(np.linspace(12, 30, 361))).max() < -23 + 0.1
    assert np.abs(design.modulation.offsets).max() <= 1.2 + 1e-9
    assert np.diff(design.rings.edges)[:-1].min() >= 0.5 * WAVELENGTH * (1 - 1e-9)
    assert least_thickness(design) >= body.base * (1 - 1e-3)
    assert len(saved) > 1
    assert saved[-1].metrics == design.metrics
    assert 10 < design.solutions < 200
    theta = np.radians(np.linspace(12, 30, 361))
    for edge in np.array(design.goal_band) / 94e9:
        field = solved_body(LENS, part_of(design).outline(), 14, edge)
        assert 20 * np.log10(np.abs(field(theta) / field(0.0)[0]).max()) == pytest.approx(
            -22.99, abs=0.02
        )
    with pytest.warns(UserWarning, match="no longer meets"):
        jaxant.export(design, tmp_path, jaxant.Body(relief="back"))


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
    options = {"optimizer": optax.adam(0.03), "effort": 0.04, "start": start}
    design = jaxant.design(spec, **options, **FULL_WAVE)
    assert not design.goal_met
    assert design.compliance.worst_excess_db < design.unmodulated_compliance.worst_excess_db - 1
    assert "not known whether any part" in design.notes[0]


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
        ({"checkpoint": 3}, "checkpoint: must be a function"),
        ({"model": "full-wave", "start": "design.json"}, "start: must be a Design"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(jaxant.InputError, match=message):
        jaxant.design(SPEC, **options)


@pytest.mark.slow
def test_the_search_keeps_clear_of_a_pinned_face_that_the_offsets_could_cut_through():
    spec = dataclasses.replace(SPEC, body=jaxant.Body(flat_face=6.05 * WAVELENGTH))
    design = jaxant.design(spec, method="pulse", effort=0.25, **FULL_WAVE)
    assert (design.method, design.body) == ("pulse", spec.body)
    assert least_thickness(design) > 0.02 * WAVELENGTH
    assert design.goal_met
    assert design.metrics.gain_dbi > design.unmodulated_metrics.gain_dbi + 0.1


RADAR_PLATE = antenna(4.47, 2.02, 4, 2.6, 5)


def test_named_lobes_are_those_of_the_model_in_use():
    spec = jaxant.Spec(antenna=RADAR_PLATE, goal=jaxant.Goal(sidelobes_db=[-25, -30]))
    with pytest.raises(jaxant.InputError, match="names sidelobe 2"):
        jaxant.analyse(spec)
    result = jaxant.analyse(spec, **FULL_WAVE)
    first, second = (lobe.level_db for lobe in result.metrics.sidelobes if lobe.theta > 0)
    assert result.compliance.worst_excess_db == pytest.approx(
        max(first + 25, second + 30), abs=0.01
    )
    assert "A feed so close scatters" in result._repr_html_()


@pytest.mark.slow
@pytest.mark.parametrize("goal", [mask((28, -20), (90, -20)), jaxant.Goal(sidelobes_db=[-23])])
def test_a_radar_plate_is_designed(goal):
    design = jaxant.design(jaxant.Spec(antenna=RADAR_PLATE, goal=goal), model="full-wave")
    assert design.goal_met
    assert design.unmodulated_compliance.worst_excess_db > 1


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["front", "back"]), st.booleans())
def test_any_parameters_are_brought_to_a_part_that_can_be_solved(seed, relief, is_pinned):
    lens = small_lens(6, 4, levels=4) if relief == "back" else antenna(3.5, 1.9, 4, 2.307, 4)
    body = jaxant.Body(relief=relief)
    body = body.pinned(
        float(Part(lens, built_rings(lens), body).relief.flat_z) if is_pinned else None
    )
    spec = jaxant.Spec(antenna=lens, body=body, modulation=jaxant.ModulationLimits(max_offset=3))
    plain, model = Part(lens, built_rings(lens), body), FullWaveModel(lens, 9)
    limits = BodyLimits(plain, RingLimits(spec, False), model.clearance(1.0, lens.radius))
    wild = random_modulation(lens, seed, 3.0)
    part = plain.adjusted(limits.nearest(Parameters(wild.offsets, wild.shifts), seed % 11 / 10))
    model.solver.check(outline := part.outline())
    assert (
        np.abs(outline[:-2, 1] - outline[-1, 1]).min()
        > (0.02 if is_pinned else 0.999) * lens.wavelength
    )


def test_a_stored_design_opens_and_exports_without_a_solution_unless_it_was_edited(
    tmp_path, monkeypatch
):
    spec, path = with_goal(mask((12, -10), (30, -10), band=(93.9e9, 94e9))), tmp_path / "d.json"
    design = jaxant.analyse(spec, random_modulation(LENS), body=spec.body, **FULL_WAVE)
    jaxant.save_design(design, path)
    solved, solve = [], BodySolver.factorised
    monkeypatch.setattr(BodySolver, "factorised", lambda *given: solved.append(1) or solve(*given))
    jaxant.export(loaded := jaxant.load_design(path), tmp_path)
    assert not solved
    assert loaded.metrics.gain_dbi == pytest.approx(design.metrics.gain_dbi, abs=1e-9)
    assert vars(loaded.compliance) == pytest.approx(vars(design.compliance), abs=1e-9)
    content = json.loads(path.read_text())
    content["rings"][0]["phase_inner_rad"] += 0.5
    path.write_text(json.dumps(content))
    assert jaxant.load_design(path).metrics.gain_dbi != pytest.approx(
        design.metrics.gain_dbi, abs=1e-3
    )


def true_excess_db(design, tolerances, count):
    """Of copies that are drawn and built here, apart from the package's own."""
    random, part = np.random.default_rng(5), part_of(design)
    outline, theta = part.outline(), np.radians(np.linspace(12, 30, 181))
    ring = part.chords.ring
    along = (outline[:-2, 0] - part.rings.edges[ring]) / np.diff(part.rings.edges)[ring]
    for _ in range(count):
        walls, copy = (
            np.pad(random.normal(0, tolerances.radius, len(part.rings) - 1), 1),
            outline.copy(),
        )
        copy[:-2, 0] += walls[ring] * (1 - along) + walls[ring + 1] * along
        copy[:-2, 1] += random.normal(0, tolerances.depth, len(part.rings))[ring]
        field = np.abs(solved_body(LENS, copy, 10)(np.r_[0, theta]))
        yield 20 * np.log10(field[:, 1:].max() / field[0, 0]) + 23


@pytest.mark.slow
def test_a_robust_design_yields_what_true_solutions_of_its_copies_do():
    plain, robust = (
        jaxant.design(SPEC, robust=on, effort=0.5, **FULL_WAVE) for on in (False, True)
    )
    assert robust.estimated_yield >= 0.9
    for design, (low, high) in ((plain, (0, 0.6)), (robust, (0.85, 1))):
        found = jaxant.tolerance(design, solved=12)
        excess = np.array(list(true_excess_db(design, SPEC.tolerance, 60)))
        assert low < found.share <= high
        assert (found.samples, found.confirmation.agrees) == (2000, True)
        assert found.share == pytest.approx((excess <= 0.01).mean(), abs=0.15)
        assert found.excess_db[1] == pytest.approx(np.median(excess), abs=0.25)


@pytest.mark.slow
def test_errors_too_large_for_the_jacobian_are_all_solved():
    errors = jaxant.Tolerances(depth=6e-4, permittivity=0.05, feed_position=3e-4)
    found = jaxant.tolerance(jaxant.analyse(SPEC, **FULL_WAVE), errors, samples=16, solved=8)
    assert (found.samples, found.confirmation.solved, found.confirmation.agrees) == (16, 16, False)


@pytest.mark.slow
@pytest.mark.parametrize("errors", [{"permittivity": 3e-4}, {"feed_position": 5e-5}])
def test_the_jacobian_follows_the_material_and_the_feed(errors):
    errors = jaxant.Tolerances(radius=0, depth=0, **errors)
    found = jaxant.tolerance(jaxant.analyse(SPEC, **FULL_WAVE), errors, samples=200, solved=3)
    assert found.confirmation.error_db < 0.05 * (found.excess_db[2] - found.excess_db[0])
