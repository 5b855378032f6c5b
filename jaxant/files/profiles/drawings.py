"""An outline from a drawing's curves: which of them close, where the axis is, and in what unit."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from jaxant.antenna.antenna import Antenna
from jaxant.errors import InputError
from jaxant.files.profiles.dxf_curves import Curves, DrawnCurve
from jaxant.files.profiles.halves import from_the_axis, right_half
from jaxant.files.profiles.tables import CURVE_WITHIN
from jaxant.numerics.polylines import simplified

_OUTLINE_LAYER = re.compile(r"profile|outline|contour|section", re.IGNORECASE)
_UNITS = {1e-3: "mm", 1e-2: "cm", 1.0: "m", 0.0254: "inches"}
_GAP, _SAME = 3e-4, 1e-9  # of the drawing's size: a gap that is closed, and one that is none
# Of the spec's radius: what a part with its mount is likely to have, and what any may have.
_LIKELY, _POSSIBLE = (0.98, 1.6), (1 / 8, 8)


class _Reading(NamedTuple):
    """One way to read a closed outline. The axis is known best from a centre line.

    A line's `half` may be the whole.
    """

    half: np.ndarray
    body: shapely.Polygon
    has_centre_line: bool
    is_at_origin: bool
    unit: float = 1.0


def drawn_outline(drawing: Curves, antenna: Antenna, is_placed: bool) -> np.ndarray:
    """Unless the part `is_placed` otherwise, the feed is at the origin."""
    radius, is_line = antenna.radius, antenna.geometry.is_two_sided
    solid = [each for each in drawing.curves if not each.is_centre_line]
    named = [each for each in solid if _OUTLINE_LAYER.search(each.layer)]
    if not (solid := named or solid):
        raise InputError("has only centre lines")
    size = float(np.ptp(np.concatenate([each.points for each in solid]), axis=0).max()) or 1.0
    centres = _centre_lines(drawing.curves, _GAP * size)
    bodies, loose = _closed_outlines([each.points for each in solid], centres, size)
    readings = [
        reading._replace(half=reading.half * unit, unit=unit)
        for body in bodies
        for reading in _readings(body, centres, _GAP * size, bool(named) and not is_line, is_line)
        for unit in ([drawing.unit] if drawing.unit else _UNITS)
    ]

    def sized(low: float, high: float) -> list[_Reading]:
        return [each for each in readings if low <= each.half[:, 0].max() / radius <= high]

    likely = sized(*_LIKELY)
    if not likely and loose:
        raise InputError(loose)
    if not readings:
        raise InputError(
            "has no axis. Draw the whole symmetric section; or a half, along a centre line or "
            "along x = 0 or y = 0"
        )
    if not (fitting := likely or (sized(*_POSSIBLE) if drawing.unit else [])):
        raise InputError(_wrong_size(readings, drawing.unit, radius))
    best = max(each[2:4] for each in fitting)
    chosen, *others = (each for each in fitting if each[2:4] == best)
    if any(each.body is not chosen.body for each in others):
        layers = ", ".join(sorted({each.layer for each in solid})[:6])
        reason = f"has several closed outlines that could be the part (layers: {layers})"
        raise InputError(f"{reason}. Put only the one on a layer named PROFILE")
    if others:
        raise InputError("could have its axis along x or along y. Draw a centre line")
    if any(chosen.body.contains(each) for each in bodies if each is not chosen.body):
        raise InputError(
            "has a closed outline inside the part's; a part is one solid, with no cavity"
        )
    if not antenna.geometry.has_focus:  # A grating is lit at z = 0.
        is_far = np.abs(chosen.half[:, 1]).min() > radius / 2 or not chosen.is_at_origin
        return simplified(chosen.half - (0, is_far * chosen.half[:, 1].min()), CURVE_WITHIN)
    return _placed(chosen, is_placed)


def _wrong_size(readings: list[_Reading], unit: float | None, radius: float) -> str:
    width = max(2 * each.half[:, 0].max() / each.unit for each in readings)
    wanted = f"the spec's diameter of {2e3 * radius:g} mm"
    if not unit:
        return (
            f"states no unit, and its width of {width:.5g} is near {wanted} in none. Set its unit"
        )
    stated = _UNITS.get(unit, f"units of {unit * 1e3:g} mm")
    return (
        f"is {width:.5g} {stated} wide, far from {wanted}. Correct the drawing's unit ($INSUNITS)"
    )


def _placed(reading: _Reading, is_placed: bool) -> np.ndarray:
    half = reading.half
    if reading.is_at_origin and half[:, 1].max() < 0:
        half = from_the_axis(shapely.Polygon(half * (1, -1)))
    if not is_placed and not (reading.is_at_origin and half[:, 1].min() > 0):
        raise InputError(
            "does not show where the feed is, since the origin is not on the axis before the part. "
            "Give --distance-mm, from the feed to the part's lowest or leftmost point"
        )
    return simplified(half, CURVE_WITHIN)


def _centre_lines(curves: list[DrawnCurve], within: float) -> list[list[float]]:
    """The x of each upright one, and the y of each level one."""
    lines = [each.points for each in curves if each.is_centre_line]
    return [[each[0, n] for each in lines if np.ptp(each[:, n]) <= within] for n in (0, 1)]


def _closed_outlines(
    curves: list[np.ndarray], centres: list[list[float]], size: float
) -> tuple[list[shapely.Polygon], str]:
    """The outline of each group of curves that touch; and what to say of any that are left open."""
    grid = 10.0 ** np.floor(np.log10(_SAME * size))
    lines = shapely.get_parts(
        shapely.union_all(list(map(shapely.LineString, curves)), grid_size=grid)
    )
    if not len(lines := lines[~shapely.is_empty(lines)]):
        raise InputError("has only curves of no length")
    places, numbers = _ends(lines)
    free = places[np.bincount(numbers.ravel()) == 1]
    bridges = sorted(KDTree(free).query_pairs(_GAP * size))
    free, joins = (
        np.delete(free, np.ravel(bridges).astype(int), 0),
        [free[list(each)] for each in bridges],
    )
    for axis, lines_at in enumerate(centres):  # A half section is often left open along its axis.
        for at in {0.0, *lines_at}:
            if (on_it := np.abs(free[:, axis] - at) <= _GAP * size).sum() == 2:
                joins, free = [*joins, free[on_it]], free[~on_it]
    lines = shapely.get_parts(
        shapely.union_all([*lines, *map(shapely.LineString, joins)], grid_size=grid)
    )
    places, numbers = _ends(lines)
    graph = coo_array((np.ones(len(numbers)), tuple(numbers.T)), (len(places),) * 2)
    groups, bodies = connected_components(graph, directed=False)[1][numbers[:, 0]], []
    for group in np.unique(groups):
        faces = shapely.get_parts(shapely.polygonize(lines[groups == group]))
        bodies += list(shapely.get_parts(shapely.union_all(faces))) if len(faces) else []
    bodies = [shapely.Polygon(each.exterior) for each in bodies if each.area > (_GAP * size) ** 2]
    if len(free) < 2:
        return bodies, "" if bodies else "has no closed outline"
    gaps, nearest = KDTree(free).query(free, [2])
    ends = ("({:.5g}, {:.5g})".format(*free[n]) for n in (gaps.argmin(), nearest[gaps.argmin(), 0]))
    return bodies, f"is not closed: it has a gap of {gaps.min():.3g} between {' and '.join(ends)}"


def _ends(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places where lines end, and [lines, 2]: the numbers of each line's."""
    ends = shapely.get_coordinates(shapely.get_point(lines[:, None], np.array([[0, -1]])))
    places, numbers = np.unique(ends, axis=0, return_inverse=True)
    return places, numbers.reshape(-1, 2)


def _readings(
    body: shapely.Polygon,
    centres: list[list[float]],
    within: float,
    may_be_ring: bool,
    is_line: bool,
) -> Iterator[_Reading]:
    found = False
    for axis, lines_at in enumerate(centres):
        points = shapely.get_coordinates(body)[:, :: 1 - 2 * axis]
        low, high = points[:, 0].min(), points[:, 0].max()
        for at, side in (((low + high) / 2, 0), (low, 1), (high, -1)):
            known = [abs(at - each) <= within for each in (*lines_at, 0.0)]
            r = np.abs(points[:, 0] - at)
            half = None
            if not side and is_line:  # It need not be symmetric, nor have its axis in its middle.
                axes = [each for each in (*lines_at, 0.0) if abs(each - at) < (high - low) / 4]
                known = [bool(axes) and abs(axes[0] - each) <= within for each in (*lines_at, 0.0)]
                half = from_the_axis(shapely.Polygon(points - ([*axes, at][0], 0)))
            elif not side:
                half = right_half(shapely.Polygon(points))
            elif any(known) and np.ptp(points[r <= within, 1]) > 20 * within:
                half = from_the_axis(shapely.Polygon(np.c_[r * (r > within), points[:, 1]]))
            if half is not None:
                found |= known[-1]
                yield _Reading(half, body, any(known[:-1]), known[-1])
    if may_be_ring and not found and body.bounds[0] > 0 and not any(centres):
        yield _Reading(from_the_axis(body), body, False, True)
