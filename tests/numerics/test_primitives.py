import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jax.test_util import check_grads

from jaxant.numerics.elementary import log1p, phasor
from jaxant.numerics.panels import gauss_rule, lobatto_rule, merge
from jaxant.numerics.powers import polynomial_values, power_moments

random = np.random.default_rng(1)
T = jnp.asarray(random.uniform(-1, 1, (4, 3)))
VALUES = jnp.asarray(random.normal(size=(2, 4, 3)))
POWERS = np.asarray(T)[..., None] ** np.arange(4)


@pytest.mark.parametrize(
    ("function", "subscripts"),
    [(lambda v, t: power_moments(v, t, 4), "rng,ngp->rpg"), (polynomial_values, "rpg,ngp->rng")],
)
def test_powers_match_a_plain_sum_in_every_mode(function, subscripts):
    expected = np.einsum(subscripts, VALUES, POWERS)
    np.testing.assert_allclose(function(VALUES, T), expected, atol=1e-14)
    np.testing.assert_allclose(function(np.asarray(VALUES), np.asarray(T)), expected, atol=1e-14)
    check_grads(jax.jit(function), (VALUES, T), order=2)
    batched = jax.vmap(function, (None, 2))(VALUES, jnp.stack([-T, T], axis=2))
    np.testing.assert_allclose(batched[1], expected, atol=1e-14)


def test_polynomial_waves_and_logarithm_keep_full_precision():
    turns = np.r_[np.linspace(-3, 3, 1001), 1e6 + 0.125]
    expected = np.exp(2j * np.pi * (turns % 1))
    real, imaginary = np.asarray(jax.jit(phasor)(turns))
    assert np.abs(real + 1j * imaginary - expected).max() < 3e-15
    x = np.r_[0, np.geomspace(1e-12, 1e3, 2000)]
    np.testing.assert_allclose(jax.jit(log1p)(x), np.log1p(x), rtol=0, atol=2e-15)
    check_grads(jax.jit(lambda t: phasor(t, log1p(t * t))), (T,), order=2, eps=1e-6)


@pytest.mark.parametrize("rule", [gauss_rule, lobatto_rule])
@pytest.mark.parametrize("order", [3, 8, 20])
def test_quadrature_is_exact_to_its_degree(rule, order):
    nodes, weights = rule(order)
    assert weights @ nodes ** (2 * order - 1) == pytest.approx(1 / (2 * order), rel=1e-12)


@given(st.lists(st.floats(0, 7), max_size=12))
def test_panels_tile_the_grid_and_each_lies_in_its_own_piece(edges):
    edges = np.sort(edges)
    interval, fraction = np.divmod(edges, 1)
    panels = merge(interval.astype(np.int32), fraction, np.zeros(7), np.ones(7))
    widths = np.bincount(panels.piece, panels.high - panels.low, len(edges) + 1)
    np.testing.assert_allclose(widths, np.diff(np.r_[0, edges, 7]), atol=1e-12)
    assert (panels.high >= panels.low).all()
