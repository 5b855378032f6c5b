import pytest

import jaxant
from experiments.model_map import errors_db
from jaxant.radiation.thin.trust import thin_error
from tests.cases import grating, mask, small_lens, small_reflector

SILICON = jaxant.Material(name="silicon")


def caution(antenna, level=None):
    goal = level and mask((5, level), (6, level))
    return jaxant.analyse(jaxant.Spec(antenna=antenna, goal=goal)).caution


def test_a_thick_fast_lens_is_warned_of_and_a_large_slow_one_only_for_low_levels():
    assert "jaxant pattern SPEC_OR_DESIGN --model full-wave" in caution(small_lens(40, 30))
    assert "smaller size, f/D" in caution(small_lens(8, 5))
    assert "Give the spec a material" in caution(small_lens(40, 30, material=None))
    large = small_lens(200, 400, material=SILICON)
    assert caution(large) is None
    assert caution(large, -30) is None
    assert "reach -42 dB" in caution(large, -40)


def test_what_is_not_on_the_map_says_so():
    assert "Give the spec a material, and check it" in caution(grating())
    assert "on a line it can be off by decibels" in caution(small_lens(200, 400, shape="line"))
    assert "steps or blockage" in caution(small_reflector(200, 400, blockage=0.03))


@pytest.mark.slow
def test_a_reflector_has_a_map_of_its_own():
    assert caution(small_reflector(200, 400), -30) is None
    assert "reach -32 dB" in caution(small_reflector(20, 10), -30)
    gain_db, field_db = errors_db(None, 0.5, 20)
    assert (gain_db, field_db / 10) == pytest.approx((0.5, -3.2), abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(("permittivity", "f_over_d", "diameter"), [(2.307, 1, 40), (11.68, 2, 10)])
def test_the_map_is_what_the_models_give_today(permittivity, f_over_d, diameter):
    material = jaxant.Material(permittivity=permittivity)
    mapped = thin_error(small_lens(diameter, f_over_d * diameter, material=material))
    gain_db, field_db = errors_db(permittivity, f_over_d, diameter)
    assert abs(gain_db) == pytest.approx(mapped.gain_db, abs=0.06)
    assert field_db == pytest.approx(mapped.field_db, abs=0.6)
