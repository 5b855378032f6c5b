"""All that a search varies, as one flat vector and by name."""

import functools
from collections.abc import Callable
from dataclasses import replace

import jax
import numpy as np

from jaxant.antenna.part import Parameters
from jaxant.numerics.arrays import Array, namespace, pytree, static
from jaxant.numerics.compiled import compiled
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.flat_face import FlatFace
from jaxant.synthesis.parameters.offsets import Offsets
from jaxant.synthesis.parameters.parameter import Parameter
from jaxant.synthesis.parameters.radii import Radii
from jaxant.synthesis.parameters.ring_limits import RingLimits

_BODY_WEIGHT = 0.05


@pytree
class ParameterSpace:
    """The compiled optimiser's variables keep each parameter's `bound` by themselves.

    *Scaled* variables are just the values over their units, for an optimiser that takes limits.
    """

    kinds: list[Parameter]
    body: BodyLimits | None = static()

    @classmethod
    def plan(
        cls,
        limits: RingLimits,
        body: BodyLimits | None,
        spare: int,
        edges_move: bool,
        terms: int | None = None,
    ) -> "ParameterSpace":
        """`spare` rings pad the count. Only the first `terms` of each facet vary, or else all."""
        kinds: list[Parameter] = [Offsets.plan(limits, spare)]
        kinds += [Radii.plan(limits, spare)] * edges_move
        kinds += [FlatFace.plan(body.relief)] if body and body.face_moves else []
        return cls([*kinds, *(kind.first_terms(terms) for kind in limits.shaping)], body)

    @property
    def stiffness(self) -> np.ndarray:
        return np.concatenate([kind.stiffness for kind in self.kinds])

    def parameters(self, variables: Array) -> Parameters:
        return Parameters(
            **{kind.name: kind.value(piece) for kind, piece in self._split(variables)}
        )

    def variables(self, parameters: Parameters) -> np.ndarray:
        pieces = ((kind, kind.variables(getattr(parameters, kind.name))) for kind in self.kinds)
        return np.concatenate([np.pad(x, (0, len(kind.stiffness) - len(x))) for kind, x in pieces])

    def from_scaled(self, scaled: Array) -> Parameters:
        return Parameters(
            **{kind.name: kind.from_scaled(piece) for kind, piece in self._split(scaled)}
        )

    def scaled(self, parameters: Parameters) -> np.ndarray:
        return np.concatenate([kind.scaled(getattr(parameters, kind.name)) for kind in self.kinds])

    def constraints(self, parameters: Parameters) -> tuple[Array, Array]:
        each = self._own_constraints(parameters)
        if self.body:
            each.append((over := self.body.excess(parameters), np.full(len(over), _BODY_WEIGHT)))
        excess, weight = map(namespace(parameters.offsets).concatenate, zip(*each, strict=True))
        return excess, weight

    def linearised_limits(
        self, scaled: np.ndarray, longest: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """excess + slopes·step ≤ 0, for a step in scaled variables, each under `longest`."""
        excess, identity = self.constraints(self.from_scaled(scaled))[0], np.eye(len(scaled))
        bounds = np.concatenate([np.full(len(kind.stiffness), kind.bound) for kind in self.kinds])
        to_bounds = np.maximum(np.r_[scaled - bounds, -scaled - bounds], -longest)
        on_body = self._body_jacobian(scaled) if self.body else identity[:0]
        return np.r_[excess, to_bounds], np.r_[self._own_slopes, on_body, identity, -identity]

    def _own_constraints(self, parameters: Parameters) -> list[tuple[Array, Array]]:
        return [kind.constraints(getattr(parameters, kind.name)) for kind in self.kinds]

    @functools.cached_property
    def _own_slopes(self) -> np.ndarray:
        """Those constraints are linear."""
        count = len(self.stiffness)
        *at_units, at_zero = (
            np.concatenate([excess for excess, _ in self._own_constraints(self.from_scaled(at))])
            for at in np.eye(count + 1, count)
        )
        return (np.array(at_units) - at_zero).T

    @functools.cached_property
    def _body_jacobian(self) -> Callable[[np.ndarray], Array]:
        return compiled(ParameterSpace._body_slopes, replace(self), level=0)

    def _body_slopes(self, scaled: Array) -> Array:
        body = self.body
        assert body
        return jax.jacfwd(lambda scaled: body.excess(self.from_scaled(scaled)))(scaled)

    def _split(self, variables: Array) -> list[tuple[Parameter, Array]]:
        ends = np.cumsum([0, *(len(kind.stiffness) for kind in self.kinds)]).tolist()
        return [(kind, variables[ends[n] : ends[n + 1]]) for n, kind in enumerate(self.kinds)]
