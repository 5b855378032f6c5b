"""The electric-field integral equation on a mesh, by Galerkin's method. Lengths are in wavelengths.

The metal's surface impedance is part of it. That gives the ohmic loss, and damps the resonances of
the body's own cavity, which in a perfect conductor would leave the equation singular.
"""

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, product
from jaxant.numerics.derivatives import Kernel, row_jacobians, rowwise
from jaxant.radiation.moments.basis import ORDERS, POINTS, STRENGTHS, UNKNOWNS, WEIGHTS
from jaxant.radiation.moments.currents import Currents
from jaxant.radiation.moments.green import Green, gap_and_spread
from jaxant.radiation.moments.mesh import Mesh
from jaxant.radiation.moments.quadrature import near_pairs


class Equation:
    """`surface` is the metal's impedance over that of free space."""

    def __init__(self, mesh: Mesh, currents: Currents, green: Green, surface: Array) -> None:
        self._currents, self._green, self._surface = currents, green, surface
        self._points, self._count = currents.points.reshape(2, -1), POINTS * mesh.is_used.sum()
        self.near = near_pairs(jax.lax.stop_gradient(mesh))

    def matrix(self) -> jax.Array:
        """[unknowns, unknowns]"""
        currents, near, points = self._currents, self.near, self._points
        far = self._green.of_matrix(gap_and_spread(points[..., None], points[:, None]), self._count)
        far = far.reshape(3, -1, currents.count, POINTS) * near.kept[..., None] * WEIGHTS
        potentials = far.at[:, near.point, near.element].add(self._close())
        fields = [
            strength
            * currents.gathered(product(sources.mT, potentials[order].transpose(1, 2, 0))).T
            for sources, order, strength in zip(currents.channels, ORDERS, STRENGTHS, strict=True)
        ]
        matrix = currents.tested(jnp.stack(fields))
        numbers = currents.on_elements(np.arange(currents.count * UNKNOWNS))
        matrix = matrix.at[numbers, numbers.mT].add(self._surface * currents.squares)
        # An unknown that is held at zero has an equation of its own.
        return matrix + jnp.diag(currents.is_held)

    def times(self, unknowns: Array) -> jax.Array:
        """`matrix` times the unknowns, in a form whose derivatives are cheap."""
        currents, near, orders = self._currents, self.near, np.array(ORDERS)
        sources = currents.at_points(unknowns)
        fields = self._far(sources * currents.weights)
        own = sources.reshape(len(ORDERS), currents.count, POINTS, -1)[:, near.element]
        fields = fields.at[:, near.point].add((self._close()[orders, ..., None] * own).sum(axis=2))
        ohmic = currents.gathered(product(currents.squares, currents.on_elements(unknowns)))
        fields = currents.tested(STRENGTHS[:, None, None] * fields)
        return fields + self._surface * ohmic + currents.is_held[:, None] * unknowns

    def _far(self, sources: Array) -> jax.Array:
        """The potentials [channels, points, columns] by the elements' own Gauss points."""
        points = jax.lax.stop_gradient(self._points)
        pairs, moves = row_jacobians(
            lambda own: gap_and_spread(own.T[..., None], points[:, None]), points.T
        )
        value, by_pair = row_jacobians(
            lambda pairs: self._green.of_matrix(pairs, self._count), pairs
        )
        # The function is symmetric, so a source's derivatives are the transpose of a target's.
        jacobian = by_pair[0] * moves[:, None, ..., 0] + by_pair[1] * moves[:, None, ..., 1]
        kept, moved = jnp.repeat(self.near.kept, POINTS, axis=1), self._points - points
        return jnp.stack(
            [
                Kernel(kept * value[order], kept * jacobian[:, order], moved).times(own)
                + (kept * jacobian[:, order].mT @ (moved[..., None] * own)).sum(axis=0)
                for own, order in zip(sources, ORDERS, strict=True)
            ]
        )

    def _close(self) -> Array:
        """[orders, pairs, points]: the potentials of the near elements' points, by a finer rule."""
        near = self.near
        pairs = gap_and_spread(
            self._points[:, near.point, None], near.places(self._currents.points)
        )
        count = near.size * pairs.shape[1]
        values = rowwise(Green.of_pairs, 1)(self._green, pairs.reshape(-1, 2), count)
        values = values.reshape(*near.weights.shape, 3) * near.weights[..., None]
        return product(near.spread.mT, values).transpose(2, 0, 1)
