"""Iterative refinement, which restores the digits that a block near its own resonance loses."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array
from jaxant.numerics.loops import only_if

_MOST_REFINEMENTS, _USELESS = 5, 1e-6


def refined_solution(
    times: Callable[[Any], Array],
    solve: Callable[[Any], Array],
    loads: Any,
    accuracy: float,
    is_checked: Any = np.True_,
) -> tuple[Any, Any]:
    """The solution for `loads` [..., columns], or NaN; and its error before refinement."""

    def error_of(solution: Array) -> Array:
        # One sum of the columns shows the error of all.
        weights = np.exp(1j * np.arange(count := loads.shape[-1]) ** 2)
        weights = (weights / (jnp.abs(loads.real).reshape(-1, count).max(axis=0) + 1e-100))[:, None]
        reached = times(probe := solution @ weights)
        error = jnp.abs((probe * (loads @ weights - reached)).sum())
        return error / (jnp.abs(probe * reached).sum() + 1e-300)

    def refined(state: tuple[Any, ...]) -> tuple[Any, ...]:
        count, _, worst, solution = state
        solution += solve(jax.lax.cond(count, lambda: loads - times(solution), lambda: loads))
        error = only_if(is_checked, error_of, solution)
        return count + 1, error, jnp.maximum(worst, error), solution

    _, error, worst, solution = jax.lax.while_loop(
        lambda state: (state[0] < _MOST_REFINEMENTS) & (state[1] > accuracy),
        refined,
        (0, np.inf, 0.0, jnp.zeros_like(loads)),
    )
    return jnp.where(error < _USELESS, solution, np.nan), worst
