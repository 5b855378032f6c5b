"""Loops over arrays of a fixed size, of which only the first part is in use."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array


def only_if(is_wanted: Array, function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's results, or zeros. XLA fuses no operation across it."""
    traced = jax.jit(function, inline=True)
    shapes = traced.eval_shape(*arguments)
    return jax.lax.cond(
        is_wanted, traced, lambda *_: jax.tree.map(jnp.zeros_like, shapes), *arguments
    )


def map_over_first(function: Callable[[Any], Any], items: Any, count: Array, size: int) -> Any:
    """A function of batches of this `size`, over the first `count` items. The rest give zeros."""
    batches = jax.tree.map(lambda each: each.reshape(-1, size, *each.shape[1:]), items)
    is_wanted = np.arange(0, len(jax.tree.leaves(items)[0]), size) < count
    found = jax.lax.map(lambda each: only_if(each[0], function, each[1]), (is_wanted, batches))
    return jax.tree.map(lambda each: each.reshape(-1, *each.shape[2:]), found)
