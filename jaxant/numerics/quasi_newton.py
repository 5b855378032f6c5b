"""BFGS as an optax optimiser that takes exactly one gradient for each step.

optax's own L-BFGS searches along a line in an inner loop, so under vmap every start waits for the
slowest. Here a rejected point is just another step, and it still teaches the curvature.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax

from jaxant.numerics.arrays import Array

DENSE_UP_TO = 200
_HISTORY = 12
_LONGEST_STEP = 0.6


class _Dense(NamedTuple):
    """The inverse Hessian itself."""

    inverse: Array

    def learn(self, step: Array, change: Array, weight: Array, _: Array) -> "_Dense":
        pulled = self.apply(change, _)
        lead = weight * ((1 + weight * (change * pulled).sum()) / 2 * step - pulled)
        return _Dense(self.inverse + lead[:, None] * step[None] + step[:, None] * lead[None])

    def apply(self, gradient: Array, _: Array) -> Array:
        return jnp.matmul(self.inverse, gradient, precision="highest")


class _Limited(NamedTuple):
    """The last few steps and changes of gradient, in a ring."""

    steps: Array
    changes: Array
    weights: Array
    newest: Array
    scale: Array

    def learn(self, step: Array, change: Array, weight: Array, metric: Array) -> "_Limited":
        slot = (self.newest + 1) % _HISTORY
        scale = 1 / jnp.maximum(weight * (change * change / metric).sum(), 1e-30)
        return _Limited(
            self.steps.at[slot].set(step),
            self.changes.at[slot].set(change),
            self.weights.at[slot].set(weight),
            jnp.where(weight > 0, slot, self.newest),
            jnp.where(weight > 0, scale, self.scale),
        )

    def apply(self, gradient: Array, metric: Array) -> Array:
        def remove(vector: Array, slot: Array) -> tuple[Array, Array]:
            share = self.weights[slot] * (self.steps[slot] * vector).sum()
            return vector - share * self.changes[slot], share

        def restore(vector: Array, item: tuple[Array, Array]) -> tuple[Array, None]:
            slot, share = item
            share = share - self.weights[slot] * (self.changes[slot] * vector).sum()
            return vector + share * self.steps[slot], None

        slots = (self.newest - jnp.arange(_HISTORY, dtype=jnp.int32)) % _HISTORY
        vector, shares = jax.lax.scan(remove, gradient, slots)
        return jax.lax.scan(restore, vector * self.scale / metric, (slots, shares), reverse=True)[0]


class _State(NamedTuple):
    base: Array  # the last accepted point, as are the next two
    value: Array
    gradient: Array
    length: Array
    curvature: _Dense | _Limited


def quasi_newton(metric: Array) -> optax.GradientTransformationExtraArgs:
    """For a flat vector of order-one parameters; `metric` estimates the Hessian's diagonal.

    `update` needs `value`, and `restart=True` on the first step after the objective has changed.
    """

    def init(params: Array) -> _State:
        zero, history = (
            jnp.zeros((), params.dtype),
            jnp.zeros((_HISTORY, len(params)), params.dtype),
        )
        curvature: _Dense | _Limited = _Dense(jnp.diag(0.3 / metric))
        if len(params) > DENSE_UP_TO:
            curvature = _Limited(history, history, history[:, 0], jnp.int32(0), zero + 0.3)
        return _State(params, zero, jnp.zeros_like(params), zero + 1, curvature)

    def update(
        gradient: Array, state: _State, params: Array, *, value: Array, restart: Array, **_: Any
    ) -> tuple[Array, _State]:
        finite = jnp.isfinite(value + gradient.sum())
        gradient = jnp.where(finite, gradient, state.gradient)
        step, change = params - state.base, gradient - state.gradient
        slope, bend = (state.gradient * step).sum(), (step * change).sum()
        # Where rounding hides the fall in value, the gradients still show it.
        noise = 8 * jnp.finfo(params.dtype).eps
        fall = value - state.value
        fall = jnp.where(jnp.abs(fall) < noise, slope + bend / 2, fall)
        accept = restart | (finite & (fall <= 1e-4 * slope))

        curved = ~restart & (bend > 1e-3 * jnp.abs(slope)) & (bend > noise**2)
        weight = jnp.where(curved, 1 / jnp.where(curved, bend, 1.0), 0.0)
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
