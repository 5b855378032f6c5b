"""The derivatives of the discrete equations in the elements' nodes, at a fixed current.

The usual formula, an integral of the current times its adjoint, is singular at every sharp edge and
converges far too slowly there. Columns run over [elements, nodes, (r, z)].
"""

import functools
import operator
from typing import Any

import numpy as np

from jaxant.numerics.arrays import product
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.full_wave.elements import K
from jaxant.radiation.full_wave.metal.basis import (
    ALONG,
    AROUND,
    BY_NODES,
    ORDERS,
    PLACES,
    POINTS,
    SLOPES,
    STRENGTHS,
    WEIGHTS,
)
from jaxant.radiation.full_wave.metal.green import green_slopes, over_all_pairs, over_near_pairs
from jaxant.radiation.full_wave.metal.quadrature import NearPairs
from jaxant.radiation.full_wave.metal.system import Cones, Currents

# [(r, z), points, nodes × (r, z)]: how each point, and its tangent, moves with its element's nodes.
_MOVES, _TURNS = (
    np.einsum("pn,xy->xpny", each, np.eye(2)).reshape(2, POINTS, -1) for each in (PLACES, SLOPES)
)


def residual_slopes(
    currents: Currents,
    unknowns: np.ndarray,
    kernels: list[np.ndarray],
    near: NearPairs,
    cones: Cones,
    amplitudes: np.ndarray,
    lit: np.ndarray,
    surface: complex,
) -> np.ndarray:
    """[unknowns, columns]: of the tested field, which is the feed's less the current's own."""
    points, count = np.asarray(currents.points), currents.count
    sources, changes = currents.at_points(unknowns), _channel_slopes(currents, unknowns)
    moved = _MovedRings(points, near, currents.order)
    incident = np.zeros((3, len(ORDERS), count * POINTS), complex)
    for row, factors in zip(
        incident, (None, *_cone_slopes(cones, -1, currents.order)), strict=True
    ):
        row[:3] = cones.incoming(amplitudes, factors) * lit

    def of_channel(channel: int) -> np.ndarray:
        kernel, strength = kernels[ORDERS[channel]], STRENGTHS[channel]
        at_targets, by_sources = moved.potential_slopes(ORDERS[channel], sources[channel])
        by_element = kernel.reshape(-1, count, POINTS).transpose(1, 0, 2)
        by_sources += (by_element @ changes[channel]).transpose(1, 0, 2)
        rows = np.asarray(currents.overlaps(channel, by_sources, -WEIGHTS[:, None]))
        rows *= strength
        # On its own element, the test moves through the field, and changes its shape too.
        field = incident[0, channel] - strength * (kernel @ sources[channel].ravel())
        slopes = (incident[1:, channel] - strength * at_targets).reshape(2, count, POINTS)
        own = currents.overlaps(channel, np.einsum("xep,xpn->epn", slopes, _MOVES))
        reshaped = np.tensordot(field.reshape(count, POINTS) * WEIGHTS, BY_NODES[channel], 1)
        if channel == 0:
            reshaped -= surface * _ohmic_slopes(currents, unknowns)
        own = own + reshaped * currents.is_free[..., None]
        rows.reshape(*own.shape[:2], count, -1)[range(count), :, range(count)] += own
        return rows

    return np.asarray(
        currents.gathered(
            functools.reduce(operator.iadd, in_parallel(of_channel, range(len(ORDERS))))
        )
    )


def far_field_slopes(currents: Currents, unknowns: np.ndarray, cones: Cones) -> np.ndarray:
    """[planes, angles, columns]"""
    sources, changes = currents.at_points(unknowns), _channel_slopes(currents, unknowns)
    by_r, by_z = _cone_slopes(cones, 1, currents.order)
    total = 0
    for channel, share in enumerate(cones.shares):
        waves = (cones.radial(channel), by_r[channel], by_z[channel])
        factors = (changes[channel], *(sources[channel][..., None] * each for each in _MOVES))
        rows: Any = sum(
            (wave * cones.phase).reshape(currents.count, POINTS, -1).mT @ (WEIGHTS[:, None] * each)
            for wave, each in zip(waves, factors, strict=True)
        )
        total = total + share[..., None] * np.concatenate(rows, axis=-1)
    return -0.5j * K * np.asarray(total)


def _ohmic_slopes(currents: Currents, unknowns: np.ndarray) -> np.ndarray:
    """[elements, unknowns + 1, nodes × (r, z)]: of the current's own square, tested."""
    r, tangents, own = currents.points[0], currents.tangents, currents.on_elements(unknowns)
    speed = np.hypot(*tangents)
    growth = np.einsum("xep,xpn->epn", tangents / speed**2, _TURNS) - _MOVES[0] / r[..., None]
    along, around = (own @ ALONG.T) * speed / r, (own @ AROUND.T) * r / speed
    tested = along[..., None] * ALONG - around[..., None] * AROUND
    return np.asarray(tested.mT @ (WEIGHTS[:, None] * growth))


def _channel_slopes(currents: Currents, unknowns: np.ndarray) -> np.ndarray:
    """[channels, elements, points, nodes × (r, z)]"""
    return np.einsum("cpun,eu->cepn", BY_NODES, currents.on_elements(unknowns))


def _cone_slopes(cones: Cones, sign: int, m: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """In r and in z, for each channel, less the phase. `sign` is −1 for waves that come in."""
    (under, own, over), u = cones.bessels, cones.arguments
    slopes = (m - 1) * under / u - own, (under - over) / 2, own - (m + 1) * over / u
    return (
        [K * cones.sine * slopes[order] for order in ORDERS[:3]],
        [sign * 1j * K * cones.cosine * cones.bessels[order] for order in ORDERS[:3]],
    )


class _MovedRings:
    """The Green's function's slopes in the place of either ring."""

    def __init__(self, points: np.ndarray, near: NearPairs, order: int) -> None:
        kernel = functools.partial(green_slopes, order)
        self._points, self._near, self._count = points.reshape(2, -1), near, points.shape[1]
        self._far = over_all_pairs(kernel, points, 6)
        self._far.reshape(6, -1, self._count, POINTS)[:, near.point, near.element] *= near.kept
        self._close = over_near_pairs(kernel, points, near, 6)
        self._places = np.asarray(near.places(points))

    def potential_slopes(self, order: int, source: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of this channel's potential: in the target's own r and z, [2, points]; and in the nodes
        of the sources, [points, elements, nodes × (r, z)]."""
        near, points = self._near, self._points
        weighted = (source * WEIGHTS).ravel()
        at_targets, at_sources = _by_ring(
            self._far[order::3] * weighted, points[..., None], points[:, None]
        )
        between = near.weights * (near.spread * source[near.element, None]).sum(axis=-1)
        close = self._close[..., order::3].transpose(2, 0, 1) * between
        near_targets, near_sources = _by_ring(close, points[:, near.point, None], self._places)
        np.add.at(at_targets, (np.c_[:2], np.asarray(near.point)), near_targets)
        slopes = np.empty((points.shape[1], self._count, PLACES.shape[1], 2), complex)
        for axis, (far, exact) in enumerate(zip(at_sources, near_sources, strict=True)):
            far = far.reshape(-1, self._count, POINTS)
            far[near.point, near.element] += product(near.spread.mT, exact[..., None])[..., 0]
            slopes[..., axis] = (far.reshape(-1, POINTS) @ PLACES).reshape(slopes.shape[:3])
        return at_targets, slopes.reshape(*slopes.shape[:2], -1)


def _by_ring(
    slopes: np.ndarray, targets: np.ndarray, sources: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The slopes in the targets' r and z, summed over the sources; and in each source's."""
    by_gap, by_spread = slopes
    along_r, along_z = (
        by_gap * (2 * (each - other)) for each, other in zip(sources, targets, strict=True)
    )
    at_targets = [(4 * sources[0] * by_spread - along_r).sum(axis=-1), -along_z.sum(axis=-1)]
    return np.array(at_targets), [along_r + 4 * targets[0] * by_spread, along_z]
