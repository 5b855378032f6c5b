"""A user's optax optimiser, as a step rule of the search."""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax

from jaxant.errors import InputError
from jaxant.numerics.arrays import Array
from jaxant.radiation.scaled_optimiser import NOT_AN_OPTIMISER
from jaxant.validation import require


def check_optimiser(optimizer: Any) -> None:
    has_both = all(callable(getattr(optimizer, name, None)) for name in ("init", "update"))
    is_built = has_both and not isinstance(optimizer, type)
    require(is_built, "optimizer", NOT_AN_OPTIMISER)


class GivenOptimiser(NamedTuple):
    """The user's optimiser as a step rule. Its state is plain arrays, which can leave a device."""

    optimizer: Any
    steps: int  # of a round, over which its updates are annealed
    searches_line: bool = False

    def init(self, variables: Array) -> list[Array]:
        return _plain(self._first_state(variables))

    def update(
        self, gradient: Array, state: list[Array], variables: Array, *, step: Any, **more: Any
    ) -> tuple[Array, list[Array]]:
        first = self._first_state(variables)
        if self.searches_line:
            # The objective has changed, so the values and the curvature that it kept are wrong.
            state = [jnp.where(step == 0, *pair) for pair in zip(_plain(first), state, strict=True)]
        leaves, structure = jax.tree.flatten(first)
        own = jax.tree.unflatten(structure, map(_as_leaf, state, leaves))
        update = self.optimizer.update
        if isinstance(self.optimizer, optax.GradientTransformation):
            update = optax.with_extra_args_support(self.optimizer).update
        with jax.numpy_dtype_promotion("standard"):
            updates, own = update(gradient, own, variables, grad=gradient, **more)
            if not self.searches_line:
                # A fixed learning rate would circle the minimum.
                updates = updates * (1 - step / self.steps) ** 2
        pairs = zip(_plain(own), state, strict=True)
        return updates.astype(gradient.dtype), [new.astype(old.dtype) for new, old in pairs]

    def _first_state(self, variables: Array) -> Any:
        with jax.numpy_dtype_promotion("standard"):
            return self.optimizer.init(variables)


def adapted(optimizer: Any, size: int, steps: int, steps_with_search: int) -> GivenOptimiser:
    """Trace one step on a vector of this `size`, and refuse an optimiser that cannot take it."""
    given, searches = GivenOptimiser(optimizer, steps), []

    def objective(variables: Array) -> Array:
        searches.append(True)
        return (variables**2).sum()

    def one_step(variables: Array) -> Array:
        def step(number: Array, carry: Any) -> Any:
            x, state = carry
            updates, state = given.update(x, state, x, step=number, value=x[0], value_fn=objective)
            return x + updates, state

        return jax.lax.fori_loop(0, 1, step, (variables, given.init(variables)))[0]

    try:
        jax.eval_shape(one_step, jnp.zeros(size))
    except Exception as error:  # It is the user's code, and may raise anything.
        cause = f"it raised {type(error).__name__}: {str(error).partition(chr(10))[0]}"
        if getattr(error, "name", None) in ("fast", "slow"):
            cause = "lookahead keeps a fast and a slow copy of them. Give its inner optimiser"
        reason = "cannot be used. It is given one flat vector of parameters, its gradient, and "
        raise InputError(f"{reason}value, grad and value_fn; but {cause}", "optimizer") from error
    return GivenOptimiser(optimizer, steps_with_search, True) if searches else given


def _is_key(leaf: Any) -> bool:
    return jax.dtypes.issubdtype(jnp.asarray(leaf).dtype, jax.dtypes.prng_key)


def _plain(state: Any) -> list[Array]:
    leaves = (
        jax.random.key_data(leaf) if _is_key(leaf) else leaf for leaf in jax.tree.leaves(state)
    )
    return [jnp.asarray(leaf, jnp.asarray(leaf).dtype) for leaf in leaves]


def _as_leaf(values: Any, like: Any) -> Array:
    return (
        jax.random.wrap_key_data(values, impl=jax.random.key_impl(like))
        if _is_key(like)
        else values
    )
