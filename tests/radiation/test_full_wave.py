"""The solver against the Mie series, the conservation of power, and FDTD."""

from pathlib import Path

import miepython
import numpy as np
import pytest

import jaxant
from experiments import sphere
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.part import Part
from tests.cases import HORN, WAVELENGTH, random_modulation, small_lens, solved_body
from tests.feed_files import grasp, saved

SHARED = Path(__file__).parents[3] / "shared" / "cases"


def solved(antenna, modulation=None, resolution=9, **body):
    profile = Part(antenna, built_rings(antenna, modulation), jaxant.Body(**body)).outline()
    return solved_body(antenna, profile, resolution)


@pytest.mark.parametrize(
    ("permittivity", "diameter", "within"), [(2.307, 4, 1e-3), (11.68, 1.5, 5e-3)]
)
def test_a_sphere_scatters_as_the_mie_series_says(permittivity, diameter, within):
    assert sphere.error(permittivity, diameter, 14) < within


def test_a_lossy_sphere_absorbs_as_the_mie_series_says():
    antenna = small_lens(material=jaxant.Material(permittivity=4, loss_tangent=0.05))
    absorbed = solved_body(antenna, sphere.half_circle(2, 1000) * WAVELENGTH).absorbed
    extinction, scattering, *_ = miepython.efficiencies_mx(np.sqrt(4 - 0.2j), 2 * np.pi)
    flux = 10 / (4 * np.pi * 1000**2)  # of a feed with q = 2
    assert absorbed == pytest.approx(flux * np.pi * (extinction - scattering), rel=3e-3)


@pytest.mark.slow
def test_a_feed_keeps_its_own_planes(tmp_path):
    feed = jaxant.load_feed(saved(tmp_path, grasp(1, q=2, q_h=6, slant=90, centre=3)))
    theta, power = np.radians(np.linspace(0, 80, 41)), 5 * (1 / 5 + 1 / 13) / 2
    expected = 10**0.5 * np.cos(theta) ** np.c_[[2, 6]]
    nothing = small_lens(feed=feed, material=jaxant.Material(permittivity=1.001))
    slab = np.array([(0, 5), (4, 5), (4, 5.5), (0, 5.5)]) * WAVELENGTH
    pattern = solved_body(nothing, slab)
    assert np.abs(np.abs(pattern(theta)) - expected).max() < 1e-3 * expected.max()
    cross_polar = np.abs(pattern.field(theta, np.pi / 4)[1])
    assert cross_polar == pytest.approx(np.subtract(*expected) / 2, abs=3e-3)
    # Power adds up only if the lens is lit by the planes that pass it.
    assert sum(solved(small_lens(feed=feed), resolution=14).power()) == pytest.approx(power, 2e-3)


@pytest.mark.slow
def test_the_error_on_a_sphere_falls_at_second_order():
    errors, order = sphere.convergence(2.307, 4, (9, 14, 28))
    assert (np.diff(errors) < 0).all()
    assert order > 1.9


@pytest.mark.parametrize(
    ("antenna", "body"),
    [
        (small_lens(), {}),
        (small_lens(8, 8, levels=4), {"relief": "back", "rim": WAVELENGTH}),
        (small_lens(feed=jaxant.Feed(kind="gaussian", edge_taper_db=9)), {}),
        (small_lens(4, 3, material=jaxant.Material(permittivity=11.68)), {}),
        (small_lens(8, 200, feed=jaxant.Feed(kind="cosine", q=2000)), {}),
    ],
)
def test_a_lossless_lens_conserves_power(antenna, body):
    pattern = solved(antenna, random_modulation(antenna), **body)
    forward, backward, _ = pattern.power()
    assert backward > 0.005
    assert abs(pattern.absorbed) < 1e-10
    assert forward + backward == pytest.approx(1, abs=2e-3)


def test_a_wide_feed_within_three_wavelengths_still_conserves_power_within_a_percent():
    # The feed's evanescent field, which its pattern does not determine, begins to count here.
    antenna = small_lens(6, 3, feed=jaxant.Feed(kind="cosine", q=1))
    assert sum(solved(antenna, random_modulation(antenna)).power()[:2]) == pytest.approx(
        1, abs=0.01
    )


def test_what_a_lossy_lens_absorbs_is_missing_from_the_far_field():
    pattern = solved(small_lens(material=jaxant.Material(name="pla")))
    assert pattern.absorbed > 0.1
    assert sum(pattern.power()) == pytest.approx(1, abs=1e-3)


def test_a_half_wave_window_is_clear_and_a_quarter_wave_one_reflects_as_fresnel_says():
    antenna = small_lens(14, 20, feed=jaxant.Feed(kind="cosine", q=60))
    n = antenna.material.index
    for waves, reflected in ((0.5, 0), (0.25, ((n**2 - 1) / (n**2 + 1)) ** 2)):
        slab = np.array([(0, 4), (7, 4), (7, 4 + waves / n), (0, 4 + waves / n)]) * WAVELENGTH
        pattern = solved_body(antenna, slab, 9)
        assert pattern.power().backward == pytest.approx(reflected, abs=1e-3)
        # The slab delays the wave, and time goes as exp(+jωt).
        delay = np.exp(-2j * np.pi * (n - 1) * waves / n)
        expected = np.sqrt(2 * 121 * (1 - reflected)) * delay
        np.testing.assert_allclose(pattern(0.0), expected, rtol=5e-3)


def test_a_tabulated_feed_is_placed_by_its_phase_centre():
    theta = np.radians(np.arange(0, 90.0))
    rows = np.c_[theta, 10 * np.log10(18 * np.cos(theta) ** 8), 2 * np.pi * 0.7 * np.cos(theta)]
    table = jaxant.Feed(kind="file", pattern=rows.tolist())
    angles = np.linspace(0, np.pi, 91)
    from_table, exact = (solved(small_lens(feed=feed))(angles) for feed in (table, HORN))
    np.testing.assert_allclose(from_table, exact, atol=1e-4 * np.abs(exact).max())


@pytest.mark.skipif(not SHARED.exists(), reason="needs the shared reference cases")
def test_the_stepped_plate_matches_meep():
    theta, *planes = np.loadtxt(SHARED / "small-plate-meep.csv", delimiter=",", skiprows=1).T
    meep = 10 ** (np.array(planes) / 20)
    spec = jaxant.Spec(antenna=small_lens(feed=HORN))
    pattern = solved_body(
        spec.antenna, jaxant.load_profile(SHARED / "small-plate-profile.csv", spec)
    )
    field = np.abs(pattern(np.radians(theta)))
    assert abs(20 * np.log10(field[0, 0] / meep[0, 0])) < 0.25
    assert 20 * np.log10(np.abs(field - meep)[:, theta >= 5].max() / meep.max()) < -36
