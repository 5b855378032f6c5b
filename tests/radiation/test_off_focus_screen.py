"""The thin screen under a feed off the focus, against a direct sum over the aperture."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxant
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.part import Part
from jaxant.radiation.scan.model import Scanning
from jaxant.radiation.thin.model import ThinModel
from tests.cases import WAVELENGTH, random_modulation, small_lens
from tests.feed_files import grasp, saved
from tests.reference import direct_2d_field, modulated_rings


def fed_from(position, aim=None, feed=None, **changes):
    """A lens of 20 wavelengths, with the feed's points in wavelengths."""
    position, aim = (point and tuple(WAVELENGTH * np.array(point)) for point in (position, aim))
    feed = replace(feed or jaxant.Feed(kind="cosine", q=3), position=position, aim=aim)
    return small_lens(20, 16, feed=feed, **changes)


def beam_of(antenna, modulation=None, ratio=1.0):
    part = Part(antenna, built_rings(antenna, modulation), jaxant.Body())
    return Scanning(ThinModel(antenna, None)).pattern(part, ratio).weakest


def directions(beam, seed=0, count=12):
    """The peak first."""
    random, (x, y, z) = np.random.default_rng(seed), beam.peak
    theta = np.r_[np.arctan2(np.hypot(x, y), z), random.uniform(0, 1.5, count)]
    phi = np.r_[np.arctan2(y, x), random.uniform(-np.pi, np.pi, count)]
    return theta, phi if beam.antenna.shape == "round" else np.pi * (np.cos(phi) < 0)


def summed(antenna, modulation, theta, phi, ratio=1.0):
    rings = modulated_rings(antenna, modulation.offsets, modulation.shifts)
    return direct_2d_field(antenna, rings, theta, phi, ratio=ratio, azimuths=192)


@settings(max_examples=12)
@given(
    st.tuples(*[st.floats(-1, 1)] * 5),
    st.sampled_from(
        [
            {},
            {"shape": "line"},
            {"levels": 4},
            {"kind": "reflector", "material": None, "blockage": 0.01},
        ]
    ),
    st.floats(0.93, 1.07),
    st.integers(0, 99),
)
def test_a_pattern_is_the_direct_sum(shares, changes, ratio, seed):
    x, y, z, aim_x, aim_y = np.array(shares) * (6, 6, 3, 3, 3)
    y, aim_y = (0, 0) if "shape" in changes else (y, aim_y)
    antenna = fed_from((x, y, z + 1e-3), (aim_x, aim_y, 16), **changes)
    beam = beam_of(antenna, modulation := random_modulation(antenna, seed), ratio)
    theta, phi = directions(beam, seed)
    exact = summed(antenna, modulation, theta, phi, ratio)
    assert np.abs(beam.field(theta, phi)[0] - exact).max() < 1e-7 * abs(exact[0])


@pytest.mark.parametrize("shape", ["round", "line"])
def test_the_layer_is_that_sum_and_has_its_slope_in_the_feeds_position(shape):
    antenna = fed_from((-3, 1.0 * (shape == "round"), 0.5), shape=shape)
    modulation, (theta, phi) = random_modulation(antenna, size=0.3), directions(beam_of(antenna))
    layer = jaxant.FarField(antenna, theta, phi=phi)
    moved = np.array(antenna.feed.position) + np.array([-0.7, 0, 0.9]) * WAVELENGTH

    def exact(position):
        feed = replace(antenna.feed, position=tuple(position))
        return summed(replace(antenna, feed=feed), modulation, theta, phi)

    def field(position):
        return layer(modulation, feed_position=position)

    step = np.array([1, 2.0 * (shape == "round"), -3]) * 1e-5 * WAVELENGTH
    value, change = jax.jvp(field, (jnp.asarray(moved),), (jnp.asarray(step),))
    differences = (exact(moved + step) - exact(moved - step)) / 2
    assert np.abs(value - exact(moved)).max() < 1e-8 * np.abs(value).max()
    assert np.abs(change - differences).max() < 1e-5 * np.abs(differences).max()
    with pytest.raises(jaxant.InputError, match=r"feed_position.*detuning"):
        field(moved + np.array([5 * WAVELENGTH, 0, 0]))


def test_scattered_directions_at_another_frequency():
    antenna, random = fed_from((2, -2, 0)), np.random.default_rng(0)
    theta, phi = random.uniform(-0.6, 0.6, 700), random.uniform(-3, 3, 700)
    layer, modulation = jaxant.FarField(antenna, theta, phi=phi), random_modulation(antenna)
    field = np.asarray(layer(modulation, frequency=1.08 * antenna.frequency))
    exact = summed(antenna, modulation, theta[::14], phi[::14], 1.08)
    assert np.abs(field[::14] - exact).max() < 1e-8 * np.abs(field).max()


@pytest.mark.parametrize("kind", ["uniform", "gaussian", "file"])
def test_every_feed_tends_to_its_own_pattern_on_the_axis(kind, tmp_path):
    feed = jaxant.Feed(kind="gaussian", edge_taper_db=12) if kind == "gaussian" else jaxant.Feed()
    feed = jaxant.load_feed(saved(tmp_path, grasp(1, q=3, centre=2))) if kind == "file" else feed
    theta, antenna = np.linspace(-1, 1, 41), fed_from(None, feed=feed)
    on_axis = ThinModel(antenna, None).pattern(Part(antenna, built_rings(antenna), jaxant.Body()))
    beside = beam_of(fed_from((1e-7, 0, 0), feed=feed))
    assert np.abs(beside(theta)[:1] - on_axis(theta)).max() < 2e-5 * abs(on_axis(0.0))


def test_a_file_of_a_cosine_feed_scans_as_that_feed_does(tmp_path):
    feed, theta = jaxant.load_feed(saved(tmp_path, grasp(1, q=3))), np.linspace(-1, 1, 81)
    read, exact = (np.abs(beam_of(fed_from((-4, 1, 1), feed=f))(theta)) for f in (feed, None))
    assert np.abs(read - exact).max() < 1e-3 * exact.max()


def test_the_peak_and_the_highest_level_round_it_are_those_of_a_fine_grid():
    antenna = fed_from((-4, 3, 1))
    beam = beam_of(antenna, random_modulation(antenna, size=0.4))
    theta = np.r_[1e-4, np.linspace(0.01, 0.6, 30)]
    grid = np.abs(beam.radiated(beam.from_peak(theta, np.linspace(0, 2 * np.pi, 1500)[:, None])))
    assert grid.max() < abs(beam.radiated(beam.peak))
    assert np.abs(beam.around(theta))[0] == pytest.approx(grid.max(axis=0), rel=3e-4)
    # The highest lobes lie in neither principal plane.
    planes = np.abs(beam.radiated(beam.from_peak(theta, np.arange(4)[:, None] * np.pi / 2)))
    assert (grid.max(axis=0) > 1.2 * planes.max(axis=0)).any()
