"""The full-wave model under a feed off the focus."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import jaxant
from experiments import sphere
from jaxant.antenna.pose import frame_about, spherical_basis, unit_vectors
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.radiation.scan.model import Scanning
from jaxant.synthesis.spec import unmodulated_part
from tests.cases import WAVELENGTH, random_modulation, small_lens, small_reflector


def displaced(antenna, *position):
    feed = replace(antenna.feed, position=tuple(WAVELENGTH * np.array(position, float)))
    return replace(antenna, feed=feed)


def pattern_of(antenna, resolution=9, **changes):
    part = replace(unmodulated_part(jaxant.Spec(antenna=antenna)), **changes)
    return Scanning(FullWaveModel(antenna, resolution)).pattern(part)


def vectors(pattern, directions):
    """[points, 3]: the field, from its co- and cross-polar parts."""
    theta, phi = np.arccos(directions[:, 2]), np.arctan2(directions[:, 1], directions[:, 0])
    (co, cross), (by_theta, by_phi) = pattern.field(theta, phi), spherical_basis(theta, phi)
    along, across = co * np.cos(phi) + cross * np.sin(phi), cross * np.cos(phi) - co * np.sin(phi)
    return along[:, None] * by_theta + across[:, None] * by_phi


@pytest.mark.parametrize("azimuth", [0.0, pytest.param(1.0, marks=pytest.mark.slow)])
def test_a_feed_carried_round_a_sphere_turns_its_pattern(azimuth):
    antenna, axis = small_lens(4, 5), unit_vectors(np.radians(15), azimuth)
    profile = sphere.half_circle(4, 5) * WAVELENGTH
    carried = pattern_of(displaced(antenna, *(5 * (np.eye(3)[2] - axis))), 14, profile=profile)
    random = np.random.default_rng(0)
    directions = unit_vectors(np.r_[0, random.uniform(0, np.pi, 400)], random.uniform(0, 7, 401))
    turn, on_axis = frame_about(axis), pattern_of(antenna, 14, profile=profile)

    def about_centre(pattern, directions):
        return vectors(pattern, directions) * np.exp(-10j * np.pi * directions[:, 2:])

    expected = about_centre(on_axis, directions) @ turn
    errors = np.linalg.norm(about_centre(carried, directions @ turn) - expected, axis=1)
    assert errors.max() < 0.01 * np.linalg.norm(expected[0])
    assert np.degrees(carried.weakest.pointing) == pytest.approx(15, abs=0.05)
    assert sum(carried.power()) == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("build", [small_lens, small_reflector])
def test_power_is_conserved_and_the_beam_leaves_on_the_other_side(build):
    pattern = pattern_of(displaced(build(6, 5), -0.8, 0.4, 0.2))
    x, y, _ = pattern.weakest.peak
    assert sum(pattern.power()) == pytest.approx(1, abs=0.01)
    assert (x, y) == pytest.approx((0.15, -0.075), abs=0.03)


def test_a_feed_beside_the_axis_gives_the_pattern_of_one_on_it():
    theta, antenna = np.linspace(-3, 3, 61), small_lens(6, 5)
    on_axis, beside = (
        pattern_of(each)(theta) for each in (antenna, displaced(antenna, 1e-6, 0, 0))
    )
    assert np.abs(beside - on_axis).max() < 1e-3 * np.abs(on_axis).max()


@pytest.mark.slow
def test_all_beams_share_each_orders_factorisation():
    def solutions(*degrees):
        spec = jaxant.Spec(
            antenna=small_lens(5, 5), beams=[jaxant.Beam(scan=d / 57.3) for d in degrees]
        )
        model = Scanning(FullWaveModel(spec.antenna, 9))
        model.every_beam(model.placed(part := unmodulated_part(spec)))
        return model.solutions, model.estimate(part)

    count, estimate = solutions(-10, 0, 4, 7, 10)
    assert 0 <= count - int(estimate.split()[3]) <= 1


@pytest.mark.slow
@pytest.mark.parametrize("build", [small_lens, small_reflector])
def test_gradients_match_finite_differences(build, quick_compilation, unpadded):
    antenna = displaced(build(6, 4), -0.2, 0.1, 0.1)
    theta, phi = np.linspace(0.05, 0.9, 7), np.linspace(-2, 3, 7)
    layer = jaxant.FullWave(antenna, theta, phi=phi, resolution=9)
    at = replace(random_modulation(antenna, 1, 0.3), added_taper_db=1.0)
    way = replace(random_modulation(antenna, 2), added_taper_db=2.0)
    weights = np.exp(1j * np.arange(7))

    @jax.jit
    def solved(modulation):
        field, linear = jax.linearize(layer, modulation)
        (gradient,) = jax.linear_transpose(lambda x: (linear(x) * weights).real.sum(), way)(1.0)
        return field, linear(way), gradient

    nearby = (jax.tree.map(lambda a, w, s=s: a + s * w, at, way) for s in (1e-4, -1e-4))
    ahead, behind = (solved(each)[0] for each in nearby)
    differences, (_, jacobian, gradient) = np.asarray(ahead - behind) / 2e-4, solved(at)
    assert np.abs(jacobian - differences).max() < 0.01 * np.abs(differences).max()
    slope = sum(jax.tree.leaves(jax.tree.map(np.vdot, gradient, way)))
    assert slope == pytest.approx((differences * weights).real.sum(), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("build", [small_lens, small_reflector])
def test_the_layers_planes_are_those_of_the_pattern(build):
    antenna, theta = displaced(build(6, 4), -0.2, 0.1, 0.1), -np.linspace(0.05, 0.9, 7)
    planes = (layer := jaxant.FullWave(antenna, theta, resolution=9))(layer.init())
    assert np.abs(planes - pattern_of(antenna)(theta)).max() < 2e-3 * np.abs(planes).max()
