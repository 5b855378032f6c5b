"""What the dielectric adds to a cut cell's energy, with the surface placed exactly within the cell.

Along a surface E is continuous, so ε is integrated as it stands. Across it D is continuous, so the
normal part takes the inverse of the matrix of 1/ε in place of the matrix of ε (Li's inverse rule).
That part is represented at the cell's own 4 × 4 Gauss points. The same holds for the gradient of a
planar body's H, with 1/ε in place of ε.
"""

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, product, pytree, static
from jaxant.numerics.panels import gauss_rule
from jaxant.numerics.planar import as_complex, inverse, planar
from jaxant.radiation.fem.elements import DEGREE, DISCONTINUOUS, NODES, Element

_POINTS = DEGREE**2
_POINTS_TO_NODES = np.kron(*[DISCONTINUOUS(gauss_rule(NODES)[0])] * 2)


@pytree
class Contrast:
    """The dielectric's contribution to some cut cells, as `CutCells` describes them."""

    columns: Array
    weights: Array
    normals: Array
    element: Element = static()

    def matrices(self, epsilon: Array) -> tuple[jax.Array, jax.Array | None]:
        """[cells, unknowns, unknowns]: ∫ (ε − 1)·E². With any inverse of the matrix of 1/ε."""
        (weights, scale), energy = self._weights(), self.element.energy
        plain = _gram_matrices(weights, energy.groups) * scale[..., None] * scale[:, None]
        if (at_points := energy.in_plane) is None:
            return (epsilon - 1) * plain, None
        volumes, inside = self._volumes(), self._inside()
        whole = volumes * np.eye(_POINTS)
        inverted = as_complex(inverse(planar(whole + (1 / epsilon - 1) * inside)))
        excess = whole + (epsilon - 1) * inside - volumes * inverted * volumes.mT
        projectors = self._projectors()
        pairs = sum(each[:, :, :, None, None] * each[:, None, None] for each in projectors)
        normal = planar((pairs * excess[:, None, :, None]).reshape(-1, 2 * _POINTS, 2 * _POINTS))
        normal = jnp.swapaxes(normal @ at_points, 1, 3) @ at_points
        return (epsilon - 1) * plain - as_complex(normal), inverted

    def times(self, epsilon: Array, inverted: Array | None, field: Array) -> jax.Array:
        """`matrices` times the `field` [cells, unknowns, columns], without forming them."""
        (weights, scale), (groups, at_points) = self._weights(), self.element.energy
        parts = jnp.stack([field.real, field.imag], axis=1).mT * scale[:, None, None]
        pieces = [
            sum((parts[..., own] @ each.T * weights[:, None, None, n]) @ each for each in values)
            for n, (own, values) in enumerate(groups)
        ]
        order = np.concatenate([own for own, _ in groups]).argsort()
        parts = jnp.concatenate(pieces, axis=-1)[..., order]
        plain = (epsilon - 1) * scale[..., None] * jax.lax.complex(parts[:, 0], parts[:, 1]).mT
        if at_points is None or inverted is None:
            return plain

        volumes, inside = self._volumes(), self._inside()
        projectors = jnp.stack(self._projectors(), axis=1)[..., None]
        sampled = _through(at_points, field).reshape(len(field), 1, 2, _POINTS, -1)
        normal = jnp.concatenate(list(jnp.moveaxis((projectors * sampled).sum(axis=2), 1, 0)), -1)
        flux = inverted @ (volumes * normal)
        # A step of refinement changes nothing, but carries the derivative of the inverse.
        residual = volumes * (normal - flux) - (1 / epsilon - 1) * product(inside, flux)
        flux = flux + inverted @ residual
        excess = volumes * (normal - flux) + (epsilon - 1) * product(inside, normal)
        excess = (projectors * jnp.stack(jnp.split(excess, 2, -1), axis=1)[:, :, None]).sum(axis=1)
        return plain - _through(at_points.T, excess.reshape(len(field), 2 * _POINTS, -1))

    def _weights(self) -> tuple[Array, Array]:
        """[cells, groups, nodes²], and the unknowns' factors."""
        weights, scale = self.element.energy_weights(self.columns)
        return (weights[..., None] * self.weights[:, None]).reshape(*weights.shape[:2], -1), scale

    def _volumes(self) -> Array:
        """[cells, points, 1]: the diagonal matrix of the whole cell."""
        x, shares = gauss_rule(DEGREE)
        across = self.element.measure(self.columns[:, None] + x) * shares
        return (across[..., None] * shares).reshape(-1, _POINTS, 1)

    def _inside(self) -> Array:
        """[cells, points, points]: the matrix of the part that is dielectric."""
        pairs = (_POINTS_TO_NODES[:, None] * _POINTS_TO_NODES[..., None]).reshape(NODES**2, -1)
        return (self._weights()[0][:, 0] @ pairs).reshape(-1, _POINTS, _POINTS)

    def _projectors(self) -> list[jax.Array]:
        """The two rows [cells, 2, points] of n·nᵀ, which takes the normal part of E."""
        cosine, sine = jnp.moveaxis(self.normals.reshape(-1, 2, _POINTS), 1, 0)
        return [jnp.stack(row, axis=1) / 2 for row in ((1 + cosine, sine), (sine, 1 - cosine))]


def _gram_matrices(weights: Array, groups: list[tuple[np.ndarray, np.ndarray]]) -> jax.Array:
    """[cells, unknowns, unknowns]. Each group meets only itself."""
    blocks, places, count = [], np.full([sum(len(own) for own, _ in groups)] * 2, -1), 0
    for number, (own, values) in enumerate(groups):
        i, j = np.triu_indices(len(own))
        places[own[i], own[j]] = places[own[j], own[i]] = count + np.arange(len(i))
        blocks.append(weights[:, number] @ (values[..., i] * values[..., j]).sum(axis=0))
        count += len(i)
    return jnp.concatenate(blocks, axis=1)[:, places] * (places >= 0)


def _through(matrix: np.ndarray, values: Array) -> jax.Array:
    """One real matrix times the complex `values` of every cell."""
    real, imaginary = jnp.stack([values.real, values.imag]).mT @ matrix.T
    return jax.lax.complex(real, imaginary).mT
