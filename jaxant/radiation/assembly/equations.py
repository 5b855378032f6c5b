"""A zone's share of the linear system, with its metal and any port. Lengths are in cells.

A metal's surface has Leontovich's condition. The port absorbs TE11, and sends it in.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.fixed_parts import TE11, TM11
from jaxant.numerics.arrays import Array, Scalar, product
from jaxant.numerics.derivatives import rowwise
from jaxant.numerics.frontal import Factors
from jaxant.numerics.lagrange import horner
from jaxant.numerics.loops import map_over_first
from jaxant.numerics.multifrontal import factorised, pivoted_schur
from jaxant.numerics.planar import as_complex, planar
from jaxant.numerics.planar import product as planar_product
from jaxant.radiation.assembly.layout import Zone
from jaxant.radiation.assembly.triangles import EDGE_POINTS, Triangle

_AT_ONCE = 16
# J₁(u)/u and J₁′(u), as series in u².
_RADIAL = np.array(
    [(-0.25) ** n / 2 / math.factorial(n) / math.factorial(n + 1) for n in range(12)]
)
_AZIMUTHAL = _RADIAL * (2 * np.arange(len(_RADIAL)) + 1)


class Media(NamedTuple):
    """By label, with air last. `impedances` are over that of free space."""

    k: Scalar
    order: Array
    permittivities: Array
    impedances: Array


class ZoneFactors(NamedTuple):
    """The elements' `planar` matrices without their inner unknowns, and those by the others."""

    matrices: jax.Array
    couplings: jax.Array
    stages: list[Factors]
    shared: jax.Array  # what is left on the unknowns that the zones share


class Port(NamedTuple):
    """TE11 of unit amplitude: its `projection` on the unknowns, its norm, and its β."""

    projection: jax.Array
    norm: Array
    beta: Array


class ZoneEquations:
    """`vertices` are those that the zone's nodes are tied to. Vectors are [unknowns, columns]."""

    def __init__(self, zone: Zone, triangle: Triangle, vertices: Array, media: Media) -> None:
        ties, (number, side, label, is_used, _) = zone.ties, zone.surfaces
        nodes = ties.offset + (ties.weights * vertices[ties.vertices][:, :, None]).sum(axis=(1, 3))
        self._zone, self._triangle, self._media = zone, triangle, media
        self._corners = jnp.asarray(nodes)[zone.triangles]
        self._permittivities = jnp.asarray(media.permittivities)[zone.labels]
        self._slots = jnp.asarray(triangle.edge_slots())[side]
        self._on_edges = jnp.asarray(zone.unknowns)[number[:, None], self._slots] * is_used[:, None]
        ends = self._corners[number[:, None], self._slots[:, :2]]
        # A spare edge must not lie on the axis, where its fields are infinite.
        self._ends = jnp.where(is_used[:, None, None], ends, np.eye(2) + 1)
        self._of_metal = triangle.surface_factor(media.k, jnp.asarray(media.impedances)[label])

    def factorise(self, second: Array) -> ZoneFactors:
        """The `second` store of its plan is the absorbing cells, or what the outer zone leaves."""
        zone, triangle, (k, order, *_) = self._zone, self._triangle, self._media
        inner, border = slice(triangle.inner), slice(triangle.inner, None)

        def condensed(given: tuple[Array, Array]) -> tuple[jax.Array, jax.Array]:
            whole = triangle.matrices(given[0], k, order, given[1])
            blocks = ((inner, inner), (inner, border), (border, border))
            factors, rest = pivoted_schur(*(planar(whole[:, a, b]) for a, b in blocks))
            return rest, as_complex(factors.coupling)

        given, count = (self._corners, self._permittivities), (zone.unknowns[:, 0] > 0).sum()
        matrices, couplings = map_over_first(condensed, given, count, _AT_ONCE)
        (fields, weights), factors = triangle.on_edges(self._ends), self._edge_factors()
        on_edges = jnp.einsum("efqa,eq,efqb->eab", fields, weights, fields) * factors[:, None, None]
        spread = jax.nn.one_hot(self._slots, matrices.shape[1])
        matrices = matrices.at[zone.surfaces.triangle].add(planar(spread.mT @ on_edges @ spread))
        return ZoneFactors(
            matrices, couplings, *factorised(zone.plan, zone.room, [matrices, second])
        )

    def times(self, couplings: Array, field: jax.Array) -> jax.Array:
        """The triangles' matrix times the field, differentiably."""
        own, (k, order, *_) = field[self._zone.unknowns], self._media
        corners = self._corners.reshape(-1, 6)
        given = couplings, own, k, order, self._permittivities
        # Each triangle's six derivatives serve any number of moves of the outlines.
        moved = rowwise(self._loads)(corners, *jax.lax.stop_gradient(given))
        loads = self._loads(jax.lax.stop_gradient(corners), *given)
        loads += moved - jax.lax.stop_gradient(moved)
        total = jnp.zeros_like(field).at[self._zone.unknowns].add(loads)
        fields, weights, values = self._tangential(field)
        values *= (weights * self._edge_factors()[:, None])[:, None, :, None]
        return total.at[self._on_edges].add(product(fields.mT, values).sum(axis=1))

    def absorbed(self, matrices: Array, field: jax.Array) -> jax.Array:
        """[columns]: Im field*·matrix·field, but for what leaves by the port."""
        own = field[self._zone.unknowns]
        total = (own.conj() * product(matrices[:, :, 1], own)).real.sum(axis=(0, 1))
        _, weights, values = self._tangential(field)
        weights *= (self._edge_factors().imag * self._zone.surfaces.is_port)[:, None]
        return total - jnp.einsum("eq,efqc->c", weights, jnp.abs(values) ** 2)

    def port(self, count: int) -> Port:
        """For so many unknowns in all."""
        (fields, weights), (radius, beta) = self._triangle.on_edges(self._ends), self._guide()
        weights = weights * self._zone.surfaces.is_port[:, None]
        r = self._ends[..., 0] @ np.array([1 - EDGE_POINTS, EDGE_POINTS])
        has_one_mode = (beta.real * radius) ** 2 < TM11**2 - TE11**2
        beta *= jnp.where(has_one_mode | ~self._zone.surfaces.is_port.any(), 1.0, np.nan)
        square = (TE11 * jnp.minimum(r / radius, 1)) ** 2
        mode = jnp.stack([horner(series, square) for series in (_RADIAL, _AZIMUTHAL)], axis=1)
        own = jnp.einsum("efqa,efq,eq->ea", fields, mode, weights)
        return Port(
            jnp.zeros(count).at[self._on_edges].add(own), (mode**2 * weights[:, None]).sum(), beta
        )

    def _loads(self, corners: Array, couplings: Array, own: Array, *media: Any) -> Array:
        """The inner unknowns make the energy stationary, so their own change drops out."""
        whole, (k, order, permittivities) = jnp.concatenate([couplings @ own, own], axis=1), media
        loads = self._triangle.times(corners.reshape(-1, 3, 2), k, order, permittivities, whole)
        inner, border = jnp.split(loads, [self._triangle.inner], axis=1)
        return border + couplings.mT @ inner

    def _guide(self) -> tuple[Array, Array]:
        """The port's radius, and TE11's β. They are of no meaning if it has no port."""
        is_port, radii = self._zone.surfaces.is_port, self._ends[:, 1, 0]
        edge = jnp.argmax(jnp.where(is_port, radii, -1.0))
        permittivity = self._permittivities[jnp.asarray(self._zone.surfaces.triangle)[edge]]
        radius = jnp.where(is_port.any(), radii[edge], 2 / self._media.k)
        return radius, jnp.sqrt(self._media.k**2 * permittivity - (TE11 / radius) ** 2)

    def _edge_factors(self) -> jax.Array:
        surfaces = self._zone.surfaces
        return jnp.where(surfaces.is_port, 1j * self._guide()[1], self._of_metal) * surfaces.is_used

    def _tangential(self, field: jax.Array) -> tuple[Array, Array, Array]:
        fields, weights = self._triangle.on_edges(self._ends)
        return fields, weights, product(fields, field[self._on_edges][:, None])


def stored_times(matrices: Array, unknowns: Array, field: jax.Array) -> jax.Array:
    """The sum of these elements' `planar` matrices, times the field."""
    loads = as_complex(planar_product(matrices, planar(field[unknowns])))
    return jnp.zeros_like(field).at[unknowns].add(loads)
