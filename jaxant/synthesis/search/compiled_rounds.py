"""Rounds as one compiled loop, with the starts under vmap and gradients by reverse mode."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from jaxant.antenna.modulation import Shaping, shaping_values
from jaxant.antenna.part import Parameters
from jaxant.numerics.arrays import Array, pytree, stacked, static
from jaxant.numerics.quasi_newton import quasi_newton
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.search.formulation import Formulation
from jaxant.synthesis.search.given_optimiser import GivenOptimiser, adapted
from jaxant.synthesis.search.merit import ScaledMerit
from jaxant.synthesis.search.problem import (
    Covariance,
    Fields,
    Multipliers,
    Problem,
    Report,
    lagrangian,
)
from jaxant.synthesis.search.rounds import Rounds, Search, Start
from jaxant.synthesis.search.schedule import for_cheap_steps

_LIMIT_WEIGHT = 10.0  # times the stiffness of what it limits


@pytree
class Program:
    """All that the starts of a round share."""

    problem: Problem
    space: ParameterSpace
    fields: Callable[[Parameters], Array]  # at boresight, the samples, and the merit's angles
    covariance: Covariance | None
    merit: ScaledMerit | None
    metric: Array
    optimizer: GivenOptimiser | None = static()
    steps: int = static()

    @property
    def rule(self) -> Any:
        return self.optimizer or quasi_newton(self.metric)


class StartArrays(NamedTuple):
    variables: Array
    multipliers: Multipliers
    penalty: Array
    levels: Array
    is_new: Array


class CompiledRounds(Rounds):
    def __init__(
        self,
        formulation: Formulation,
        limits: RingLimits,
        edges_move: bool,
        optimizer: Any,
        effort: float,
    ) -> None:
        self.formulation, self.limits = formulation, limits
        evaluator, merit, ratios = (
            formulation.evaluator,
            formulation.objective.merit,
            formulation.ratios,
        )
        sines, self._levels = formulation.sines(ratios), formulation.levels(ratios)
        if merit:
            sines = np.c_[sines, np.tile(np.sin(merit.theta), (len(ratios), 1))]
        # Tightening makes up for what a coarser transform misses.
        accuracy = 1e-9 if merit or self._levels.min() < 10**-3.1 else 1e-5
        # The model is told what else varies by a part that has it.
        part = replace(evaluator.part, shaping=Shaping(**shaping_values(limits.nearest())))
        fields, rings, work = evaluator.model.radiator(part, sines, ratios, accuracy, edges_move)
        self.space = space = ParameterSpace.plan(limits, None, edges_move, rings - limits.count)
        given = None if optimizer is None else adapted(optimizer, len(space.unit) + 1, 200, 100)
        self.schedule = for_cheap_steps(work, given.steps if given else 30, effort)
        self._program = Program(
            problem=formulation.problem,
            space=space,
            fields=fields,
            covariance=None,
            merit=merit.scaled if merit else None,
            metric=np.r_[space.stiffness, 1.0],
            optimizer=given,
            steps=self.schedule.steps,
        )
        self._blank_state: Any = None

    def begin(self, parameters: list[Parameters]) -> list[Start]:
        if self._program.covariance is None:
            self._sample_errors(self.limits.nearest(parameters[0]))
        return [self._start(self.variables(each)) for each in parameters]

    def advance(self, starts: list[Start], after_step: Callable[[], None]) -> Search:
        program = jax.tree.map(np.asarray, replace(self._program, problem=self.formulation.problem))
        # Copies fill the batch, whose size is compiled in.
        batch = starts + starts[:1] * (self.schedule.starts - len(starts))
        arrays = stacked(
            StartArrays(
                s.variables, s.multipliers, np.array(s.penalty), s.levels, np.array(not s.age)
            )
            for s in batch
        )
        if self._blank_state is None:
            shapes = jax.eval_shape(lambda p, x: p.rule.init(x), program, starts[0].variables)
            self._blank_state = jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), shapes)
        states = stacked(each.optimiser if each.age else self._blank_state for each in batch)
        results = jax.device_get((yield program, arrays, states))
        for number, start in enumerate(starts):
            own = jax.tree.map(lambda leaf, number=number: leaf[number], results)
            (start.variables, start.optimiser, start.report), start.age = own, start.age + 1
        after_step()

    def resume(self, start: Start) -> None:
        self._sample_errors(self.parameters(start.variables))

    def _start(self, variables: np.ndarray) -> Start:
        zeros, limits = np.zeros(self._levels.shape), self.space.limits(variables[:-1])[0]
        held = Multipliers(zeros, zeros, np.zeros(1 + len(limits)))
        report = Report(np.inf, np.inf, np.inf, np.inf, held)
        ratios, penalty = self.formulation.ratios, self.schedule.penalty
        return Start(variables, ratios, self._levels, held, penalty, report)

    def _sample_errors(self, parameters: Parameters) -> None:
        formulation, ratios = self.formulation, self.formulation.ratios
        if errors := formulation.objective.errors:
            part = formulation.evaluator.part.adjusted(parameters)
            found = errors.sampled(formulation.problem, part, formulation.sines(ratios), ratios)
            self._program = replace(self._program, covariance=found)


def _evaluate(variables: Array, program: Program, start: StartArrays) -> tuple[Array, Report]:
    parameters = program.space.parameters(variables[:-1])
    sampled, others = jnp.split(program.fields(parameters), [1 + start.levels.shape[-1]], axis=-1)
    real, imaginary = others[:, 0]
    merit = program.merit(real, imaginary, parameters) if program.merit else 0 * variables[0]
    fields = Fields(sampled[0], sampled[1], merit, variables[:0], program.covariance)
    residuals = program.problem.residuals(fields, variables[-1], start.levels)
    excess, stiffness = program.space.limits(variables[:-1])
    residuals = residuals._replace(
        excess=jnp.concatenate([residuals.excess, excess * jnp.sqrt(_LIMIT_WEIGHT * stiffness)]),
        violation=jnp.maximum(residuals.violation, excess.max() / 4),
    )
    report = lagrangian(residuals, start.multipliers, start.penalty)
    return report.value, report


def _one_round(program: Program, start: StartArrays, state: Any) -> tuple[Array, Any, Report]:
    rule, evaluate = program.rule, functools.partial(_evaluate, program=program, start=start)
    if_new = functools.partial(jnp.where, start.is_new)
    state = jax.tree.map(if_new, rule.init(start.variables), state)

    def step(number: Array, carry: Any) -> Any:
        variables, state, best = carry
        (value, report), gradient = jax.value_and_grad(evaluate, has_aux=True)(variables)
        noise = 4 * jnp.finfo(value.dtype).eps
        better = functools.partial(jnp.where, value <= best[1].value + noise)
        best = jax.tree.map(better, (variables, report), best)
        updates, state = rule.update(
            gradient, state, variables, value=value, step=number, value_fn=lambda x: evaluate(x)[0]
        )
        return optax.apply_updates(variables, updates), state, best

    never = jnp.full((), jnp.inf, start.variables.dtype)
    best = start.variables, Report(never, never, never, never, start.multipliers)
    _, state, best = jax.lax.fori_loop(0, program.steps, step, (start.variables, state, best))
    return best[0], state, best[1]


def take_round(program: Program, starts: StartArrays, states: Any) -> tuple[Array, Any, Report]:
    """Advance a batch of starts by one round. `states` belong to the step rule."""
    if len(starts.variables) > 1:
        return jax.vmap(_one_round, (None, 0, 0))(program, starts, states)
    result = _one_round(program, *jax.tree.map(lambda leaf: leaf[0], (starts, states)))
    return jax.tree.map(lambda leaf: leaf[None], result)


compiled_round = jax.jit(take_round)
