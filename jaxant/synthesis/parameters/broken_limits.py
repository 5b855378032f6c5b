"""Which limits of `[machining]` an outline breaks, when it is taken exactly as it is given."""

import math

import numpy as np
import shapely

from jaxant.antenna.machining import Machining

_SLACK = 1e-5  # m


def broken_limits(outline: np.ndarray, machining: Machining) -> dict[str, str]:
    """A warning for each such field of `Machining`."""
    halves = [shapely.Polygon(outline * (side, 1)).buffer(1e-9) for side in (1, -1)]
    body, (r, z), found = shapely.union_all(halves), outline.T, {}
    if tool := machining.tool_radius:
        left, at = _furthest(
            body.buffer(tool, quad_segs=64).buffer(-tool, quad_segs=64), body, tool / 10
        )
        if left > _SLACK:
            found["tool_radius"] = (
                f"The tool cannot cut the corner at {at}, and would leave {left * 1e3:.2g} mm"
            )
    if tip := machining.min_tip:
        # The edge of the rim is square, which the disc cannot fill either.
        radius = 0.49 * tip
        over, at = _furthest(
            body, body.buffer(-radius, quad_segs=64).buffer(radius, quad_segs=64), radius
        )
        if over > 0.6 * radius:
            found["min_tip"] = f"The tip at {at} is narrower than min_tip_mm"
    run, rise = np.abs(np.roll(outline, -1, axis=0) - outline).T
    is_inner = (r > r.min() + _SLACK) & (r < r.max() - _SLACK)
    if (is_upright := is_inner & (rise * math.tan(machining.draft) - run > _SLACK)).any():
        found["draft"] = (
            f"The wall at r = {r[is_upright][0] * 1e3:.4g} mm has less draft than draft_deg"
        )
    if np.ptp(z) > (machining.max_thickness or np.inf) * (1 + 1e-6):
        found["max_thickness"] = (
            f"The part is {np.ptp(z) * 1e3:.3f} mm thick, which is over max_thickness_mm"
        )
    if machining.back:
        x = np.linspace(r.min(), r.max(), 402)[1:-1]
        cuts = shapely.linestrings(
            np.stack([np.c_[x, 0 * x + end] for end in (z.min(), z.max())], 1)
        )
        tops = shapely.bounds(shapely.intersection(cuts, body))[:, 3]
        if (hollow := np.maximum.accumulate(tops[::-1])[::-1] - tops).max() > _SLACK:
            found["back"] = (
                f"The back has a hollow {hollow.max() * 1e3:.2g} mm deep, which would hold water"
            )
    return {
        name: f"{words}. The figures are for the outline as given." for name, words in found.items()
    }


def _furthest(outer: shapely.Geometry, inner: shapely.Geometry, step: float) -> tuple[float, str]:
    """How far one's boundary goes outside the other, and where."""
    points = shapely.get_coordinates(outer.segmentize(max(step, outer.length / 20_000)))
    away = np.nan_to_num(shapely.distance(shapely.points(points), inner), nan=np.inf)
    return float(away.max()), f"r = {abs(points[away.argmax(), 0]) * 1e3:.4g} mm"
