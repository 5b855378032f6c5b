"""Sequential convex programming as an optax transformation, which needs the Jacobian.

A step minimises the Lagrangian with its residuals linearised, so that each ceiling stays a disc.
BFGS learns the curvature that this leaves out, and Levenberg–Marquardt damping keeps the step where
the linear model holds. As in `quasi_newton`, a rejected point is just another step.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import optax

from jaxant.numerics.cone_step import HalfSpaces, Step, Subproblem
from jaxant.synthesis.parameters.space import ParameterSpace

_FIRST_DAMPING, _LONGEST_STEP, _LIMIT_WEIGHT = 2.0, 0.7, 3e3


class _ConvexState(NamedTuple):
    curvature: np.ndarray
    damping: float
    base: np.ndarray  # the last accepted point, as are the next three
    value: float = np.inf
    local: Any = None
    limits: Any = None
    tried: Step | None = None
    promise: float = 0.0  # the fall in value that the linear model expects of that step


def convex_step(space: ParameterSpace) -> optax.GradientTransformationExtraArgs:
    """`update` takes no gradient. It needs the `value`, and `linearise` for the `Subproblem`.

    Its step is zero if it promises under `least_fall`. If the objective has changed since the last
    call, `old_value` is the point's value before that.
    """
    metric = np.r_[space.stiffness, 0.1]

    def init(params: np.ndarray) -> _ConvexState:
        return _ConvexState(np.diag(metric), _FIRST_DAMPING, np.inf + params)

    def update(
        _: Any,
        state: _ConvexState,
        params: np.ndarray,
        *,
        value: float,
        linearise: Callable[[], Subproblem],
        least_fall: float = 0.0,
        old_value: float | None = None,
        **others: Any,
    ) -> tuple[np.ndarray, _ConvexState]:
        fall = state.value - (value if old_value is None else old_value)
        if state.tried and fall > 0:
            factor = max(1 / 3, 1 - (2 * fall / state.promise - 1) ** 3)
            state = state._replace(damping=state.damping * factor)
        elif state.tried:
            state = state._replace(damping=4 * max(state.damping, 0.25))
        if fall > 0 or old_value is not None:
            local, limits = linearise(), state.limits
            if (params != state.base).any():
                limits = space.linearised_limits(params[:-1], _LONGEST_STEP)
            curvature = _learnt(state, params - state.base, local)
            state = _ConvexState(curvature, state.damping, params, value, local, limits)
        limited = _with_limits(state.local, state.limits, state.value)
        found = limited.solve(state.curvature + np.diag(state.damping * metric))
        before, after = (limited.at(x * found.step, state.curvature).value for x in (0, 1))
        # Heavy damping hides what longer steps would gain.
        if not before - after > least_fall * (0.3 if state.damping > 0.3 else 1):
            return 0 * params, state._replace(tried=None)
        return state.base + found.step - params, state._replace(tried=found, promise=before - after)

    return optax.GradientTransformationExtraArgs(init, update)


def _with_limits(local: Subproblem, limits: Any, value: float) -> Subproblem:
    """A limit that is passed very slightly is no part of the value, and only must not get worse."""
    excess, jacobian = limits
    weights = np.full(len(excess), _LIMIT_WEIGHT * max(1, local.discs.weight, value))
    rows = excess.clip(max=0), np.pad(jacobian, ((0, 0), (0, 1))), weights
    pairs = zip(local.planes, rows, strict=True)
    return local._replace(planes=HalfSpaces(*map(np.concatenate, pairs)))


def _learnt(state: _ConvexState, moved: np.ndarray, local: Subproblem) -> np.ndarray:
    """Powell's damped BFGS update, from the change in the Lagrangian's gradient."""
    curvature, tried = state.curvature, state.tried
    # An offset that has wrapped round, or a new set of frequencies, teaches nothing.
    if (
        not tried
        or np.abs(moved[:-1]).max() > np.pi
        or len(tried.disc_multipliers) != len(local.discs.values)
    ):
        return curvature
    change = local.lagrangian_gradient(tried) - state.local.lagrangian_gradient(tried)
    expected = curvature @ moved
    if (bend := moved @ expected) < 1e-14:
        return curvature
    if moved @ change < 0.2 * bend:
        share = 0.8 * bend / (bend - moved @ change)
        change = share * change + (1 - share) * expected
    gained = np.outer(change, change) / (moved @ change)
    return curvature + gained - np.outer(expected, expected) / bend
