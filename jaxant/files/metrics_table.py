"""A design's figures as the plain table of `design.json` and `--json`."""

import dataclasses
import math
from typing import Any

from jaxant.analysis.metrics import Lobe, Metrics
from jaxant.analysis.planes import Planes
from jaxant.synthesis.result import Compliance, Design


def metrics_table(design: Design) -> dict[str, Any]:
    """The figures in the units of the files. Undefined ones are None."""
    return {
        "model": design.model,
        "goal_met": design.goal_met,
        "bound_db": design.bound_db,
        "bound_margin_db": design.bound_margin_db,
        **_figures(design.metrics, design.compliance, design.planes),
        "budget": design.budget._asdict(),
        "estimated_yield": design.estimated_yield,
        "unmodulated": _figures(
            design.unmodulated_metrics, design.unmodulated_compliance, design.unmodulated_planes
        ),
        "method": design.method,
        "seed": design.seed,
        "interrupted": design.interrupted,
        "notes": list(design.notes),
        "caution": design.caution,
    }


def _figures(metrics: Metrics, compliance: Compliance, planes: Planes | None) -> dict[str, Any]:
    def degrees(angle: float | None) -> float | None:
        return None if angle is None else math.degrees(angle)

    def lobe(found: Lobe | None) -> dict[str, Any] | None:
        return {"theta_deg": degrees(found.theta), "level_db": found.level_db} if found else None

    def beam(plane: Metrics) -> dict[str, Any]:
        return {"hpbw_deg": degrees(plane.hpbw), "sidelobes": list(map(lobe, plane.sidelobes))}

    figures = {
        "gain_dbi": metrics.gain_dbi,
        "loss_db": metrics.loss_db,
        "hpbw_deg": degrees(metrics.hpbw),
        "pointing_deg": degrees(metrics.pointing),
        **dataclasses.asdict(compliance),
        "spillover_efficiency": metrics.spillover_efficiency,
        "taper_efficiency": metrics.taper_efficiency,
        "blockage_efficiency": metrics.blockage_efficiency,
        "highest_outside": lobe(metrics.highest_outside),
        "searched_to_deg": degrees(metrics.searched_to),
        "sidelobes": [lobe(found) for found in metrics.sidelobes],
    }
    if planes:
        figures |= {
            "e_plane": beam(planes.e_plane),
            "h_plane": beam(planes.h_plane),
            "cross_polar": lobe(planes.cross_polar),
            "power": {key: getattr(planes, key) for key in ("forward", "backward", "absorbed")},
        }
    return figures
