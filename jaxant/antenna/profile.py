"""Checks on a cross-section that the user gives as a polygon."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from jaxant.errors import InputError
from jaxant.numerics.cut_cells import signed_area
from jaxant.validation import require

MAX_PROFILE_POINTS = 10_000


def checked_profile(
    points: ArrayLike, is_half: bool = True, may_be_open: bool = False
) -> np.ndarray:
    """[points, 2]: r and z, running either way round. The last may repeat the first.

    A line's is no half, so its x may be negative.
    """
    try:
        polygon = np.asarray(points, float)
    except (TypeError, ValueError):
        raise InputError("must be an array of numbers", "profile") from None
    require(polygon.ndim == 2 and polygon.shape[1] == 2, "profile", "must have rows of r and z")
    reason = f"has {len(polygon):,} points; it needs from 3 to {MAX_PROFILE_POINTS:,}"
    require(3 <= len(polygon) <= MAX_PROFILE_POINTS, "profile", reason)
    require((np.abs(polygon) < 1e9).all(), "profile", "must hold finite lengths, under 1e9 m")
    size = np.ptp(polygon, axis=0).max()
    require(
        not is_half or polygon[:, 0].min() >= -1e-9 * size,
        "profile",
        f"has a negative r at point {polygon[:, 0].argmin() + 1}; give the half from the axis out",
    )
    require(
        may_be_open
        or not is_one_surface(polygon - (polygon[:, 0].min() * (not is_half), 0), 1e-9 * size),
        "profile",
        "is one surface, from its inner end to the rim, and not the outline of a body. Add the rim "
        "and the other face, back to the start; for a metal sheet, the same points a thickness "
        "behind. Or give --thickness-mm, for a flat face",
    )
    # The checks that follow are slow, but they allow an outline that touches itself.
    is_simple = shapely.LinearRing(polygon).is_simple
    if crossing := not is_simple and _first_crossing(polygon, 1e-12 * size**2):
        raise InputError(
            "crosses itself: the sides from points {} and {} meet. Give the points in order around "
            "the outline, and close it along the flat face".format(*crossing),
            "profile",
        )
    require(abs(signed_area(polygon)) > 1e-9 * size**2, "profile", "encloses no area")
    places = polygon[np.abs(polygon - np.roll(polygon, 1, axis=0)).max(axis=1) > 0]
    sides = np.c_[places, np.roll(places, 1, axis=0)]
    require(len(np.unique(sides, axis=0)) == len(sides), "profile", "goes round more than once")
    if not is_simple and (z := _doubly_wound(polygon, 1e-9 * size)) is not None:
        raise InputError(
            f"crosses itself at a vertex, and runs the other way round at z = {z * 1e3:.4g} mm. "
            "Give the points in order around the outline",
            "profile",
        )
    return polygon


def is_one_surface(polygon: np.ndarray, slack: float) -> bool:
    """Whether it ends where r is least and greatest, and nothing shows that a side joins them."""
    places = polygon[np.r_[True, np.abs(np.diff(polygon, axis=0)).max(axis=1) > slack]]
    r, z = (places if places[0, 0] < places[-1, 0] else places[::-1]).T
    if len(r) < 3 or np.ptp(z) <= slack or r[0] > r.min() + slack or r[-1] < r.max() - slack:
        return False
    has_inner_wall, has_outer_wall = r[1] - r[0] <= slack, r[-1] - r[-2] <= slack
    has_flat_face = abs(z[-1] - z[0]) <= slack < np.abs(z[1:-1] - z[0]).min()
    return not (has_inner_wall or has_flat_face or (has_outer_wall and r[0] > slack))


def _doubly_wound(polygon: np.ndarray, slack: float) -> float | None:
    """A z at which it winds round some point other than once, in the sense of the whole."""
    (r, z), (run, rise) = polygon.T, (np.roll(polygon, -1, axis=0) - polygon).T
    heights, sense = np.unique(z), -np.sign(signed_area(polygon))
    for level in ((heights[1:] + heights[:-1]) / 2)[np.diff(heights) > slack]:
        sides = np.flatnonzero((z < level) != (z + rise < level))
        radii = r[sides] + run[sides] * (level - z[sides]) / rise[sides]
        windings = sense * np.cumsum(np.sign(rise[sides])[order := radii.argsort()])[:-1]
        if (((windings < 0) | (windings > 1)) & (np.diff(radii[order]) > slack)).any():
            return float(level)
    return None


def _first_crossing(polygon: np.ndarray, slack: float) -> tuple[int, int] | None:
    """The first two sides, numbered from 1, that pass through each other."""
    start, end = polygon, np.roll(polygon, -1, axis=0)
    low, high = np.minimum(start, end).T.copy(), np.maximum(start, end).T.copy()

    def straddles(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
        across = (b - a)[..., ::-1] * (1, -1)
        one, other = (((point - a) * across).sum(axis=-1) for point in (c, d))
        return (np.minimum(one, other) < -slack) & (np.maximum(one, other) > slack)

    for side, (a, b) in enumerate(zip(start, end, strict=True)):
        apart = (low[:, side + 1 :] > high[:, [side]]) | (high[:, side + 1 :] < low[:, [side]])
        near = side + 1 + np.flatnonzero(~(apart[0] | apart[1]))
        met = near[
            straddles(a, b, start[near], end[near]) & straddles(start[near], end[near], a, b)
        ]
        if len(met):
            return side + 1, int(met[0]) + 1
    return None
