"""`layer.scaled`, and the two bodies that one modulation can have."""

import dataclasses
import warnings

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxant
from tests.cases import HORN, WAVELENGTH, grating, lens, small_lens

THETA = np.radians(np.r_[0, np.linspace(1, 3, 30)])


@pytest.fixture(autouse=True)
def standard_promotion():
    """optax needs it."""
    with jax.numpy_dtype_promotion("standard"):
        yield


def descend(layer, optimizer, steps):
    def merit(modulation):
        power = abs(layer(modulation)) ** 2
        return jnp.log(power[1:].sum() / power[0])

    @jax.jit
    def step(x, state):
        value, grad = jax.value_and_grad(merit)(x)
        updates, state = optimizer.update(grad, state, x, value=value, grad=grad, value_fn=merit)
        return optax.apply_updates(x, updates), state

    zero = layer.init()
    x = start = dataclasses.replace(zero, offsets=0.1 * (-1.0) ** np.arange(len(zero.offsets)))
    state = optimizer.init(x)
    for _ in range(steps):
        x, state = step(x, state)
    return float(merit(x) - merit(start))


@pytest.mark.parametrize(
    "optimizer", [optax.adam(1e-2), pytest.param(optax.lbfgs(), marks=pytest.mark.slow)]
)
def test_a_scaled_optimiser_lowers_the_sidelobes(optimizer):
    layer = jaxant.FarField(lens(feed=HORN), THETA)
    assert descend(layer, layer.scaled(optimizer), 100) < -1


@pytest.mark.parametrize("kind", [jaxant.FarField, jaxant.FullWave])
def test_a_step_turns_the_phase_alike_in_every_parameter(kind):
    layer = kind(antenna := small_lens(16, 8), [0.0])
    zero = layer.init()
    shaped = dataclasses.replace(zero, facets=jnp.zeros((len(zero.offsets), 2)), feed_shift=0.0)
    optimizer, params = layer.scaled(optax.adam(0.01)), {"lens": shaped, "other": jnp.zeros(1)}
    gradient = jax.tree.map(lambda leaf: leaf + 1e3, params)
    step = optimizer.update(gradient, optimizer.init(params), params)[0]
    np.testing.assert_allclose([*step["lens"].offsets, *step["other"]], -0.01, rtol=1e-5)
    radii = jaxant.analyse(jaxant.Spec(antenna=antenna)).rings.edges[1:-1]
    per_metre = 2 * np.pi / WAVELENGTH
    by_edges = step["lens"].shifts * per_metre * radii / np.hypot(radii, 8 * WAVELENGTH)
    np.testing.assert_allclose(by_edges, -0.01, rtol=0.3)
    np.testing.assert_allclose(step["lens"].facets * per_metre * (2.307**0.5 - 1), -0.01, rtol=1e-5)


def test_a_grating_is_scaled_by_its_pitch_and_a_non_optimiser_is_refused():
    layer = jaxant.FarField(grating(), [0.0])
    optimizer, zero = layer.scaled(optax.adam(0.01)), layer.init()
    step = optimizer.update(jax.tree.map(lambda leaf: leaf + 1e3, zero), optimizer.init(zero))[0]
    np.testing.assert_allclose(step.shifts, -0.01 * 0.003 / 2, rtol=1e-5)
    with pytest.raises(jaxant.InputError, match="optimizer"):
        layer.scaled(optax.adam)


@pytest.mark.slow
def test_analyse_warns_that_its_body_is_not_the_layers_and_takes_that_one():
    spec = jaxant.Spec(antenna=small_lens(), solver=jaxant.Solver(model="full-wave"))
    layer = jaxant.FullWave(spec.antenna, [0.0])
    modulation = jaxant.Modulation(np.full(len(layer.init().offsets), 0.5) * [1, -1])
    gain_dbi = 20 * np.log10(abs(layer(modulation)[0, 0]))
    with pytest.warns(UserWarning, match="body=layer.body"):
        rebased = jaxant.analyse(spec, modulation).metrics.gain_dbi
    with warnings.catch_warnings(action="error", category=UserWarning):
        same, own = (
            jaxant.analyse(spec, modulation, body=each) for each in (layer.body, spec.body)
        )
    assert same.metrics.gain_dbi == pytest.approx(gain_dbi, abs=0.01)
    assert own.metrics.gain_dbi == rebased != pytest.approx(gain_dbi, abs=0.03)
