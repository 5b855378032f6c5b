"""The element of a round body: Nédélec's for the field in the (r, z) plane, and nodal for r·e_φ.

With E = (e_r cos mφ, −e_φ sin mφ, e_z cos mφ), e = (e_r, e_z) and ψ = r·e_φ, Maxwell's laws make

    ∫∫ (m·e − ∇ψ)²/r + r·(∂e_r/∂z − ∂e_z/∂r)² − k²ε·(r·e² + ψ²/r) dr dz

stationary. The elements hold every gradient exactly, so they have no spurious modes. The same field
turned by a quarter of its period in φ has the same equations, so orders +m and −m share them.
"""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, Scalar
from jaxant.numerics.panels import gauss_rule
from jaxant.radiation.fem.elements import (
    CONTINUOUS,
    DEGREE,
    DISCONTINUOUS,
    NODES,
    BasisValues,
    CellUnknowns,
    Columns,
    Element,
    Energy,
    gauss_samples,
)

R, Z, PHI = range(3)
_UNKNOWNS = CellUnknowns(
    ((DISCONTINUOUS, CONTINUOUS), (CONTINUOUS, DISCONTINUOUS), (CONTINUOUS, CONTINUOUS))
)
_OWN = [np.flatnonzero(component == _UNKNOWNS.component) for component in (R, Z, PHI)]
_AT_NODES = _UNKNOWNS.at_points(gauss_rule(NODES)[0])
_ENERGY = Energy(
    [(own, values[None][..., own]) for own, values in zip(_OWN, _AT_NODES, strict=True)],
    np.concatenate(list(_UNKNOWNS.at_points(DISCONTINUOUS.nodes)[:PHI])),
)


@dataclass(frozen=True)
class RoundElement(Element):
    unknowns, has_axis = _UNKNOWNS, True

    @property
    def energy(self) -> Energy:
        return _ENERGY

    def coefficients(self, k: Scalar, permittivity: Array) -> tuple[Scalar, Array]:
        return -(k**2), permittivity

    def energy_weights(self, columns: Array) -> tuple[Array, Array]:
        """The factor makes ψ of e_φ."""
        r, nodes = (columns[:, None] + x for x in (gauss_rule(NODES)[0], _UNKNOWNS.place[:, 0]))
        return jnp.stack([r, r, 1 / r], axis=1), jnp.where(_UNKNOWNS.component == PHI, nodes, 1.0)

    def measure(self, x: Array) -> Array:
        return x

    def matrices(
        self, k: Scalar, order: Array, columns: Columns, axial: BasisValues, permittivities: Array
    ) -> jax.Array:
        numbers, starts, widths = columns
        radial, radii = gauss_samples(widths), (numbers[:, None] + CONTINUOUS.nodes)[:, None]
        r = starts[:, None] + widths[:, None] * gauss_rule(NODES)[0]
        (_, jumping, smooth, slope), (_, jumping_z, smooth_z, slope_z) = radial, axial
        squares = (
            (1 / r, {R: (order * jumping, smooth_z), PHI: (-slope * radii, smooth_z)}),
            (1 / r, {Z: (order * smooth, jumping_z), PHI: (-smooth * radii, slope_z)}),
            (r, {R: (jumping, slope_z), Z: (-slope, jumping_z)}),
            (r, {R: (jumping, smooth_z)}),
            (r, {Z: (smooth, jumping_z)}),
            (1 / r, {PHI: (smooth * radii, smooth_z)}),
        )

        def integrals(axis: int, weights: Array) -> jax.Array:
            """[squares, cells, unknowns, unknowns], in one direction."""
            nothing = 0 * jumping, 0 * jumping_z
            by_term = [[terms.get(n, nothing)[axis] for n in (R, Z, PHI)] for _, terms in squares]
            factors = jnp.stack([jnp.concatenate(each, axis=-1) for each in by_term])
            own = _UNKNOWNS.component * (DEGREE + 1) + _UNKNOWNS.polynomials[:, axis]
            return (factors.mT @ (weights[..., None] * factors))[..., own, :][..., own]

        across = integrals(0, jnp.stack([weight for weight, _ in squares]) * radial.weights)
        is_mass = np.array([len(terms) == 1 for _, terms in squares])[:, None, None]
        strengths = k**2 * permittivities[:, None]
        along = integrals(1, jnp.where(is_mass, -strengths, 1) * axial.weights)
        return sum(a[:, None] * b for a, b in zip(across, along, strict=True))  # type: ignore[return-value]

    def held_at_left(self, order: Array) -> Array:
        """Only order 0 has a field along the axis itself."""
        return _UNKNOWNS.on_edge(0, 0) & ((_UNKNOWNS.component != Z) | (order != 0))
