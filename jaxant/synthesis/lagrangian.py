"""The compiled part of the optimiser: one round of the augmented Lagrangian method.

A round takes a fixed number of optax steps on

    loss + ρ/2 · Σ distance²(z + μ, allowed set)

where z is the complex field against boresight, and then updates the multipliers μ. A distance to
a disc is smooth even at a null, which |z| and decibels are not. Only the full-wave model calls the
host.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
import optax

from jaxant.antenna.modulation import Modulation
from jaxant.numerics.arrays import Array, namespace, pytree, static
from jaxant.numerics.lattice_sums import to_complex
from jaxant.numerics.quasi_newton import quasi_newton

Merit = Callable[[jax.Array, Modulation], jax.Array]


class Radiator(Protocol):
    """A model of radiation, as a pytree."""

    def prepare(self, shifts: Array | None) -> Any:
        """What depends on the edges alone, and so is done once if they are fixed."""

    def fields(self, prepared: Any, offsets: Array, own: Array, /) -> Array:
        """[2, rows, probes]: real and imaginary parts, over the boresight of a perfect screen."""


@pytree
class Coordinates:
    """The flat vector holds offsets, shifts if edges move, the radiator's `own`, and one lift."""

    offset_limit: Array  # rad
    offset_scale: Array  # offset = limit·sin(parameter·scale)
    shift_unit: Array | None  # wavelengths; zero for an edge that stays
    slack: Array  # how far each ring may shrink, in `width_unit`s
    width_unit: Array
    metric: Array
    width_weight: Array
    own: int = static()

    def split(self, params: Array) -> tuple[Array, Array | None, Array]:
        rings = len(self.slack)
        sine = namespace(params).sin(params[:rings] * self.offset_scale)
        shifts = (
            None if self.shift_unit is None else params[rings : 2 * rings - 1] * self.shift_unit
        )
        return self.offset_limit * sine, shifts, params[-1]

    def own_part(self, params: Array) -> Array:
        return params[-1 - self.own : -1]


@pytree
class Aims:
    """The samples are [rows, samples] or [samples]; those that pad have no weight."""

    weight: Array
    floor: Array
    absolute: Array
    movable: Array  # all zero unless the aim is the lowest ceiling
    loss_weight: Array
    lift_weight: Array
    loss_cap: Array  # nepers


@pytree
class UserMerit:
    factor: Array  # shaped like the user's angles
    wavelength: Array
    weight: Array
    rings: int = static()
    function: Merit = static()


@pytree
class Problem:
    radiator: Radiator  # probes boresight, the samples, the merit's angles
    obliquity: Array
    coordinates: Coordinates
    aims: Aims
    merit: UserMerit | None
    optimizer: optax.GradientTransformation | None = static()
    steps: int = static()


class Multipliers(NamedTuple):
    """Each is the Lagrange multiplier over the penalty ρ."""

    field: Array  # [2, rows, samples]
    width: Array
    cap: Array


class Lane(NamedTuple):
    """One start, as it stands between rounds."""

    params: Array
    multipliers: Multipliers
    penalty: Array
    levels: Array  # amplitudes, [rows, samples]
    fresh: Array

    def stiffen(self) -> None:
        """Triple the penalty of a lane on the host, in place."""
        self.penalty[...] *= 3
        for multiplier in self.multipliers:
            multiplier /= 3


class Report(NamedTuple):
    objective: Array
    estimate: Array  # of the objective once the constraints hold
    violation: Array  # the worst, as a share of its limit


def _optimizer(problem: Problem) -> optax.GradientTransformationExtraArgs:
    if problem.optimizer is None:
        return quasi_newton(problem.coordinates.metric)
    return optax.with_extra_args_support(problem.optimizer)


def _lagrangian(
    params: Array, problem: Problem, lane: Lane, prepared: Any
) -> tuple[Array, tuple[Multipliers, Report]]:
    aims, coordinates, held = problem.aims, problem.coordinates, lane.multipliers
    offsets, shifts, lift = coordinates.split(params)
    prepared = prepared if shifts is None else problem.radiator.prepare(shifts)
    fields = problem.radiator.fields(prepared, offsets, coordinates.own_part(params))
    count = lane.levels.shape[1]
    (real0, imaginary0), (real, imaginary) = fields[..., :1], fields[..., 1 : 1 + count]
    power = real0**2 + imaginary0**2 + 1e-12
    scale = problem.obliquity * jnp.where(aims.absolute, jax.lax.rsqrt(power), 1 / power)
    real, imaginary = (
        (real * real0 + imaginary * imaginary0) * scale,
        (imaginary * real0 - real * imaginary0) * scale,
    )
    size = jnp.sqrt(real**2 + imaginary**2 + 1e-20)
    levels = lane.levels * (1 + lift * aims.movable)

    real = jnp.where(aims.floor, size, real) + held.field[0]
    imaginary = jnp.where(aims.floor, 0.0, imaginary) + held.field[1]
    reach = jnp.sqrt(real**2 + imaginary**2 + 1e-20)
    beyond = jnp.where(aims.floor, jnp.minimum(real - levels, 0), jnp.maximum(reach - levels, 0))
    counted = aims.weight > 0
    direction = jnp.where(counted, jnp.where(aims.floor, 0.0, beyond / reach), 0.0)
    pull = jnp.stack([direction * real + jnp.where(aims.floor, beyond, 0.0), direction * imaginary])

    loss = -jnp.log(power[:, 0]) / 2
    narrow = -coordinates.slack
    if shifts is not None:
        narrow = narrow - jnp.diff(jnp.pad(shifts, 1)) / coordinates.width_unit
    over_cap = loss[0] - aims.loss_cap
    new = Multipliers(
        pull, jnp.maximum(narrow + held.width, 0), jnp.maximum(over_cap + held.cap, 0)
    )

    def energy(squares: Array, multipliers: Multipliers) -> Array:
        widths = (coordinates.width_weight * multipliers.width**2).sum()
        return lane.penalty / 2 * ((aims.weight * squares).sum() + widths + multipliers.cap**2)

    objective = aims.loss_weight * loss.mean() + aims.lift_weight * lift
    if problem.merit is not None:
        objective = objective + _merit(problem.merit, fields[:, 0, 1 + count :], offsets, shifts)
    value = objective + energy(beyond**2, new) - energy((held.field**2).sum(axis=0), held)
    wrong = jnp.where(aims.floor, levels - size, size - levels) / jnp.maximum(levels, 1e-9)
    violation = jnp.where(counted, wrong, 0.0).max()
    violation = jnp.maximum(violation, jnp.maximum(narrow.max() / 4, over_cap))
    return value, (new, Report(objective, value, violation))


def _merit(merit: UserMerit, parts: Array, offsets: Array, shifts: Array | None) -> Array:
    field = to_complex(parts * merit.factor.reshape(1, -1)).reshape(merit.factor.shape)
    shifts = jnp.zeros_like(offsets[1:]) if shifts is None else shifts * merit.wavelength
    modulation = Modulation(offsets[: merit.rings], shifts[: merit.rings - 1])
    return merit.weight * merit.function(field, modulation)


def _lane_round(problem: Problem, lane: Lane, state: Any) -> tuple[Lane, Any, Report]:
    optimizer = _optimizer(problem)
    prepared = problem.radiator.prepare(None) if problem.coordinates.shift_unit is None else None
    lagrangian = functools.partial(_lagrangian, problem=problem, lane=lane, prepared=prepared)
    state = jax.tree.map(
        functools.partial(jnp.where, lane.fresh), optimizer.init(lane.params), state
    )

    def step(number: Array, carry: Any) -> Any:
        params, state, best = carry
        (value, (multipliers, report)), gradient = jax.value_and_grad(lagrangian, has_aux=True)(
            params
        )
        better = functools.partial(jnp.where, value <= best[2].estimate + _noise(value))
        best = jax.tree.map(better, (params, multipliers, report), best)
        updates, state = optimizer.update(
            gradient,
            state,
            params,
            value=value,
            grad=gradient,
            value_fn=lambda params: lagrangian(params)[0],
            restart=number == 0,
        )
        if problem.optimizer is not None:
            # A fixed learning rate would circle the minimum, so each round anneals it.
            updates = updates * (1 - number.astype(value.dtype) / problem.steps) ** 2
        return optax.apply_updates(params, updates), state, best

    never = jnp.full((), jnp.inf, lane.params.dtype)
    best = lane.params, lane.multipliers, Report(never, never, never)
    _, state, best = jax.lax.fori_loop(0, problem.steps, step, (lane.params, state, best))
    params, multipliers, report = best
    return lane._replace(params=params, multipliers=multipliers), state, report


def _noise(value: Array) -> Array:
    return 4 * jnp.finfo(value.dtype).eps


def take_round(problem: Problem, lanes: Lane, states: Any) -> tuple[Lane, Any, Report]:
    """Advance a batch of starts by one round. `states` belongs to the optimiser."""
    if len(lanes.params) > 1:
        return jax.vmap(_lane_round, (None, 0, 0))(problem, lanes, states)
    result = _lane_round(problem, *jax.tree.map(lambda leaf: leaf[0], (lanes, states)))
    return jax.tree.map(lambda leaf: leaf[None], result)


compiled_round = jax.jit(take_round, donate_argnames="states")


def blank_states(problem: Problem, lanes: Lane) -> Any:
    """Zeros in the shapes of the optimiser's states. A fresh lane fills in its own."""
    shapes = jax.eval_shape(
        lambda problem, params: jax.vmap(_optimizer(problem).init)(params), problem, lanes.params
    )
    return jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), shapes)
