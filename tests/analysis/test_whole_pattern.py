"""The highest lobe anywhere, against brute force."""

import dataclasses

import numpy as np
import pytest

import jaxant
from tests.cases import grating, horn_spec, lens, mask, random_modulation, small_lens
from tests.reference import levels_db


@pytest.mark.parametrize(
    "antenna",
    [lens(diameter=0.06, focal_length=0.04), grating(12, pitch=0.00315)],
    ids=["round", "rising at 90°"],
)
def test_the_highest_lobe_is_the_highest_level_past_the_main_beam(antenna):
    result = jaxant.analyse(
        jaxant.Spec(antenna=antenna, goal=mask((8, -20), (30, -20))),
        random_modulation(antenna, size=0.4),
    )
    theta = np.linspace(1.5 * result.metrics.hpbw, np.pi / 2, 3000)
    highest = levels_db(antenna, result.rings, np.r_[-theta, theta]).max()
    assert result.metrics.highest_lobe.level_db == pytest.approx(highest, abs=0.01)


@pytest.mark.slow
def test_a_back_lobe_counts():
    silicon = small_lens(8, 4, material=jaxant.Material(name="silicon"))
    result = jaxant.analyse(jaxant.Spec(antenna=silicon), model="full-wave", resolution=9)
    theta = np.linspace(np.pi / 2, np.pi, 3000)
    field = np.abs(result.planes.pattern(np.r_[0, theta])).max(axis=0)
    lobe = result.metrics.highest_lobe
    assert lobe.theta > np.pi / 2
    assert lobe.level_db == pytest.approx(20 * np.log10(field[1:].max() / field[0]), abs=0.01)


def test_a_lobe_that_rises_past_the_mask_is_warned_of():
    design = jaxant.design(horn_spec(-34), method="pulse")
    before, after = design.unmodulated_metrics.highest_outside, design.metrics.highest_outside
    assert before.level_db < -34 < after.level_db
    assert f"from {before.level_db:.1f} dB to {after.level_db:.1f} dB" in design.warnings[0]
    assert "above the nearest ceiling (-34.0 dB)" in design.warnings[0]
    assert design.warnings[0] in design._repr_html_()
    assert not jaxant.analyse(design.spec).warnings
    covered = dataclasses.replace(design.spec, goal=mask((1, -34), (90, -34)))
    assert not jaxant.analyse(covered, design.modulation).warnings
