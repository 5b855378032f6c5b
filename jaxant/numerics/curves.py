"""A polygon as lines, arcs and cubic B-splines that stay within a tolerance of its sides."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline, make_lsq_spline

from jaxant.numerics.polylines import side_lengths, turns, without_repeats

_CORNER, _LEAST_ARC, _LEAST_CHORDS = np.radians(40), np.radians(5), 5
_LEAST_FLAT = 250  # tolerances
_SAMPLES = 8  # on each side, and between each two knots


class Curve(NamedTuple):
    """It stands for these `points`. An arc has a `centre`, and a `radius` that is positive if it
    turns left. A line has neither those nor a `spline`."""

    points: np.ndarray
    centre: np.ndarray | None = None
    radius: float = 0.0
    spline: BSpline | None = None


def fitted_curves(polygon: np.ndarray, tolerance: float, sagitta: float) -> list[Curve]:
    """Each begins where the last ends. Sides that would stray from a smooth curve by over this
    `sagitta` are no chords of one, and stay lines."""
    points = without_repeats(np.r_[polygon, polygon[:1]], tolerance / 1000)
    points[-1] = points[0]
    arcs = {first: (last, arc) for first, last, arc in _arcs(points, tolerance)}
    angles, sides = np.abs(turns(points)), side_lengths(points)
    is_corner = (angles > _CORNER) | (angles * np.maximum(sides[:-1], sides[1:]) / 8 > sagitta)
    # A flat may be a datum, so it stays flat though a curve leaves it smoothly.
    is_flat = (np.diff(points[:, 1]) == 0) & (sides > _LEAST_FLAT * tolerance)
    is_end = np.r_[True, is_corner | (is_flat[:-1] != is_flat[1:]), True]
    for first, (last, _) in arcs.items():
        is_end[first : last + 1] = np.r_[True, np.zeros(last - first - 1, bool), True]
    ends, along = [0], np.r_[0, np.cumsum(sides)]
    for end in np.flatnonzero(is_end)[1:]:
        # CAD programs refuse faces that are narrower than their own tolerance.
        ends += [end] * bool(along[end] - along[ends[-1]] > tolerance / 2)
    ends[-1] = len(points) - 1
    curves = []
    for first, last in pairwise(ends):
        end, arc = arcs.get(first, (0, None))
        curves.append(
            arc if arc and end == last else smooth_curve(points[first : last + 1], tolerance)
        )
    return curves


def smooth_curve(points: np.ndarray, tolerance: float) -> Curve:
    """A line if that will do. Otherwise knots are added wherever the spline strays."""
    chord, offsets = points[-1] - points[0], points - points[0]
    if np.abs(offsets @ [chord[1], -chord[0]]).max() <= tolerance / 2 * np.linalg.norm(chord):
        return Curve(points)
    along = np.r_[0, np.cumsum(side_lengths(points))]
    knots = along[[0, -1]]
    while True:
        t = np.unique(np.r_[_between(along), _between(knots)])
        wanted = np.c_[np.interp(t, along, points[:, 0]), np.interp(t, along, points[:, 1])]
        # These weights put the spline half-way between the vertices and the chords' middles.
        weights = np.where(np.isin(t, along), 1 + _SAMPLES / 3, 1) ** 0.5
        weights[[0, -1]] = 1e3
        spline = make_lsq_spline(t, wanted, np.pad(knots, 3, "edge"), w=weights)
        spline.c[[0, -1]] = points[[0, -1]]
        strays = t[np.linalg.norm(spline(t) - wanted, axis=1) > 0.95 * tolerance]
        if not len(strays):
            return Curve(points, spline=spline)
        spans = np.unique(np.searchsorted(knots, strays).clip(1, len(knots) - 1))
        knots = np.sort(np.r_[knots, (knots[spans - 1] + knots[spans]) / 2])


def _between(ends: np.ndarray) -> np.ndarray:
    return np.r_[np.linspace(ends[:-1], ends[1:], _SAMPLES, endpoint=False).ravel(), ends[-1]]


def _arcs(points: np.ndarray, tolerance: float) -> Iterator[tuple[int, int, Curve]]:
    """Runs of short chords whose ends lie on one circle, with the numbers of their own ends."""
    angles, done = turns(points), 0
    curvature = 2 * np.sin(angles) / np.linalg.norm(points[2:] - points[:-2], axis=1).clip(1e-300)
    is_new = np.abs(np.diff(curvature)) >= 0.05 * np.abs(curvature[1:])
    for first, last in pairwise([0, *(np.flatnonzero(is_new) + 1), len(angles)]):
        first = max(first, done)
        if last - first + 1 < _LEAST_CHORDS or abs(angles[first:last].sum()) < _LEAST_ARC:
            continue
        own = points[first : last + 2]
        rest = own[[len(own) // 2, -1]] - own[0]
        centre = own[0] + np.linalg.lstsq(2 * rest, (rest**2).sum(axis=1))[0]
        radii = np.linalg.norm(own - centre, axis=1)
        sagitta = side_lengths(own).max() ** 2 / 8 / radii[0]
        if np.ptp(radii) <= tolerance / 100 and sagitta <= 0.98 * tolerance:
            done = last + 1
            yield first, done, Curve(own, centre, float(radii[0] * np.sign(angles[first])))
