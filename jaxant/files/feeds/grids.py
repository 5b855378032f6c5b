"""Grids of directions other than θ and φ, and how they are turned into polar cuts."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import arcsin, arctan2, cos, hypot, sin

from jaxant.antenna.feed_pattern import coherent_centre, from_centre
from jaxant.errors import InputError
from jaxant.files.feeds.raw import RawPattern

_AZIMUTHS, _MOST_ANGLES = np.radians(np.arange(0, 360, 15)), 1800


class Grid(NamedTuple):
    direction: Callable[..., Any]  # from its two coordinates to the unit vector
    place: Callable[..., Any]  # and back
    widest: float = np.pi  # θ
    extent: float = np.inf  # the radius within which its coordinates are directions


def _direction(theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    return np.array([sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta) + 0 * phi])


def _true_view(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    return np.array([x, y]) * arctan2(hypot(x, y), z) / np.maximum(hypot(x, y), 1e-300)


GRIDS = {
    "u-v": Grid(
        lambda u, v: (u, v, np.sqrt(np.maximum(0, 1 - hypot(u, v) ** 2))),
        lambda x, y, _: (x, y),
        np.pi / 2,
        1.0,
    ),
    "azimuth-elevation": Grid(
        lambda az, el: (sin(az) * cos(el), sin(el), cos(az) * cos(el)),
        lambda x, y, z: (arctan2(x, z), arcsin(y)),
    ),
    "alpha-epsilon": Grid(
        lambda alpha, eps: (sin(alpha), cos(alpha) * sin(eps), cos(alpha) * cos(eps)),
        lambda x, y, z: (arcsin(x), arctan2(y, z)),
    ),
    "true view": Grid(lambda a, b: _direction(hypot(a, b), arctan2(b, a)), _true_view),
}


def on_grid(pattern: RawPattern, name: str, places: np.ndarray) -> RawPattern:
    """The pattern with the θ and φ of these `places`, less those that are no direction."""
    if (wild := (np.abs(places) > 7).any(axis=0)).any():
        raise InputError(f"line {pattern.lines[wild][0]}: the grid reaches past 360°")
    if name == "u-v":
        is_real = hypot(*places) <= 1 + 1e-9
        if not is_real.any():
            raise InputError(f"line {pattern.lines[0]}: u and v lie outside the unit circle")
        pattern, places = pattern.part(is_real), places[:, is_real]
    places = np.where(places > np.pi + 1e-9, places - 2 * np.pi, places).round(9) + 0.0
    x, y, z = np.array(GRIDS[name].direction(*places)).round(12) + 0.0
    return pattern._replace(theta=arctan2(hypot(x, y), z), phi=arctan2(y, x), grid=(name, places))


def along_grid_lines(pattern: RawPattern) -> RawPattern:
    """From components along the grid's two coordinates (Ludwig's second rule) to Eθ and Eφ."""
    assert pattern.grid
    direction, places = GRIDS[pattern.grid[0]].direction, pattern.grid[1]
    # A pole of the grid is approached along its own meridian.
    places, vector = places * (1 - 1e-6), np.zeros((3, len(pattern.theta)), complex)
    for component, nudge in zip(pattern.field, 1e-4 * np.eye(2)[..., None], strict=True):
        tangent = np.subtract(direction(*(places + nudge)), direction(*(places - nudge)))
        vector += component * tangent / np.maximum(np.linalg.norm(tangent, axis=0), 1e-300)
    theta, phi = pattern.theta, pattern.phi
    units = _direction(theta + np.pi / 2, phi), np.array([-sin(phi), cos(phi), 0 * phi])
    return pattern._replace(field=(vector * units).sum(axis=1), basis="spherical")


def in_polar_cuts(pattern: RawPattern) -> RawPattern:
    """At about the grid's own step, and as far out as it reaches. The basis must be fixed."""
    if not pattern.grid:
        return pattern
    from scipy.interpolate import RectBivariateSpline
    from scipy.ndimage import binary_dilation, distance_transform_edt

    grid, places = GRIDS[pattern.grid[0]], pattern.grid[1]
    (xs, columns), (ys, rows) = (np.unique(each, return_inverse=True) for each in places)
    if min(len(xs), len(ys)) == 1:
        return pattern._replace(grid=None)
    if min(len(xs), len(ys)) < 4 or len(xs) * len(ys) > 4 * len(rows):
        raise InputError(
            f"line {pattern.lines[0]}: the angles do not fill a grid of at least 4 × 4"
        )
    outward = np.argsort(pattern.theta, kind="stable")
    co_polar = pattern.field[:, outward[0]].conj() @ pattern.field[:, outward]
    centre = coherent_centre(pattern.theta[outward], co_polar)
    values, is_missing = np.zeros((2, len(xs), len(ys)), complex), np.ones((len(xs), len(ys)), bool)
    values[:, columns, rows] = pattern.field * from_centre(pattern.theta, centre)
    is_missing[columns, rows] = False
    values = values[
        :, *distance_transform_edt(is_missing, return_distances=False, return_indices=True)
    ]

    # A spline is poor next to a gap. But at the horizon a feed is weak, and nothing lies beyond.
    is_missing |= binary_dilation(is_missing & (hypot(xs[:, None], ys) < grid.extent))
    step = max(np.median(np.diff(xs)), np.median(np.diff(ys)))
    fine = np.linspace(0, grid.widest, _MOST_ANGLES + 1)[:, None]
    reaches = fine[_reached(grid.place(*_direction(fine, _AZIMUTHS)), (xs, ys), is_missing), 0]
    # Of a grid that covers only a sector, the cuts that leave it at once are dropped.
    is_kept = reaches >= reaches.max() / 2
    if not (reach := reaches[is_kept].min()):
        raise InputError(f"line {pattern.lines[0]}: the grid does not hold the axis, θ = 0")
    count = int(np.clip(np.ceil(reach / step - 1e-6), 3, _MOST_ANGLES))
    theta, phi = np.reshape(
        np.meshgrid(np.linspace(0, reach, count + 1), _AZIMUTHS[is_kept]), (2, -1)
    )
    at = grid.place(*_direction(theta, phi))
    real, imaginary = (
        np.array([RectBivariateSpline(xs, ys, each).ev(*at) for each in part])
        for part in (values.real, values.imag)
    )
    field, lines = (real + 1j * imaginary) / from_centre(theta, centre), pattern.lines[:1]
    return pattern._replace(
        lines=lines.repeat(len(theta)), theta=theta, phi=phi, field=field, grid=None
    )


def _reached(places: Any, axes: tuple[np.ndarray, ...], is_missing: np.ndarray) -> np.ndarray:
    """For each cut of `places` [2, angles, cuts], the last angle up to which it is on the grid."""
    pairs = list(zip(places, axes, strict=True))
    nearest = (np.interp(at, axis, np.arange(len(axis))).round().astype(int) for at, axis in pairs)
    is_on = ~is_missing[*nearest]
    for at, axis in pairs:
        is_on &= (at >= axis[0] - 1e-8) & (at <= axis[-1] + 1e-8)
    return np.maximum(0, np.minimum.accumulate(is_on).sum(axis=0) - 1)
