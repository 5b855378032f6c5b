"""The weak forms of `fem`'s two elements, of the same degree, on triangles. Lengths are in cells.

A triangle's unknowns are its inner ones; one at each corner; and those of each of `triangle_edges`,
in order from its first end. On an edge they are those of a square cell, so the two can be joined.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import roots_jacobi

from jaxant.numerics.arrays import Array, Scalar
from jaxant.numerics.delaunay import triangle_edges
from jaxant.numerics.panels import gauss_rule
from jaxant.radiation.fem.background import PENALTY
from jaxant.radiation.fem.elements import CONTINUOUS, DEGREE, DISCONTINUOUS

_CORNERS = np.array([(0.0, 0), (1, 0), (0, 1)])
_STARTS, _ENDS = _CORNERS[triangle_edges(np.arange(3)[None])[0].T]
EDGE_POINTS, _EDGE_WEIGHTS = gauss_rule(DEGREE + 2)
# An edge's unknowns: those of its ends, and then its own. These are the nodal ones' polynomials.
_ON_EDGE = CONTINUOUS(EDGE_POINTS)[:, [0, DEGREE, *range(1, DEGREE)]]


def _along_edges(shares: np.ndarray) -> np.ndarray:
    return (_STARTS[:, None] + shares[:, None] * (_ENDS - _STARTS)[:, None]).reshape(-1, 2)


def _inside(degree: int) -> np.ndarray:
    """Points that determine a polynomial of this degree."""
    return np.array([(i + 1, j + 1) for i in range(degree + 1) for j in range(degree + 1 - i)]) / (
        degree + 3
    )


def _monomials(points: np.ndarray, degree: int, axis: int | None = None) -> np.ndarray:
    """[points, terms], about the centroid; or their slopes. The highest degree comes last."""
    powers = np.array([(i, total - i) for total in range(degree + 1) for i in range(total + 1)])
    lowered = (powers - (np.arange(2) == axis)).clip(min=0)
    factors = 1 if axis is None else powers[:, axis]
    return ((points[:, None] - 1 / 3) ** lowered).prod(axis=-1) * factors


def _vectors(points: np.ndarray) -> np.ndarray:
    """[both components and the curl, points, terms]: Nédélec's space of the first kind."""
    plain, by_x, by_y = (_monomials(points, DEGREE - 1, axis) for axis in (None, 0, 1))
    (x, y), top = (points - 1 / 3).T[..., None], plain[:, -DEGREE:]
    rows = (
        (plain, 0 * plain, -y * top),
        (0 * plain, plain, x * top),
        (-by_y, by_x, (DEGREE + 1) * top),
    )
    return np.array([np.concatenate(each, axis=1) for each in rows])


def _quadrature() -> tuple[np.ndarray, np.ndarray]:
    """Gauss's rule on a square that is collapsed to the triangle."""
    (x, across), (y, along) = roots_jacobi(DEGREE + 1, 1, 0), gauss_rule(DEGREE + 1)
    x = (x[:, None] + 1) / 2 + 0 * y
    return np.c_[x.ravel(), ((1 - x) * y).ravel()], np.outer(across / 4, along).ravel()


_POINTS, _WEIGHTS = _quadrature()
_NODES = np.r_[_inside(DEGREE - 3), _CORNERS, _along_edges(CONTINUOUS.nodes[1:-1])]
# [the value and both slopes, points, unknowns]
_NODAL = np.array([_monomials(_POINTS, DEGREE, axis) for axis in (None, 0, 1)])
_NODAL = _NODAL @ np.linalg.inv(_monomials(_NODES, DEGREE))


def _round_basis() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """ψ's three fields and then e's, with each unknown's place, and whether it is nodal."""
    inside, on_edges = _inside(DEGREE - 2), _along_edges(DISCONTINUOUS.nodes)
    tangents = np.repeat(_ENDS - _STARTS, DEGREE, axis=0).T[..., None]
    functionals = np.r_[*_vectors(inside)[:2], (_vectors(on_edges)[:2] * tangents).sum(axis=0)]
    vectors, nodal = _vectors(_POINTS) @ np.linalg.inv(functionals), len(_NODES)
    both = np.r_[
        np.pad(_NODAL, ((0, 0), (0, 0), (0, len(functionals)))),
        np.pad(vectors, ((0, 0), (0, 0), (nodal, 0))),
    ]
    first = nodal + 2 * len(inside)
    edges = np.c_[
        np.arange(6, nodal).reshape(3, -1), np.arange(first, both.shape[-1]).reshape(3, -1)
    ]
    order = np.r_[:3, nodal:first, 3:6, edges.ravel()]
    return both[..., order], np.r_[_NODES, inside, inside, on_edges][order], order < nodal


class Squares(NamedTuple):
    """A weak form, as Σ weight·(mixture of the reference fields)², in each triangle."""

    mixtures: Array  # [triangles, terms, fields]
    weights: Array  # [triangles, terms, points]
    scale: Array  # [triangles, unknowns]


class Triangle(ABC):
    """`corners` are [triangles, 3, 2]. The first `curls` terms of the form hold no k²."""

    basis: ClassVar[np.ndarray]  # [fields, points, unknowns]
    has_axis: ClassVar[bool]
    inner: ClassVar[int]
    per_edge: ClassVar[int]
    curls: ClassVar[int]

    @abstractmethod
    def squares(self, corners: Array, order: Array) -> Squares: ...

    @abstractmethod
    def on_edges(self, ends: Array) -> tuple[Array, Array]:
        """The tangential fields [edges, fields, points, unknowns] on edges with these `ends`
        [edges, 2, 2], and the weights [edges, points] of their squares."""

    def factors(self, k: Scalar, permittivity: Array) -> tuple[Array, Array]:
        """Those of the first terms, and of the others."""
        return jnp.ones_like(permittivity), -(k**2) * permittivity

    def surface_factor(self, k: Scalar, impedance: Array) -> Array:
        """That of ∮ field² on a surface, whose `impedance` is over that of free space."""
        return 1j * k / impedance

    def held(self, corners: Array, order: Array) -> Array:
        """[triangles, unknowns]: a penalty on those that are zero."""
        return np.zeros((len(corners), self.basis.shape[-1]))

    def matrices(self, corners: Array, k: Scalar, order: Array, permittivity: Array) -> jax.Array:
        mixtures, weights, scale = self.squares(corners, order)

        def products(some: slice) -> jax.Array:
            terms = _mixtures_of(mixtures[:, None, some], self.basis.transpose(2, 0, 1))
            terms = (terms * weights[:, None, some] ** 0.5).reshape(*terms.shape[:2], -1)
            return terms @ terms.mT

        first, rest = (each[:, None, None] for each in self.factors(k, permittivity))
        total = first * products(slice(self.curls)) + rest * products(slice(self.curls, None))
        held = self.held(corners, order)[..., None] * np.eye(scale.shape[1])
        return jnp.asarray(total * scale[..., None] * scale[:, None] + held)

    def times(
        self, corners: Array, k: Scalar, order: Array, permittivity: Array, field: Array
    ) -> jax.Array:
        """`matrices` times the `field` [triangles, unknowns, columns], without forming them."""
        mixtures, weights, scale = self.squares(corners, order)
        flat = self.basis.reshape(-1, field.shape[1])
        parts = (jnp.stack([field.real, field.imag]) * scale[..., None]).mT @ flat.T
        parts = parts.reshape(*parts.shape[:3], -1, len(_POINTS))
        terms = _mixtures_of(mixtures[:, None], parts) * weights[:, None]
        first, rest = (each[:, None, None, None] for each in self.factors(k, permittivity))
        terms = jax.lax.complex(*terms) * jnp.where(
            np.arange(weights.shape[1])[:, None] < self.curls, first, rest
        )
        parts = _mixtures_of(mixtures.mT[:, None], jnp.stack([terms.real, terms.imag]))
        loads = parts.reshape(*parts.shape[:3], -1) @ flat
        return jax.lax.complex(*loads).mT * scale[..., None]

    def sampled(self, corners: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
        """Points, small triangles between them, and the nodal field there, for a picture. `values`
        are those of each triangle's border."""
        first, second, third = self.edge_slots()[:, 2 : DEGREE + 1]
        slots = np.r_[0, first, 1, third, 2, second[::-1]]
        shares = CONTINUOUS.nodes[:-1, None]
        points = (
            corners[:, :, None] * (1 - shares) + np.roll(corners, -1, axis=1)[:, :, None] * shares
        )
        points, values = points.reshape(len(corners), -1, 2), values[:, slots]
        is_held = self.has_axis & (points[..., 0] < 1e-9)
        mean = (values * ~is_held).sum(axis=1, keepdims=True) / (~is_held).sum(
            axis=1, keepdims=True
        )
        points = np.concatenate([points, corners.mean(axis=1, keepdims=True)], axis=1)
        ring = np.arange(count := len(slots))
        fans = (
            np.c_[ring, np.roll(ring, 1), 0 * ring + count]
            + (count + 1) * np.arange(len(mean))[:, None, None]
        )
        values = np.c_[np.where(is_held, mean, values), mean]
        return (
            points.reshape(-1, 2).astype(np.float32),
            fans.reshape(-1, 3).astype(np.int32),
            values.ravel().astype(np.float32),
        )

    def edge_slots(self) -> np.ndarray:
        """[3, unknowns of an edge]: their places on a triangle's border."""
        own = 3 + np.arange(3 * self.per_edge).reshape(3, -1)
        return np.c_[triangle_edges(np.arange(3)[None])[0], own]


def _geometry(corners: Array) -> tuple[Array, Array]:
    """The rows [triangles, 2, 2] that take reference slopes to true ones; and twice the area."""
    (a, b), (c, d) = (corners[:, 1:] - corners[:, :1]).transpose(1, 2, 0)
    area = a * d - b * c
    return jnp.stack([d, -b, -c, a], axis=1).reshape(-1, 2, 2) / area[:, None, None], jnp.abs(area)


def _mixed(blocks: list[list[Array | float]], rows: Array) -> jax.Array:
    """A block matrix for each triangle, from numbers and from pairs of columns of `rows`."""
    like = rows[:, 0, :1]
    return jnp.stack([jnp.concatenate([0 * like + each for each in row], 1) for row in blocks], 1)


def _mixtures_of(mixtures: Array, fields: Array) -> Any:
    """mixtures @ fields. With so few fields, XLA is fastest with a plain sum."""
    return sum(mixtures[..., n, None] * fields[..., None, n, :] for n in range(fields.shape[-2]))


def _first_coordinate(corners: Array, places: np.ndarray) -> Array:
    return corners[..., 0] @ np.c_[1 - places.sum(axis=1), places].T


@dataclass(frozen=True)
class RoundTriangle(Triangle):
    basis, _places, _is_nodal = _round_basis()
    has_axis, inner, per_edge, curls = True, 15, 2 * DEGREE - 1, 3

    def squares(self, corners: Array, order: Array) -> Squares:
        (rows, area), r = _geometry(corners), _first_coordinate(corners, _POINTS)
        by_r, by_z, none = rows[:, 0], rows[:, 1], np.zeros(2)
        blocks: list[list[Array | float]] = [
            [0.0, -by_r, order * by_r, 0.0],
            [0.0, -by_z, order * by_z, 0.0],
            [0.0, none, none, 1 / area[:, None]],
            [0.0, none, by_r, 0.0],
            [0.0, none, by_z, 0.0],
            [1.0, none, none, 0.0],
        ]
        weights = jnp.stack([1 / r, 1 / r, r, r, r, 1 / r], axis=1) * area[:, None, None] * _WEIGHTS
        scale = jnp.where(self._is_nodal, _first_coordinate(corners, self._places), 1.0)
        return Squares(_mixed(blocks, rows), weights, scale)

    def on_edges(self, ends: Array) -> tuple[Array, Array]:
        nodes, length = (
            np.r_[0, 1, CONTINUOUS.nodes[1:-1]],
            jnp.linalg.norm(ends[:, 1] - ends[:, 0], axis=1),
        )
        r, radii = (ends[..., 0] @ np.array([1 - x, x]) for x in (EDGE_POINTS, nodes))
        around = jnp.pad(_ON_EDGE * radii[:, None] / r[..., None], ((0, 0), (0, 0), (0, DEGREE)))
        along = (
            np.pad(DISCONTINUOUS(EDGE_POINTS), ((0, 0), (DEGREE + 1, 0))) / length[:, None, None]
        )
        return jnp.stack([along, around], axis=1), r * length[:, None] * _EDGE_WEIGHTS

    def held(self, corners: Array, order: Array) -> Array:
        is_on_axis = _first_coordinate(corners, self._places) < 1e-9
        return PENALTY * (is_on_axis & (self._is_nodal | (order != 0)))


@dataclass(frozen=True)
class PlanarTriangle(Triangle):
    is_across: bool
    basis, has_axis, inner, per_edge, curls = _NODAL, False, 3, DEGREE - 1, 2

    def squares(self, corners: Array, order: Array) -> Squares:
        rows, area = _geometry(corners)
        mixtures = _mixed([[0.0, rows[:, 0]], [0.0, rows[:, 1]], [1.0, np.zeros(2)]], rows)
        weights = area[:, None, None] * np.tile(_WEIGHTS, (3, 1))
        return Squares(mixtures, weights, np.ones((len(corners), len(_NODES))))

    def on_edges(self, ends: Array) -> tuple[Array, Array]:
        length = jnp.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        return np.tile(_ON_EDGE, (len(ends), 1, 1, 1)), length[:, None] * _EDGE_WEIGHTS

    def factors(self, k: Scalar, permittivity: Array) -> tuple[Array, Array]:
        first, rest = super().factors(k, permittivity)
        return (first / permittivity, rest / permittivity) if self.is_across else (first, rest)

    def surface_factor(self, k: Scalar, impedance: Array) -> Array:
        return 1j * k * (impedance if self.is_across else 1 / impedance)
