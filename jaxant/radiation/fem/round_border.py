"""Cones of plane waves on the border of a round body's box. Lengths are in cells."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, Scalar, product
from jaxant.numerics.bessel import bessel_table, bessels
from jaxant.numerics.dissection import TILE
from jaxant.numerics.elementary import phasor
from jaxant.radiation.fem.border import Border
from jaxant.radiation.fem.grid import Grid
from jaxant.radiation.fem.round_element import PHI, RoundElement
from jaxant.radiation.method import K, series_angles

_FACE, _RIM = (RoundElement.unknowns.edge_rule(axis, 0) for axis in (1, 0))
_E_PLANE = np.array([1.0, 0.0])[:, None, None]


class Cones(NamedTuple):
    """The radial factors of the waves: Jₘ′(u) and m·Jₘ(u)/u, at u = k·r·sin θ."""

    face: jax.Array  # [planes, angles, unknowns]: both field and current are multiples of it
    rim: jax.Array  # [3, angles, 1]: those two, and Jₘ(u)


class RoundBorder(Border):
    @staticmethod
    def tables(grid: Grid, k: Scalar, order: Array) -> Cones:
        radii, count = (
            np.arange(TILE * grid.sizes.columns)[:, None] + _FACE.places,
            grid.sizes.angles,
        )
        u = k * np.sin(series_angles(count))[:, None] * jnp.append(radii.ravel(), grid.box[0])
        under, value, over = bessels(bessel_table(order, count), u)
        both = jnp.stack([under - over, under + over]) / 2
        is_azimuthal = np.tile(_FACE.component == PHI, len(radii))
        face = jnp.where(is_azimuthal, both[::-1, :, :-1], both[..., :-1])
        return Cones(face, jnp.concatenate([both[..., -1:], value[None, :, -1:]]))

    def __init__(self, grid: Grid, k: Scalar, condensed: Array, cones: Cones) -> None:
        super().__init__(grid, k, condensed, cones)
        (width, height), x, y = grid.box, self._x, self._y
        self._cones, self._wavelengths, self.per_flow = cones, k / K, k / (4 * K**2)
        r, z = x[:, None] + _FACE.places, y[:, None] + _RIM.places
        # The unknown on the axis is held.
        self._on_face = ((r > 0) & (r <= width)).ravel()[:, None]
        self._areas = (r * _FACE.weights * (x < width)[:, None]).ravel()[:, None]
        theta = series_angles(grid.sizes.angles)[:, None]
        sine, cosine = np.sin(theta), np.cos(theta)
        heights = jnp.r_[0, height, z.ravel()] - height / 2
        phase = jax.lax.complex(*phasor(-k / (2 * np.pi) * cosine * heights))
        faces, tilt = phase[:, :2].T[:, None, :, None], np.stack([cosine, np.ones_like(cosine)])
        outward = np.array([-1, 1]).reshape(2, 1, 1, 1)
        # [field and current, bottom and top, planes, angles, 1]
        self._on_faces = jnp.stack([faces * tilt, -1j * k * outward * faces * tilt[::-1]])

        (slope, over_u, value), is_azimuthal = cones.rim, np.tile(_RIM.component == PHI, len(y))
        axial, lengths = sine * value, k * width * np.tile(_RIM.weights, len(y))
        field = jnp.where(is_azimuthal, jnp.stack([cosine * over_u, slope]), 1j * axial * _E_PLANE)
        current = jnp.where(
            is_azimuthal, -axial * (1 - _E_PLANE), 1j * jnp.stack([slope, cosine * over_u])
        )
        is_rim = jnp.repeat(y < height, len(_RIM.slots))
        self._is_used = jnp.concatenate([self._on_face[:, 0]] * 2 + [is_rim])
        self._on_rim = jnp.stack([field, lengths * current]) * phase[:, 2:] * is_rim

    def incident(self, amplitudes: Array) -> tuple[jax.Array, jax.Array]:
        count = amplitudes.shape[-1]
        scaled = (self._on_faces * amplitudes).reshape(4, -1, count).transpose(1, 0, 2)
        radial = self._cones.face.reshape(len(scaled), -1)
        faces = product(radial.T, scaled.reshape(len(scaled), -1)).reshape(-1, 2, 2, count)
        rim = self._on_rim.reshape(2, len(scaled), -1).mT @ amplitudes.reshape(-1, count)
        field, current = (
            jnp.concatenate([weights * faces[:, n, 0], weights * faces[:, n, 1], rim[n]])
            for n, weights in enumerate((self._on_face, self._areas))
        )
        shape = len(self._cells), -1, count
        return field.reshape(shape), current.reshape(shape)

    def far_field(self, field: Array, current: Array) -> jax.Array:
        *shape, unknowns = self._cones.face.shape
        (*fields, rim), (*currents, rim_current) = (
            jnp.split(each.reshape(-1, each.shape[-1]), [unknowns, 2 * unknowns])
            for each in (field, current)
        )
        sides = [self._on_face * x for x in currents] + [self._areas * x for x in fields]
        faces = product(self._cones.face.reshape(-1, unknowns), jnp.concatenate(sides, axis=1))
        factors = self._on_faces.reshape(4, *shape, 1).transpose(1, 2, 0, 3).conj()
        on_rim = self._on_rim[0].conj() @ rim_current + self._on_rim[1].conj() @ rim
        return (
            ((faces.reshape(*shape, 4, -1) * factors).sum(axis=2) + on_rim) * self._wavelengths / 2
        )
