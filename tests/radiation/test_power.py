"""What must hold for any antenna under any feed."""

import dataclasses

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxant
from jaxant.antenna.antenna import feed_efficiency
from jaxant.radiation.full_wave.field import scatter
from jaxant.radiation.full_wave.solver import BodySolver
from jaxant.radiation.method import Waves
from jaxant.radiation.registry import build_model
from jaxant.radiation.scan.model import Scanning
from jaxant.synthesis.spec import unmodulated_part
from tests.cases import WAVELENGTH, random_modulation, small_lens, small_reflector

LOSSY = jaxant.Material(permittivity=2.307, loss_tangent=0.01)
BESIDE = (0.3 * WAVELENGTH, 0, 0)
ANTENNAS = {
    "lens": small_lens(material=LOSSY),
    "stepped lens": small_lens(levels=4),
    "reflector": small_reflector(),
    "blocked reflector": small_reflector(blockage=3 * WAVELENGTH),
}
PLACED = [
    *((name, None) for name in ANTENNAS),
    *(pytest.param(name, BESIDE, marks=pytest.mark.slow) for name in ("lens", "reflector")),
]
SEEDS = st.integers(0, 10**6)


def tabulated(q, loss_db=0.0, q_h=None, position=None):
    """A cosine feed as a table, which radiates so much less than it takes."""
    theta = np.radians(np.arange(0, 90.0))
    e_plane, h_plane = (np.sqrt(2 * (2 * q + 1)) * np.cos(theta) ** n for n in (q, q_h or q))

    def rows(field):
        return np.c_[theta, 20 * np.log10(field + 1e-12) - loss_db, 0 * theta].tolist()

    planes = {
        "pattern": rows((e_plane + h_plane) / 2),
        "cross_polar": rows((e_plane - h_plane) / 2),
    }
    return jaxant.Feed(kind="file", position=position, **planes)


def part_of(antenna, seed):
    return unmodulated_part(jaxant.Spec(antenna=antenna)).adjusted(
        random_modulation(antenna, seed, 0.5)
    )


def pattern_of(antenna, feed, seed, model="full-wave"):
    antenna = dataclasses.replace(antenna, feed=feed)
    solver = jaxant.Solver(model=model, resolution=14 if model == "full-wave" else None)
    return Scanning(build_model(antenna, solver)).pattern(part_of(antenna, seed))


@pytest.mark.parametrize("model", ["thin", "full-wave"])
@pytest.mark.parametrize(("name", "position"), PLACED)
@settings(max_examples=2)
@given(seed=SEEDS, loss_db=st.floats(0.5, 10))
def test_the_gain_scales_with_the_feeds_efficiency(name, position, model, seed, loss_db):
    theta = np.linspace(0, 1.5, 30)
    whole, lossy = (
        pattern_of(ANTENNAS[name], tabulated(2, each, 3, position), seed, model)(theta)
        for each in (0, loss_db)
    )
    assert np.abs(lossy * 10 ** (loss_db / 20) - whole).max() < 1e-8 * np.abs(whole).max()


@pytest.mark.parametrize("kind", ["cosine", "gaussian", "file"])
@pytest.mark.parametrize(("name", "position"), PLACED)
@settings(max_examples=2)
@given(seed=SEEDS, q=st.floats(2, 4))
def test_all_that_the_feed_radiates_is_sent_on_or_absorbed(name, position, kind, seed, q):
    feed = tabulated(q, 2, q + 1, position)
    if kind != "file":
        feed = jaxant.Feed(kind=kind, edge_taper_db=4 * q, position=position)
    pattern = pattern_of(ANTENNAS[name], feed, seed)
    assert sum(pattern.power()) == pytest.approx(feed_efficiency(pattern.antenna), rel=5e-3)


@pytest.mark.parametrize("name", ["lens", "stepped lens", "reflector"])
@settings(max_examples=3)
@given(seed=SEEDS, order=st.integers(0, 3))
def test_a_wave_and_its_observer_may_change_places(name, seed, order):
    solver, profile = (
        BodySolver(ANTENNAS[name], 14),
        np.asarray(part_of(ANTENNAS[name], seed).outline()),
    )
    method = solver.padded_to(profile, 1.0, 1.08)
    system = solver.factorised(method, solver.scene(profile, method.sizes.vertices), 94e9, order)
    waves = np.random.default_rng(seed).normal(size=(2, 2, method.sizes.angles, 1)) + 0j
    one, other = (jax.device_get(scatter(system, Waves(each))).samples for each in waves)

    def received(wave, samples):
        """A lens's beam goes on along z, so the wave that answers it comes from behind."""
        turned = samples[:, ::-1] * np.c_[[1, -1]][..., None]
        return (wave * (turned if method.beam_direction > 0 else samples)).sum()

    assert received(waves[0], other) == pytest.approx(received(waves[1], one), rel=2e-3)


def test_a_reflectors_ohmic_loss_is_its_own_whatever_the_feed_loses():
    antenna = ANTENNAS["blocked reflector"]
    whole, lossy = (
        jaxant.analyse(
            jaxant.Spec(antenna=dataclasses.replace(antenna, feed=feed)), model="full-wave"
        )
        for feed in (tabulated(2), tabulated(2, 2))
    )
    assert lossy.ohmic_loss_db == pytest.approx(whole.ohmic_loss_db, rel=1e-6)
    assert lossy.metrics.gain_dbi == pytest.approx(whole.metrics.gain_dbi - 2, abs=1e-6)
