"""Which limits of `[machining]` an outline breaks."""

import dataclasses
import math
import re
from collections.abc import Callable

import numpy as np
import shapely

from jaxant.antenna.machining import Machining
from jaxant.numerics.polylines import mirrored

_SLACK = 1e-5  # m
_AS_GIVEN = "The figures are for the outline as it is."


def broken_limits(outline: np.ndarray, machining: Machining) -> dict[str, str]:
    """A warning for each such field of `Machining`."""
    checks: dict[str, Callable[..., str]] = {"tool_radius": _uncut, "min_tip": _sharp}
    checks |= {"draft": _upright, "max_thickness": _thick, "back": _hollow}
    is_half = outline[:, 0].min() > -_SLACK
    body = mirrored(outline) if is_half else shapely.Polygon(outline).buffer(0)
    limits = {name: limit for name in checks if (limit := getattr(machining, name))}
    faults = {name: checks[name](body, limit) for name, limit in limits.items()}
    if is_half:
        faults = {name: re.sub("x = -?", "r = ", each) for name, each in faults.items()}
    return {name: f"{each}. {_AS_GIVEN}" for name, each in faults.items() if each}


def kept_limits(outline: np.ndarray, machining: Machining) -> Machining:
    unset = {name: getattr(Machining(), name) for name in broken_limits(outline, machining)}
    return dataclasses.replace(machining, **unset)


def thickness_fault(thickness: float, most: float) -> str:
    fault = f"The part is {thickness * 1e3:.3f} mm thick, which is over max_thickness_mm"
    return fault * (thickness > most * (1 + 1e-6))


def _uncut(body: shapely.Geometry, tool: float) -> str:
    left, at = _furthest(_closing(body, tool), body, tool / 10)
    fault = f"The tool cannot cut the corner at {at}, and would leave {left * 1e3:.2g} mm"
    return fault * (left > _SLACK)


def _sharp(body: shapely.Geometry, tip: float) -> str:
    over, at = _furthest(body, _closing(body, -0.49 * tip), tip)
    # A square edge reaches 0.2 of the width past the disc, and is no tip.
    return f"The tip at {at} is narrower than min_tip_mm" * (over > 0.3 * tip)


def _upright(body: shapely.Geometry, draft: float) -> str:
    for ring in shapely.get_rings(shapely.get_parts(body)):
        points = shapely.get_coordinates(ring)
        (run, rise), r = np.abs(np.diff(points, axis=0)).T, points[1:, 0]
        is_inner = (r > r.min() + _SLACK) & (r < r.max() - _SLACK)
        if len(at := r[is_inner & (rise * math.tan(draft) - run > _SLACK)]):
            return f"The wall at x = {at[0] * 1e3:.4g} mm has less draft than draft_deg"
    return ""


def _thick(body: shapely.Geometry, most: float) -> str:
    return thickness_fault(body.bounds[3] - body.bounds[1], most)


def _hollow(body: shapely.Geometry, _: str) -> str:
    r = np.linspace(body.bounds[2], body.bounds[0], 804)[1:-1]
    cuts = shapely.linestrings(np.stack([np.c_[r, 0 * r + z] for z in body.bounds[1::2]], 1))
    tops = shapely.bounds(shapely.intersection(cuts, body))[:, 3]
    level = np.minimum(*(np.fmax.accumulate(tops[::side])[::side] for side in (1, -1)))
    depth = float(np.nanmax(level - tops, initial=0))
    return f"The back has a hollow {depth * 1e3:.2g} mm deep, which holds water" * (depth > _SLACK)


def _closing(body: shapely.Geometry, radius: float) -> shapely.Geometry:
    """By a disc. A negative radius gives the opening."""
    return body.buffer(radius, quad_segs=64).buffer(-radius, quad_segs=64)


def _furthest(outer: shapely.Geometry, inner: shapely.Geometry, step: float) -> tuple[float, str]:
    """How far one's boundary goes outside the other, and where."""
    points = shapely.get_coordinates(outer.segmentize(max(step, outer.length / 20_000)))
    away = np.nan_to_num(shapely.distance(shapely.points(points), inner), nan=np.inf)
    return float(away.max()), f"x = {points[away.argmax(), 0] * 1e3:.4g} mm"
