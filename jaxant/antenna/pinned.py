"""A round lens whose flat face is pinned, so that its outline is smooth in the modulation."""

import itertools
from dataclasses import replace

import jax.numpy as jnp
import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.modulation import Modulation, built_rings, keep_in_order
from jaxant.antenna.rays import pinned_relief
from jaxant.antenna.solid import Body, chord_counts, relief_of, rim_height
from jaxant.antenna.zones import Rings, whole_zones
from jaxant.numerics.arrays import Array
from jaxant.validation import require


def pinned_body(antenna: Antenna, body: Body, max_offset: float | None = None) -> Body:
    """The body of the unmodulated lens, with its flat face pinned.

    With `max_offset`, it is thickened until no modulation within that limit cuts into its base. It
    grows by half waves in the material, which keeps the echoes between its faces as they were.
    """
    nominal = relief_of(antenna, built_rings(antenna), body)
    if max_offset is None:
        return replace(body, base=None, flat_face=nominal.flat_z)
    deepest = np.full(1, whole_zones(antenna).phase_outer.max() + max_offset)
    cut = Rings(np.array([0, antenna.radius]), deepest, deepest)

    def least_thickness(flat_z: float) -> float:
        relief = pinned_relief(antenna, cut, body.relief, flat_z)
        return float(relief.thickness(np.zeros(2, int), cut.edges).min())

    if body.flat_face:
        reason = "could be cut through by the offsets allowed; move it, or lower max_offset"
        require(
            least_thickness(body.flat_face) > 0.01 * antenna.wavelength, "body.flat_face", reason
        )
        return body
    step = (
        antenna.wavelength / (2 * nominal.index) / (1 if body.relief == "front" else -nominal.index)
    )
    for flat_z in itertools.count(nominal.flat_z, step):
        require(flat_z > 0, "focal_length", "is too short: the lens would reach the feed")
        if least_thickness(flat_z) >= (body.base or antenna.wavelength) * (1 - 1e-9):
            break
    return replace(body, base=None, flat_face=flat_z)


class Outline:
    """The half cross-section of a pinned body, in JAX, with the same number of points always."""

    def __init__(self, antenna: Antenna, body: Body) -> None:
        self._zones, self._rim = whole_zones(antenna), body.rim
        self._relief = relief_of(antenna, built_rings(antenna), body)
        self._rim_z = rim_height(self._relief, body)
        rings = np.arange(len(self._zones))
        # Rings may widen, and the sliver at the rim may grow into a whole one.
        counts = chord_counts(self._relief, rings)
        counts = 2 * np.maximum(counts, np.r_[0, counts[:-1]])
        self._ring = np.repeat(rings, counts + 1)
        self._share = np.concatenate([np.linspace(0, 1, count + 1) for count in counts])

    @property
    def rings(self) -> int:
        return len(self._zones)

    def __call__(self, modulation: Modulation) -> Array:
        """[points, 2]: r and z (m). They are NaN if the relief cuts through the flat face."""
        zones, radius, real = self._zones, self._relief.antenna.radius, modulation.offsets.dtype
        edges, inner, outer, share = (
            jnp.asarray(each, real) for each in (*vars(zones).values(), self._share)
        )
        if modulation.shifts is not None:
            edges = edges.at[1:-1].add(keep_in_order(edges[1:-1], modulation.shifts, 0.0, radius))
        rings = Rings(edges, inner + modulation.offsets, outer + modulation.offsets)  # type: ignore[arg-type]
        ends = edges.at[-1].set(radius)
        r = ends[self._ring] * (1 - share) + ends[self._ring + 1] * share
        relief = replace(self._relief, rings=rings)
        z = relief.z(self._ring, r)
        whole = ((z - relief.flat_z) * (self._rim_z - relief.flat_z) > 0).all()
        wide = radius + self._rim
        closing = [(radius, self._rim_z), (wide, self._rim_z)] * bool(self._rim)
        closing += [(wide, relief.flat_z), (0.0, relief.flat_z)]
        points = jnp.concatenate([jnp.stack([r, z], axis=1), jnp.asarray(closing, real)])
        return points * jnp.where(whole, 1.0, jnp.nan)
