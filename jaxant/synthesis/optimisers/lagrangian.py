"""The compiled part of the optimiser: one round of the augmented Lagrangian method.

A round takes a fixed number of optax steps on

    loss + ρ/2 · Σ distance²(z + μ, allowed set)

where z is the complex field against boresight, and then updates the multipliers μ. A distance to
a disc is smooth even at a null, which |z| and decibels are not.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from jaxant.antenna.part import Parameters
from jaxant.numerics.arrays import Array, Scalar, pytree, static
from jaxant.numerics.quasi_newton import quasi_newton
from jaxant.synthesis.optimisers.given_optimiser import GivenOptimiser
from jaxant.synthesis.optimisers.merit import ScaledMerit
from jaxant.synthesis.parameters.space import ParameterSpace


@pytree
class Constraints:
    """The masks' samples, each [1, 1, samples]. Those that pad have no weight."""

    weight: Array
    floor: Array
    absolute: Array
    movable: Array  # all zero unless the aim is the lowest ceiling
    loss_cap: Scalar  # nepers


@pytree
class Problem:
    fields: Callable[[Parameters], Array]  # at boresight, the samples, and the merit's angles
    space: ParameterSpace
    stiffness: Array
    constraints: Constraints
    loss_weight: Scalar  # in the objective, as is the next
    ceiling_weight: Scalar
    merit: ScaledMerit | None
    optimizer: GivenOptimiser | None = static()
    steps: int = static()

    def unpacked(self, variables: Array) -> tuple[Parameters, Array]:
        """With the share by which the movable ceilings rise, which is a variable too."""
        return self.space.parameters(variables[:-1]), variables[-1]

    def packed(self, parameters: Parameters) -> np.ndarray:
        return np.r_[self.space.variables(parameters), 0.0]


class Multipliers(NamedTuple):
    """Each is the Lagrange multiplier over the penalty ρ."""

    field: Array  # [2, frequencies, planes, samples]
    limits: Array  # of the parameters
    cap: Array


class StartState(NamedTuple):
    """One start, as it stands between rounds."""

    variables: Array
    multipliers: Multipliers
    penalty: Array
    levels: Array  # amplitudes, [frequencies, planes, samples]
    fresh: Array

    def stiffen(self) -> None:
        """Triple the penalty of a start on the host, in place."""
        self.penalty[...] *= 3
        for multiplier in self.multipliers:
            multiplier /= 3


class Report(NamedTuple):
    objective: Array
    estimate: Array  # of the objective once the constraints hold
    violation: Array  # the worst, as a share of its limit


def _optimizer(problem: Problem) -> Any:
    return problem.optimizer or quasi_newton(problem.stiffness)


def _lagrangian(
    variables: Array, problem: Problem, start: StartState
) -> tuple[Array, tuple[Multipliers, Report]]:
    masks, held = problem.constraints, start.multipliers
    parameters, ceiling_rise = problem.unpacked(variables)
    ends = [1, 1 + start.levels.shape[-1]]
    boresight, sampled, for_merit = jnp.split(problem.fields(parameters), ends, axis=-1)
    (real0, imaginary0), (real, imaginary) = boresight, sampled
    power = real0**2 + imaginary0**2 + 1e-12
    scale = jnp.where(masks.absolute, jax.lax.rsqrt(power), 1 / power)
    real, imaginary = (
        (real * real0 + imaginary * imaginary0) * scale,
        (imaginary * real0 - real * imaginary0) * scale,
    )
    size = jnp.sqrt(real**2 + imaginary**2 + 1e-20)
    levels = start.levels * (1 + ceiling_rise * masks.movable)

    real = jnp.where(masks.floor, size, real) + held.field[0]
    imaginary = jnp.where(masks.floor, 0.0, imaginary) + held.field[1]
    radius = jnp.sqrt(real**2 + imaginary**2 + 1e-20)
    beyond = jnp.where(masks.floor, jnp.minimum(real - levels, 0), jnp.maximum(radius - levels, 0))
    counted = masks.weight > 0
    direction = jnp.where(counted, jnp.where(masks.floor, 0.0, beyond / radius), 0.0)
    pull = direction * real + jnp.where(masks.floor, beyond, 0.0), direction * imaginary

    loss = -jnp.log(power).mean(axis=(1, 2)) / 2
    past_limits, limit_weight = problem.space.constraints(parameters)
    over_cap = loss[0] - masks.loss_cap
    passed = jnp.maximum(past_limits + held.limits, 0), jnp.maximum(over_cap + held.cap, 0)
    new = Multipliers(jnp.stack(pull), *passed)

    def energy(squares: Array, multipliers: Multipliers) -> Array:
        limits = (limit_weight * multipliers.limits**2).sum()
        return start.penalty / 2 * ((masks.weight * squares).sum() + limits + multipliers.cap**2)

    objective = problem.loss_weight * loss.mean() + problem.ceiling_weight * ceiling_rise
    if problem.merit is not None:
        objective = objective + problem.merit(for_merit[:, 0], parameters)
    value = objective + energy(beyond**2, new) - energy((held.field**2).sum(axis=0), held)
    wrong = jnp.where(masks.floor, levels - size, size - levels) / jnp.maximum(levels, 1e-9)
    violation = jnp.maximum(jnp.where(counted, wrong, 0.0).max(), over_cap)
    violation = jnp.maximum(violation, past_limits.max(initial=-1.0) / 4)
    return value, (new, Report(objective, value, violation))


def _one_round(problem: Problem, start: StartState, state: Any) -> tuple[StartState, Any, Report]:
    optimizer = _optimizer(problem)
    lagrangian = functools.partial(_lagrangian, problem=problem, start=start)
    if_fresh = functools.partial(jnp.where, start.fresh)
    state = jax.tree.map(if_fresh, optimizer.init(start.variables), state)

    def step(number: Array, carry: Any) -> Any:
        variables, state, best = carry
        (value, outcome), gradient = jax.value_and_grad(lagrangian, has_aux=True)(variables)
        noise = 4 * jnp.finfo(value.dtype).eps
        better = functools.partial(jnp.where, value <= best[-1].estimate + noise)
        best = jax.tree.map(better, (variables, *outcome), best)
        if problem.optimizer:
            told = {"step": number, "value_fn": lambda variables: lagrangian(variables)[0]}
        else:
            told = {"restart": number == 0}
        updates, state = optimizer.update(gradient, state, variables, value=value, **told)
        return optax.apply_updates(variables, updates), state, best

    never = jnp.full((), jnp.inf, start.variables.dtype)
    best = start.variables, start.multipliers, Report(never, never, never)
    _, state, best = jax.lax.fori_loop(0, problem.steps, step, (start.variables, state, best))
    variables, multipliers, report = best
    return start._replace(variables=variables, multipliers=multipliers), state, report


def take_round(problem: Problem, starts: StartState, states: Any) -> tuple[StartState, Any, Report]:
    """Advance a batch of starts by one round. `states` belongs to the optimiser."""
    if len(starts.variables) > 1:
        return jax.vmap(_one_round, (None, 0, 0))(problem, starts, states)
    result = _one_round(problem, *jax.tree.map(lambda leaf: leaf[0], (starts, states)))
    return jax.tree.map(lambda leaf: leaf[None], result)


compiled_round = jax.jit(take_round, donate_argnames="states")


def blank_states(problem: Problem, starts: StartState) -> Any:
    """Zeros in the shapes of the optimiser's states. A fresh start fills in its own."""
    shapes = jax.eval_shape(lambda p, x: jax.vmap(_optimizer(p).init)(x), problem, starts.variables)
    return jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), shapes)
