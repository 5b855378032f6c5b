"""The half of a whole cross-section, and the whole of a half."""

import numpy as np
import shapely

from jaxant.errors import InputError
from jaxant.numerics.polylines import mirrored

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


def whole_line(outline: np.ndarray, radius: float) -> np.ndarray:
    """A line's section, of which this may be the right half. `radius` is half the spec's width."""
    left, right = outline[:, 0].min(), outline[:, 0].max()
    if left < -0.25 * right and right > -0.25 * left:
        return outline
    if (
        abs(left) <= 1e-9 * right
        and right < 1.8 * radius
        and isinstance(body := mirrored(outline), shapely.Polygon)
    ):
        return from_the_axis(body.simplify(0))
    raise InputError(
        f"runs from x = {left * 1e3:.5g} to {right * 1e3:.5g} mm. Give the whole section with "
        "x = 0 at its middle, or the half from there outward"
    )


def from_the_axis(body: shapely.Polygon) -> np.ndarray:
    """Its points from the front's inner end, out along the front."""
    points = shapely.get_coordinates(body.exterior)[:-1][:: 1 if body.exterior.is_ccw else -1]
    return np.roll(points, -np.lexsort(points.T[::-1])[0], axis=0)
