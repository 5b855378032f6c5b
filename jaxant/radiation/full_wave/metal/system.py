"""The electric-field integral equation on a mesh, by Galerkin's method, in NumPy or in JAX.

The metal's surface impedance is part of it. That gives the ohmic loss, and damps the resonances of
the body's own cavity, which in a perfect conductor would leave the equation singular.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxant.numerics.arrays import Array, added, namespace, product
from jaxant.radiation.full_wave.elements import K
from jaxant.radiation.full_wave.metal.basis import (
    ALONG,
    AROUND,
    ORDERS,
    POINTS,
    SLOPES,
    STRENGTHS,
    UNKNOWNS,
    WEIGHTS,
    channels,
)
from jaxant.radiation.full_wave.metal.mesh import Mesh
from jaxant.radiation.full_wave.metal.quadrature import NearPairs, points_of


class Currents:
    """Between the unknowns and the channels' values at the points."""

    def __init__(self, mesh: Mesh, order: int = 1) -> None:
        self.order = order
        self._xp = xp = namespace(mesh.nodes)
        self.points, self._following = points_of(mesh.nodes), mesh.following
        self._preceding, self.count = xp.argsort(mesh.following), len(mesh.nodes)
        is_free = ~mesh.is_end[:, None]
        inner = xp.ones((self.count, UNKNOWNS - 1))
        self.is_free = xp.concatenate([is_free, inner, is_free[mesh.following]], axis=1)
        self.channels = channels(mesh.nodes, order) * self.is_free[:, None]
        self.tangents = (SLOPES @ mesh.nodes).transpose(2, 0, 1)
        ratio = xp.hypot(*self.tangents) / self.points[0]
        squares = (ALONG.T * (WEIGHTS * ratio)[:, None]) @ ALONG
        squares = squares + (AROUND.T * (WEIGHTS / ratio)[:, None]) @ AROUND
        # ∫ J² dS/π on each element.
        self.squares = squares * self.is_free[:, None] * self.is_free[..., None]

    def on_elements(self, unknowns: Array) -> Array:
        """[elements, unknowns + 1]"""
        own = unknowns.reshape(self.count, UNKNOWNS)
        return self._xp.concatenate([own, own[self._following, :1]], axis=1) * self.is_free

    def at_points(self, unknowns: Array) -> Any:
        """[channels, elements, points]"""
        return (self.channels * self.on_elements(unknowns)[:, None]).sum(axis=-1)

    def gathered(self, rows: Array) -> Array:
        """The transpose of `on_elements`, for [elements, unknowns + 1, columns]."""
        rows = added(rows, (slice(None), 0), rows[self._preceding, -1])
        return rows[:, :-1].reshape(-1, rows.shape[-1])

    def overlaps(self, channel: int, fields: Array, weights: Any = WEIGHTS[:, None]) -> Array:
        """[elements, unknowns + 1, columns]: the integrals of `fields` [points, columns]."""
        tests = (self.channels[channel] * weights).mT
        return product(tests, fields.reshape(self.count, POINTS, -1))

    def tested(self, fields: Any) -> Array:
        """[unknowns, columns], from the fields of the first few channels."""
        return self.gathered(
            functools.reduce(operator.add, (self.overlaps(*each) for each in enumerate(fields)))
        )


def potentials(far: Array, close: Array, near: NearPairs) -> list[Any]:
    """For each order, [targets, sources]: from a channel at the points to its potential there.

    `far` [orders, targets, sources] and `close` [pairs, places, orders] hold the Green's function.
    """
    matrices = []
    for order, kernel in enumerate(far):
        matrix = kernel.reshape(len(kernel), -1, POINTS) * WEIGHTS
        exact = ((close[..., order] * near.weights)[..., None] * near.spread).sum(axis=1)
        pairs = near.point, near.element
        matrix = added(matrix, pairs, exact - (1 - near.kept) * matrix[pairs])
        matrices.append(matrix.reshape(kernel.shape))
    return matrices


def impedances(currents: Currents, kernels: list[Array], surface: complex) -> Array:
    """[unknowns, unknowns]. `surface` is the metal's impedance over that of free space."""
    xp, count = namespace(kernels[0]), currents.count
    matrix = currents.tested(
        strength * currents.gathered(currents.overlaps(channel, kernels[order].T, 1.0)).T
        for channel, (order, strength) in enumerate(zip(ORDERS, STRENGTHS, strict=True))
    )
    numbers = currents.on_elements(np.arange(count * UNKNOWNS) + xp.zeros((), int)).astype(int)
    index = numbers[:, :, None], numbers[:, None]
    # An unknown that is held at zero has an equation of its own.
    held = (1 - currents.is_free[:, :-1]).ravel()
    matrix = added(matrix, np.diag_indices(len(held)), held)
    if isinstance(matrix, np.ndarray):
        np.add.at(matrix, index, surface * currents.squares)
        return matrix
    return matrix.at[index].add(surface * currents.squares)


def absorbed(currents: Currents, unknowns: Array, surface: complex) -> Array:
    """The share of the feed's power."""
    own = currents.on_elements(unknowns)
    return surface.real / 4 * (own.conj()[..., None] * currents.squares * own[:, None]).sum().real


class Cones:
    """Plane waves toward the angles `theta`, in both planes, as the first three channels see them.

    The far field of a current is −jᵐ·k/2 times its overlap with them. Their conjugates come in.
    `bessels` gives those of the orders m − 1, m and m + 1.
    """

    def __init__(self, theta: np.ndarray, points: Array, bessels: Callable[[Array], Any]) -> None:
        self.sine, self.cosine = sine, cosine = np.sin(theta), np.cos(theta)
        r, z = points.reshape(2, -1, 1)
        self.arguments, self.phase = K * r * sine, namespace(z).exp(1j * K * z * cosine)
        self.bessels = bessels(self.arguments)
        # [channels, planes, angles]
        self.shares = np.array(
            [[cosine, 1 + 0 * sine], [-cosine, 1 + 0 * sine], [-1j * sine, 0 * sine]]
        )

    def radial(self, channel: int) -> Array:
        return self.bessels[ORDERS[channel]]

    def outgoing(self, currents: Currents) -> Any:
        """[planes, angles, unknowns]: from a current to its far field."""
        rows = (
            currents.gathered(currents.overlaps(channel, self.radial(channel) * self.phase)).T
            for channel in range(3)
        )
        return -0.5j * K * sum(map(lambda share, row: share[..., None] * row, self.shares, rows))

    def incoming(self, amplitudes: np.ndarray, factors: Any = None) -> Array:
        """[channels, points]. `factors` [points, angles] replace each channel's Bessel function."""
        factors = map(self.radial, range(3)) if factors is None else factors
        weights, waves = (self.shares.conj() * amplitudes).sum(axis=1), self.phase.conj()
        pairs = zip(factors, weights, strict=True)
        return namespace(waves).stack([(factor * waves) @ each for factor, each in pairs])
