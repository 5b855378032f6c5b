"""A direct solver for a complex symmetric system, by the plan of an `Elimination`.

Matrices and vectors are `planar`. Every block lies in one flat array.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array
from jaxant.numerics.elimination import BATCHES, Elimination, Stage
from jaxant.numerics.frontal import Factors
from jaxant.numerics.loops import only_if
from jaxant.numerics.planar import as_complex, planar, product, transposed, transposed_product


def factorised(
    plan: Elimination, room: int, stores: Sequence[Array]
) -> tuple[list[Factors], jax.Array]:
    """Each stage's factors, and the store that holds the last block."""
    last = 2 * len(plan.kept) ** 2
    stores = [jnp.zeros(room + last), *(each.ravel() for each in stores)]
    firsts, flat, found = np.cumsum([0, *map(len, stores)]), jnp.concatenate(stores), []
    for stage, batch in zip(plan.stages, BATCHES.tolist(), strict=False):
        flat, factors = _stage_factors(stage, batch, flat, jnp.asarray(firsts))
        found.append(factors)
    return found, jax.lax.dynamic_slice_in_dim(flat, plan.last[1], last)


def substituted(plans: Sequence[tuple[Elimination, list[Factors]]], loads: Array) -> jax.Array:
    """The solution for `loads` [unknowns, 2, columns]. The plans come in order of elimination."""

    def forward(vector: jax.Array, gone: Array, kept: Array, factors: Callable) -> jax.Array:
        def changes(own: jax.Array) -> jax.Array:
            inverse, coupling = factors()
            return jnp.concatenate(
                [transposed_product(coupling, own), product(inverse, own) - own], 1
            )

        own = jnp.where(gone[..., None, None] > 0, vector[gone], 0.0)
        # The loads of a port, or of a lens that moves, reach few fronts.
        return vector.at[jnp.concatenate([kept, gone], 1)].add(only_if(own.any(), changes, own))

    def backward(vector: jax.Array, gone: Array, kept: Array, factors: Callable) -> jax.Array:
        return vector.at[gone].add(product(factors().coupling, vector[kept]))

    stages = [
        each
        for plan, own in plans
        for each in zip(plan.stages, own, BATCHES.tolist(), strict=False)
    ]
    vector = jnp.asarray(loads)
    for function, way in ((forward, 1), (backward, -1)):
        for stage, factors, batch in stages[::way]:
            vector = _over_steps(function, stage, factors, batch, way, vector)
    return vector.at[0].set(0)


def pivoted_schur(pivot: Array, side: Array, rest: Array) -> tuple[Factors, jax.Array]:
    """As `schur_complement`. Elements of very unlike size need pivoting."""
    # On a CPU, two batched calls of LAPACK can wait for each other's threads for good.
    is_cpu, given = jax.default_backend() == "cpu", as_complex(pivot)
    inverse = planar(jax.lax.map(_inverted, given) if is_cpu else jax.vmap(_inverted)(given))
    coupling = -product(inverse, side)
    return Factors(inverse, coupling), product(transposed(side), coupling) + rest


def _inverted(pivot: Array) -> jax.Array:
    """Scaled, so that a penalty on the diagonal does not decide the pivots."""
    scale = jnp.abs(pivot).max(axis=1, keepdims=True) ** -0.5
    return scale * jnp.linalg.inv(scale * pivot * scale.T) * scale.T


def _stage_factors(
    stage: Stage, batch: int, flat: jax.Array, firsts: jax.Array
) -> tuple[jax.Array, Factors]:
    (fronts, count), width = stage.gone.shape, stage.kept.shape[1]
    gone, kept = slice(count), slice(count, None)

    def eliminated(number: Array, flat: jax.Array) -> tuple[Factors, jax.Array]:
        names, blocks, sources = _batch((stage.gone, stage.blocks, stage.sources), number, batch)
        starts, widths = (firsts[blocks[..., 0]] + blocks[..., 1]).astype(np.int32), blocks[..., 2]

        def block(rows: slice, columns: slice) -> jax.Array:
            row, column = sources[..., rows, None, None], sources[:, :, None, None, columns]
            lines = starts[..., None, None, None] + widths[..., None, None, None] * (
                2 * row - 2 + np.arange(2, dtype=np.int32)[:, None]
            )
            one, other = (
                jnp.where(
                    (row[:, n] > 0) & (column[:, n] > 0),
                    jnp.take(flat, lines[:, n] + column[:, n] - 1, mode="clip"),
                    0.0,
                )
                for n in (0, 1)
            )
            return one + other

        pivot = block(gone, gone) + planar((names == 0)[..., None] * np.eye(count, dtype=complex))
        return pivoted_schur(pivot, block(gone, kept), block(kept, kept))

    def step(number: Array, state: Any) -> Any:
        flat, factors = state
        # Fused with the write to a flat array, the gathers would divide for each index.
        own, rest = only_if(number >= 0, eliminated, number, flat)
        flat = jax.lax.dynamic_update_slice_in_dim(flat, rest.ravel(), stage.starts[number], 0)
        return flat, jax.tree.map(
            lambda a, b: jax.lax.dynamic_update_slice_in_dim(a, b, number * batch, 0), factors, own
        )

    empty = Factors(*(jnp.zeros((fronts, count, 2, each)) for each in (count, width)))
    return jax.lax.fori_loop(0, stage.steps, step, (flat, empty)) if fronts else (flat, empty)


def _over_steps(
    function: Any, stage: Stage, factors: Factors, batch: int, way: int, vector: jax.Array
) -> jax.Array:
    def step(number: Array, vector: jax.Array) -> jax.Array:
        number = number if way > 0 else stage.steps - 1 - number
        gone, kept = _batch((stage.gone, stage.kept), number, batch)
        return function(vector, gone, kept, lambda: _batch(factors, number, batch))

    return jax.lax.fori_loop(0, stage.steps, step, vector) if len(stage.gone) else vector


def _batch(tables: Any, number: Array, batch: int) -> Any:
    return jax.tree.map(
        lambda each: jax.lax.dynamic_slice_in_dim(each, number * batch, batch), tables
    )
