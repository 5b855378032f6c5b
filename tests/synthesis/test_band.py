"""The verdict over a band, and over all angles, against plain sweeps."""

import dataclasses
import json

import numpy as np
import pytest

import jaxant
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.radiation.scan.model import Scanning
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.evaluation.goal_band import goal_band
from jaxant.synthesis.result import part_of
from tests.cases import (
    WAVELENGTH,
    example,
    lens,
    mask,
    random_modulation,
    small_lens,
    small_reflector,
)

FULL_WAVE = jaxant.Solver(model="full-wave")
BLOCKED = small_reflector(blockage=3 * WAVELENGTH)


def swept_db(design, frequencies):
    """The excess at each, by a solution of its own."""
    evaluator, antenna = Evaluator(design.spec, design.solver), design.spec.antenna
    model, part = Scanning(FullWaveModel(antenna, design.solver.resolution)), part_of(design)
    return np.array(
        [evaluator.samples.excess_of(model.pattern(part, f / 94e9)).max() for f in frequencies]
    )


@pytest.fixture(scope="module")
def resonant():
    spec = jaxant.Spec(
        antenna=BLOCKED, goal=mask((20, -9), (40, -9), band=(90e9, 98e9)), solver=FULL_WAVE
    )
    return jaxant.analyse(spec, random_modulation(BLOCKED, 1, 0.5), body=spec.body)


@pytest.mark.slow
def test_a_resonance_between_the_frequencies_of_a_search_is_found(resonant):
    frequencies = np.linspace(90e9, 98e9, 81)
    worst = frequencies[(excess_db := swept_db(resonant, frequencies)).argmax()]
    peak_db = swept_db(resonant, np.linspace(worst - 1e8, worst + 1e8, 21)).max()
    assert resonant.compliance.worst_excess_db == pytest.approx(peak_db, abs=0.05)
    assert excess_db[::10].max() < peak_db - 1
    assert len(resonant.planes.band) < 25
    assert not resonant.goal_met
    assert resonant.worst_at.frequency == pytest.approx(worst, abs=1e8)


def test_a_stored_band_opens_without_a_solution(resonant, tmp_path, monkeypatch):
    jaxant.save_design(resonant, tmp_path / "design.json")
    monkeypatch.setattr("jaxant.radiation.full_wave.solver.BodySolver.factorised", None)
    loaded = jaxant.load_design(tmp_path / "design.json")
    assert loaded.compliance.worst_excess_db == pytest.approx(resonant.compliance.worst_excess_db)


@pytest.mark.slow
def test_the_goals_band_ends_at_a_resonance_and_the_yield_sees_it(resonant):
    level = -9 + resonant.compliance.worst_excess_db - 0.5
    narrow = dataclasses.replace(resonant.spec, goal=mask((20, level), (40, level)))
    low, high = goal_band(Evaluator(narrow, resonant.solver), part_of(resonant))
    within = swept_db(dataclasses.replace(resonant, spec=narrow), np.linspace(low, high, 60))
    assert within.max() == pytest.approx(0.01, abs=0.05)
    wide = dataclasses.replace(narrow, goal=mask((20, level), (40, level), band=(90e9, 98e9)))
    errors = jaxant.Tolerances(radius=1e-6, depth=1e-6)
    assert (
        jaxant.tolerance(
            dataclasses.replace(resonant, spec=wide), errors, solved=2, samples=2
        ).share
        == 0
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("antenna", "band"),
    [
        (small_lens(4, 3, material=jaxant.Material(name="silicon")), (92.5e9, 95.5e9)),
        (small_lens(feed=jaxant.Feed(kind="cosine", q=2, position=(1e-3, 0, 0))), (92e9, 96e9)),
        (small_lens(), (94e9, 104e9)),  # which takes a second grid
        (small_lens(), (94e9, 94e9 * (1.08 + 1e-12))),
    ],
    ids=["silicon", "off the focus", "wide", "to the end of a grid"],
)
def test_between_its_solutions_a_bands_model_is_the_field(antenna, band):
    spec = jaxant.Spec(antenna=antenna, goal=mask((25, -20), (60, -20), band=band))
    evaluator = Evaluator(spec, jaxant.Solver(model="full-wave", resolution=9))
    model, theta = evaluator.band(evaluator.part, evaluator.ratios), np.linspace(0, np.pi, 90)
    assert len(model.solved) < 60
    for ratio in np.random.default_rng(0).uniform(*band, 4) / 94e9:
        exact = evaluator.model.pattern(evaluator.part, ratio)(theta)
        assert np.abs(model.pattern(ratio)(theta) - exact).max() < 1e-3 * np.abs(exact).max()


def test_a_large_lens_may_have_a_radars_whole_band():
    spec = example("lens")
    spec = dataclasses.replace(spec, goal=dataclasses.replace(spec.goal, band=(76e9, 81e9)))
    assert Evaluator(spec, spec.solver).ratios.max() == pytest.approx(81 / 77)


def test_a_mask_is_judged_behind_in_full_wave_and_the_thin_screen_says_that_it_is_not(tmp_path):
    spec = jaxant.Spec(
        antenna=small_lens(), goal=mask((60, -10), (100, -10), (100, -50), (180, -50))
    )
    thin, solved = jaxant.analyse(spec), jaxant.analyse(spec, model="full-wave")
    levels = np.abs(solved.planes.pattern(np.radians(np.r_[0, np.linspace(100, 180, 2000)])))
    assert solved.compliance.worst_excess_db == pytest.approx(
        20 * np.log10(levels[:, 1:].max() / levels[0, 0]) + 50, abs=0.01
    )
    assert (thin.goal_met, solved.goal_met) == (True, False)
    assert "judged the goal only to 90°" in thin.warnings[0]
    jaxant.save_design(thin, tmp_path / "design.json")
    assert json.loads((tmp_path / "design.json").read_text())["version"] == 6
    with pytest.raises(jaxant.InputError, match="wholly past 90°"):
        jaxant.analyse(jaxant.Spec(antenna=lens(), goal=mask((100, -40), (180, -40))))


@pytest.mark.parametrize(("number", "behind_dbi"), [(2, -10), (3, -17), (4, -21)])
def test_an_etsi_class_holds_the_back_lobe(number, behind_dbi):
    antenna = dataclasses.replace(small_lens(), frequency=80e9)
    spec = jaxant.Spec(antenna=antenna, goal=jaxant.Goal(preset=f"etsi-class-{number}"))
    design = jaxant.analyse(spec, model="full-wave")
    back_dbi = 20 * np.log10(
        np.abs(design.planes.pattern(np.radians(np.arange(101, 180.1, 0.1)))).max()
    )
    assert design.compliance.worst_excess_db == pytest.approx(back_dbi - behind_dbi, abs=0.01)
    assert "to 180°" in design.warnings[0]


@pytest.mark.slow
def test_a_design_lowers_a_back_lobe():
    spec = jaxant.Spec(antenna=small_lens(), goal=mask((100, -22), (180, -22)))
    design = jaxant.design(spec, model="full-wave", resolution=9, effort=0.2)
    assert design.unmodulated_compliance.worst_excess_db > 1
    assert design.goal_met
