import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import jaxant
from tests.cases import grating

POSITIONS = np.pi * np.array([0.143, 0.246, 0.347, 0.448, 0.548, 0.648])
STRENGTHS = np.array([-0.11, 0.07, -0.05, 0.04, -0.03, 0.02])


def on_all_cells(correction, cells):
    return np.r_[-np.asarray(correction)[cells % 2 :][::-1], correction]


def lobe_intensities(offsets):
    """The peaks at β > 0 and β < 0, from the axis out, against the unmodulated peak."""
    spec = jaxant.Spec(antenna=grating(10))
    metrics = jaxant.analyse(spec, jaxant.Modulation(offsets)).metrics
    theta, levels = np.array(metrics.sidelobes).T
    intensity = 10 ** ((levels - metrics.loss_db) / 10)
    return intensity[theta > 0][:6], intensity[theta < 0][::-1][:6]


def test_table_2():
    found = jaxant.pulse_correction(10, POSITIONS, STRENGTHS)
    np.testing.assert_allclose(found, [-0.014, -0.183, -0.397, -0.229, 0.422], atol=0.0015)


def test_table_3_and_the_rise_on_the_side_that_the_patent_leaves_out():
    offsets = on_all_cells(jaxant.pulse_correction(10, POSITIONS, STRENGTHS), 10)
    (after, mirror), (before, _) = lobe_intensities(offsets), lobe_intensities(np.zeros(10))
    np.testing.assert_allclose(before, [0.047, 0.017, 0.008, 0.005, 0.003, 0.002], atol=0.001)
    np.testing.assert_allclose(after, [0.001, 0.003, 0.011, 0.006, 0.005, 0.005], atol=0.001)
    assert mirror[0] == pytest.approx(0.122, abs=0.0005)
    assert 10 * np.log10(mirror[0] / before[0]) == pytest.approx(4.1, abs=0.05)


@settings(max_examples=25)
@given(cells=st.sampled_from([1, 2, 7, 12]), beta=st.floats(0.01, 3.1), alpha=st.floats(-1, 1))
def test_equation_6_for_even_and_odd_gratings(cells, beta, alpha):
    n = np.arange(-cells + 1, cells, 2)[cells // 2 :]
    expected = cells / np.pi * alpha * beta / np.sin(beta) * np.sin(n * beta)
    np.testing.assert_allclose(
        jaxant.pulse_correction(cells, [beta], [alpha]), expected, atol=1e-10
    )


@pytest.mark.parametrize("cells", [7, 12])
@pytest.mark.parametrize("beta", [0.0, np.pi])
def test_equation_6_and_its_slope_are_smooth_where_sin_beta_is_zero(cells, beta):
    def plain(beta):
        n = np.arange(-cells + 1, cells, 2)[cells // 2 :]
        return cells / np.pi * beta / np.sin(beta) * np.sin(n * beta)

    value, slope = jax.jvp(lambda b: jaxant.pulse_correction(cells, b, 1.0), (beta,), (1.0,))
    h = 1e-4
    np.testing.assert_allclose(value, (plain(beta + h) + plain(beta - h)) / 2, atol=1e-4)
    np.testing.assert_allclose(slope, (plain(beta + h) - plain(beta - h)) / (2 * h), atol=1e-3)


def bump(beta, xp=np):
    return xp.exp(-(((beta - 0.8) / 0.25) ** 2))


@pytest.mark.parametrize("cells", [9, 10])
def test_equation_3_is_the_integral_and_is_differentiable(cells):
    def correction(size):
        return jaxant.target_correction(
            cells, lambda b: jnp.sinc(cells * b / np.pi) - size * bump(b, jnp)
        )

    expected = [
        cells / np.pi * quad(lambda b, n=n: b / np.sin(b) * bump(b) * np.sin(n * b), 0, np.pi)[0]
        for n in range(1 - cells % 2, cells, 2)
    ]
    np.testing.assert_allclose(correction(0.01), 0.01 * np.array(expected), atol=1e-10)
    np.testing.assert_allclose(jax.jacrev(correction)(0.01), expected, atol=1e-8)


@pytest.mark.parametrize("cells", [9, 10])
def test_the_optax_solution_converges_to_equation_3_at_second_order(cells):
    antenna, beta = grating(cells, pitch=0.004), (np.arange(128) + 0.5) * np.pi / 128
    layer = jaxant.FarField(antenna, np.arcsin(beta * antenna.wavelength / (np.pi * 0.004)))
    optimizer = optax.sgd(cells**2 / 8)

    def target(beta, size, xp=np):
        return xp.sinc(cells * beta / np.pi) - size * bump(beta, xp)

    @jax.jit
    def descend(wanted):
        def misfit(half):
            offsets = jnp.concatenate([-half[::-1], jnp.zeros(cells % 2), half])
            field = layer(jaxant.Modulation(offsets)).real
            # Equation 3 is the least-squares fit of the array factor, E·β/sin β.
            return jnp.mean(((field - wanted) * (beta / np.sin(beta))) ** 2)

        def step(_, carry):
            updates, state = optimizer.update(jax.grad(misfit)(carry[0]), carry[1])
            return optax.apply_updates(carry[0], updates), state

        start = jnp.zeros(cells // 2)
        return jax.lax.fori_loop(0, 60, step, (start, optimizer.init(start)))[0]

    errors = []
    for size in (0.004, 0.002, 0.001):
        closed = jaxant.target_correction(cells, lambda b, size=size: target(b, size, jnp))
        errors.append(np.abs(descend(target(beta, size)) - closed[cells % 2 :]).max())
    # Equation 3 keeps the first order in Δβ, so what it leaves out goes as the square.
    orders = np.log2(errors[:-1]) - np.log2(errors[1:])
    np.testing.assert_allclose(orders, 2, atol=0.1)
    assert errors[-1] < 2 * size * np.abs(closed).max()


@pytest.mark.parametrize(
    ("arguments", "field"),
    [((0, [1.0], [1.0]), "cells"), ((2.5, [1.0], [1.0]), "cells"), ((4, [1, 2], [1]), "strengths")],
)
def test_bad_pulses_are_refused_by_name(arguments, field):
    with pytest.raises(jaxant.InputError) as caught:
        jaxant.pulse_correction(*arguments)
    assert caught.value.field == field
