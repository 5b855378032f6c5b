"""All that a search varies, as one flat vector and by name."""

from dataclasses import replace

import numpy as np

from jaxant.antenna.part import Parameters, Part
from jaxant.antenna.zones import Rings
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array, namespace, pytree
from jaxant.radiation.model import Model
from jaxant.synthesis.parameters.base_thickness import BaseThickness
from jaxant.synthesis.parameters.offsets import Offsets
from jaxant.synthesis.parameters.parameter import Parameter
from jaxant.synthesis.parameters.radii import Radii
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.spec import Spec


@pytree
class ParameterSpace:
    kinds: list[Parameter]

    @classmethod
    def plan(
        cls, spec: Spec, model: Model, limits: RingLimits, spare: int, edges_move: bool
    ) -> "ParameterSpace":
        """`spare` rings pad the count."""
        kinds: list[Parameter] = [Offsets.plan(limits, spare)]
        kinds += [Radii.plan(limits, spare)] * edges_move
        kinds += [BaseThickness.plan(spec)] * (model.sees_solid and not spec.body.flat_face)
        return cls(kinds)

    def parameters(self, variables: Array) -> Parameters:
        ends = np.cumsum([len(kind.stiffness) for kind in self.kinds])
        pairs = zip(self.kinds, namespace(variables).split(variables, ends[:-1]), strict=True)
        return Parameters(**{kind.name: kind.value(piece) for kind, piece in pairs})

    def variables(self, parameters: Parameters) -> np.ndarray:
        pieces = ((kind, kind.variables(getattr(parameters, kind.name))) for kind in self.kinds)
        return np.concatenate([np.pad(x, (0, len(kind.stiffness) - len(x))) for kind, x in pieces])

    def constraints(self, parameters: Parameters) -> tuple[Array, Array]:
        each = [kind.constraints(getattr(parameters, kind.name)) for kind in self.kinds]
        excess, weight = map(namespace(parameters.offsets).concatenate, zip(*each, strict=True))
        return excess, weight


def thickest_part(spec: Spec, limits: RingLimits) -> Part:
    """One with both extremes of the offsets, on the axis and at the rim, on the thickest base."""
    zones, swing, base = limits.zones, limits.max_offset, BaseThickness.plan(spec)
    phases = np.array([zones.phase_inner.min() - swing, zones.phase_outer.max() + swing])
    edges = spec.antenna.radius * np.array([0, 0.001, 0.002, 0.998, 0.999, 1])
    thickest = None if spec.body.flat_face else float(base.least + base.span)
    rings = Rings(edges, *[phases[[0, 1, 0, 1, 0]]] * 2)
    part = Part(spec.antenna, rings, replace(spec.body, base=thickest))
    try:
        return replace(part, profile=np.asarray(part.outline()))
    except InputError as error:
        reason = f"{error.reason} at the offsets allowed; lower max_offset"
        raise InputError(reason, error.field) from None
