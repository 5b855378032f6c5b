"""The convex subproblem of one trust-region step, by Newton's method.

    minimise  gradient·d + d·curvature·d/2 + Σ weight·excess²/2

An excess is that of a complex number over a disc's radius, or of a real number over zero. Each is
linear in the step d, and counts only where it is positive.
"""

import math
from typing import NamedTuple

import numpy as np

_MOST_ITERATIONS = 60


class Discs(NamedTuple):
    """|values + jacobian·d| ≤ radii + growth·d, with a row of `jacobian` and `growth` for each."""

    values: np.ndarray
    jacobian: np.ndarray
    radii: np.ndarray
    growth: np.ndarray
    weight: float


class HalfSpaces(NamedTuple):
    """values + jacobian·d ≤ 0."""

    values: np.ndarray
    jacobian: np.ndarray
    weights: np.ndarray


class Step(NamedTuple):
    step: np.ndarray
    value: float
    disc_multipliers: np.ndarray  # the objective's derivative in each disc's complex number
    multipliers: np.ndarray  # and in each real one


class Subproblem(NamedTuple):
    gradient: np.ndarray
    discs: Discs
    planes: HalfSpaces

    def at(self, step: np.ndarray, curvature: np.ndarray) -> Step:
        discs, planes = self.discs, self.planes
        field = discs.values + discs.jacobian @ step
        outside = (np.abs(field) - discs.radii - discs.growth @ step).clip(min=0)
        beyond = (planes.values + planes.jacobian @ step).clip(min=0)
        squares = discs.weight * outside @ outside + planes.weights @ beyond**2
        value = self.gradient @ step + (step @ curvature @ step + squares) / 2
        on_discs = discs.weight * outside * field / (np.abs(field) + 1e-300)
        return Step(step, float(value), on_discs, planes.weights * beyond)

    def lagrangian_gradient(self, held: Step) -> np.ndarray:
        """The Lagrangian's gradient at a zero step, under the multipliers of `held`."""
        on_discs, (_, jacobian, _, growth, _) = held.disc_multipliers, self.discs
        by_discs = (on_discs.conj() @ jacobian).real - np.abs(on_discs) @ growth
        count = len(self.planes.values)
        return self.gradient + by_discs + held.multipliers[:count] @ self.planes.jacobian

    def solve(self, curvature: np.ndarray) -> Step:
        """Newton's method crawls along a stiff, curved wall, so softer discs are solved first."""
        step, weight = np.zeros(len(self.gradient)), self.discs.weight
        for softening in 30.0 ** np.arange(max(0, int(math.log(weight / 3, 30))), -1, -1):
            softer = self._replace(discs=self.discs._replace(weight=weight / softening))
            step = (found := softer._newton(step, curvature)).step
        return found

    def _newton(self, start: np.ndarray, curvature: np.ndarray) -> Step:
        discs, planes, now = self.discs, self.planes, self.at(start, curvature)
        for _ in range(_MOST_ITERATIONS):
            # A limit that is just reached resists too, or no step along it would be short enough.
            past = np.flatnonzero(planes.values + planes.jacobian @ now.step > -1e-12)
            out = np.flatnonzero(now.disc_multipliers)
            field = discs.values[out] + discs.jacobian[out] @ now.step
            on_discs = np.abs(now.disc_multipliers[out])
            turned = discs.jacobian[out] * (field.conj() / np.abs(field))[:, None]
            rows = np.r_[turned.real - discs.growth[out], planes.jacobian[past], turned.imag]
            # Across its radius, a disc's curvature resists too.
            weights = (
                np.full(len(out), discs.weight),
                planes.weights[past],
                on_discs / np.abs(field),
            )
            multipliers = np.r_[on_discs, now.multipliers[past]]
            gradient = self.gradient + curvature @ now.step + multipliers @ rows[: len(multipliers)]
            hessian = curvature + (rows.T * np.concatenate(weights)) @ rows
            direction = -np.linalg.solve(hessian, gradient)
            if (fall := -gradient @ direction) < 1e-9:
                break
            for share in 0.4 ** np.arange(24):
                trial = self.at(now.step + share * direction, curvature)
                if trial.value <= now.value - 0.01 * share * fall:
                    now = trial
                    break
            else:
                break
        return now
