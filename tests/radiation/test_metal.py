"""The solver of reflectors against the Mie series, physical optics and FDTD."""

import dataclasses
from pathlib import Path

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxant
from experiments import metal, sphere
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.part import Part
from jaxant.antenna.variation import Family, Variation
from jaxant.numerics.compiled import compiled
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.radiation.moments.green import Green, gap_and_spread
from tests.cases import WAVELENGTH, random_modulation, small_reflector, solved_body
from tests.feed_files import grasp, saved
from tests.radiation.test_full_wave_layer import assert_slopes_match

SHARED = Path(__file__).parents[3] / "shared" / "cases"
THETA = np.radians(np.arange(0, 181, 3.0))
BLOCKED = small_reflector(blockage=2 * WAVELENGTH)


def outline(antenna, seed=0, **body):
    rings = built_rings(antenna, random_modulation(antenna, seed, 0.6))
    return Part(antenna, rings, jaxant.Body(**body)).outline()


def apart(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


@pytest.mark.parametrize("diameter", [4, *metal.RESONANT])
def test_a_sphere_scatters_as_the_mie_series_says_even_where_its_cavity_resonates(diameter):
    layers = (metal.layer_for(sphere.THETA, each, metal.BEST_CONDUCTOR) for each in (9, 14, 20))
    coarse, default, fine = (metal.sphere_error(diameter, layer) for layer in layers)
    assert coarse > 5 * default
    assert fine < default < 2e-4


@pytest.mark.slow
def test_a_sphere_absorbs_what_its_surface_resistance_says():
    ohms = np.sqrt(np.pi * 94e9 * 4e-7 * np.pi / 1e6) / 376.73
    antenna = small_reflector(material=jaxant.Material(conductivity=1e6))
    absorbed = solved_body(antenna, sphere.half_circle(0.02, 1000) * WAVELENGTH).absorbed
    # On a small sphere, the current is 3/2·H·sin ψ, with ψ from the wave's own H.
    flux, area = 10 / (4 * np.pi * 1000**2), 4 * np.pi * 0.01**2
    assert absorbed == pytest.approx(ohms * 1.5 * area * flux, rel=0.03)


@compiled
def _green(*rings):
    return Green.plan(np.array(1), 900).of_pairs(gap_and_spread(*rings), 1)


@given(radius=st.floats(0.05, 70), out=st.floats(0, 1), height=st.floats(-5, 1.5))
@settings(max_examples=25)
def test_the_green_function_of_two_rings_is_its_integral(radius, out, height):
    rings = np.array([[radius], [0]]), np.array([[radius * (1 + out**8)], [10**height]])
    # Points crowd toward φ = 0 as the fourth power.
    t = (np.arange(200_000) + 0.5) / 200_000
    (r, _), (other, z), phi = *rings, np.pi * t**4
    distance = np.sqrt((r - other) ** 2 + z**2 + 4 * r * other * np.sin(phi / 2) ** 2)
    waves = np.exp(-2j * np.pi * distance) / distance * 2 * t**3 / len(t)
    found = np.asarray(_green(*rings))[0]
    assert apart(found, np.cos(np.outer(range(3), phi)) @ waves) < 5e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("antenna", "body"),
    [
        (small_reflector(), {}),
        (small_reflector(levels=4), {"rim": WAVELENGTH, "base": WAVELENGTH / 20}),
        (BLOCKED, {}),
        (small_reflector(material=jaxant.Material(conductivity=1e5)), {}),
        (small_reflector(feed=jaxant.Feed(kind="gaussian", edge_taper_db=9)), {}),
    ],
)
def test_power_is_conserved_and_sharp_edges_converge(antenna, body):
    profile = outline(antenna, **body)
    pattern, fine = (solved_body(antenna, profile, each) for each in (14, 30))
    assert sum(pattern.power()) == pytest.approx(1, abs=1e-3)
    assert apart(pattern(THETA), fine(THETA)) < 5e-4


def test_a_feed_keeps_its_own_planes(tmp_path):
    antenna = small_reflector(feed=jaxant.load_feed(saved(tmp_path, grasp(q=2, q_h=6))))
    power = solved_body(antenna, outline(antenna)).power()
    assert sum(power) == pytest.approx(5 * (1 / 5 + 1 / 13) / 2, rel=1e-3)


def test_a_profile_may_start_anywhere_and_run_either_way():
    profile = outline(antenna := small_reflector(levels=2))
    turned = np.roll(profile, 3, axis=0)[::-1].repeat(2, axis=0)
    assert apart(*(solved_body(antenna, each)(THETA) for each in (turned, profile))) < 1e-5


def test_a_ring_that_does_not_reach_the_axis_conserves_power():
    washer = np.array([(1.03, 4.1), (3.1, 4.4), (3.2, 5.05), (1.1, 4.9)]) * WAVELENGTH
    power = solved_body(small_reflector(), washer).power()
    assert power.forward > 0.2
    assert sum(power) == pytest.approx(1, abs=1e-3)


@pytest.mark.slow
def test_a_large_paraboloid_is_what_physical_optics_says():
    theta = np.radians(np.linspace(0, 5, 251))
    solved = metal.layer_for(theta, 14, metal.ALUMINIUM).of_profile(metal.paraboloid(60, 30))
    expected = metal.gain_and_lobes(metal.physical_optics(60, 30, theta))
    assert metal.gain_and_lobes(np.abs(solved)) == pytest.approx(expected, abs=0.05)


@pytest.mark.slow
def test_a_disc_casts_about_the_thin_screens_shadow():
    plain = small_reflector(40, 20, feed=jaxant.Feed(kind="cosine", q=2))
    blocked, dish = dataclasses.replace(plain, blockage=8 * WAVELENGTH), metal.paraboloid(40, 20)
    gains = [abs(solved_body(each, dish)(0.0)[0]) ** 2 for each in (blocked, plain)]
    shadow = jaxant.analyse(jaxant.Spec(antenna=blocked)).metrics.blockage_efficiency
    assert shadow < 0.9
    assert gains[0] / gains[1] == pytest.approx(shadow, abs=0.04)


@pytest.mark.skipif(not SHARED.exists(), reason="no reference cases")
def test_a_zoned_reflector_is_what_fdtd_finds():
    degrees, *dbi = np.loadtxt(SHARED / "small-reflector-meep.csv", delimiter=",", skiprows=1).T
    antenna = jaxant.load_spec(SHARED / "small-reflector.toml").antenna
    profile = jaxant.load_profile(
        SHARED / "small-reflector-profile.csv", jaxant.Spec(antenna=antenna)
    )
    field = solved_body(antenna, profile)(np.radians(degrees))
    expected = 10 ** (np.array(dbi) / 20)
    assert 20 * np.log10(abs(field[0, 0])) == pytest.approx(dbi[0][0], abs=0.3)
    assert np.abs(np.abs(field) - expected)[:, degrees >= 5].max() < expected.max() * 10 ** (
        -33 / 20
    )


@pytest.mark.slow
def test_the_layers_gradient_matches_finite_differences_in_every_parameter():
    machining = jaxant.Machining(tool_radius=0.08 * WAVELENGTH, draft=0.03)
    layer = jaxant.FullWave(BLOCKED, THETA, machining=machining, body=jaxant.Body(rim=1e-3))
    random, start = np.random.default_rng(3), random_modulation(BLOCKED, 2, 0.3)
    rings, small = len(start.offsets), WAVELENGTH / 50
    start = dataclasses.replace(
        start,
        facets=random.normal(0, small, (rings, 4)) / np.arange(1, 5) ** 2,
        leans=np.full(rings - 1, 0.1),
        back=random.normal(0, small, 2),
        feed_shift=np.array(small),
        added_taper_db=np.array(0.5),
    )
    weights = random.normal(size=(2, len(THETA))) * np.exp(1j * THETA)

    both = jax.jit(jax.value_and_grad(lambda given: (layer(given) * weights).real.sum()))
    gradient = both(start)[1]
    for name, value in vars(start).items():
        step = 1e-4 * (1 if name in ("offsets", "leans", "added_taper_db") else WAVELENGTH)
        for index in {0, value.size // 2, value.size - 1}:
            nudge = step * np.eye(value.size)[index].reshape(value.shape)
            ends = [
                both(dataclasses.replace(start, **{name: value + x}))[0] for x in (nudge, -nudge)
            ]
            slope, change = float(getattr(gradient, name).ravel()[index]), float(ends[0] - ends[1])
            # The elements slide along the outline, which the gradient leaves out.
            assert slope == pytest.approx(change / (2 * step), rel=0.015), (name, index)


def at_its_most():
    """The blocked reflector, placed where its feed supplies the most power."""
    profiles = [outline(BLOCKED) + np.array([0, n * WAVELENGTH / 12]) for n in range(6)]
    return max(profiles, key=lambda each: solved_body(BLOCKED, each).supplied)


def test_a_resonance_with_the_disc_adds_no_power():
    pattern, theta = solved_body(BLOCKED, at_its_most()), np.linspace(0, np.pi, 2001)
    radiated = np.trapezoid((abs(pattern(theta)) ** 2).sum(axis=0) * np.sin(theta), theta) / 4
    assert pattern.supplied > 1.05
    assert radiated == pytest.approx(1, abs=3e-3)


def moved_and_turned(part, shifts, x):
    return part.adjusted(jaxant.Modulation(x[1:], shifts, feed_shift=x[0]))


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1])
def test_a_searchs_slopes_agree_with_finite_differences(sign):
    plain = Part(BLOCKED, built_rings(BLOCKED), jaxant.FullWave(BLOCKED, THETA).body)
    offsets, shifts = vars(random_modulation(BLOCKED, 0, 0.6)).values()
    family = Family(moved_and_turned, plain, shifts)
    model, sines = FullWaveModel(BLOCKED, 14), np.sin(THETA[:20])
    places = [np.r_[n * WAVELENGTH / 12, offsets] for n in range(6)]
    at = max(places, key=lambda x: sign * model.pattern(family.make(x)).supplied)
    step = 1e-4 * np.r_[WAVELENGTH / 10, np.cos(np.arange(len(offsets)))]
    solved = model.linearised(family.make(at), [1.0], 1.0, is_coarse=False)
    jacobian = solved.changes(sines[None], Variation(family, at, step[None]))[0, 0]
    more, less = (model.pattern(family.make(at + x)).relative(sines) for x in (step, -step))
    assert (solved.patterns[0].supplied > 1) == (sign > 0)
    assert apart(jacobian, (more - less) / 2) < 2e-3


@pytest.mark.slow
def test_the_derivatives_in_frequency_and_feed_position_match_finite_differences(quick_compilation):
    layer = jaxant.FullWave(small_reflector(6, 4), THETA[:12], resolution=9, detuning=0.02)
    assert_slopes_match(layer, 0.01, frequency=94e9)
