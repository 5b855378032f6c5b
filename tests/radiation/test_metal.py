"""The solver of reflectors against the Mie series, physical optics and FDTD."""

import dataclasses
import re
from pathlib import Path

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jaxant.radiation.full_wave.metal import green
from jaxant.radiation.full_wave.metal.solver import MetalSolver

import jaxant
from experiments import metal, sphere
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.part import Part
from jaxant.files.profile_file import load_profile
from tests.cases import WAVELENGTH, random_modulation, small_reflector
from tests.feed_files import grasp, saved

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


def test_a_sphere_absorbs_what_its_surface_resistance_says():
    ohms = np.sqrt(np.pi * 94e9 * 4e-7 * np.pi / 1e6) / 376.73
    antenna = small_reflector(material=jaxant.Material(conductivity=1e6))
    absorbed = (
        MetalSolver(antenna, 14).pattern(sphere.half_circle(0.02, 1000) * WAVELENGTH).absorbed
    )
    # On a small sphere, the current is 3/2·H·sin ψ, with ψ from the wave's own H.
    flux, area = 10 / (4 * np.pi * 1000**2), 4 * np.pi * 0.01**2
    assert absorbed == pytest.approx(ohms * 1.5 * area * flux, rel=0.03)


@given(radius=st.floats(0.05, 70), out=st.floats(0, 1), height=st.floats(-5, 1.5))
@settings(max_examples=25)
def test_the_green_function_of_two_rings_is_its_integral(radius, out, height):
    rings = np.array([[radius], [0]]), np.array([[radius * (1 + out**8)], [10**height]])
    # Points crowd toward φ = 0 as the fourth power.
    t = (np.arange(200_000) + 0.5) / 200_000
    (r, _), (other, z), phi = *rings, np.pi * t**4
    distance = np.sqrt((r - other) ** 2 + z**2 + 4 * r * other * np.sin(phi / 2) ** 2)
    waves = np.exp(-2j * np.pi * distance) / distance * 2 * t**3 / len(t)
    found = green.green(1, *green.gap_and_spread(*rings))[0]
    assert apart(found, np.cos(np.outer(range(3), phi)) @ waves) < 5e-4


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
    pattern, fine = (MetalSolver(antenna, each).pattern(profile) for each in (14, 30))
    assert sum(pattern.power()) == pytest.approx(1, abs=1e-3)
    assert apart(pattern(THETA), fine(THETA)) < 5e-4


def test_a_feed_keeps_its_own_planes(tmp_path):
    antenna = small_reflector(feed=jaxant.load_feed(saved(tmp_path, grasp(q=2, q_h=6))))
    power = MetalSolver(antenna, 14).pattern(outline(antenna)).power()
    assert sum(power) == pytest.approx(5 * (1 / 5 + 1 / 13) / 2, rel=1e-3)


def test_a_profile_may_start_anywhere_and_run_either_way():
    profile, solver = outline(antenna := small_reflector(levels=2)), MetalSolver(antenna, 14)
    turned = np.roll(profile, 3, axis=0)[::-1].repeat(2, axis=0)
    assert apart(solver.pattern(turned)(THETA), solver.pattern(profile)(THETA)) < 1e-5


def test_a_ring_that_does_not_reach_the_axis_conserves_power():
    washer = np.array([(1.03, 4.1), (3.1, 4.4), (3.2, 5.05), (1.1, 4.9)]) * WAVELENGTH
    power = MetalSolver(small_reflector(), 14).pattern(washer).power()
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
    gains = [abs(MetalSolver(each, 14).pattern(dish)(0.0)[0]) ** 2 for each in (blocked, plain)]
    shadow = jaxant.analyse(jaxant.Spec(antenna=blocked)).metrics.blockage_efficiency
    assert shadow < 0.9
    assert gains[0] / gains[1] == pytest.approx(shadow, abs=0.04)


@pytest.mark.skipif(not SHARED.exists(), reason="no reference cases")
def test_a_zoned_reflector_is_what_fdtd_finds():
    degrees, *dbi = np.loadtxt(SHARED / "small-reflector-meep.csv", delimiter=",", skiprows=1).T
    solver = MetalSolver(jaxant.load_spec(SHARED / "small-reflector.toml").antenna, 14)
    field = solver.pattern(load_profile(SHARED / "small-reflector-profile.csv"))(
        np.radians(degrees)
    )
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

    @jax.jit
    def merit(modulation):
        return (layer(modulation) * weights).real.sum()

    gradient = jax.grad(merit)(start)
    for name, value in vars(start).items():
        step = 1e-4 * (1 if name in ("offsets", "leans", "added_taper_db") else WAVELENGTH)
        for index in {0, value.size // 2, value.size - 1}:
            nudge = step * np.eye(value.size)[index].reshape(value.shape)
            ends = [merit(dataclasses.replace(start, **{name: value + x})) for x in (nudge, -nudge)]
            slope, change = float(getattr(gradient, name).ravel()[index]), float(ends[0] - ends[1])
            assert slope == pytest.approx(change / (2 * step), rel=0.01), (name, index)


def at_its_most(sign):
    """The blocked reflector, placed where its feed supplies the most power, or the least."""
    profiles = [outline(BLOCKED) + np.array([0, n * WAVELENGTH / 12]) for n in range(6)]
    return max(profiles, key=lambda each: sign * MetalSolver(BLOCKED, 9).pattern(each).supplied)


def test_a_resonance_with_the_disc_adds_no_power():
    pattern, theta = MetalSolver(BLOCKED, 14).pattern(at_its_most(1)), np.linspace(0, np.pi, 2001)
    radiated = np.trapezoid((abs(pattern(theta)) ** 2).sum(axis=0) * np.sin(theta), theta) / 4
    assert pattern.supplied > 1.05
    assert radiated == pytest.approx(1, abs=3e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_both_modes_of_differentiation_agree_with_finite_differences(sign):
    solver, profile = MetalSolver(BLOCKED, 14), at_its_most(sign)
    move = 1e-7 * np.sin(profile[:, :1] / WAVELENGTH * [2, 3])
    solved, weights = solver.solve(profile), np.exp(1j * np.outer([1, 2], THETA))
    expected = (solver.pattern(profile + move)(THETA) - solver.pattern(profile - move)(THETA)) / 2
    assert apart(slopes := solved.slopes(move[None], THETA)[0], expected) < 2e-3
    backward = (solved.gradients(weights[None], THETA)[0] * move).sum()
    assert backward == pytest.approx((weights * slopes).real.sum(), rel=1e-9)


@pytest.mark.slow
def test_in_jax_alone_it_lowers_for_cuda_and_gives_the_hosts_field_and_gradient():
    antenna = small_reflector(6.4, 3, blockage=WAVELENGTH)
    host, device = (jaxant.FullWave(antenna, THETA, on_device=on) for on in (False, True))
    start = random_modulation(antenna, 1, 0.4)

    def solved(layer):
        def gain(modulation):
            return abs((field := layer(modulation))[0, 0]), field

        return jax.jit(jax.grad(gain, has_aux=True)).trace(start)

    module = (traced := solved(device)).lower(lowering_platforms=("cuda",)).as_text()
    calls = set(re.findall(r"custom_call @(\w+)", module))
    assert calls
    assert all(name.startswith("cu") and "callback" not in name for name in calls)
    found, expected = (each.lower().compile()(start) for each in (traced, solved(host)))
    for pair in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
        assert apart(*map(np.asarray, pair)) < 3e-3
    with pytest.raises(jaxant.InputError, match="leaves the grid"):
        device.of_profile(1.5 * np.asarray(host.profile(start)))
