"""Fixed parts, metal and a waveguide's port, against series, NGSolve and finite differences."""

import dataclasses

import jax
import numpy as np
import pytest
from scipy.special import h2vp, jvp

import jaxant
from tests.cases import WAVELENGTH
from tests.radiation.test_planar import THETA, K, circle, lit_cylinder, perfect_screen

GUIDE = np.array([(0, -4), (1.7, -4), (1.7, 0), (1.2, 0), (1.2, -3), (0, -3)]) / 1e3
CAP = np.array([(0, 0), (1.7, 0), (0.8, 1.5), (0, 1.5)]) / 1e3
ANTENNA = jaxant.Antenna(
    shape="round",
    kind="fixed",
    frequency=94e9,
    feed=jaxant.Feed(kind="waveguide", radius=1.2e-3, z=-3e-3),
    parts=[
        jaxant.FixedPart(name="guide", material="metal", outline=GUIDE),
        jaxant.FixedPart(
            name="cap", material=jaxant.Material(permittivity=2.5, loss_tangent=0.02), outline=CAP
        ),
    ],
)
# By NGSolve, with elements of degree 6: dBi in the E and H planes at 0°, 45° and 150°, and S11.
GAINS, S11 = [[9.23, 1.72, -11.74], [9.23, 2.31, -17.46]], -0.2616 + 0.2800j


@pytest.mark.slow
def test_a_capped_guide_agrees_with_ngsolve_and_with_finite_differences():
    layer = jaxant.FullWave(ANTENNA, np.radians([0, 45, 150]))
    moves = np.random.default_rng(0).normal(size=(2, 2)) * WAVELENGTH

    def solved(x):
        guide = GUIDE + x[0] * np.outer([0, 1, 0, 0, 0, 0], (WAVELENGTH, WAVELENGTH))
        outlines = {
            "guide": guide,
            1: CAP + x[1] * np.r_[np.zeros((2, 2)), moves * [(1, 1), (0, 1)]],
        }
        given = {"part_outlines": outlines, "part_permittivities": {"cap": 2.5 + x[2]}}
        field, s11 = layer(layer.init(), frequency=94e9 * (1 + x[3]), with_s11=True, **given)
        return jax.numpy.append(field, s11)

    @jax.jit
    def with_gradient(x, weights):
        values, pull = jax.vjp(solved, x)
        return values, pull(weights)[0]

    found = np.asarray(with_gradient(np.zeros(4), np.zeros(7, complex))[0])
    wanted = 10 ** (np.ravel(GAINS) / 20)
    assert np.abs(np.abs(found[:6]) - wanted).max() < 4e-3 * wanted.max()
    assert abs(found[6] - S11) < 3e-3
    for step in 1e-6 * np.eye(4):
        change = (
            np.subtract(*(with_gradient(x, np.zeros(7, complex))[0] for x in (step, -step))) / 2
        )
        for weights in np.eye(7, dtype=complex)[[0, 4, 6]] * (0.6 + 0.8j):
            slope = float(with_gradient(np.zeros(4), weights)[1] @ step)
            assert slope == pytest.approx((weights @ change).real, abs=2e-3 * abs(weights @ change))


@pytest.mark.slow
def test_a_steel_cylinder_follows_its_series_and_takes_its_ohmic_loss():
    steel = jaxant.FixedPart(material=jaxant.Material(name="steel"), outline=circle((0.4, 4), 1))
    feed = jaxant.Feed(kind="cosine", q=2, polarisation="across")
    sizes = {"diameter": 8 * WAVELENGTH, "focal_length": 5 * WAVELENGTH}
    antenna = dataclasses.replace(ANTENNA, shape="line", feed=feed, parts=[steel], **sizes)
    planes = jaxant.analyse(jaxant.Spec(antenna=antenna), model="full-wave").planes
    n, impedance = np.arange(-40, 41)[:, None], np.sqrt(2j * np.pi * 94e9 * 8.854e-12 / 1.4e6)
    regular, outgoing = (f(n, K, 1) - 1j * impedance * f(n, K, 0) for f in (jvp, h2vp))
    exact = lit_cylinder(lambda psi: np.cos(psi) ** 2, (0.4, 4), -regular / outgoing)
    assert np.abs(planes.pattern(THETA)[0] * perfect_screen() - exact).max() < 1e-3
    lost = 1 - np.trapezoid(np.abs(exact) ** 2, THETA) / (3 * np.pi / 8)
    assert planes.absorbed == pytest.approx(lost, rel=0.01)
    assert planes.forward + planes.backward + planes.absorbed == pytest.approx(1, abs=2e-4)


def with_guide(outline=GUIDE, **feed):
    parts = [jaxant.FixedPart(material="metal", outline=outline)]
    return dataclasses.replace(ANTENNA, feed=dataclasses.replace(ANTENNA.feed, **feed), parts=parts)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: with_guide(z=-2e-3), "lies on no metal"),
        (lambda: with_guide(z=-3.5e-3), "has metal ahead of it"),
        (lambda: with_guide(radius=1e-3), "does not reach the guide's metal wall"),
        (lambda: with_guide(GUIDE[[0, 2, 1, 3, 4, 5]]), "crosses itself"),
        (lambda: dataclasses.replace(ANTENNA, frequency=70e9), "cut-off, which is 73.21 GHz"),
        (lambda: dataclasses.replace(ANTENNA, frequency=160e9), "also carries TM11"),
        (lambda: dataclasses.replace(ANTENNA, shape="line"), "cannot feed a line"),
        (lambda: jaxant.analyse(jaxant.Spec(antenna=ANTENNA)), "needs the full-wave model"),
        (lambda: jaxant.design(jaxant.Spec(antenna=ANTENNA)), "nothing to design"),
        (
            lambda: jaxant.Spec(
                antenna=ANTENNA, goal=jaxant.Goal(return_loss_db=9, band=(72e9, 95e9))
            ),
            "goal.band: at 72 GHz",
        ),
        (
            lambda: jaxant.FullWave(
                with_guide(GUIDE * np.where((GUIDE > 1.5e-3) | (GUIDE < -3.5e-3), 200, 1)), [0]
            ),
            "triangles",
        ),
        (
            lambda: jaxant.FullWave(with_guide(kind="cosine", q=2, radius=None, z=None), [0]),
            'Parts round the feed need kind = "waveguide"',
        ),
    ],
)
def test_what_cannot_be_solved_is_refused_with_the_cause(make, message):
    with pytest.raises(jaxant.InputError, match=message):
        make()
