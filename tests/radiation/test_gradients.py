import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.special import jn_zeros

import jaxant
from tests.cases import HORN, grating, lens, random_modulation
from tests.reference import direct_field, modulated_rings

ANTENNAS = {
    "round": lens(diameter=0.15),
    "stepped": lens(diameter=0.1, levels=4, feed=HORN),
    "line": lens(shape="line", diameter=0.15, feed=HORN),
    "grating": grating(9),
}


@pytest.mark.parametrize("name", ANTENNAS)
def test_gradients_match_finite_differences_of_the_direct_sum(name):
    antenna = ANTENNAS[name]
    first_null = jn_zeros(1, 1)[0] / np.pi if antenna.shape == "round" else 1.0
    null = np.arcsin(first_null * antenna.wavelength / (2 * antenna.radius))
    theta = np.array([0, null, -null, 0.3, -0.07])
    layer, weights = jaxant.FarField(antenna, theta), np.array([1, 2j, -3, 1 + 1j, 2])

    def merit(field, xp):
        return (field * weights).real.sum() + (xp.abs(field[1:]) ** 2).sum()

    def direct(flat):
        rings = modulated_rings(antenna, *np.split(flat, [len(flat) // 2 + 1]))
        return merit(direct_field(antenna, rings, theta), np)

    gradient = jax.jit(jax.grad(lambda modulation: merit(layer(modulation), jnp)))
    for size in (0.0, 1.0):
        modulation = random_modulation(antenna, size=size)
        found = gradient(modulation)
        flat, count = np.r_[modulation.offsets, modulation.shifts], len(modulation.offsets)
        steps = np.diag(np.where(np.arange(len(flat)) < count, 1e-5, 1e-8))
        expected = np.array([(direct(flat + h) - direct(flat - h)) / (2 * h.sum()) for h in steps])
        scale = np.abs(expected[:count]).max()
        np.testing.assert_allclose(found.offsets, expected[:count], atol=1e-6 * scale)
        per_metre = scale / antenna.wavelength
        np.testing.assert_allclose(found.shifts, expected[count:], atol=1e-5 * per_metre)
