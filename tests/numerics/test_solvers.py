import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy.optimize import linprog

from jaxant.numerics.dual_barrier import solve_dual
from jaxant.numerics.quasi_newton import DENSE_UP_TO, quasi_newton


@pytest.mark.parametrize("size", [6, DENSE_UP_TO + 2])
def test_quasi_newton_solves_rosenbrocks_problem(size):
    def valley(x):
        return jnp.sum(100 * (x[1::2] - x[::2] ** 2) ** 2 + (1 - x[::2]) ** 2)

    optimizer = quasi_newton(jnp.ones(size))

    def step(number, carry):
        x, state = carry
        value, gradient = jax.value_and_grad(valley)(x)
        updates, state = optimizer.update(gradient, state, x, value=value, step=number)
        return optax.apply_updates(x, updates), state

    start = jnp.tile(jnp.array([-1.2, 1.0]), size // 2)
    end, _ = jax.lax.fori_loop(0, 300, step, (start, optimizer.init(start)))
    np.testing.assert_allclose(end, 1, atol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_dual_barrier_bounds_the_linear_programme_from_above(seed):
    random = np.random.default_rng(seed)
    a, g, d = (
        random.dirichlet(np.ones(60)),
        random.normal(0.3, 1, (9, 60)),
        random.uniform(0, 0.1, 9),
    )
    exact = -linprog(-a, A_ub=g * a, b_ub=d, bounds=(-1, 1)).fun
    solution = solve_dual(a, g, d, 0.0)
    assert exact - 1e-9 <= solution.upper_bound <= exact * (1 + 1e-4)
    assert (g * a @ solution.w <= d + 1e-5).all()
