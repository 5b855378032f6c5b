"""An outline from a table: of points all round it, or of one surface's sag."""

import re
from itertools import pairwise

import numpy as np
import shapely
from scipy.interpolate import CubicSpline

from jaxant.antenna.profile import MAX_PROFILE_POINTS, is_one_surface
from jaxant.errors import InputError
from jaxant.files.profiles.halves import right_half
from jaxant.files.table_file import Table, find_table, numbered_lines
from jaxant.numerics.polylines import simplified, turns, without_repeats
from jaxant.synthesis.spec import Spec

CURVE_WITHIN = 5e-7  # m
_METRES = {
    "mm|millimet(er|re)s?": 1e-3,
    "cm|centimet(er|re)s?": 1e-2,
    "m|met(er|re)s?": 1.0,
    "um|microns?|micromet(er|re)s?": 1e-6,
    "in|inch|inches": 0.0254,
    "mils?|thou": 2.54e-5,
}
_UNIT = f" ?(in )?(?P<unit>{'|'.join(_METRES)})"
_NAMES = [(r, z) for r in ("r|radius", "x") for z in ("z", "sag", "y")]
_CORNER = np.radians(20)


def table_points(text: str) -> tuple[np.ndarray, bool]:
    """The rows in metres, and whether they are of a sag."""
    lines = numbered_lines(text)
    for names in _NAMES:
        patterns = [f"({name}){_UNIT}" for name in names]
        if table := find_table(lines, *patterns):
            break
    else:
        is_unitless = any(find_table(lines, *(f"({n})( .*)?" for n in each)) for each in _NAMES)
        lacks = "no known unit in its header: name" if is_unitless else "no header row that names"
        raise InputError(
            f"has {lacks} the columns r_mm and z_mm, or sag_mm. Or use cm, m, um or in"
        )
    points = table.numbers([table.column(each) or 0 for each in patterns])[1].T
    if len(points) > MAX_PROFILE_POINTS or not (np.abs(points) < 1e12).all():
        return points * 1e-3, False  # It will be refused.
    return points * [_metres(table, each) for each in patterns], names[1] == "sag"


def table_outline(text: str, spec: Spec, thickness: float | None) -> np.ndarray:
    points, is_sag = table_points(text)
    if len(points) > MAX_PROFILE_POINTS or not (np.abs(points) < 1e9).all():
        return points
    is_half = not spec.antenna.geometry.is_two_sided
    if thickness:
        return _with_flat_face(_surface(points, is_half), spec, thickness, is_sag)
    if is_sag:
        raise InputError(
            "is the sag of one surface; give its thickness on the axis, by --thickness-mm"
        )
    is_whole = len(points) > 3 and points[:, 0].min() < -0.9 * points[:, 0].max()
    if is_whole and (np.diff(points[:, 0]) * (points[-1, 0] - points[0, 0]) > 0).all():
        raise InputError("is one surface; give its thickness on the axis, by --thickness-mm")
    if (
        is_whole
        and is_half
        and (body := shapely.Polygon(points)).is_valid
        and abs(points[:, 0].min() + points[:, 0].max()) < 1e-5
    ):
        return points if (half := right_half(body)) is None else half
    return points


def _metres(table: Table, pattern: str) -> float:
    found = re.fullmatch(pattern, table.names[table.column(pattern) or 0])
    assert found
    return next(size for name, size in _METRES.items() if re.fullmatch(name, found["unit"]))


def _surface(points: np.ndarray, is_half: bool) -> np.ndarray:
    """Toward greater r or x. Between its corners, a cubic spline joins the rows."""
    points = without_repeats(points if points[0, 0] < points[-1, 0] else points[::-1], 0)
    if len(points) < 2 or (np.diff(points[:, 0]) < 0).any():
        is_body = len(points) > 2 and not is_one_surface(points, 0)
        cause = "is a whole outline, so it takes no thickness. " * is_body
        raise InputError(
            f"{cause or 'is no surface. '}A surface has two or more rows, in order of r"
        )
    points = points[points[:, 0] >= 0] if is_half else points
    if len(points) < 2 or points[0, 0] > 0:
        raise InputError("needs a row at r = 0, where the thickness is measured")
    is_corner = np.abs(turns(points)) > _CORNER
    pieces = [points[:1]]
    for first, last in pairwise([0, *(np.flatnonzero(is_corner) + 1), len(points) - 1]):
        own = points[first : last + 1]
        if len(own) > 3 and (np.diff(own[:, 0]) > 0).all():
            r = np.r_[
                np.linspace(own[:-1, 0], own[1:, 0], 32, endpoint=False).T.ravel(), own[-1, 0]
            ]
            own = simplified(np.c_[r, CubicSpline(*own.T)(r)], CURVE_WITHIN)
        pieces.append(own[1:])
    return np.concatenate(pieces)


def _with_flat_face(surface: np.ndarray, spec: Spec, thickness: float, is_sag: bool) -> np.ndarray:
    """Programs sign a sag either way, so a lens is taken to be convex and a reflector concave.

    Heights from the feed say for themselves which face they are, and where it lies.
    """
    (r, z), antenna = surface.T, spec.antenna
    rise, is_mirror, f = (
        z - _on_axis(r, z),
        antenna.kind == "reflector",
        antenna.focal_length or 0.0,
    )
    sign = np.sign(rise[((np.abs(rise) >= 0.01 * np.ptp(z)) & (r >= 0)).argmax()]) or 1.0
    is_front = is_mirror or (sign > 0 if f else spec.body.relief == "front")
    if is_sag or (f and not _on_axis(r, z)):
        is_front = is_mirror or spec.body.relief == "front"
        index = antenna.material.index if antenna.material else 1.0
        # The vertex is at the focal length, or on the back appears to be.
        vertex = f if is_front else f + thickness * (1 - 1 / index)
        if spec.body.flat_face:
            vertex = spec.body.flat_face + (-thickness if is_front else thickness)
        z = vertex + sign * rise * (1 if is_front and not is_mirror else -1)
    flat = _on_axis(r, z) + (thickness if is_front else -thickness)
    if (short := ((z - flat) * (1 if is_front else -1)).max()) > 1e-9:
        needed = (thickness + short) * 1e3
        raise InputError(f"has a sag of {needed:.5g} mm, which is more than the thickness given")
    return np.r_[np.c_[r, z], [(r[-1], flat), (r[0], flat)]]


def _on_axis(r: np.ndarray, z: np.ndarray) -> float:
    return float(z[0] if r[0] >= 0 else np.interp(0, r, z))
