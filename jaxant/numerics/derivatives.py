"""How JAX's own derivatives are to be evaluated. Nothing here knows what it differentiates."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from jaxant.errors import InputError
from jaxant.numerics.arrays import Array, Tree
from jaxant.numerics.precision import double_precision


def linear_solve(
    multiply: Callable[[Array], Array],
    loads: Array,
    solve: Callable[[Any, Array], Array],
    factors: Any,
    solve_transposed: Callable[[Any, Array], Array] | None = None,
) -> jax.Array:
    """The x for which multiply(x) = loads, with the implicit derivative dx = A⁻¹·(db − dA·x).

    `solve` takes the `factors` and loads with a last axis of columns. Without `solve_transposed`,
    the matrix is symmetric. Under `vmap`, all loads that share the factors are solved as one.
    """

    def bound(solve: Callable[[Any, Array], Array]) -> Callable[[Any, Array], Array]:
        return lambda _, loads: _batched_as_columns(solve)(factors, loads)

    transposed = solve_transposed and bound(solve_transposed)
    return jax.lax.custom_linear_solve(multiply, loads, bound(solve), transposed, not transposed)


def held(tree: Tree) -> Tree:
    """`stop_gradient`, for the inputs of factors. First derivatives do not depend on the factors'
    own, but second ones would, so those are refused."""
    return jax.lax.stop_gradient(_once(tree))


def interval_colours(spans: Array) -> jax.Array:
    """The fewest colours, from 0, such that no intervals [count, 2] of one colour overlap."""

    def coloured(ends: jax.Array, span: Array) -> tuple[jax.Array, jax.Array]:
        colour = jnp.argmax(ends < span[0])
        return ends.at[colour].max(span[1]), colour

    order = jnp.argsort(spans[:, 0])
    return jax.lax.scan(coloured, jnp.full(len(spans), -jnp.inf), spans[order])[1][order.argsort()]


def rowwise(function: Callable[..., Any], place: int = 0) -> Callable[..., Any]:
    """A function whose argument at this `place` is [rows, few], and whose outputs have a row for
    each. The rows' small Jacobians are found once, and serve any number of directions.

    It is not differentiated in its other arguments.
    """
    wrapped = jax.custom_jvp(function)

    @wrapped.defjvp
    @double_precision()
    def _jvp(primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> tuple[Any, Any]:
        def of_rows(rows: Array) -> Any:
            return function(*primals[:place], rows, *primals[place + 1 :])

        values, jacobian = row_jacobians(of_rows, primals[place])
        along = functools.partial(jnp.einsum, "ri,ir...->r...", tangents[place])
        return values, jax.tree.map(along, jacobian)

    return wrapped


def row_jacobians(function: Callable[[Array], Any], rows: Array) -> tuple[Any, Any]:
    """The values, and their derivatives [few, ...] in each entry of the `rows`' last axis."""

    def along(unit: Array) -> tuple[Any, Any]:
        return jax.jvp(function, (rows,), (jnp.broadcast_to(unit, rows.shape),))

    return jax.vmap(along, out_axes=(None, 0))(jnp.eye(rows.shape[-1]))


class Kernel(NamedTuple):
    """A matrix [..., points, others] whose every row depends on one point, to first order.

    `moves` [axes, points] are zero, and carry the points' derivatives. So a product's derivative
    is a few more products, and no matrix is formed for each direction.
    """

    values: Array
    jacobian: Array
    moves: Array

    @classmethod
    def at(cls, function: Callable[[Array], Array], points: Array) -> "Kernel":
        """`points` are [points, axes]."""
        fixed = jax.lax.stop_gradient(points)
        return cls(*row_jacobians(function, fixed), (points - fixed).T)

    def times(self, right: Array) -> Array:
        pairs = zip(self.jacobian, self.moves, strict=True)
        return self.values @ right + sum(move[:, None] * (slope @ right) for slope, move in pairs)

    def transposed_times(self, right: Array) -> Array:
        pairs = zip(self.jacobian, self.moves, strict=True)
        changes = (slope.mT @ (move[:, None] * right) for slope, move in pairs)
        return self.values.mT @ right + sum(changes)


@functools.cache
def _batched_as_columns(solve: Callable[[Any, Array], Array]) -> Callable[[Any, Array], Array]:
    # Within `jit` its constants stay its own, and it is traced once for each shape.
    batched = jax.custom_batching.custom_vmap(solve := jax.jit(solve))

    @batched.def_vmap
    @double_precision()
    def _rule(size: int, is_batched: list[Any], factors: Any, loads: Array) -> tuple[Array, bool]:
        if any(jax.tree.leaves(is_batched[0])):
            axes = jax.tree.map(lambda each: 0 if each else None, tuple(is_batched))
            return jax.vmap(solve, axes)(factors, loads), True
        columns = jnp.moveaxis(loads, 0, -1)
        solution = batched(factors, columns.reshape(*columns.shape[:-2], -1))
        return jnp.moveaxis(solution.reshape(columns.shape), -1, 0), True

    return batched


@jax.custom_jvp
def _once(tree: Tree) -> Tree:
    return tree


@jax.custom_jvp
def _never(tree: Tree) -> Tree:
    return tree


@_never.defjvp
def _refuse(*_: Any) -> Any:
    raise InputError("has first derivatives only", "the full-wave model")


_once.defjvp(lambda primals, tangents: (_never(*primals), *tangents))
