"""The element of a body that is the same all along y: one nodal field u in the (x, z) plane.

With E along the grooves u = E_y, and with E across them u = H_y. Maxwell's laws make

    along:  ∫∫ (∇u)² − k²ε·u² dx dz          across:  ∫∫ (∇u)²/ε − k²·u² dx dz

stationary.
"""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, Scalar
from jaxant.numerics.panels import gauss_rule
from jaxant.radiation.fem.elements import (
    CONTINUOUS,
    DISCONTINUOUS,
    NODES,
    BasisValues,
    CellUnknowns,
    Columns,
    Element,
    Energy,
    gauss_samples,
)

_UNKNOWNS = CellUnknowns([(CONTINUOUS, CONTINUOUS)])
_ALL = np.arange(_UNKNOWNS.count)


def _gradient(x: np.ndarray) -> np.ndarray:
    return np.concatenate([_UNKNOWNS.at_points(x, axis) for axis in (0, 1)])


_OF_FIELD = Energy([(_ALL, _UNKNOWNS.at_points(gauss_rule(NODES)[0]))], None)
_OF_GRADIENT = Energy(
    [(_ALL, _gradient(gauss_rule(NODES)[0]))], np.concatenate(list(_gradient(DISCONTINUOUS.nodes)))
)


@dataclass(frozen=True)
class PlanarElement(Element):
    is_across: bool
    unknowns, has_axis = _UNKNOWNS, False

    @property
    def energy(self) -> Energy:
        return _OF_GRADIENT if self.is_across else _OF_FIELD

    def coefficients(self, k: Scalar, permittivity: Array) -> tuple[Scalar, Array]:
        return (1.0, 1 / permittivity) if self.is_across else (-(k**2), permittivity)

    def energy_weights(self, columns: Array) -> tuple[Array, Array]:
        return np.ones((len(columns), 1, NODES)), np.ones((len(columns), 1))

    def measure(self, x: Array) -> Array:
        return jnp.ones_like(x)

    def matrices(
        self, k: Scalar, order: Array, columns: Columns, axial: BasisValues, permittivities: Array
    ) -> jax.Array:
        def integrals(basis: BasisValues, axis: int) -> list[Array]:
            """Of the squares, and of the slopes' squares: [cells, unknowns, unknowns]."""
            own = (each[..., _UNKNOWNS.polynomials[:, axis]] for each in basis[2:])
            return [each.mT @ (basis.weights[..., None] * each) for each in own]

        mass_x, slopes_x = (each[:, None] for each in integrals(gauss_samples(columns.width), 0))
        (mass_z, slopes_z), epsilon = integrals(axial, 1), permittivities[:, None, None]
        stiffness, mass = slopes_x * mass_z + mass_x * slopes_z, k**2 * mass_x * mass_z
        return jnp.asarray((stiffness - epsilon * mass) / (epsilon if self.is_across else 1))

    def held_at_left(self, order: Array) -> Array:
        return _UNKNOWNS.on_edge(0, 0)
