"""Lines and gratings in full wave, against a cylinder's series, a slab, fmmax and NGSolve."""

import dataclasses
from pathlib import Path

import jax
import numpy as np
import pytest
from scipy.special import h2vp, hankel2, jv, jvp, roots_legendre

import jaxant
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.part import Part
from jaxant.antenna.pose import unit_vectors
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.radiation.scan.model import Scanning
from tests.cases import PLASTIC, WAVELENGTH, grating, small_lens, solved_body

SHARED = Path(__file__).parents[3] / "shared" / "cases"
K, THETA = 2 * np.pi, np.linspace(-np.pi, np.pi, 721)
ALONG_QUICK = "along", pytest.param("across", marks=pytest.mark.slow)
pytestmark = pytest.mark.usefixtures("one_planar_size")
LOSSY = jaxant.Material(permittivity=2.307, loss_tangent=0.02)


def line(polarisation="along", material=PLASTIC, **feed):
    feed = jaxant.Feed(**{"kind": "cosine", "q": 2} | feed, polarisation=polarisation)
    return small_lens(shape="line", feed=feed, material=material)


def plate(cells=8, pitch=1.0, material=PLASTIC, **feed):
    return grating(cells, pitch=pitch * WAVELENGTH, material=material, feed=jaxant.Feed(**feed))


def cylinder_series(pattern, centre, radius, permittivity, is_across):
    """The far field, when plane waves of this `pattern` light it. Lengths are in wavelengths."""
    n, index, x = np.arange(-40, 41)[:, None], np.sqrt(permittivity), K * radius
    inner = jvp(n, index * x) / jv(n, index * x) * (1 / index if is_across else index)
    scattered = (inner * jv(n, x) - jvp(n, x)) / (h2vp(n, x) - inner * hankel2(n, x))
    return lit_cylinder(pattern, centre, scattered)


def lit_cylinder(pattern, centre, scattered):
    """The same, for any cylinder that scatters the orders from −40 to 40 by these factors."""
    n = np.arange(-40, 41)[:, None]
    psi, weights = (each * np.pi / 2 for each in roots_legendre(400))

    def delay(angle):
        return np.exp(-1j * K * (centre[0] * np.sin(angle) + centre[1] * np.cos(angle)))

    terms = np.exp(-1j * n * psi) @ (pattern(psi) * delay(psi) * weights) / np.pi
    own = np.where(np.abs(THETA) <= np.pi / 2, pattern(THETA), 0)
    return own + (terms * scattered[:, 0]) @ np.exp(1j * n * THETA) / delay(THETA)


def circle(centre, radius):
    turn = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    return (np.c_[np.cos(turn), np.sin(turn)] * radius + centre) * WAVELENGTH


def perfect_screen(q=2, width=8, focus=5):
    rays = np.arctan((np.arange(4000) - 1999.5) / 4000 * width / focus)
    return np.mean(np.cos(rays) ** (q + 1)) * width / focus**0.5


@pytest.mark.parametrize("polarisation", ALONG_QUICK)
def test_a_lossy_cylinder_follows_its_series(polarisation):
    centre, permittivity = (0.7, 6.0), 2.307 * (1 - 0.02j)
    given = centre, 1.5, permittivity, polarisation == "across"
    exact = cylinder_series(lambda psi: np.cos(psi) ** 2, *given) / perfect_screen()
    pattern = solved_body(line(polarisation, LOSSY), circle(centre, 1.5))
    assert np.abs(pattern(THETA)[0] - exact).max() < 1e-3 * np.abs(exact).max()
    assert sum(pattern.power()) == pytest.approx(1, abs=1e-3)
    assert pattern.power().absorbed > 0.05


@pytest.mark.parametrize("taper_db", [None, 15])
def test_a_gratings_waves_are_those_of_its_illumination_at_any_frequency(taper_db):
    x, weights = roots_legendre(100)
    weights = weights * 10 ** (-(taper_db or 0) / 20 * x**2)

    def pattern(psi):
        return np.cos(K * 4 * 1.05 * np.outer(np.sin(psi), x)) @ weights / weights.sum()

    exact = cylinder_series(pattern, (-1.05, 0.21), 1.5 * 1.05, 2.307, False)
    antenna = plate(**{"kind": "gaussian", "edge_taper_db": taper_db} if taper_db else {})
    found = solved_body(antenna, circle((-1, 0.2), 1.5), ratio=1.05)
    assert np.abs(found(THETA)[0] - exact)[np.abs(np.cos(THETA)) > 1e-6].max() < 1.5e-3


def test_a_feed_off_the_focus_lights_a_cylinder_as_its_series_says():
    place, tilt = np.array([-1.5, 0, 0.5]), np.arctan2(1.5, 4.5)
    antenna = line(position=tuple(place * WAVELENGTH))
    part = Part(antenna, built_rings(antenna), jaxant.Body(), profile=circle((0, 6), 1.5))
    beams = Scanning(FullWaveModel(antenna, 14)).pattern(part)
    exact = cylinder_series(
        lambda psi: np.cos(psi - tilt).clip(min=0) ** 2, (1.5, 5.5), 1.5, 2.307, False
    )
    exact = exact * np.exp(1j * K * unit_vectors(THETA, 0.0) @ place) / perfect_screen()
    is_ahead = (np.abs(THETA) < np.pi / 2 - 1e-6) | (np.cos(THETA - tilt) < 0)
    assert np.abs(beams(THETA)[0] - exact)[is_ahead].max() < 1e-3 * np.abs(exact).max()
    assert sum(beams.power()) == pytest.approx(1, abs=2e-3)


def test_a_wide_plate_echoes_as_a_slab_does():
    thickness = 0.75 / 2.307**0.5
    outline = np.array([(-9, 0), (9, 0), (9, thickness), (-9, thickness)]) * WAVELENGTH
    pattern = solved_body(plate(18, kind="gaussian", edge_taper_db=30), outline)
    assert pattern.s11_db == pytest.approx(20 * np.log10(1.307 / 3.307), abs=0.05)
    assert pattern.loss_db == pytest.approx(-10 * np.log10(1 - (1.307 / 3.307) ** 2), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("polarisation", ["along", "across"])
def test_a_long_periodic_grating_has_the_efficiencies_that_fmmax_gives(polarisation):
    import fmmax

    # At some periods the plate guides a wave, whose resonance is narrower than a finite beam.
    period, heights, periods = 2.3, np.array([0.0, 0.9, 0.4, 0.6]), 16
    antenna = plate(4 * periods, period / 4, kind="gaussian", edge_taper_db=35)
    antenna = dataclasses.replace(
        antenna, feed=dataclasses.replace(antenna.feed, polarisation=polarisation)
    )
    x = np.linspace(-0.5, 0.5, 4 * periods + 1).repeat(2)[1:-1] * period * periods
    relief = np.c_[x, -np.tile(heights, periods).repeat(2)]
    pattern = solved_body(antenna, np.r_[relief, [(x[-1], 0.5), (x[0], 0.5)]] * WAVELENGTH)
    theta = np.linspace(-np.pi / 2, np.pi / 2, 8001)
    orders = np.round(np.sin(theta) * period).astype(int).clip(-2, 2) + 2
    found = np.bincount(orders, np.abs(pattern(theta)[0]) ** 2)
    found *= pattern.power().forward / found.sum()

    @jax.jit
    def efficiencies():
        terms = np.r_[0, np.arange(1, 31).repeat(2) * np.tile([1, -1], 30)]
        expansion = fmmax.Expansion(np.c_[terms, 0 * terms])
        lattice = fmmax.LatticeVectors(u=fmmax.X * period, v=fmmax.Y)
        levels = [0.9, 0.6, 0.4, 0.0]
        inside = [heights.repeat(250)[:, None] >= level for level in levels[:-1]]
        media = [np.ones((1, 1)), *(1 + 1.307 * each for each in inside), np.full((1, 1), 2.307)]
        layers = [
            fmmax.eigensolve_isotropic_media(
                np.array(1.0), np.zeros(2), lattice, each, expansion, fmmax.Formulation.NORMAL
            )
            for each in map(jax.numpy.asarray, media)
        ]
        thicknesses = list(map(np.array, [0.0, *-np.diff(levels), 0.5, 0.0]))
        matrix = fmmax.stack_s_matrix([*layers, layers[0]], thicknesses)
        given = np.eye(2 * len(terms), dtype=complex)[:, [len(terms) * (polarisation == "across")]]
        through = fmmax.amplitude_poynting_flux(matrix.s11 @ given, 0 * given, layers[0])[0]
        whole = fmmax.amplitude_poynting_flux(given, 0 * given, layers[0])[0].sum()
        return through.reshape(2, -1).sum(axis=0)[np.array([4, 2, 0, 1, 3])] / whole

    with jax.numpy_rank_promotion("allow"), jax.numpy_dtype_promotion("standard"):
        expected = np.asarray(efficiencies())
    assert np.abs(found - expected).max() < 0.01
    assert np.abs(found - expected[::-1]).max() > 0.03


@pytest.mark.slow
@pytest.mark.skipif(not SHARED.exists(), reason="the shared cases are absent")
@pytest.mark.parametrize(("name", "loss_db"), [("wave-grating", 1.280), ("wave-line", 2.782)])
def test_the_shared_profiles_agree_with_ngsolve(name, loss_db):
    spec = jaxant.load_spec(SHARED / f"{name}.toml")
    degrees, level_db = np.loadtxt(SHARED / f"{name}-fem.csv", delimiter=",", skiprows=1).T
    pattern = solved_body(spec.antenna, jaxant.load_profile(SHARED / f"{name}-profile.csv", spec))
    field = np.abs(pattern(np.radians(degrees))[0]) / pattern.boresight
    assert np.abs(field - 10 ** (level_db / 20)).max() < 10 ** (-58 / 20)
    assert pattern.loss_db == pytest.approx(loss_db, abs=0.01)


@pytest.mark.slow
def test_the_layers_derivatives_are_those_of_finite_differences():
    theta, random = np.radians([0, 11, -30, 150]), np.random.default_rng(0)
    layer = jaxant.FullWave(antenna := plate(polarisation="across"), theta)
    weights, at = random.normal(size=4), np.r_[random.normal(0, 0.5, 15), 0.02, 0.03]

    def field(values):
        modulation = jaxant.Modulation(values[:8], values[8:15] * WAVELENGTH / 10)
        frequency, permittivity = 94e9 * (1 + values[15]), 2.307 + values[16]
        return layer(modulation, frequency=frequency, permittivity=permittivity)

    merit = jax.jit(
        jax.value_and_grad(lambda x: (own := field(x), weights @ abs(own))[::-1], has_aux=True)
    )
    (_, found), gradient = merit(at)
    for step in 1e-5 * np.r_[random.normal(size=(2, 17)), np.eye(17)[-2:]]:
        difference = (merit(at + step)[0][0] - merit(at - step)[0][0]) / 2
        assert float(difference) == pytest.approx(float(gradient @ step), rel=2e-3)
    at[-1] = 0
    outline = layer.profile(jaxant.Modulation(at[:8], at[8:15] * WAVELENGTH / 10))
    expected = solved_body(antenna, outline, ratio=1.02)(theta)[0]
    assert np.abs(merit(at)[0][1] - expected).max() < 1e-3
    assert found.shape == theta.shape


@pytest.mark.parametrize(
    ("antenna", "options", "message"),
    [
        (line(), {"phi": 0.0}, "phi: does not apply to a line"),
        (line(kind="uniform", q=None), {}, "no real feed"),
        (plate(200_000), {}, "needs about .* GB of memory"),
    ],
)
def test_what_is_out_of_scope_is_refused(antenna, options, message):
    with pytest.raises(jaxant.InputError, match=message):
        jaxant.FullWave(antenna, np.zeros(1), **options)


def test_a_round_feed_has_no_choice_of_polarisation():
    with pytest.raises(jaxant.InputError, match="polarised along x"):
        small_lens(feed=jaxant.Feed(kind="cosine", q=2, polarisation="across"))
