"""The points at which the currents meet: Gauss's on each element, and more where it is near."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array
from jaxant.numerics.panels import gauss_rule
from jaxant.radiation.moments.basis import (
    PLACES,
    POINTS,
    SHAPES,
    T,
    interpolation,
    values_of,
)
from jaxant.radiation.moments.mesh import Mesh

# From an element's middle, in its lengths. Between the two, the rules are blended, so that the
# field stays continuous in the shape.
_NEAR, _FAR = 1.0, 1.3
_PAIRS_PER_POINT = 10  # on average, at most
_PROBES = np.linspace(0, 1, 17)
# On either side of the nearest place, crowded toward it for the kernel's logarithm.
_SIDE = gauss_rule(8)
_STEPS, _SHARES = _SIDE[0] ** 3, 3 * _SIDE[0] ** 2 * _SIDE[1]


class NearPairs(NamedTuple):
    """Points, each with an element that is too near it for that element's own Gauss points."""

    point: Array
    element: Array
    weights: Array  # [pairs, places]
    spread: Array  # [pairs, places, points]: from the element's points to the places
    size: Array  # It may be more than there is room for. Spare pairs have no weight.
    kept: Array  # [all points, elements]: the share that is left to the Gauss points

    def places(self, points: Array) -> Array:
        """[2, pairs, places], from the `points` [2, elements, points]."""
        return (self.spread @ points[:, self.element, :, None])[..., 0]


def points_of(nodes: Array) -> Array:
    """[2, elements, points]: r and z."""
    return (PLACES @ nodes).transpose(2, 0, 1)


def near_pairs(mesh: Mesh) -> NearPairs:
    points = points_of(mesh.nodes).reshape(2, -1)
    probes = (values_of(SHAPES, _PROBES) @ mesh.nodes).transpose(2, 0, 1)
    lengths = jnp.hypot(*jnp.diff(probes)).sum(axis=-1)
    from_middle = jnp.hypot(*(points[..., None] - probes.mean(axis=-1)[:, None])) / lengths
    is_used = jnp.repeat(mesh.is_used, POINTS)[:, None] & mesh.is_used
    shares = ((_FAR - from_middle) / (_FAR - _NEAR)).clip(0, 1) * is_used
    point, element = jnp.nonzero(shares, size=_PAIRS_PER_POINT * len(shares))
    count = jnp.count_nonzero(shares)
    gaps = jnp.hypot(*(points[:, point, None] - probes[:, element]))
    nearest = jnp.asarray(_PROBES)[gaps.argmin(axis=-1)]
    nearest = jnp.where(point // POINTS == element, jnp.asarray(T)[point % POINTS], nearest)[
        :, None
    ]
    t = jnp.concatenate([nearest * (1 - _STEPS), nearest + (1 - nearest) * _STEPS], axis=1)
    weights = jnp.concatenate([nearest * _SHARES, (1 - nearest) * _SHARES], axis=1)
    weights = weights * (shares[point, element] * (np.arange(len(point)) < count))[:, None]
    return NearPairs(point, element, weights, interpolation(t), count, (1 - shares) * is_used)
