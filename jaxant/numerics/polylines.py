"""Polylines, as arrays [points, 2]."""

import numpy as np
import shapely


def simplified(points: np.ndarray, tolerance: float) -> np.ndarray:
    """The points that Ramer, Douglas and Peucker's algorithm keeps. Both ends stay."""
    if len(points) < 3:
        return points
    if (points[0] == points[-1]).all():  # Shapely would choose another start for a ring.
        far = int(np.abs(points - points[0]).sum(axis=1).argmax())
        halves = (simplified(each, tolerance) for each in (points[: far + 1], points[far:]))
        return np.r_[next(halves), next(halves)[1:]]
    return shapely.get_coordinates(
        shapely.LineString(points).simplify(tolerance, preserve_topology=False)
    )


def mirrored(half: np.ndarray) -> shapely.Geometry:
    """The whole section of a polygon that is revolved about x = 0."""
    half = np.c_[half[:, 0] * (half[:, 0] > 1e-9 * half[:, 0].max()), half[:, 1]]
    return shapely.union_all([shapely.Polygon(half * (side, 1)).buffer(0) for side in (1, -1)])


def without_repeats(points: np.ndarray, least: float) -> np.ndarray:
    """Drop each point that is within `least` of the one before it."""
    return points[np.r_[True, side_lengths(points) > least]]


def side_lengths(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def turns(points: np.ndarray) -> np.ndarray:
    """The angle by which it turns left at each inner point."""
    sides = np.diff(points[:, 0] + 1j * points[:, 1])
    return np.angle(sides[1:] * sides[:-1].conj())


def subdivided(shares: np.ndarray, count: int) -> np.ndarray:
    """Ascending shares of a whole, with more between them so that no step is over 1/count."""
    parts = np.ceil(np.diff(shares) * count - 1e-9).clip(min=1).astype(int)
    step = np.repeat(np.diff(shares) / parts, parts)
    number = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    return np.r_[np.repeat(shares[:-1], parts) + step * number, shares[-1]]
