"""BFGS as an optax optimiser that takes exactly one gradient for each step.

optax's own L-BFGS searches along a line in an inner loop, so under vmap every start waits for the
slowest. Here a rejected point is just another step, and it still teaches the curvature.
"""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax

from jaxant.numerics.arrays import Array, matmul

DENSE_UP_TO = 200
_HISTORY = 12
_LONGEST_STEP = 0.6


class _Dense(NamedTuple):
    """The inverse Hessian itself."""

    inverse: Array

    def learn(self, step: Array, change: Array, weight: Array, _: Array) -> _Dense:
        applied = self.apply(change, _)
        lead = weight * ((1 + weight * (change * applied).sum()) / 2 * step - applied)
        return _Dense(self.inverse + lead[:, None] * step[None] + step[:, None] * lead[None])

    def apply(self, gradient: Array, _: Array) -> Array:
        return matmul(self.inverse, gradient)


class _Limited(NamedTuple):
    """The last few steps and changes of gradient, in a ring, in the compact form of L-BFGS.

    On a large problem the time goes into reading them. This form reads them in place, as
    one matrix, where the usual two loops copy each one out.
    """

    pairs: jax.Array  # [2·history, parameters]: the steps, then the changes over the metric
    crossed: jax.Array  # stepᵢ·changeⱼ, where i is no newer than j
    gram: jax.Array  # changeᵢ·changeⱼ/metric
    newest: Array
    scale: Array

    def learn(self, step: Array, change: Array, weight: Array, metric: Array) -> _Limited:
        slot, learnt = (self.newest + 1) % _HISTORY, weight > 0
        step, change = jnp.where(learnt, step, 0.0), jnp.where(learnt, change, 0.0)
        pairs = self.pairs.at[slot].set(step).at[_HISTORY + slot].set(change / metric)
        with_steps, with_changes = jnp.split(matmul(pairs, change), 2)
        return _Limited(
            pairs,
            self.crossed.at[slot].set(0.0).at[:, slot].set(with_steps),
            self.gram.at[slot].set(with_changes).at[:, slot].set(with_changes),
            jnp.where(learnt, slot, self.newest),
            jnp.where(learnt, with_steps[slot] / (with_changes[slot] + 1e-30), self.scale),
        )

    def apply(self, gradient: Array, metric: Array) -> Array:
        with_steps, with_changes = jnp.split(matmul(self.pairs, gradient), 2)
        diagonal = jnp.diag(self.crossed)
        # In order of age `crossed` is triangular, so Jacobi's iteration ends with its inverse.
        inverse = start = jnp.diag(1 / jnp.where(diagonal > 0, diagonal, jnp.inf))
        beside = -matmul(start, self.crossed - jnp.diag(diagonal))
        for _ in range(_HISTORY.bit_length()):
            inverse, beside = inverse + matmul(beside, inverse), matmul(beside, beside)
        shares = matmul(inverse, with_steps)
        left = diagonal * shares + self.scale * (matmul(self.gram, shares) - with_changes)
        weights = jnp.concatenate([matmul(left, inverse), -self.scale * shares])
        return self.scale * gradient / metric + matmul(weights, self.pairs)


class _State(NamedTuple):
    base: Array  # the last accepted point, as are the next two
    value: Array
    gradient: Array
    length: Array
    curvature: _Dense | _Limited


def quasi_newton(metric: Array) -> optax.GradientTransformationExtraArgs:
    """BFGS for a flat vector of order-one parameters; `metric` estimates the Hessian's diagonal.

    `update` needs `value`, and `step`, which counts from zero whenever the objective has changed.
    """

    def init(params: Array) -> _State:
        size, zeros = len(params), functools.partial(jnp.zeros, dtype=params.dtype)
        zero, square = zeros(()), zeros((_HISTORY, _HISTORY))
        curvature: _Dense | _Limited
        if size <= DENSE_UP_TO:
            curvature = _Dense(jnp.diag(0.3 / metric))
        else:
            curvature = _Limited(
                zeros((2 * _HISTORY, size)), square, square, jnp.int32(0), zero + 0.3
            )
        return _State(params, zero, jnp.zeros_like(params), zero + 1, curvature)

    def update(
        gradient: Array, state: _State, params: Array, *, value: Array, step: Array, **_: Any
    ) -> tuple[Array, _State]:
        restart = step == 0
        finite = jnp.isfinite(value + gradient.sum())
        gradient = jnp.where(finite, gradient, state.gradient)
        step, change = params - state.base, gradient - state.gradient
        slope, curving = (state.gradient * step).sum(), (step * change).sum()
        # Where rounding hides the fall in value, the gradients still show it.
        noise = 8 * jnp.finfo(params.dtype).eps
        fall = value - state.value
        fall = jnp.where(jnp.abs(fall) < noise, slope + curving / 2, fall)
        accept = restart | (finite & (fall <= 1e-4 * slope))

        curved = ~restart & (curving > 1e-3 * jnp.abs(slope)) & (curving > noise**2)
        weight = jnp.where(curved, 1 / jnp.where(curved, curving, 1.0), 0.0)
        curvature = state.curvature.learn(step, change, weight, metric)
        base = jnp.where(accept, params, state.base)
        gradient = jnp.where(accept, gradient, state.gradient)
        direction = -curvature.apply(gradient, metric)
        direction = jnp.where((direction * gradient).sum() < 0, direction, -gradient / metric)

        longer = jnp.where(curved | restart, jnp.minimum(1.0, 3 * state.length), 3 * state.length)
        length = jnp.where(accept, longer, jnp.maximum(0.3 * state.length, 1e-8))
        length = jnp.minimum(length, _LONGEST_STEP / (jnp.abs(direction).max() + 1e-6))
        state = _State(base, jnp.where(accept, value, state.value), gradient, length, curvature)
        return base + length * direction - params, state

    return optax.GradientTransformationExtraArgs(init, update)
