"""The co-polar field in given directions, from end to end in JAX."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxant.antenna.pose import unit_vectors
from jaxant.antenna.scene import Scene
from jaxant.numerics.arrays import Array, Scalar
from jaxant.radiation.full_wave.expansion import Directions, Expansion
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.field import field
from jaxant.radiation.method import Method, wavenumber
from jaxant.radiation.scan.response import Source

# On its axis a table's two planes need not agree, so each is read this far from it.
_OFF_POLE = 1e-7


def far_field(
    method: Method,
    scene: Scene,
    frequency: Scalar,
    feed: FeedPattern,
    source: Source,
    expansion: Expansion,
    directions: Directions,
    known: Any = None,
) -> Array:
    """The co-polar field, with its phase about the origin; or NaN if it cannot be solved.

    It is flattened, and followed by what the feed supplies. A method whose background is `known`
    has been placed on the scene already.
    """
    method = method.placed(scene) if known is None else method
    (theta, phi), k = directions, wavenumber(frequency)
    samples, _, supplied = field(method, scene, frequency, feed, source, expansion, known)
    total = expansion.summed(samples, directions)
    total *= jnp.exp(1j * k * method.beam_direction * method.middle * jnp.cos(theta))

    mirror, feed = np.array([1, 1, method.beam_direction]), feed.tapered(source.added_taper_db)
    phase = jnp.exp(1j * k * (unit_vectors(theta, phi) * mirror) @ source.pose.position)
    theta = jnp.where(theta < 0, -1, 1) * jnp.abs(theta).clip(_OFF_POLE, np.pi - _OFF_POLE)
    total += feed.ludwig(source.pose.axis, theta, phi) * phase
    points = jnp.concatenate([each.outline for each in scene.regions])
    scale = jnp.maximum(1, supplied[0, 0].real) ** -0.5 if expansion.has_disc else 1.0
    return jnp.append(total, supplied[0, 0]) * jnp.where(
        feed.lights(source.pose, points, k), scale, np.nan
    )
