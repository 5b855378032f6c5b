"""Plane waves on the border of a planar body's box. Lengths are in cells.

Along the faces a non-uniform FFT sums them, so the work grows almost in proportion to the width.
"""

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, Scalar
from jaxant.numerics.elementary import phasor
from jaxant.numerics.nufft import plan_nufft
from jaxant.radiation.fem.border import Border
from jaxant.radiation.fem.grid import Grid
from jaxant.radiation.fem.planar_element import PlanarElement
from jaxant.radiation.method import K, circle_angles

_EDGE, _ACCURACY = PlanarElement.unknowns.edge_rule(1, 0), 1e-8


class PlanarBorder(Border):
    per_flow = 1 / K

    def __init__(self, grid: Grid, k: Scalar, condensed: Array, tables: None) -> None:
        super().__init__(grid, k, condensed, tables)
        (width, height), x, y = grid.box, self._x - grid.left, self._y
        places, is_side = x[:, None] + _EDGE.places, (y < height)[:, None] & (_EDGE.places >= 0)
        is_face = (places >= 0) & (places <= width)
        self._is_used = jnp.concatenate([is_face, is_face, is_side, is_side])[..., None]
        is_within = jnp.concatenate([(x >= 0) & (x < width)] * 2 + [y < height] * 2)
        self._lengths = (is_within[:, None] * _EDGE.weights)[..., None]

        def conjugate(turns: Array) -> jax.Array:
            return jax.lax.complex(*phasor(k / K * turns))

        theta, left = circle_angles(grid.sizes.angles), grid.corner[0]
        sine, cosine, outward = jnp.sin(theta), jnp.cos(theta), np.array([[-1.0], [1.0]])
        self._across_faces = plan_nufft(len(x), k / K * sine, _ACCURACY)
        self._on_nodes = conjugate((left + x[len(x) // 2] + _EDGE.places)[:, None] * sine)
        self._up_sides = conjugate(
            ((y[:, None] + _EDGE.places).reshape(-1, 1) - height / 2) * cosine
        )
        # [value and outward slope, sides, angles]
        faces = conjugate(outward * height / 2 * cosine)
        sides = conjugate((left + (1 - outward) / 2 * width) * sine)
        self._faces = jnp.stack([faces, faces * 1j * k * outward * cosine])
        self._sides = jnp.stack([sides, sides * -1j * k * outward * sine])

    def incident(self, amplitudes: Array) -> tuple[jax.Array, jax.Array]:
        like = jax.ShapeDtypeStruct((*self._is_used.shape[:2], amplitudes.shape[-1]), complex)
        current, field = jax.linear_transpose(self._reactions, like, like)(amplitudes.conj())
        return field.conj(), current.conj()

    def far_field(self, field: Array, current: Array) -> jax.Array:
        return self._reactions(field, current) * (-1j / (2 * K))

    def _reactions(self, field: Array, current: Array) -> jax.Array:
        """∮ (w·current + field·∂w/∂n), for the conjugate w of each plane wave."""
        both = jnp.stack([current * self._is_used, field * self._lengths])
        faces, sides = jnp.split(both, [2 * len(self._x)], axis=1)
        count = both.shape[-1]
        faces = faces.reshape(4, len(self._x), -1, count).transpose(3, 0, 2, 1)
        faces = (jax.lax.complex(*self._across_faces(faces)) * self._on_nodes).sum(axis=2)
        sides = sides.reshape(4, -1, count).transpose(2, 0, 1) @ self._up_sides
        total = faces * self._faces.reshape(4, -1) + sides * self._sides.reshape(4, -1)
        return total.sum(axis=1).T.reshape(2, -1, count)
