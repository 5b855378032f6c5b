"""Grids of directions other than θ and φ, and how they are turned into polar cuts."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import arctan2, cos, hypot, sin

from jaxant.antenna.feed_pattern import coherent_centre, from_centre
from jaxant.errors import InputError
from jaxant.files.feeds.raw import RawPattern

_AZIMUTHS, _MOST_ANGLES = np.radians(np.arange(0, 360, 15)), 1800
_SAME = 1e-6  # rad


class SphereGrid(NamedTuple):
    direction: Callable[..., Any]  # from its two coordinates to the unit vector
    place: Callable[..., Any]  # and back
    widest: float = np.pi  # θ
    extent: float = np.inf  # the radius within which its coordinates are directions
    latitude: int = 1  # which of two angles runs from pole to pole


def _direction(theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    return np.array([sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta) + 0 * phi])


def _longitude(across: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The longitude, which is zero at a pole whatever the rounding."""
    return np.where(hypot(across, z) < _SAME, 0.0, arctan2(across, z))


def _true_view(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    return np.array([x, y]) * arctan2(hypot(x, y), z) / np.maximum(hypot(x, y), 1e-300)


GRIDS = {
    "u-v": SphereGrid(
        lambda u, v: (u, v, np.sqrt(np.maximum(0, 1 - hypot(u, v) ** 2))),
        lambda x, y, _: (x, y),
        np.pi / 2,
        1.0,
    ),
    "azimuth-elevation": SphereGrid(
        lambda az, el: (sin(az) * cos(el), sin(el), cos(az) * cos(el)),
        lambda x, y, z: (_longitude(x, z), arctan2(y, hypot(x, z))),
    ),
    "alpha-epsilon": SphereGrid(
        lambda alpha, eps: (sin(alpha), cos(alpha) * sin(eps), cos(alpha) * cos(eps)),
        lambda x, y, z: (arctan2(x, hypot(y, z)), _longitude(y, z)),
        latitude=0,
    ),
    "true view": SphereGrid(lambda a, b: _direction(hypot(a, b), arctan2(b, a)), _true_view),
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
    x, y, z = np.array(GRIDS[name].direction(*places)).round(12) + 0.0
    return pattern._replace(theta=arctan2(hypot(x, y), z), phi=arctan2(y, x), grid=(name, places))


def grid_frame(pattern: RawPattern) -> tuple[np.ndarray, np.ndarray]:
    """The unit vectors [2, samples, 3] along the grid's coordinates (Ludwig's second definition).

    With the cosine of the latitude, which is negative past a pole of the grid.
    """
    assert pattern.grid
    grid, places = GRIDS[pattern.grid[0]], pattern.grid[1]
    # A quarter turn on, a coordinate's direction is its own unit vector.
    along_equator = places + np.pi / 2
    along_equator[grid.latitude] = 0
    frame = [grid.direction(*along_equator)] * 2
    frame[grid.latitude] = grid.direction(*places + np.pi / 2 * (np.c_[[0, 1]] == grid.latitude))
    return np.array(frame).mT, cos(places[grid.latitude])


def in_polar_cuts(pattern: RawPattern) -> RawPattern:
    """Resample a Cartesian field in polar cuts, at about the grid's own step and reach."""
    if not pattern.grid:
        return pattern
    from scipy.interpolate import RectBivariateSpline
    from scipy.ndimage import binary_dilation, distance_transform_edt
    from scipy.spatial import KDTree

    grid, places = GRIDS[pattern.grid[0]], pattern.grid[1]
    if min(len(np.unique(each)) for each in places) == 1:
        return pattern._replace(grid=None)
    # Whatever range the file covers, each node of the usual one is looked up by its direction.
    directions = _direction(pattern.theta, pattern.phi)
    xs, ys = map(_distinct, grid.place(*directions))
    if min(len(xs), len(ys)) < 4 or len(xs) * len(ys) > 4 * len(pattern.theta):
        raise InputError(
            f"line {pattern.lines[0]}: the angles do not fill a grid of at least 4 × 4"
        )
    nodes = np.stack(grid.direction(*np.meshgrid(xs, ys, indexing="ij")), axis=-1)
    distances, samples = KDTree(directions.T).query(nodes, distance_upper_bound=10 * _SAME)
    is_missing = np.isinf(distances)
    to_centre = _to_phase_centre(pattern)
    nearest = distance_transform_edt(is_missing, return_distances=False, return_indices=True)
    values = (pattern.field * to_centre(pattern.theta, pattern.phi))[:, samples[*nearest]]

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
    field, lines = (real + 1j * imaginary) / to_centre(theta, phi), pattern.lines[:1]
    return pattern._replace(
        lines=lines.repeat(len(theta)), theta=theta, phi=phi, field=field, grid=None
    )


def _to_phase_centre(pattern: RawPattern) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """The factor, by θ and φ, that leaves the phase smooth enough to interpolate."""
    outward = np.argsort(pattern.theta, kind="stable")
    theta, (x, y, z) = pattern.theta[outward], _direction(pattern.theta, pattern.phi)[:, outward]
    co_polar = pattern.field[:, outward[0]].conj() @ pattern.field[:, outward]
    near = theta <= 1.5 * theta[theta > theta[0] + _SAME].min(initial=np.pi)
    terms = np.c_[x, y, z - 1, 1 + 0 * x][near]
    tilt = np.linalg.lstsq(terms, np.angle(co_polar[near]), rcond=1e-9)[0][:2]
    centre = coherent_centre(theta, co_polar * np.exp(-1j * tilt @ [x, y]))
    return lambda theta, phi: (
        from_centre(theta, centre) * np.exp(-1j * tilt @ _direction(theta, phi)[:2])
    )


def _distinct(values: np.ndarray) -> np.ndarray:
    """Ascending. A half turn stands at both ends."""
    is_half_turn = np.abs(values) > np.pi - _SAME
    values = np.sort(np.r_[values, -values[is_half_turn]])
    return values[np.diff(values, prepend=-np.inf) > _SAME]


def _reached(places: Any, axes: tuple[np.ndarray, ...], is_missing: np.ndarray) -> np.ndarray:
    """For each cut of `places` [2, angles, cuts], the last angle up to which it is on the grid."""
    pairs = list(zip(places, axes, strict=True))
    nearest = (np.interp(at, axis, np.arange(len(axis))).round().astype(int) for at, axis in pairs)
    is_on = ~is_missing[*nearest]
    for at, axis in pairs:
        is_on &= (at >= axis[0] - _SAME) & (at <= axis[-1] + _SAME)
    return np.maximum(0, np.minimum.accumulate(is_on).sum(axis=0) - 1)
