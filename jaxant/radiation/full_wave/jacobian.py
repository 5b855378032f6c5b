"""The derivatives of a factorised system's field in many directions, by JAX's forward mode."""

import math

import jax
import numpy as np

from jaxant.antenna.variation import PartChanges
from jaxant.numerics.arrays import Array
from jaxant.numerics.compiled import compiled
from jaxant.radiation.method import Scattered, System, Waves


def scattered_changes(
    system: System, order: int, waves: Waves, per_taper_db: Waves | None, changes: PartChanges
) -> Scattered:
    """[steps, ...]: for `waves` of one column, which change so much with the edge taper."""
    outline, count = system.scene.body.outline, len(changes.outline)
    samples = np.zeros((count, 2, system.method.sizes.angles, 1), complex)
    found = Scattered(samples, np.zeros((count, 1)), np.zeros((count, 1), complex))

    def add(factors: Array, jacobian: Scattered) -> None:
        for total, slope in zip(found, jacobian, strict=True):
            total += np.tensordot(factors, slope, np.ndim(factors) - 1)

    # Any number of directions share a compilation. A larger part has more rings, and so more.
    size = 32 * math.ceil(system.method.sizes.angles / 64)
    distinct, factors = _distinct(np.asarray(changes.outline))
    for first in range(0, len(distinct), size):
        moves = distinct[some := slice(first, first + size)]
        count, spare = len(moves), (0, len(outline) - moves.shape[1])
        moves = np.pad(moves, ((0, 0), spare, (0, 0)), "edge")
        moves = np.pad(moves, ((0, size - count), (0, 0), (0, 0)))
        weights = np.pad(factors[:, some], ((0, 0), (0, size - count)))
        add(weights, _in_outline(system, waves, moves, count))
    if per_taper_db is not None:
        add(changes.added_taper_db, _in_waves(system, waves, per_taper_db))
    if changes.permittivity.any() and system.scene.body.permittivity is not None:
        add(changes.permittivity, _in_permittivity(system, waves, np.array(order)))
    return found


def _distinct(moves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Moves that are no multiples of each other, and the factors [all, distinct] that give all.

    An error in a ring's depth moves the outline as its offset does, so one solution serves both.
    """
    flat = moves.reshape(len(moves), -1)
    sizes = np.diag(products := flat @ flat.T)
    first = (products**2 > (1 - 1e-10) * np.outer(sizes, sizes)).argmax(axis=1)
    kept = np.unique(first[sizes > 0])
    return moves[kept], products[:, kept] / sizes[kept] * (first[:, None] == kept)


@compiled
def _in_outline(system: System, waves: Waves, moves: Array, count: Array) -> Scattered:
    return system.method.outline_jacobian(system, waves, moves, count)


@compiled
def _in_waves(system: System, waves: Waves, change: Waves) -> Scattered:
    return jax.jvp(system.scattered, (waves,), (change,))[1]


@compiled
def _in_permittivity(system: System, waves: Waves, order: Array) -> Scattered:
    """The field's derivative in the relative change of the permittivity."""

    def of(permittivity: Array) -> Scattered:
        scene = system.scene.with_body(permittivity=permittivity)
        background = system.background
        if system.method.background_has_body:
            background = system.method.background(scene, system.frequency, order)
        return system._replace(scene=scene, background=background).scattered(waves)

    own = (system.scene.body.permittivity,)
    return jax.jvp(of, own, own)[1]
