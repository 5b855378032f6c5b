"""The border of the body's box, by which waves come in and the far field goes out.

The unknown is the total field inside the box and on its border, and the scattered field outside.
The border is a list of edges: those of the absorbing cells below the box, above it and beyond its
rim. A wave is known by its tangential E at their unknowns, and by its current there: the term in
its tangential H that the weak form leaves on the border. Lengths are in cells.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, Scalar, product
from jaxant.numerics.bessel import bessel_table, bessels
from jaxant.numerics.dissection import TILE, cell_number
from jaxant.numerics.elementary import phasor
from jaxant.numerics.planar import as_complex
from jaxant.radiation.fem.background import AIR, FIRST_LAYER
from jaxant.radiation.fem.elements import BORDER, edge_rule
from jaxant.radiation.fem.grid import Grid
from jaxant.radiation.method import series_angles

_BELOW, _ABOVE, _BEYOND = edge_rule(1, 1), edge_rule(1, 0), edge_rule(0, 0)
_E_PLANE = np.array([1.0, 0.0])[:, None, None]


class Cones(NamedTuple):
    """The radial factors of the waves: Jₘ′(u) and m·Jₘ(u)/u, at u = k·r·sin θ."""

    face: jax.Array  # [planes, angles, unknowns]: both field and current are multiples of it
    rim: jax.Array  # [3, angles, 1]: those two, and Jₘ(u)


def cones(grid: Grid, k: Scalar, order: Array) -> Cones:
    (_, is_azimuthal, places, _), count = _BELOW, grid.sizes.angles
    radii = np.arange(TILE * grid.sizes.columns)[:, None] + places
    u = k * np.sin(series_angles(count))[:, None] * jnp.append(radii.ravel(), grid.box[0])
    under, value, over = bessels(bessel_table(order, count), u)
    both = jnp.stack([under - over, under + over]) / 2
    face = jnp.where(np.tile(is_azimuthal, len(radii)), both[::-1, :, :-1], both[..., :-1])
    return Cones(face, jnp.concatenate([both[..., -1:], value[None, :, -1:]]))


class Border:
    """`condensed` are the uniform cells. Values on the border are [edges, unknowns, columns]."""

    def __init__(self, grid: Grid, k: Scalar, condensed: Array, cones: Cones) -> None:
        (width, height), margin, self._cones = grid.box, grid.sizes.margin, cones
        x, y = np.arange(TILE * grid.sizes.columns), np.arange(TILE * grid.sizes.rows - 2 * margin)
        rows = margin - 1 + 0 * x, margin + height + 0 * x, margin + y
        self._cells = jnp.concatenate(
            [cell_number(a, b, grid.rows) for a, b in zip((x, x, width), rows, strict=True)]
        )
        outside = (
            condensed[:, FIRST_LAYER + margin - 1][:, _BELOW[0]],
            condensed[:, FIRST_LAYER + margin][:, _ABOVE[0]],
            condensed[width + 0 * y, AIR][:, _BEYOND[0]],
        )
        self._matrices = as_complex(jnp.concatenate(outside))
        slots = np.repeat([_BELOW[0], _ABOVE[0], _BEYOND[0]], [len(x), len(x), len(y)], axis=0)
        self._is_on_edge = slots[..., None] == np.arange(len(BORDER))

        # The cells at the corners touch the box at one unknown, and that on the axis is held.
        r, z = x[:, None] + _BELOW[2], y[:, None] + _BEYOND[2]
        self._is_used = ((r > 0) & (r <= width)).ravel()[:, None]
        self._areas = (r * _BELOW[3] * (x < width)[:, None]).ravel()[:, None]
        theta = series_angles(grid.sizes.angles)[:, None]
        sine, cosine = np.sin(theta), np.cos(theta)
        heights = jnp.r_[0, height, z.ravel()] - height / 2
        phase = jax.lax.complex(*phasor(-k / (2 * np.pi) * cosine * heights))
        faces, tilt = phase[:, :2].T[:, None, :, None], np.stack([cosine, np.ones_like(cosine)])
        outward = np.array([-1, 1]).reshape(2, 1, 1, 1)
        # [field and current, bottom and top, planes, angles, 1]
        self._on_faces = jnp.stack([faces * tilt, -1j * k * outward * faces * tilt[::-1]])

        (slope, over_u, value), is_azimuthal = cones.rim, np.tile(_BEYOND[1], len(y))
        axial, lengths = sine * value, k * width * np.tile(_BEYOND[3], len(y))
        field = jnp.where(is_azimuthal, jnp.stack([cosine * over_u, slope]), 1j * axial * _E_PLANE)
        current = jnp.where(
            is_azimuthal, -axial * (1 - _E_PLANE), 1j * jnp.stack([slope, cosine * over_u])
        )
        self._is_rim = jnp.repeat(y < height, len(_BEYOND[0]))
        self._on_rim = jnp.stack([field, lengths * current]) * phase[:, 2:] * self._is_rim

    def incident(self, amplitudes: Array) -> tuple[jax.Array, jax.Array]:
        """The field and the current of waves with `amplitudes` [planes, angles, columns]."""
        count = amplitudes.shape[-1]
        scaled = (self._on_faces * amplitudes).reshape(4, -1, count).transpose(1, 0, 2)
        radial = self._cones.face.reshape(len(scaled), -1)
        faces = product(radial.T, scaled.reshape(len(scaled), -1)).reshape(-1, 2, 2, count)
        rim = self._on_rim.reshape(2, len(scaled), -1).mT @ amplitudes.reshape(-1, count)
        field, current = (
            jnp.concatenate([weights * faces[:, n, 0], weights * faces[:, n, 1], rim[n]])
            for n, weights in enumerate((self._is_used, self._areas))
        )
        shape = len(self._cells), -1, count
        return field.reshape(shape), current.reshape(shape)

    def loads(self, field: Array, current: Array, cells: int) -> jax.Array:
        """An incident wave's loads on all of the `cells`."""
        own = self._matrices.mT @ field + product(1.0 * self._is_on_edge.mT, current)
        return jnp.zeros((cells, *own.shape[1:]), own.dtype).at[self._cells].add(own, mode="drop")

    def scattered(self, solution: Array, field: Array) -> tuple[Array, Array]:
        """The solution less the incident `field`: its field, and its current into the layers."""
        on_edge = 1.0 * self._is_on_edge
        outside = jnp.take(solution, self._cells, 0, mode="clip") - product(on_edge.mT, field)
        return product(on_edge, outside), self._matrices @ outside

    def far_field(self, field: Array, current: Array) -> jax.Array:
        """[planes, angles, columns]. By reciprocity it is the transpose of `incident`, for each
        wave's conjugate."""
        *shape, unknowns = self._cones.face.shape
        (*fields, rim), (*currents, rim_current) = (
            jnp.split(each.reshape(-1, each.shape[-1]), [unknowns, 2 * unknowns])
            for each in (field, current)
        )
        sides = [self._is_used * x for x in currents] + [self._areas * x for x in fields]
        faces = product(self._cones.face.reshape(-1, unknowns), jnp.concatenate(sides, axis=1))
        factors = self._on_faces.reshape(4, *shape, 1).transpose(1, 2, 0, 3).conj()
        on_rim = self._on_rim[0].conj() @ rim_current + self._on_rim[1].conj() @ rim
        return ((faces.reshape(*shape, 4, -1) * factors).sum(axis=2) + on_rim) / 2

    def inflow(self, field: Array, current: Array) -> jax.Array:
        """[columns]: Im ∮ E*·current, which is the power that flows in and stays."""
        is_used = jnp.concatenate([self._is_used[:, 0]] * 2 + [self._is_rim])
        return is_used @ (field.conj() * current).imag.reshape(len(is_used), -1)
