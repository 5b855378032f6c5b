import dataclasses
import json

import numpy as np
import pytest
from scipy.stats import binomtest

import jaxant
from jaxant.analysis.tolerance import MachinedCopies
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.part import Part
from jaxant.radiation.thin.model import ThinModel
from tests.cases import HORN, horn_spec, lens, mask
from tests.command import run_in_process
from tests.reference import direct_field, levels_db

PLASTIC = jaxant.Material(name="polyethylene")
N = 2.307**0.5
SPEC = dataclasses.replace(horn_spec(), antenna=lens(feed=HORN, material=PLASTIC))
MASKED = np.radians(np.linspace(1, 5, 200))


def only(**errors):
    return jaxant.Tolerances(**{"radius": 0, "depth": 0} | errors)


def machined(antenna, rings, body, errors):
    return MachinedCopies(ThinModel(antenna, None), Part(antenna, rings, body), errors)


def copies(antenna, errors, sines, count=512):
    workshop = machined(antenna, built_rings(antenna), jaxant.Body(), errors)
    return np.concatenate(list(workshop.fields(np.array(sines), 1.0, count, 0)))


def brute_force_yield(design, count):
    """Walls and depths 50 µm in error, by the direct sum."""
    random, rings, antenna = np.random.default_rng(99), design.rings, design.spec.antenna
    middle = (rings.edges[1:] + rings.edges[:-1]) / 2
    per_metre = 2 * np.pi / antenna.wavelength * (N - 0.2 / np.hypot(middle, 0.2))
    passed = 0
    for _ in range(count):
        phase = random.normal(0, 50e-6, len(rings)) * per_metre
        edges = np.sort(rings.edges + np.r_[0, random.normal(0, 50e-6, len(rings) - 1), 0]).clip(
            max=0.15
        )
        part = type(rings)(edges, rings.phase_inner + phase, rings.phase_outer + phase)
        passed += levels_db(antenna, part, MASKED).max() <= -31.99
    return passed / count


@pytest.mark.parametrize(("kind", "per_depth"), [("reflector", 2), ("lens", N - 1)])
def test_small_depth_errors_cost_ruzes_loss(kind, per_depth):
    antenna = lens(diameter=12, focal_length=40, kind=kind, material=PLASTIC)
    variance = (2 * np.pi / antenna.wavelength * per_depth * 1e-4) ** 2
    power = np.abs(copies(antenna, only(depth=1e-4), [0.0])) ** 2
    assert -np.log(power.mean()) == pytest.approx(variance, rel=0.025)


@pytest.mark.slow
def test_a_feed_error_is_a_defocus_of_that_size():
    antenna = SPEC.antenna
    rings = built_rings(antenna)
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    fields = [
        direct_field(antenna, tuple(vars(rings).values()), [0.0], focus=0.2 + 2e-3 * x)[0]
        for x in nodes
    ]
    expected = 1 - np.average(np.abs(fields) ** 2, weights=weights) / perfect_field(antenna) ** 2
    found = 1 - (np.abs(copies(antenna, only(feed_position=2e-3), [0.0], 4000)) ** 2).mean()
    assert found == pytest.approx(expected, rel=0.08)


@pytest.mark.slow
def test_a_permittivity_error_scales_the_ramp_of_every_zone():
    antenna = lens(diameter=1.2, focal_length=4.0, material=PLASTIC)
    # A ramp that is out by a share e loses (π·e)²/3 of the power, and e = δn/(n − 1).
    expected = (np.pi * N * 0.02 / 2 / (N - 1)) ** 2 / 3
    found = 1 - (np.abs(copies(antenna, only(permittivity=0.02), [0.0], 4000)) ** 2).mean()
    assert found == pytest.approx(expected, rel=0.08)


def test_the_tools_step_rounds_radii_and_depths():
    antenna = lens(diameter=1.2, focal_length=40, levels=4, kind="reflector")
    rings, body = built_rings(antenna), jaxant.Body(base=0.002)
    made = machined(antenna, rings, body, only(tool_step=5e-4)).part.rings
    np.testing.assert_allclose(made.edges / 5e-4, np.round(rings.edges / 5e-4))
    # Steps of λ/8 = 0.399 mm become 0, 0.5, 1.0 and 1.0 mm.
    heights = (made.phase_inner - made.phase_inner[0])[:4] * antenna.wavelength / (4 * np.pi)
    np.testing.assert_allclose(heights, [0, 5e-4, 1e-3, 1e-3], atol=2e-6)


@pytest.fixture(scope="module")
def with_some_room():
    tighter = dataclasses.replace(SPEC, goal=mask((1, -33), (5, -33)))
    return jaxant.analyse(SPEC, jaxant.design(tighter, method="pulse").modulation)


@pytest.mark.slow
def test_the_yield_agrees_with_brute_force(with_some_room):
    found = jaxant.tolerance(with_some_room)
    assert 0.1 < found.share < 0.9
    assert found.share == pytest.approx(brute_force_yield(with_some_room, 400), abs=0.07)
    assert found.interval == pytest.approx(
        tuple(binomtest(round(found.share * 2000), 2000).proportion_ci())
    )
    assert jaxant.tolerance(with_some_room, only(), samples=50).share == 1


def test_the_rings_shares_add_up_to_the_variance_that_is_sampled(with_some_room):
    errors, sines = jaxant.Tolerances(radius=2e-5, depth=2e-6), np.sin(np.radians([0, 1.2, 2.4]))
    workshop = machined(SPEC.antenna, with_some_room.rings, SPEC.body, errors)
    fields = np.abs(np.concatenate(list(workshop.fields(sines, 1.0, 4000, 0))))[:, 0]
    variances = workshop.variances(sines[1:], np.ones(2, bool))
    np.testing.assert_allclose(
        variances.sum(axis=(0, 1)), np.log(fields[:, 1:] / fields[:, :1]).var(axis=0), rtol=0.08
    )
    assert (variances.sum(axis=1) > 0.05 * variances.sum(axis=(0, 1))).all()


@pytest.mark.slow
def test_a_robust_design_yields_90_percent_on_fresh_samples():
    plain, robust = jaxant.design(SPEC), jaxant.design(SPEC, robust=True)
    assert jaxant.tolerance(plain).share < 0.05
    assert jaxant.tolerance(robust, seed=7).share >= 0.9
    assert brute_force_yield(robust, 400) >= 0.87
    assert 0 < robust.metrics.loss_db - plain.metrics.loss_db < 0.7


def test_the_command_reports_and_refuses(with_some_room, tmp_path, capsys):
    path = tmp_path / "design.json"
    jaxant.save_design(with_some_room, path)
    status, printed, _ = run_in_process(capsys, "tolerance", path, "--depth-um", 0, "--json")
    found = json.loads(printed)
    assert (status, found["yield"]) == (
        0,
        jaxant.tolerance(with_some_room, only(radius=50e-6)).share,
    )
    assert {ring["by_depth"] for ring in found["rings"]} == {0}
    assert (tmp_path / "tolerance.png").stat().st_size > 10_000
    for option, value, key in (
        ("--depth-um", -1, "depth_um"),
        ("--radius-um", 9e3, "radius_um"),
        ("--samples", 0, "samples"),
    ):
        status, _, errors = run_in_process(capsys, "tolerance", path, option, value)
        assert (status, key in errors) == (2, True)
