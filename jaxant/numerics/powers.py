"""Power moments and polynomial evaluation, which are each other's transposes.

They are JAX primitives because the transpose that JAX would derive from either is several times
slower, to run and to compile, than the other one. Both work in every mode of differentiation.
"""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from jaxant.numerics.arrays import Array, namespace

_MOMENTS, _HORNER = Primitive("power_moments"), Primitive("polynomial_values")


def power_moments(values: Array, t: Array, terms: int) -> Array:
    """Σ values·tᵖ over each group: [rows, points, groups] to [rows, terms, groups]."""
    if namespace(values, t) is jnp:
        return _MOMENTS.bind(values, t[None], size=terms)
    moments = np.empty((len(values), terms, values.shape[-1]))
    for power in range(terms):
        np.sum(values, axis=1, out=moments[:, power])
        values = values * t
    return moments


def polynomial_values(coefficients: Array, t: Array) -> Array:
    """Σ coefficients·tᵖ at each point: [rows, terms, groups] to [rows, points, groups]."""
    if namespace(coefficients, t) is jnp:
        return _HORNER.bind(coefficients, t[None], size=len(t))
    return _horner(coefficients, t[None], size=len(t))


def _moments(values: Array, t: Array, *, size: int) -> Array:
    products = [values]
    for _ in range(size - 1):
        products.append(products[-1] * t)
    # One reduction with many results reads, and so computes, each value only once.
    sums = jax.lax.reduce(
        products,
        [np.zeros((), values.dtype)] * size,
        lambda left, right: [a + b for a, b in zip(left, right, strict=True)],
        [values.ndim - 2],
    )
    return jnp.stack(sums, axis=-2)


def _horner(coefficients: Array, t: Array, *, size: int) -> Array:
    total = coefficients[..., -1:, :]
    for power in reversed(range(coefficients.shape[-2] - 1)):
        total = total * t + coefficients[..., power : power + 1, :]
    return namespace(total).broadcast_to(total, (*total.shape[:-2], size, total.shape[-1]))


def _exponents(like: Array) -> Array:
    shape = (1,) * (like.ndim - 2) + (-1, 1)
    return np.arange(like.shape[-2], dtype=like.dtype).reshape(shape)


def _moments_along_t(step: Array, values: Array, t: Array, *, size: int) -> Array:
    lower = jnp.roll(_MOMENTS.bind(values * step, t, size=size), 1, axis=-2)
    return lower * _exponents(lower)


def _horner_along_t(step: Array, coefficients: Array, t: Array, *, size: int) -> Array:
    derived = jnp.roll(coefficients * _exponents(coefficients), -1, axis=-2)
    return _HORNER.bind(derived, t, size=size) * step


def _transposed(partner: Primitive, cotangent: Array, linear: Any, t: Array, *, size: int) -> Any:
    if type(cotangent) is jax.interpreters.ad.Zero:
        return None, None
    return partner.bind(cotangent, t, size=linear.aval.shape[-2]), None


def _batched(primitive: Primitive, arguments: Any, axes: Any, *, size: int) -> tuple[Array, int]:
    linear, t = (
        argument[None] if axis is None else jnp.moveaxis(argument, axis, 0)
        for argument, axis in zip(arguments, axes, strict=True)
    )
    linear = jnp.broadcast_to(linear, (max(len(linear), len(t)), *linear.shape[1:]))
    return primitive.bind(linear, t, size=size), 0


def _define(primitive: Primitive, partner: Primitive, function: Any, along_t: Any) -> None:
    primitive.def_impl(jax.jit(function, static_argnames="size"))
    primitive.def_abstract_eval(
        lambda linear, t, *, size: linear.update(shape=(*linear.shape[:-2], size, linear.shape[-1]))
    )
    mlir.register_lowering(primitive, mlir.lower_fun(function, multiple_results=False))
    ad.defjvp(primitive, lambda step, _, t, *, size: primitive.bind(step, t, size=size), along_t)
    ad.primitive_transposes[primitive] = functools.partial(_transposed, partner)
    batching.primitive_batchers[primitive] = functools.partial(_batched, primitive)


_define(_MOMENTS, _HORNER, _moments, _moments_along_t)
_define(_HORNER, _MOMENTS, _horner, _horner_along_t)
