"""The derivatives of a factorised system's field in many directions, by JAX's forward mode."""

from typing import Any

import jax
import numpy as np

from jaxant.antenna.variation import PartChanges
from jaxant.numerics.arrays import Array
from jaxant.numerics.compiled import compiled
from jaxant.numerics.loops import map_over_first
from jaxant.radiation.full_wave.field import System
from jaxant.radiation.method import Scattered, Waves

# Directions to a call, so that any number share a compilation; and to a solution of the system.
_PER_CALL, _AT_ONCE = 128, 8


def scattered_changes(
    system: System, order: int, waves: Waves, per_taper_db: Waves | None, changes: PartChanges
) -> Scattered:
    """[steps, ...]: for `waves` of one column, which change so much with the edge taper."""
    outline, count = system.scene.body.outline, len(changes.outline)
    samples = np.zeros((count, 2, system.method.sizes.angles, 1), complex)
    found = Scattered(samples, np.zeros((count, 1)), np.zeros((count, 1)))

    def add(rows: Any, factor: Array, slopes: Scattered) -> None:
        for total, slope in zip(found, slopes, strict=True):
            total[rows] += np.tensordot(factor, slope, np.ndim(factor) - 1)

    moving = np.flatnonzero(changes.outline.any(axis=(1, 2)))
    for rows in np.split(moving, range(_PER_CALL, len(moving), _PER_CALL)) * bool(len(moving)):
        spare = (0, len(outline) - changes.outline.shape[1])
        moves = np.pad(changes.outline[rows], ((0, 0), spare, (0, 0)), "edge")
        moves = np.pad(moves, ((0, _PER_CALL - len(rows)), (0, 0), (0, 0)))
        add(rows, np.eye(len(rows), _PER_CALL), _in_outline(system, waves, moves, len(rows)))
    if per_taper_db is not None:
        add(..., changes.added_taper_db, _in_waves(system, waves, per_taper_db))
    if changes.permittivity.any() and system.scene.body.permittivity is not None:
        add(..., changes.permittivity, _in_permittivity(system, waves, np.array(order)))
    return found


@compiled
def _in_outline(system: System, waves: Waves, moves: Array, count: Array) -> Scattered:
    def of(outline: Array) -> Scattered:
        return system._replace(scene=system.scene.with_body(outline=outline)).scattered(waves)

    linear = jax.linearize(of, system.scene.body.outline)[1]
    return map_over_first(jax.vmap(linear), moves, count, _AT_ONCE)


@compiled
def _in_waves(system: System, waves: Waves, change: Waves) -> Scattered:
    return jax.jvp(system.scattered, (waves,), (change,))[1]


@compiled
def _in_permittivity(system: System, waves: Waves, order: Array) -> Scattered:
    """For each share of it."""

    def of(permittivity: Array) -> Scattered:
        scene = system.scene.with_body(permittivity=permittivity)
        background = system.method.background(scene, system.frequency, order)
        return system._replace(scene=scene, background=background).scattered(waves)

    own = (system.scene.body.permittivity,)
    return jax.jvp(of, own, own)[1]
