"""The derivatives of a factorised system's field in many directions, by JAX's forward mode."""

import math
from typing import Any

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

    def add(rows: Any, factor: Array, jacobian: Scattered) -> None:
        for total, slope in zip(found, jacobian, strict=True):
            total[rows] += np.tensordot(factor, slope, np.ndim(factor) - 1)

    # Any number of directions share a compilation. A larger part has more rings, and so more.
    size = 32 * math.ceil(system.method.sizes.angles / 64)
    moving = np.flatnonzero(changes.outline.any(axis=(1, 2)))
    for rows in (moving[first : first + size] for first in range(0, len(moving), size)):
        spare = (0, len(outline) - changes.outline.shape[1])
        moves = np.pad(changes.outline[rows], ((0, 0), spare, (0, 0)), "edge")
        moves = np.pad(moves, ((0, size - len(rows)), (0, 0), (0, 0)))
        add(rows, np.eye(len(rows), size), _in_outline(system, waves, moves, len(rows)))
    if per_taper_db is not None:
        add(..., changes.added_taper_db, _in_waves(system, waves, per_taper_db))
    if changes.permittivity.any() and system.scene.body.permittivity is not None:
        add(..., changes.permittivity, _in_permittivity(system, waves, np.array(order)))
    return found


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
        background = system.method.background(scene, system.frequency, order)
        return system._replace(scene=scene, background=background).scattered(waves)

    own = (system.scene.body.permittivity,)
    return jax.jvp(of, own, own)[1]
