import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import j1

import jaxant
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import built_rings
from jaxant.radiation.thin.pattern import ThinPattern
from tests.cases import HORN, grating, lens, random_modulation
from tests.reference import direct_field, modulated_rings

GAUSSIAN = jaxant.Feed(kind="gaussian", edge_taper_db=12)
ANTENNAS = {
    "round": lens(feed=HORN, order=2),
    "stepped": lens(levels=8, feed=GAUSSIAN, kind="reflector", blockage=0.037),
    "line": lens(shape="line", feed=HORN),
    "grating": grating(101, feed=GAUSSIAN),
}
THETA = np.radians(np.linspace(-90, 90, 721))


def worst_error(antenna, theta=THETA, **options):
    layer, errors = jaxant.FarField(antenna, theta, **options), []
    for seed in range(2):
        modulation = random_modulation(antenna, seed)
        rings = modulated_rings(antenna, modulation.offsets, modulation.shifts)
        expected = direct_field(antenna, rings, theta)
        errors.append(
            np.abs(np.asarray(layer(modulation)) - expected).max() / np.abs(expected).max()
        )
    return max(errors)


@pytest.mark.parametrize("name", ANTENNAS)
def test_float64_matches_the_direct_sum(name):
    assert worst_error(ANTENNAS[name]) < 1e-8


@pytest.mark.parametrize("name", ANTENNAS)
def test_float32_matches_the_direct_sum(name, single_precision):
    assert worst_error(ANTENNAS[name]) < 1e-4


def test_float32_keeps_its_digits_on_a_large_aperture(single_precision):
    antenna = lens(diameter=30, focal_length=20, levels=4, feed=HORN)
    assert worst_error(antenna, np.radians(np.linspace(0, 0.1, 40))) < 1e-4


def test_a_wide_pattern_of_a_large_disc_is_the_airy_pattern():
    antenna, theta = lens(diameter=2.0, focal_length=2.0), np.linspace(1e-6, np.pi / 2, 5000)
    layer = jaxant.FarField(antenna, theta)
    size = np.pi * 2.0 / antenna.wavelength
    airy = 2 * j1(size * np.sin(theta)) / np.sin(theta) * (1 + np.cos(theta)) / 2
    assert np.abs(np.asarray(layer(layer.init())) - airy).max() < 1e-8 * size


def test_a_looser_accuracy_is_still_kept():
    assert 1e-8 < worst_error(ANTENNAS["round"], accuracy=1e-4) < 1e-4


@settings(max_examples=30)
@given(
    shape=st.sampled_from(["round", "line"]),
    diameter=st.floats(0.002, 0.25),
    f_over_d=st.floats(0.11, 5),
    levels=st.none() | st.integers(2, 9),
    order=st.integers(1, 4),
    q=st.floats(0, 5),
    reach=st.floats(0, 1),
    ratio=st.floats(0.8, 1.2),
)
def test_no_antenna_is_aliased(shape, diameter, f_over_d, levels, order, q, reach, ratio):
    antenna = lens(
        shape=shape,
        diameter=diameter,
        focal_length=diameter * f_over_d,
        levels=levels,
        order=order,
        feed=jaxant.Feed(kind="cosine", q=q),
    )
    modulation, sines = random_modulation(antenna), np.linspace(-reach, reach, 31)
    field = ThinPattern(antenna, built_rings(antenna, modulation), reach, ratio).relative(sines)[0]
    rings = modulated_rings(antenna, modulation.offsets, modulation.shifts)
    expected = direct_field(antenna, rings, np.arcsin(sines), ratio=ratio, order=40)
    expected /= perfect_field(antenna) * (ratio if shape == "round" else 1)
    assert np.abs(field - expected).max() < 1e-8


def test_a_phase_advance_toward_positive_x_steers_the_beam_to_negative_angles():
    antenna = grating(101, feed=GAUSSIAN)
    layer = jaxant.FarField(antenna, THETA)
    x = (np.arange(101) - 50) * antenna.pitch
    offsets = 2 * np.pi * x / antenna.wavelength * np.sin(np.radians(5))
    field = layer(jaxant.Modulation(offsets, np.zeros(100)))
    assert np.degrees(THETA[np.abs(field).argmax()]) == pytest.approx(-5)


def test_edges_that_cross_stop_at_each_other():
    antenna = ANTENNAS["round"]
    layer = jaxant.FarField(antenna, THETA)
    modulation = random_modulation(antenna, size=12)
    rings = built_rings(antenna, modulation)
    assert (np.diff(rings.edges) >= -1e-15).all()
    assert (np.diff(rings.edges) < 1e-12).any()
    expected = ThinPattern(antenna, rings, 1.0).relative(np.sin(THETA))[0]
    field = np.asarray(layer(modulation)) / perfect_field(antenna)
    assert np.abs(field - expected).max() < 1e-8


def test_a_parabolic_taper_gives_the_known_values():
    antenna, u = lens(), np.linspace(0, 3, 6001)
    theta = np.arcsin(u * antenna.wavelength / 0.3)
    layer = jaxant.FarField(antenna, theta)
    field = jax.jit(lambda m: layer(m, illumination=lambda r: 1 - (r / 0.15) ** 2))(layer.init())
    power = np.abs(np.asarray(field) / ((1 + np.cos(theta)) / 2)) ** 2
    assert 10 * np.log10(power[u > 1.7].max() / power[0]) == pytest.approx(-24.64, abs=0.005)
    assert 2 * u[np.argmax(power < power[0] / 2)] == pytest.approx(1.270, abs=0.001)
    # The taper passes a third of the power.
    assert 3 * power[0] / (np.pi * 0.3 / antenna.wavelength) ** 2 == pytest.approx(0.750)


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda: jaxant.FarField(lens(), [0, 5.0]), "theta"),
        (lambda: jaxant.FarField(lens(), [np.nan]), "theta"),
        (lambda: jaxant.FarField(lens(), []), "theta"),
        (lambda: jaxant.FarField("lens.toml", [0]), "antenna"),
        (lambda: jaxant.FarField(lens(diameter=100, focal_length=100), [1.5]), "theta"),
        (lambda: jaxant.FarField(lens(), [0])(jaxant.Modulation(np.zeros(3))), "offsets"),
        (lambda: jaxant.FarField(lens(), [0])(np.zeros(16)), "modulation"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, field):
    with pytest.raises(jaxant.InputError) as caught:
        call()
    assert caught.value.field == field
