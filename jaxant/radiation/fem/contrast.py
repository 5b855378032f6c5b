"""What the dielectric adds to a cut cell's ∫ ε·E², with the surface placed exactly within the cell.

Along a surface E is continuous, so ε is integrated as it stands. Across it D is continuous, so the
normal part takes the inverse of the matrix of 1/ε in place of the matrix of ε (Li's inverse rule).
That part is represented at the cell's own 4 × 4 Gauss points.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, product
from jaxant.numerics.panels import gauss_rule
from jaxant.numerics.planar import as_complex, inverse, planar
from jaxant.radiation.fem.elements import (
    COMPONENT,
    DEGREE,
    DISCONTINUOUS,
    NODES,
    PHI,
    UNKNOWNS,
    at_points,
    energy_weights,
)

_POINTS = DEGREE**2
_AT_NODES = at_points(gauss_rule(NODES)[0]).reshape(3, NODES**2, UNKNOWNS)
_OWN = [np.flatnonzero(component == COMPONENT) for component in range(3)]
_AT_POINTS = at_points(DISCONTINUOUS.nodes)[:PHI].reshape(2 * _POINTS, UNKNOWNS)
_POINTS_TO_NODES = np.kron(*[DISCONTINUOUS(gauss_rule(NODES)[0])] * 2)


class Contrast(NamedTuple):
    """The dielectric's contribution to some cut cells, as `CutCells` describes them."""

    columns: Array
    weights: Array
    normals: Array

    def matrices(self, permittivity: Array) -> tuple[jax.Array, jax.Array]:
        """[cells, unknowns, unknowns]: ∫ (ε − 1)·E². With the inverse of the matrix of 1/ε."""
        (weights, scale), volumes, inside = self._weights(), self._volumes(), self._inside()
        whole = volumes * np.eye(_POINTS)
        inverted = as_complex(inverse(planar(whole + (1 / permittivity - 1) * inside)))
        excess = whole + (permittivity - 1) * inside - volumes * inverted * volumes.mT
        projectors = self._projectors()
        pairs = sum(each[:, :, :, None, None] * each[:, None, None] for each in projectors)
        normal = planar((pairs * excess[:, None, :, None]).reshape(-1, 2 * _POINTS, 2 * _POINTS))
        normal = jnp.swapaxes(normal @ _AT_POINTS, 1, 3) @ _AT_POINTS
        plain = _gram_matrices(weights) * scale[..., None] * scale[:, None]
        return (permittivity - 1) * plain - as_complex(normal), inverted

    def times(self, permittivity: Array, inverted: Array, field: Array) -> jax.Array:
        """`matrices` times the `field` [cells, unknowns, columns], without forming them."""
        (weights, scale), volumes, inside = self._weights(), self._volumes(), self._inside()
        parts = jnp.stack([field.real, field.imag], axis=1).mT * scale[:, None, None]
        pieces = [
            (parts[..., own] @ nodes[:, own].T * weights[:, None, None, number]) @ nodes[:, own]
            for number, (own, nodes) in enumerate(zip(_OWN, _AT_NODES, strict=True))
        ]
        parts = jnp.concatenate(pieces, axis=-1)[..., np.concatenate(_OWN).argsort()]
        plain = scale[..., None] * jax.lax.complex(parts[:, 0], parts[:, 1]).mT

        projectors = jnp.stack(self._projectors(), axis=1)[..., None]
        sampled = _through(_AT_POINTS, field).reshape(len(field), 1, 2, _POINTS, -1)
        normal = jnp.concatenate(list(jnp.moveaxis((projectors * sampled).sum(axis=2), 1, 0)), -1)
        flux = inverted @ (volumes * normal)
        # A step of refinement changes nothing, but carries the derivative of the inverse.
        residual = volumes * (normal - flux) - (1 / permittivity - 1) * product(inside, flux)
        flux = flux + inverted @ residual
        excess = volumes * (normal - flux) + (permittivity - 1) * product(inside, normal)
        excess = (projectors * jnp.stack(jnp.split(excess, 2, -1), axis=1)[:, :, None]).sum(axis=1)
        excess = _through(_AT_POINTS.T, excess.reshape(len(field), 2 * _POINTS, -1))
        return (permittivity - 1) * plain - excess

    def _weights(self) -> tuple[jax.Array, jax.Array]:
        """[cells, components, nodes], and the unknowns' factors."""
        weights, scale = energy_weights(self.columns)
        return (weights[..., None] * self.weights[:, None]).reshape(len(scale), 3, -1), scale

    def _volumes(self) -> Array:
        """[cells, points, 1]: the diagonal matrix of the whole cell."""
        x, shares = gauss_rule(DEGREE)
        return (((self.columns[:, None] + x) * shares)[..., None] * shares).reshape(-1, _POINTS, 1)

    def _inside(self) -> jax.Array:
        """[cells, points, points]: the matrix of the part that is dielectric."""
        pairs = (_POINTS_TO_NODES[:, None] * _POINTS_TO_NODES[..., None]).reshape(NODES**2, -1)
        return (self._weights()[0][:, 0] @ pairs).reshape(-1, _POINTS, _POINTS)

    def _projectors(self) -> list[jax.Array]:
        """The two rows [cells, 2, points] of n·nᵀ, which takes the normal part of E."""
        cosine, sine = jnp.moveaxis(self.normals.reshape(-1, 2, _POINTS), 1, 0)
        return [jnp.stack(row, axis=1) / 2 for row in ((1 + cosine, sine), (sine, 1 - cosine))]


def _gram_matrices(weights: Array) -> jax.Array:
    """[cells, unknowns, unknowns]. Each component meets only itself."""
    blocks, places, count = [], np.full((UNKNOWNS, UNKNOWNS), -1), 0
    for component, (own, values) in enumerate(zip(_OWN, _AT_NODES, strict=True)):
        first, second = own[np.array(np.triu_indices(len(own)))]
        places[first, second] = places[second, first] = count + np.arange(len(first))
        blocks.append(weights[:, component] @ (values[:, first] * values[:, second]))
        count += len(first)
    return jnp.concatenate(blocks, axis=1)[:, places] * (places >= 0)


def _through(matrix: np.ndarray, values: Array) -> jax.Array:
    """One real matrix times the complex `values` of every cell."""
    real, imaginary = jnp.stack([values.real, values.imag]).mT @ matrix.T
    return jax.lax.complex(real, imaginary).mT
