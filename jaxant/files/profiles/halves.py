"""The half of a whole cross-section."""

import numpy as np
import shapely

_SYMMETRIC_WITHIN = 3e-4  # of the width


def right_half(body: shapely.Polygon) -> np.ndarray | None:
    """With r from its middle, if it is symmetric about that."""
    left, low, right, high = body.bounds
    centred = shapely.transform(body, lambda points: points - ((left + right) / 2, 0))
    mirrored = shapely.transform(centred, lambda points: points * (-1, 1))
    if not centred.buffer(_SYMMETRIC_WITHIN * (right - left)).contains(mirrored):
        return None
    half = centred.intersection(shapely.box(0, 2 * low - high, right - left, 2 * high - low))
    return from_the_axis(half) if isinstance(half, shapely.Polygon) else None


def from_the_axis(body: shapely.Polygon) -> np.ndarray:
    """Its points from the front's inner end, out along the front."""
    points = shapely.get_coordinates(body.exterior)[:-1][:: 1 if body.exterior.is_ccw else -1]
    return np.roll(points, -np.lexsort(points.T[::-1])[0], axis=0)
