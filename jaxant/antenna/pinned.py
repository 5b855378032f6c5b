"""A round lens whose flat face is pinned, so that its outline is smooth in the modulation."""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.modulation import Modulation, built_rings, keep_in_order
from jaxant.antenna.rays import Relief, ring_ends
from jaxant.antenna.solid import Body, chord_counts, relief_of
from jaxant.antenna.zones import Rings, whole_zones
from jaxant.numerics.arrays import Array

# In wavelengths: rings within about this of the thinnest all bear on the flat face.
_SOFTNESS = 0.01


def pinned_body(antenna: Antenna, body: Body) -> Body:
    """The same body for the unmodulated lens, with its flat face pinned."""
    return body.pinned(float(relief_of(antenna, built_rings(antenna), body).flat_z))


class Outline:
    """The half cross-section of a pinned body, in JAX, with the same number of points always."""

    def __init__(self, antenna: Antenna, body: Body) -> None:
        self._zones, self._rim = whole_zones(antenna), body.rim
        self._nominal = relief_of(antenna, built_rings(antenna), pinned_body(antenna, body))
        ring, x = ring_ends(antenna, self._nominal.rings)
        tallest = [self._nominal.thickness(ring, x).argmax()]
        self._rim_like = ring[tallest], x[tallest]
        rings = np.arange(len(self._zones))
        # Rings may widen, and the sliver at the rim may grow into a whole one.
        counts = chord_counts(self._nominal, rings)
        counts = 2 * np.maximum(counts, np.r_[0, counts[:-1]])
        self._ring = np.repeat(rings, counts + 1)
        self._share = np.concatenate([np.linspace(0, 1, count + 1) for count in counts])

    @property
    def rings(self) -> int:
        return len(self._zones)

    def __call__(self, modulation: Modulation, flat_face: Array | None = None) -> Array:
        """[points, 2]: r and z (m). They are NaN if the relief cuts through the flat face."""
        relief, r = self._relief(modulation)
        relief = relief.with_flat_face(relief.flat_z if flat_face is None else flat_face)
        radius, (ring, x) = relief.antenna.radius, self._rim_like
        top = replace(relief, rings=self._nominal.rings).z(ring, jnp.asarray(x, r.dtype))[0]
        closing = [(radius, top), (radius + self._rim, top)] * bool(self._rim)
        closing += [(radius + self._rim, relief.flat_z), (0.0, relief.flat_z)]
        points = jnp.stack([r, relief.z(self._ring, r)], axis=1)
        whole = (relief.thickness(self._ring, r) > 0).all()
        points = jnp.concatenate([points, jnp.asarray(closing, r.dtype)])
        return points * jnp.where(whole, 1.0, jnp.nan)

    def flat_face(self, modulation: Modulation, base: Array) -> Array:
        """Where the flat face leaves the thickness `base`, or a little more, under the relief."""
        relief, r = self._relief(modulation)
        soft = _SOFTNESS * relief.antenna.wavelength
        # Behind a flat front, the relief moves too, and its shape changes slightly.
        rate, steps = (1.0, 1) if relief.face == "front" else (-1 / relief.index, 4)
        for _ in range(steps):
            least = -soft * jax.nn.logsumexp(-relief.thickness(self._ring, r) / soft)
            relief = relief.with_flat_face(relief.flat_z + rate * (base - least))
        return relief.flat_z

    def _relief(self, modulation: Modulation) -> tuple[Relief, Array]:
        """With the radii of the outline's points."""
        radius, real = self._nominal.antenna.radius, modulation.offsets.dtype
        parts = *vars(self._zones).values(), self._share
        edges, inner, outer, share = (jnp.asarray(part, real) for part in parts)
        if modulation.shifts is not None:
            edges = edges.at[1:-1].add(keep_in_order(edges[1:-1], modulation.shifts, 0.0, radius))
        ends = edges.at[-1].set(radius)
        moved: list[Array] = [edges, inner + modulation.offsets, outer + modulation.offsets]
        r = ends[self._ring] * (1 - share) + ends[self._ring + 1] * share
        return replace(self._nominal, rings=Rings(*moved)), r
