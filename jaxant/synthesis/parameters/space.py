"""All that a search varies, as one flat vector of order one, and the limits on that vector."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import jax
import numpy as np

from jaxant.antenna.part import Parameters
from jaxant.antenna.units import shift_units
from jaxant.numerics.arrays import Array, namespace, pytree, static
from jaxant.numerics.compiled import compiled
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.parameters.variables import Variable

_UNBOUNDED = 1e6


@pytree
class ParameterSpace:
    """Each parameter is its variable times its `unit`. `low` and `high` bound the variables.

    `slack` is how far each ring may shrink, in its `width_unit`. It is empty if no edge moves.
    """

    stiffness: Array
    unit: Array
    low: Array
    high: Array
    slack: Array
    width_unit: Array
    shapes: tuple[tuple[str, tuple[int, ...]], ...] = static()
    body: BodyLimits | None = static()

    @classmethod
    def plan(
        cls, limits: RingLimits, body: BodyLimits | None, edges_move: bool, spare: int = 0
    ) -> "ParameterSpace":
        """`spare` rings pad the count, so that like problems share a compilation."""

        def padded(values: np.ndarray, fill: float) -> np.ndarray:
            return np.append(values, np.full(spare, fill))

        most = np.inf if limits.wraps else limits.max_offset
        unit, rings = padded(np.full(limits.count, float(most > 0)), 0), limits.stiffness
        variables = [Variable("offsets", padded(rings, 1), unit, -most, most)]
        slack = width_unit = np.zeros(0)
        if edges_move:
            rate, unit = np.abs(limits.edge_phase_rate), shift_units(limits.antenna)
            stiffness = np.maximum(unit * rate, 0.1) ** 2 * (rings[:-1] + rings[1:]) / 2
            variables += [Variable("shifts", padded(stiffness, 1), padded(unit * limits.moves, 0))]
            width_unit = padded(np.diff(limits.zones.edges) / 4, 1)
            slack = padded(limits.widths - limits.least_widths, _UNBOUNDED) / width_unit
        if body and body.face_moves:
            # This unit changes the thickness by a radian of the wave inside.
            per_metre = 2 * np.pi * body.relief.index * abs(body.relief.thickening)
            variables += [Variable("flat_face", 0.2, limits.antenna.wavelength / per_metre)]
        variables += limits.shaping
        columns = (
            [np.broadcast_to(x, each.shape).ravel() for x in each[1:5]] for each in variables
        )
        stiffness, unit, low, high = np.concatenate(list(columns), axis=1)
        low, high = (
            np.divide(end, unit, out=side * np.ones_like(unit), where=unit > 0)
            for end, side in ((low, -_UNBOUNDED), (high, _UNBOUNDED))
        )
        shapes = tuple((each.name, each.shape) for each in variables)
        bounds = low.clip(min=-_UNBOUNDED), high.clip(max=_UNBOUNDED)
        return cls(stiffness, unit, *bounds, slack, width_unit, shapes, body)

    def parameters(self, variables: Array) -> Parameters:
        values, first, named = variables * self.unit, 0, {}
        for name, shape in self.shapes:
            named[name] = values[first : (first := first + math.prod(shape))].reshape(shape)
        return Parameters(**named)

    def variables(self, parameters: Parameters) -> np.ndarray:
        pieces = [(np.ravel(getattr(parameters, name)), shape) for name, shape in self.shapes]
        values = np.concatenate([np.pad(x, (0, math.prod(shape) - len(x))) for x, shape in pieces])
        return values / np.where(self.unit > 0, self.unit, np.inf)

    def limits(self, variables: Array) -> tuple[Array, Array]:
        """By how much each least width and each bound is passed; and the stiffness of each."""
        xp, stiffness = namespace(variables), self.stiffness
        excess = self._too_narrow(variables), variables - self.high, self.low - variables
        weights = stiffness[: len(self.slack)], stiffness, stiffness
        return xp.concatenate(excess), xp.concatenate(weights)

    def linearised_limits(self, variables: np.ndarray, longest: float) -> tuple[Array, Array]:
        """The `limits` and the body's, as excess + jacobian·step ≤ 0. No step passes `longest`."""
        excess, identity = self.limits(variables)[0], np.eye(len(variables))
        excess[len(self.slack) :] = excess[len(self.slack) :].clip(min=-longest)
        jacobian = np.r_[self._width_jacobian, identity, -identity]
        if not self.body:
            return excess, jacobian
        on_body = self.body.excess(self.parameters(variables))
        return np.r_[excess, on_body], np.r_[jacobian, self._body_jacobian(variables)]

    def _too_narrow(self, variables: Array) -> Array:
        if (shifts := self.parameters(variables).shifts) is None:
            return self.slack
        xp = namespace(shifts)
        return -self.slack - xp.diff(xp.pad(shifts, 1)) / self.width_unit

    @functools.cached_property
    def _width_jacobian(self) -> np.ndarray:
        return np.array([self._too_narrow(at) + self.slack for at in np.eye(len(self.unit))]).T[
            : len(self.slack)
        ]

    @functools.cached_property
    def _body_jacobian(self) -> Callable[[np.ndarray], Array]:
        return compiled(_body_jacobian, replace(self), level=0)


def _body_jacobian(space: ParameterSpace, variables: Array) -> Array:
    body = space.body
    assert body
    return jax.jacfwd(lambda variables: body.excess(space.parameters(variables)))(variables)
