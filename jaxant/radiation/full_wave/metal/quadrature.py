"""The points at which the currents meet: Gauss's on each element, and more where it is near."""

from typing import NamedTuple

import numpy as np

from jaxant.numerics.arrays import Array, namespace
from jaxant.numerics.panels import gauss_rule
from jaxant.radiation.full_wave.metal.basis import (
    PLACES,
    POINTS,
    SHAPES,
    T,
    interpolation,
    values_of,
)

# From an element's middle, in its lengths. Between the two, the rules are blended, so that the
# field stays continuous in the shape.
_NEAR, _FAR = 1.0, 1.3
_PROBES = np.linspace(0, 1, 17)
# On either side of the nearest place, crowded toward it for the kernel's logarithm.
_SIDE = gauss_rule(8)
_STEPS, _SHARES = _SIDE[0] ** 3, 3 * _SIDE[0] ** 2 * _SIDE[1]


class NearPairs(NamedTuple):
    """Points, each with an element that is too near it for that element's own Gauss points."""

    point: Array
    element: Array
    weights: Array  # [pairs, places]
    kept: Array  # [pairs, 1]: the share that is left to the Gauss points
    spread: Array  # [pairs, places, points]: from the element's points to the places
    are_all: Array | bool  # false if there were more than were asked for

    def places(self, points: Array) -> Array:
        """[2, pairs, places], from the `points` [2, elements, points]."""
        return (self.spread @ points[:, self.element, :, None])[..., 0]


def points_of(nodes: Array) -> Array:
    """[2, elements, points]: r and z."""
    return (PLACES @ nodes).transpose(2, 0, 1)


def near_pairs(nodes: Array, count: int | None = None) -> NearPairs:
    """In JAX, the `count` nearest."""
    xp, points = namespace(nodes), points_of(nodes).reshape(2, -1)
    probes = (values_of(SHAPES, _PROBES) @ nodes).transpose(2, 0, 1)
    lengths = xp.hypot(*xp.diff(probes)).sum(axis=-1)
    from_middle = xp.hypot(*(points[..., None] - probes.mean(axis=-1)[:, None])) / lengths
    if count is None:
        point, element = np.nonzero(from_middle < _FAR)
        are_all: Array | bool = True
    else:
        point, element = xp.divmod(xp.argsort(from_middle.ravel())[:count], len(nodes))
        are_all = (from_middle < _FAR).sum() <= count
    gaps = xp.hypot(*(points[:, point, None] - probes[:, element]))
    nearest = xp.asarray(_PROBES)[gaps.argmin(axis=-1)]
    nearest = xp.where(point // POINTS == element, xp.asarray(T)[point % POINTS], nearest)[:, None]
    t = xp.concatenate([nearest * (1 - _STEPS), nearest + (1 - nearest) * _STEPS], axis=1)
    weights = xp.concatenate([nearest * _SHARES, (1 - nearest) * _SHARES], axis=1)
    share = ((_FAR - from_middle[point, element]) / (_FAR - _NEAR)).clip(0, 1)[:, None]
    return NearPairs(point, element, share * weights, 1 - share, interpolation(t), are_all)
