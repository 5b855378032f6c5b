"""The rest of the pattern: under a ceiling, or as clean as a hundredth of a decibel makes it."""

import dataclasses

import numpy as np
import pytest

import jaxant
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.search import designer
from tests.cases import HORN, grating, horn_spec, lens, mask


def levels_db(design, degrees):
    field = np.abs(
        jaxant.FarField(design.spec.antenna, np.radians(np.r_[0, degrees]))(design.modulation)
    )
    return 20 * np.log10(field[1:] / field[0])


@pytest.mark.slow
def test_the_ceiling_holds_from_the_end_of_the_mask_to_90_degrees():
    goal, beyond = mask((1, -32), (5, -32), elsewhere_db=-39), np.linspace(5, 90, 8000)
    design = jaxant.design(dataclasses.replace(horn_spec(), goal=goal), effort=0.3)
    assert design.goal_met
    assert levels_db(design, beyond).max() == pytest.approx(-39, abs=0.02)


def spans_deg(antenna, goal, ratio=1.0):
    evaluator = Evaluator(jaxant.Spec(antenna=antenna, goal=goal), jaxant.Solver())
    samples = evaluator.samples.at_ratio(ratio)
    spans = [
        (mask.field, *np.degrees(np.arcsin(samples.sines[samples.mask == number][[0, -1]])))
        for number, mask in enumerate(evaluator.masks)
    ]
    return [span[1:] for span in spans if span[0] == "elsewhere_db"], spans


def test_it_follows_the_other_ceilings_on_each_side():
    goal = mask((4, -15), (9, -15), nulls=[(0.3, 0.4, -30)], elsewhere_db=-20, side="negative")
    assert spans_deg(grating(), goal)[0] == [pytest.approx((-90, -np.degrees(0.4)))]
    both = dataclasses.replace(goal, side="both", nulls=None)
    assert spans_deg(grating(), both)[0] == [pytest.approx((9, 90)), pytest.approx((-90, -9))]


def test_alone_it_starts_past_the_main_beam():
    first_null = np.degrees(np.arcsin(1.2197 * lens().wavelength / 0.3))
    spans = spans_deg(lens(), jaxant.Goal(elsewhere_db=-25))[0]
    assert spans == [pytest.approx((1.1 * first_null, 90), rel=0.02)]


@pytest.mark.parametrize("ratio", [0.99, 1.0, 1.01])
def test_it_leaves_no_gap_after_lobes_that_move_with_the_frequency(ratio):
    goal = jaxant.Goal(sidelobes_db=[-28, -30], elsewhere_db=-30, band=(0.99 * 94e9, 1.01 * 94e9))
    (near, far), spans = spans_deg(lens(feed=HORN), goal, ratio)
    assert near[0] == pytest.approx(spans[0][2])
    assert near[0] - 1e-9 <= far[0] <= near[1] + 1e-9
    assert far[1] == pytest.approx(90)


@pytest.mark.parametrize("band", [None])
def test_ties_are_broken_toward_a_clean_pattern(band, monkeypatch):
    spec = dataclasses.replace(horn_spec(), goal=mask((1, -32), (5, -32), band=band))
    clean = jaxant.design(spec, effort=0.3)
    monkeypatch.setattr(designer, "break_tie", lambda *_: ())
    plain, beyond = jaxant.design(spec, effort=0.3), np.linspace(5.3, 90, 8000)
    assert clean.goal_met
    assert clean.metrics.loss_db <= plain.metrics.loss_db + (0.013 if band else 0.01)
    assert levels_db(clean, beyond).max() < levels_db(plain, beyond).max() - 1


def test_it_starts_at_each_end_of_a_lopsided_target():
    target = [(np.radians(angle), -10 * bool(angle)) for angle in (-30, 0, 10)]
    spec = jaxant.Spec(antenna=grating(), goal=jaxant.Goal(target=target, elsewhere_db=-5))
    masks = [each for each in Evaluator(spec, spec.solver).masks if each.field == "elsewhere_db"]
    np.testing.assert_allclose(np.degrees([each.theta for each in masks]), [[10, 90], [-90, -30]])
