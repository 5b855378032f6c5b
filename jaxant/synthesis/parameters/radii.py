"""The shift of each edge between two rings."""

import numpy as np

from jaxant.numerics.arrays import Array, namespace, pytree
from jaxant.synthesis.parameters.parameter import Parameter
from jaxant.synthesis.parameters.ring_limits import RingLimits


@pytree
class Radii(Parameter):
    stiffness: Array
    unit: Array  # m; zero for an edge that stays
    slack: Array  # how far each ring may shrink, in `width_unit`s
    width_unit: Array
    width_weight: Array
    name = "shifts"

    @classmethod
    def plan(cls, limits: RingLimits, spare: int) -> "Radii":
        # An edge's unit turns the phase by a radian, but is at most half of a ring.
        rate, rings = np.abs(limits.edge_phase_rate), limits.stiffness
        unit = 1 / np.maximum(rate, 2 / limits.edge_room)
        stiffness = np.maximum(unit * rate, 0.1) ** 2 * (rings[:-1] + rings[1:]) / 2
        width_unit = np.diff(limits.zones.edges) / 4
        slack = (limits.widths - limits.least_widths) / width_unit
        return cls(
            stiffness=np.append(stiffness, np.ones(spare)),
            unit=np.append(unit * limits.moves, np.zeros(spare)),
            slack=np.append(slack, np.full(spare, 1e6)),
            width_unit=np.append(width_unit, np.ones(spare)),
            width_weight=np.append(0.1 * rings, np.zeros(spare)),
        )

    def value(self, variables: Array) -> Array:
        return variables * self.unit

    def variables(self, value: Array | None) -> np.ndarray:
        shifts = np.asarray(value)
        return shifts / np.where(self.unit > 0, self.unit, np.inf)[: len(shifts)]

    def constraints(self, value: Array) -> tuple[Array, Array]:
        xp = namespace(value)
        return -self.slack - xp.diff(xp.pad(value, 1)) / self.width_unit, self.width_weight
