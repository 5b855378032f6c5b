"""The currents on a mesh: between the unknowns and the channels' values at the Gauss points."""

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, product
from jaxant.radiation.moments.basis import (
    ALONG,
    AROUND,
    POINTS,
    SLOPES,
    UNKNOWNS,
    WEIGHTS,
    channels,
)
from jaxant.radiation.moments.mesh import ON_AXIS, Mesh
from jaxant.radiation.moments.quadrature import points_of


class Currents:
    """Unknowns are [elements × `UNKNOWNS`, columns]. Those of spare elements are held at zero."""

    def __init__(self, mesh: Mesh, order: Array) -> None:
        self.points, self._following = points_of(mesh.nodes), mesh.following
        self.count = len(mesh.nodes)
        # No current flows along the outline where it meets the axis, or off the disc's rim.
        starts_free = (mesh.nodes[:, :1, 0] >= ON_AXIS) & mesh.is_used[:, None]
        inner = jnp.repeat(mesh.is_used[:, None], UNKNOWNS - 1, axis=1)
        self.is_free = jnp.concatenate([starts_free, inner, starts_free[mesh.following]], axis=1)
        self.channels = channels(mesh.nodes, order) * self.is_free[:, None]
        ratio = jnp.hypot(*(SLOPES @ mesh.nodes).transpose(2, 0, 1)) / self.points[0]
        squares = (ALONG.T * (WEIGHTS * ratio)[:, None]) @ ALONG
        squares = squares + (AROUND.T * (WEIGHTS / ratio)[:, None]) @ AROUND
        # ∫ J² dS/π on each element.
        self.squares = squares * self.is_free[:, None] * self.is_free[..., None]

    @property
    def is_held(self) -> Array:
        return ~self.is_free[:, :-1].ravel()

    def on_elements(self, unknowns: Array) -> jax.Array:
        """[elements, unknowns + 1, columns]"""
        own = jnp.asarray(unknowns).reshape((self.count, UNKNOWNS, -1))
        return jnp.concatenate([own, own[self._following, :1]], axis=1)

    def gathered(self, rows: Array) -> jax.Array:
        """The transpose of `on_elements`."""
        ends = jnp.zeros_like(rows[:, 0]).at[self._following].set(rows[:, -1], unique_indices=True)
        rows = jnp.concatenate([(rows[:, 0] + ends)[:, None], rows[:, 1:-1]], axis=1)
        return rows.reshape(-1, rows.shape[-1])

    def at_points(self, unknowns: Array) -> Array:
        """[channels, points, columns]"""
        values = product(self.channels, self.on_elements(unknowns))
        return values.reshape(len(values), -1, values.shape[-1])

    def tested(self, fields: Array) -> jax.Array:
        """[unknowns, columns], from the `fields` [channels, points, columns] of the first few."""
        fields = fields.reshape(len(fields), self.count, POINTS, -1).swapaxes(0, 1)
        tests = (self.channels[: fields.shape[1]] * WEIGHTS[:, None]).transpose(1, 3, 0, 2)
        fields = fields.reshape(self.count, -1, fields.shape[-1])
        return self.gathered(product(tests.reshape(self.count, UNKNOWNS + 1, -1), fields))

    @property
    def weights(self) -> np.ndarray:
        """[points, 1], of the quadrature."""
        return np.tile(WEIGHTS, self.count)[:, None]
