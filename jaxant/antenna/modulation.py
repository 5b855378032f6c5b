"""The small changes to the zones that lower the sidelobes."""

from typing import Any

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.zones import Rings, aperture_ends, phase_within, whole_zones
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array, is_traced, pytree
from jaxant.numerics.lazy_jax import jax, jnp
from jaxant.numerics.panels import keep_in_order
from jaxant.validation import require


@pytree
class Modulation:
    """A phase offset (rad) for each ring, and a shift (m) for each edge between two rings.

    A positive shift moves an edge toward larger r or x. `shifts=None` holds the edges fixed.
    """

    offsets: Array
    shifts: Array | None = None


def checked_modulation(modulation: Modulation, rings: int, real: Any = None) -> Modulation:
    """The modulation as JAX arrays of the type `real`, or as NumPy arrays if that is None."""

    def vector(name: str, values: Array, size: int) -> Array:
        if real is None:
            values = np.asarray(values, float)
        elif not isinstance(values, jax.Array) or values.dtype != real:
            values = jnp.asarray(values, real)
        if values.shape != (size,):
            raise InputError(f"needs the shape ({size},), not {values.shape}", name)
        return values

    require(isinstance(modulation, Modulation), "modulation", "must be a jaxant.Modulation")
    shifts = None if modulation.shifts is None else vector("shifts", modulation.shifts, rings - 1)
    return Modulation(vector("offsets", modulation.offsets, rings), shifts)


def built_rings(antenna: Antenna, modulation: Modulation | None = None) -> Rings:
    """The rings as they are made: shifted, offset, and cut short at the rim."""
    zones, (low, high) = whole_zones(antenna), aperture_ends(antenna)
    modulation = modulation or Modulation(np.zeros(len(zones)))
    xp: Any = jnp if is_traced(modulation.offsets, modulation.shifts) else np
    offsets, edges = xp.asarray(modulation.offsets, float), xp.asarray(zones.edges)
    if modulation.shifts is not None:
        shifts = xp.asarray(modulation.shifts, float)
        edges = edges + xp.pad(keep_in_order(edges[1:-1], shifts, low, high), 1)
    inner, outer = zones.phase_inner + offsets, zones.phase_outer + offsets
    ends, outermost = xp.array([low, high]), np.array([0, len(zones) - 1])
    phases = phase_within(antenna, Rings(edges, inner, outer), outermost, ends)
    pieces = (ends[:1], edges[1:-1], ends[1:]), (phases[:1], inner[1:]), (outer[:-1], phases[1:])
    return Rings(*map(xp.concatenate, pieces))
