"""`FarField` under JAX's transformations, and away from the design's conditions."""

import pickle

import jax
import jax.extend
import jax.numpy as jnp
import numpy as np
import pytest

import jaxant
from tests.cases import HORN, grating, lens, random_modulation
from tests.reference import direct_field, modulated_rings

ANTENNA = lens(diameter=0.12, focal_length=0.1, feed=HORN)
THETA = np.radians([[0, 1.5, 4], [9, 30, 80]])
MODULATION = random_modulation(ANTENNA)
DIRECTION = random_modulation(ANTENNA, seed=5)


@pytest.fixture(scope="module")
def layer():
    return jaxant.FarField(ANTENNA, THETA)


def direct(along=0.0, antenna=ANTENNA, **conditions):
    start, direction = random_modulation(antenna), random_modulation(antenna, seed=5)
    moved = jax.tree.map(lambda a, b: a + along * b, start, direction)
    rings = modulated_rings(antenna, moved.offsets, moved.shifts)
    return direct_field(antenna, rings, THETA.ravel(), **conditions).reshape(THETA.shape)


def assert_close(found, expected, share):
    assert np.abs(np.asarray(found) - expected).max() < share * np.abs(expected).max()


def test_a_pickled_layer_has_the_same_structure(layer):
    assert jax.tree.structure(pickle.loads(pickle.dumps(layer))) == jax.tree.structure(layer)


def test_the_layer_is_a_pytree_that_jit_and_vmap_accept(layer):
    batch = jax.tree.map(lambda a, b: np.stack([a, a + 0.1 * b]), MODULATION, DIRECTION)
    fields = jax.jit(jax.vmap(lambda layer, m: layer(m), (None, 0)))(layer, batch)
    assert_close(fields, np.stack([direct(), direct(0.1)]), 1e-8)


def test_forward_mode_and_second_derivatives(layer):
    def field(along):
        return layer(jax.tree.map(lambda a, b: a + along * b, MODULATION, DIRECTION))

    def slope(along):
        return jax.jvp(field, (along,), (1.0,))[1]

    h = 1e-4
    first, second = jax.jit(lambda: jax.jvp(slope, (0.0,), (1.0,)))()
    assert_close(first, (direct(h) - direct(-h)) / (2 * h), 1e-6)
    assert_close(second, (direct(h) - 2 * direct() + direct(-h)) / h**2, 1e-5)


@pytest.mark.slow
def test_the_hessian_by_reverse_mode_twice(layer):
    def real_part(along):
        return layer(jax.tree.map(lambda a, b: a + along * b, MODULATION, DIRECTION)).real.sum()

    expected = (direct(1e-4) - 2 * direct() + direct(-1e-4)).real.sum() / 1e-8
    assert jax.jit(jax.grad(jax.grad(real_part)))(0.0) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("shape", ["round", pytest.param("line", marks=pytest.mark.slow)])
def test_frequency_and_focal_length_and_their_derivatives(shape):
    antenna = lens(shape=shape, diameter=0.12, focal_length=0.1, feed=HORN)
    layer, modulation = jaxant.FarField(antenna, THETA), random_modulation(antenna)

    def field(point):
        return layer(modulation, frequency=point[0] * 94e9, focal_length=point[1] * 0.1)

    def expected(ratio, distance):
        return direct(antenna=antenna, ratio=ratio, focus=distance * 0.1)

    both, h = jax.jit(lambda point: (field(point), jax.jacfwd(field)(point))), 1e-6
    for ratio, distance in ((1.0, 1.0), (1.09, 0.91), (0.91, 1.09)):
        value, jacobian = both(np.array([ratio, distance]))
        assert_close(value, expected(ratio, distance), 1e-8)
        by_frequency = expected(ratio + h, distance) - expected(ratio - h, distance)
        by_distance = expected(ratio, distance + h) - expected(ratio, distance - h)
        assert_close(jacobian, np.stack([by_frequency, by_distance], axis=-1) / (2 * h), 1e-6)
    assert np.isnan(both(np.array([1.2, 1.0]))[0]).all()
    with pytest.raises(jaxant.InputError, match="detuning"):
        layer(modulation, frequency=120e9)


def test_a_complex_illumination_and_its_gradient(layer):
    def illumination(r, twist, xp):
        return (1 - 5 * r) * xp.exp(1j * (twist * (r / 0.06) ** 2).astype(complex))

    def real_part(twist):
        field = layer(
            MODULATION,
            illumination=lambda r: illumination(r.astype(complex), twist.astype(complex), jnp),
        )
        return field.real.sum(), field

    def expected(twist):
        return direct(extra=lambda r: illumination(r, twist, np))

    slope, field = jax.jit(jax.grad(real_part, has_aux=True))(jnp.float64(2.0))
    assert_close(field, expected(2.0), 1e-8)
    assert slope == pytest.approx(
        (expected(2.00001) - expected(1.99999)).real.sum() / 2e-5, rel=1e-6
    )


@pytest.mark.parametrize("cells", [1, 6, 301])
def test_a_grating_with_fixed_edges_and_its_gradient(cells):
    antenna, theta = grating(cells, pitch=0.007), np.linspace(-1.5, 1.5, 301)
    offsets, direction = np.random.default_rng(0).uniform(-1, 1, (2, cells))

    def expected(offsets):
        return direct_field(antenna, modulated_rings(antenna, offsets, np.zeros(cells - 1)), theta)

    layer = jaxant.FarField(antenna, theta)
    assert_close(layer(jaxant.Modulation(offsets, np.zeros(cells - 1))), expected(offsets), 1e-8)
    gradient = jax.grad(lambda offsets: layer(jaxant.Modulation(offsets)).imag.sum())(offsets)
    change = expected(offsets + 1e-5 * direction) - expected(offsets - 1e-5 * direction)
    assert gradient @ direction == pytest.approx(change.imag.sum() / 2e-5, rel=1e-6)


def largest_array(jaxpr):
    sizes = [out.aval.size for step in jaxpr.eqns for out in step.outvars]
    return max(
        sizes + [largest_array(inner) for inner in jax.extend.core.subjaxprs(jaxpr)], default=0
    )


def test_no_array_grows_with_nodes_times_angles():
    def largest(rings, angles):
        layer = jaxant.FarField(lens(levels=rings // 16), np.linspace(0, 0.1, angles))
        gradient = jax.grad(lambda modulation, layer: jnp.abs(layer(modulation)).sum())
        return largest_array(jax.make_jaxpr(gradient)(layer.init(), layer).jaxpr)

    assert largest(4096, 20_000) <= 1.01 * max(largest(4096, 10), largest(64, 20_000))
    assert largest(4096, 20_000) < 4096 * 20_000 / 100
