"""A radar's goals, the yield, the zoning, and what a missed goal says."""

import dataclasses
import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxant
from jaxant.plots.words import headline, part_status
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import part_of, with_yield
from jaxant.synthesis.search.formulation import Formulation
from jaxant.synthesis.search.point import Point
from jaxant.synthesis.search.setup import Setup
from jaxant.synthesis.search.zoning import zonings
from jaxant.synthesis.spec import unmodulated_part
from tests.cases import HORN, WAVELENGTH, grating, lens, mask, small_lens, solved_body

FULL_WAVE = jaxant.Solver(model="full-wave", resolution=9)
LENS = small_lens(10, 5, feed=jaxant.Feed(kind="cosine", q=1))
BAND = 92e9, 96e9


def analysed(antenna=LENS, model="full-wave", **goal):
    return jaxant.analyse(jaxant.Spec(antenna=antenna, goal=jaxant.Goal(**goal)), model=model)


def swept(design, count=9):
    """Patterns across the band, each by a solution of its own."""
    antenna, profile = design.spec.antenna, part_of(design).outline()
    ratios = np.linspace(*design.spec.goal.band, count) / antenna.frequency
    return [solved_body(antenna, profile, design.solver.resolution, ratio) for ratio in ratios]


def test_the_gain_and_the_return_loss_are_the_least_in_the_band():
    design = analysed(min_gain_dbi=20, return_loss_db=30, band=BAND)
    patterns, found = swept(design), design.compliance
    gains_dbi = [20 * np.log10(abs(each(0.0)[0])) for each in patterns]
    assert -1e-3 < min(gains_dbi) - found.lowest_gain_dbi < 0.03  # The sweep steps over the least.
    assert found.return_loss_db == pytest.approx(-max(each.s11_db for each in patterns), abs=0.05)
    assert found.s11_db == pytest.approx(patterns[4].s11_db, abs=1e-6)
    assert found.worst_excess_db == pytest.approx(30 - found.return_loss_db, abs=0.01)
    assert design.worst_at[1:] == (None, None, "return_loss_db")
    short = analysed(min_gain_dbi=found.lowest_gain_dbi + 0.3, band=BAND)
    assert short.compliance.worst_excess_db == pytest.approx(0.3, abs=0.01)
    assert (short.goal_met, short.worst_at.limit) == (False, "min_gain_dbi")


@pytest.mark.parametrize("model", ["thin", "full-wave"])
def test_the_beamwidth_is_held_in_the_wider_plane(model):
    plain = jaxant.analyse(jaxant.Spec(antenna=LENS), model=model)
    planes = (plain.planes.e_plane, plain.planes.h_plane) if plain.planes else (plain.metrics,)
    widest = max(each.hpbw for each in planes)
    met = [analysed(model=model, max_beamwidth=widest * share).goal_met for share in (0.99, 1.01)]
    assert met == [False, True]


@pytest.mark.parametrize(("ghz", "degrees", "level_db"), [(80, 8, -38), (26, 12, -27)])
def test_the_preset_for_level_radars_is_its_rule(ghz, degrees, level_db):
    scale = 94 / ghz
    antenna = small_lens(8 * scale, 5 * scale, frequency=ghz * 1e9)
    preset = analysed(antenna, preset="FCC-15.256")
    stated = mask((60, level_db), (180, level_db), max_beamwidth=np.radians(degrees))
    spelt_out = analysed(antenna, **vars(stated))
    assert preset.compliance.worst_excess_db == pytest.approx(spelt_out.compliance.worst_excess_db)
    assert "from 60° to 180°" in preset.warnings[0]
    # On the thin screen, a lens this small is too wide before it is too high.
    narrow = analysed(
        small_lens(4 * scale, 4 * scale, frequency=ghz * 1e9), "thin", preset="fcc-15.256"
    )
    assert not narrow.goal_met


@pytest.mark.parametrize(
    ("antenna", "goal", "message"),
    [
        (LENS, {"preset": "fcc-15.256"}, "is for 24.05 to 29 or 75 to 85 GHz, not 94"),
        (LENS, {"return_loss_db": 20}, "only limits that the thin screen cannot judge"),
        (LENS, {"return_loss_db": -20}, "return_loss_db: must be greater than 0"),
        (LENS, {"yield_": 0.9}, "mask: is missing"),
        (LENS, {"max_beamwidth": 0.1, "yield_": 1}, "from 50 % to 99.5 %"),
        (LENS, {"max_beamwidth": 8}, "under 180°"),
        (grating(), {"min_gain_dbi": 0}, "min_gain_dbi: needs a round antenna"),
        (grating(), {"return_loss_db": 10}, "use the full-wave model"),
    ],
)
def test_a_goal_that_cannot_be_judged_is_refused(antenna, goal, message):
    with pytest.raises(jaxant.InputError, match=message):
        analysed(antenna, "thin", **goal)


def test_a_part_that_most_copies_fail_is_not_called_good(tmp_path):
    design = analysed(max_beamwidth=0.5, band=BAND)
    low, high = with_yield(design, 0.2), with_yield(design, 0.95)
    assert (part_status(low), part_status(high)) == ("low-yield", "met")
    assert re.fullmatch(r"Most parts will fail, .* from 92 to 96 GHz; yield 20.0%\.", headline(low))
    asked = analysed(max_beamwidth=0.5, yield_=0.9)
    assert "the yield was not judged" in headline(asked)
    jaxant.save_design(with_yield(asked, 0.8), path := tmp_path / "design.json")
    loaded, content = jaxant.load_design(path), json.loads(path.read_text())
    assert (content["version"], loaded.goal_met, loaded.estimated_yield) == (7, False, 0.8)
    content["spec"]["tolerance"]["depth_um"] = 5
    path.write_text(json.dumps(content))
    assert jaxant.load_design(path).estimated_yield is None


@given(st.floats(4, 40), st.floats(0.45, 2), st.floats(4, 30), st.sampled_from([None, 4]))
def test_every_zoning_fits_and_the_next_order_would_not(diameter, f_over_d, thickest, levels):
    antenna = small_lens(diameter, f_over_d * diameter, levels=levels)
    spec = jaxant.Spec(
        antenna=antenna, machining=jaxant.Machining(max_thickness=thickest * WAVELENGTH)
    )
    found = zonings(spec, ("front",))
    assert all(thickness <= thickest * WAVELENGTH * (1 + 1e-9) for thickness, _ in found)
    order = max((each.antenna.order for _, each in found), default=0)
    if order < np.hypot(diameter / 2, f_over_d * diameter) - f_over_d * diameter - 1e-6:
        higher = jaxant.Spec(antenna=dataclasses.replace(antenna, order=order + 1))
        assert np.ptp(unmodulated_part(higher).outline()[:, 1]) > thickest * WAVELENGTH


def test_the_thin_screen_cannot_choose_the_zoning():
    limits = jaxant.ModulationLimits(vary=["offsets", "zoning"])
    with pytest.raises(jaxant.InputError, match='"zoning", which the thin screen cannot see'):
        jaxant.design(jaxant.Spec(antenna=LENS, goal=mask((12, -20), (30, -20)), modulation=limits))


@pytest.mark.slow
def test_a_thin_design_keeps_its_beamwidth_and_its_yield():
    plain = jaxant.analyse(jaxant.Spec(antenna=(antenna := lens(feed=HORN))))
    widest = 1.1 * plain.metrics.hpbw
    goal = mask((1.1, -30), (3, -30), max_beamwidth=widest, min_gain_dbi=45, yield_=0.8)
    errors = jaxant.Tolerances(radius=5e-5, depth=0)
    antenna = dataclasses.replace(antenna, material=LENS.material)
    design = jaxant.design(jaxant.Spec(antenna=antenna, goal=goal, tolerance=errors), effort=0.1)
    assert (design.goal_met, design.metrics.hpbw < widest) == (True, True)
    assert jaxant.tolerance(design, seed=1).share >= 0.8


@pytest.mark.slow
@pytest.mark.parametrize("position", [None, (1e-3, 0, 0)])
def test_the_jacobian_of_s11_and_of_its_errors_is_that_of_differences(position):
    feed = dataclasses.replace(LENS.feed, position=position)
    spec = jaxant.Spec(
        antenna=dataclasses.replace(LENS, feed=feed),
        goal=jaxant.Goal(return_loss_db=20),
        modulation=jaxant.ModulationLimits(vary=["offsets", "radii", "edge_taper"]),
        solver=FULL_WAVE,
    )
    setup, ratios = Setup(spec, Options(robust=True)), np.ones(1)
    formulation = Formulation(setup.evaluator, setup.objective)
    at = np.r_[setup.space.variables(setup.new_starts(1)[0]), 0]
    way, levels = np.random.default_rng(0).normal(0, 1, len(at)), formulation.levels(ratios)
    point, ahead, behind = (
        Point(formulation, setup.space, at + side * way, ratios, True) for side in (0, 2e-4, -2e-4)
    )
    spread, jacobian = point.spread(), point.jacobian(levels)
    one, other = ahead.residuals(levels), behind.residuals(levels)
    differences = (one.real - other.real + 1j * (one.imaginary - other.imaginary)) / 4e-4
    found = np.tensordot(way, jacobian.real + 1j * jacobian.imaginary, 1)
    np.testing.assert_allclose(found, differences, rtol=0.01)
    # An error in a ring's depth is an offset, and so shares its solution.
    rings, phases = len(point.part.rings), point.part.relief.phase_per_z() * spec.tolerance.depth
    by_offsets = (jacobian.real + 1j * jacobian.imaginary)[:rings] / formulation.problem.weight
    np.testing.assert_allclose(
        spread[rings - 1 : -2], by_offsets * phases[:, None, None, None], rtol=1e-3
    )


@pytest.mark.slow
def test_a_design_chooses_its_zoning_and_holds_every_goal_over_its_band(tmp_path):
    goal = mask((14, -22), (40, -22), band=BAND, return_loss_db=20, min_gain_dbi=24, yield_=0.85)
    spec = jaxant.Spec(
        antenna=LENS,
        goal=goal,
        modulation=jaxant.ModulationLimits(vary=["offsets", "radii", "zoning"]),
        machining=jaxant.Machining(max_thickness=5 * WAVELENGTH),
        solver=FULL_WAVE,
    )
    design = jaxant.design(spec, effort=0.25)
    assert (design.goal_met, design.estimated_yield >= 0.85) == (True, True)
    assert design.spec.antenna.order > 1
    assert np.ptp(design.planes.profile[:, 1]) <= 5 * WAVELENGTH
    for pattern in swept(design):
        field = np.abs(pattern(np.radians(np.r_[0, np.linspace(14, 40, 200)])))
        assert 20 * np.log10(field[:, 1:].max() / field[0, 0]) < -22
        assert (20 * np.log10(field[0, 0]) > 24, pattern.s11_db < -20) == (True, True)
    jaxant.save_design(design, tmp_path / "design.json")
    loaded = jaxant.load_design(tmp_path / "design.json")
    assert (loaded.goal_met, loaded.spec.antenna.order) == (True, design.spec.antenna.order)
    assert loaded.unzoned == pytest.approx(design.unzoned)

    body = jaxant.Body(relief=design.unzoned.relief)
    ordinary = jaxant.Spec(antenna=dataclasses.replace(LENS, order=3), body=body, solver=FULL_WAVE)
    ordinary = jaxant.analyse(ordinary)
    assert design.unzoned.gain_dbi == pytest.approx(ordinary.metrics.gain_dbi, abs=0.01)
    assert design.unzoned.thickness == pytest.approx(np.ptp(ordinary.planes.profile[:, 1]))


@pytest.mark.slow
def test_a_missed_goal_names_a_change_that_meets_it():
    limits, slow = jaxant.ModulationLimits(vary=["offsets"]), small_lens(10, 8, feed=LENS.feed)
    spec = jaxant.Spec(
        antenna=slow, goal=mask((12, -27), (25, -27)), modulation=limits, solver=FULL_WAVE
    )
    design = jaxant.design(spec, effort=0.7)
    notes = " ".join(design.notes)
    assert not design.goal_met
    assert "met the goal in a short trial design: a feed with" in notes
    eased_db = float(re.search(r"the mask were eased by (\d+\.\d) dB", notes)[1])
    assert 0 <= eased_db - design.compliance.worst_excess_db <= 0.1
    taper_db = float(re.search(r"(\d+) dB of edge taper", notes)[1])
    antenna = dataclasses.replace(slow, feed=jaxant.Feed(kind="cosine", edge_taper_db=taper_db))
    assert jaxant.design(dataclasses.replace(spec, antenna=antenna), effort=0.5).goal_met
