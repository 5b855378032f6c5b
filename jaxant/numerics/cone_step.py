"""The convex problem of one trust-region step, by Newton's method.

    minimise  gradient·d + d·curvature·d/2 + Σ weight·excess²/2

An excess is that of a complex number over a disc's radius, or of a real number over zero. Each is
linear in the step d, and counts only where it is positive.
"""

import math
from typing import NamedTuple

import numpy as np

_MOST_ITERATIONS = 60


class Discs(NamedTuple):
    """|values + slopes·d| ≤ 1 + growth·d, with a row of `slopes` and `growth` for each."""

    values: np.ndarray
    slopes: np.ndarray
    growth: np.ndarray
    weights: np.ndarray


class HalfSpaces(NamedTuple):
    """values + slopes·d ≤ 0."""

    values: np.ndarray
    slopes: np.ndarray
    weights: np.ndarray


class Step(NamedTuple):
    step: np.ndarray
    value: float
    disc_pulls: np.ndarray  # the objective's derivative in each disc's complex number
    pulls: np.ndarray  # and in each real one


def best_step(
    gradient: np.ndarray, curvature: np.ndarray, discs: Discs, planes: HalfSpaces
) -> Step:
    """Newton's method crawls along a stiff, curved wall, so softer discs are solved first."""
    step, stiffest = np.zeros(len(gradient)), discs.weights.max(initial=1.0)
    for softening in 30.0 ** np.arange(max(0, int(math.log(stiffest / 3, 30))), -1, -1):
        softer = discs._replace(weights=discs.weights / softening)
        step = (found := _newton(gradient, curvature, softer, planes, step)).step
    return found


def _newton(
    gradient: np.ndarray, curvature: np.ndarray, discs: Discs, planes: HalfSpaces, step: np.ndarray
) -> Step:
    def state(step: np.ndarray) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
        field = discs.values + discs.slopes @ step
        outside = (np.abs(field) - 1 - discs.growth @ step).clip(min=0)
        beyond = (planes.values + planes.slopes @ step).clip(min=0)
        squares = step @ curvature @ step + discs.weights @ outside**2 + planes.weights @ beyond**2
        return float(gradient @ step + squares / 2), field, outside, beyond

    value, field, outside, beyond = state(step)
    for _ in range(_MOST_ITERATIONS):
        # A limit that is just reached resists too, or no step along it would be short enough.
        past = np.flatnonzero(planes.values + planes.slopes @ step > -1e-12)
        out = np.flatnonzero(outside)
        size, weights = np.abs(field[out]) + 1e-300, discs.weights[out]
        turned = discs.slopes[out] * (field[out].conj() / size)[:, None]
        rows = np.r_[turned.real - discs.growth[out], planes.slopes[past], turned.imag]
        pulls = np.r_[weights * outside[out], (planes.weights * beyond)[past]]
        # Across its radius, a disc's curvature resists too.
        stiffness = np.r_[weights, planes.weights[past], pulls[: len(out)] / size]
        slope = gradient + curvature @ step + pulls @ rows[: len(pulls)]
        direction = -np.linalg.solve(curvature + (rows.T * stiffness) @ rows, slope)
        if (fall := -slope @ direction) < 1e-9:
            break
        for share in 0.4 ** np.arange(24):
            if (trial := state(step + share * direction))[0] <= value - 0.01 * share * fall:
                step, (value, field, outside, beyond) = step + share * direction, trial
                break
        else:
            break
    disc_pulls = discs.weights * outside * field / (np.abs(field) + 1e-300)
    return Step(step, value, disc_pulls, planes.weights * beyond)
