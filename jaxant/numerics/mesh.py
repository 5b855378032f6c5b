"""Closed meshes [triangles, 3, 3] from a polygon of x and z, wound anticlockwise from outside."""

import math

import numpy as np

from jaxant.validation import require

MAX_TRIANGLES = 10_000_000


def revolved(polygon: np.ndarray, error: float) -> np.ndarray:
    """Revolve a polygon that starts and ends on the z axis, within `error` of the circles."""
    x, z = polygon.T
    sides = 4 * max(32, math.ceil(np.pi / 4 * math.sqrt(x.max() / (2 * error))))
    count = 2 * sides * len(x)
    reason = f"need {count:,} triangles; the limit is {MAX_TRIANGLES:,}"
    require(count <= MAX_TRIANGLES, "rings", reason)
    angle = 2 * np.pi * (np.arange(sides + 1)[:, None] % sides) / sides
    grid = np.stack([x * np.cos(angle), x * np.sin(angle), z + 0 * angle], axis=-1) + 0.0
    upper, lower = _strips(grid)
    # On the axis one triangle of each pair has no area.
    return _wound(np.r_[upper[:, :-1].reshape(-1, 3, 3), lower[:, 1:].reshape(-1, 3, 3)])


def extruded(polygon: np.ndarray, length: float) -> np.ndarray:
    """Extrude a polygon along y. Its last two points must be the ends of a flat face."""
    x, z = polygon.T
    ends = np.array([np.c_[x, np.full_like(x, y), z] for y in (-length / 2, length / 2)])
    walls = np.concatenate(_strips(np.concatenate([ends, ends[:, :1]], axis=1)), axis=1)[0]
    cap = _cap(polygon)
    return _wound(np.r_[walls, ends[0][cap[:, ::-1]], ends[1][cap]])


def _wound(mesh: np.ndarray) -> np.ndarray:
    return mesh if np.linalg.det(mesh - mesh[0, 0]).sum() > 0 else mesh[:, ::-1]


def _strips(grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two triangles of each cell of a grid of points."""
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.stack([a, b, c], axis=2), np.stack([a, c, d], axis=2)


def _cap(polygon: np.ndarray) -> np.ndarray:
    """Triangles that fill the polygon. Over a flat face, every convex corner is an ear."""
    points, sense = polygon.tolist(), np.sign(polygon[-1, 1] - polygon[0, 1])
    chain, ears = [len(points) - 1], []
    for new in range(len(points) - 1):
        while len(chain) > 1:
            (ax, az), (bx, bz), (cx, cz) = points[chain[-2]], points[chain[-1]], points[new]
            turn = sense * ((bx - ax) * (cz - bz) - (bz - az) * (cx - bx))
            if turn <= 1e-9 * math.hypot(bx - ax, bz - az) * math.hypot(cx - bx, cz - bz):
                break
            ears.append((chain[-2], chain.pop(), new))
        chain.append(new)
    return np.array(ears)
