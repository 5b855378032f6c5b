"""A design's figures as the plain table of `design.json` and `--json`."""

import cmath
import dataclasses
import math
from typing import Any

from jaxant.analysis.band_curve import WorstPoint
from jaxant.analysis.beams import BeamFigures
from jaxant.analysis.metrics import Lobe, Metrics
from jaxant.analysis.planes import Planes
from jaxant.files.spec_keys import DEG, GHZ, MM, key_of
from jaxant.synthesis.result import Check, Compliance, Design, Unzoned
from jaxant.validation import finite_number

_CHECKED = "goal_met", "gain_dbi", "worst_excess_db", "loss_db", "resolution"


def metrics_table(design: Design) -> dict[str, Any]:
    """The figures in the units of the files. Undefined ones are None."""
    s11 = design.planes.pattern.s11 if design.planes else None
    return {
        "model": design.model,
        "goal_met": design.goal_met,
        "checked": check_table(design.checked),
        "goal_band_ghz": design.goal_band and [each / GHZ for each in design.goal_band],
        "solutions": design.solutions,
        "bound_db": design.bound_db,
        "bound_margin_db": design.bound_margin_db,
        **_figures(design.metrics, design.compliance, design.planes),
        "beams": list(map(beam_table, design.beams)),
        "ohmic_loss_db": design.ohmic_loss_db,
        "edge_taper_db": design.edge_taper_db,
        "feed_shift_mm": float(design.shaping.feed_shift or 0) / MM,
        "budget": design.budget._asdict(),
        "estimated_yield": design.estimated_yield,
        "worst_at": _worst_table(design.worst_at),
        "s11_deg": None if s11 is None else math.degrees(cmath.phase(s11)),
        "unzoned": _unzoned_table(design.unzoned),
        "unmodulated": _figures(
            design.unmodulated_metrics, design.unmodulated_compliance, design.unmodulated_planes
        )
        | {"beams": list(map(beam_table, design.unmodulated_beams))},
        "method": design.method,
        "seed": design.seed,
        "interrupted": design.interrupted,
        "notes": list(design.notes),
        "warnings": list(design.warnings),
        "caution": design.caution,
    }


def beam_table(beam: BeamFigures) -> dict[str, Any]:
    x, y, z = beam.direction
    return {
        "scan_deg": round(math.degrees(beam.scan), 11),
        "position_mm": [each / MM for each in beam.position],
        "gain_dbi": beam.gain_dbi,
        "worst_excess_db": beam.worst_excess_db,
        "pointing_deg": _degrees(beam.pointing),
        "theta_deg": _degrees(math.atan2(math.hypot(x, y), z)),
        "phi_deg": _degrees(math.atan2(y, x)),
        "loss_db": beam.loss_db,
        "scan_loss_db": beam.scan_loss_db,
        "hpbw_deg": list(map(_degrees, beam.hpbw)),
        "coma_lobe": _lobe(beam.coma_lobe),
        "cross_polar": _lobe(beam.cross_polar),
        "crossover_db": beam.crossover_db,
    }


def check_table(check: Check | None) -> dict[str, Any] | None:
    if check is None:
        return None
    plain = {key: getattr(check, key) for key in _CHECKED}
    plain |= {} if check.pointing_loss_db is None else {"pointing_loss_db": check.pointing_loss_db}
    frequencies = [frequency / GHZ for frequency in check.frequencies]
    return plain | {"highest_lobe": _lobe(check.highest_lobe), "frequencies_ghz": frequencies}


def check_from_table(table: Any) -> Check | None:
    """A table that is damaged counts as no check."""
    try:
        gain, loss = _optional(table["gain_dbi"]), finite_number(table["loss_db"])
        excess, resolution = (_optional(table[key]) for key in ("worst_excess_db", "resolution"))
        lobe, band = table["highest_lobe"], [finite_number(f) for f in table["frequencies_ghz"]]
        if lobe is not None:
            lobe = Lobe(finite_number(lobe["theta_deg"]) * DEG, finite_number(lobe["level_db"]))
        hertz = tuple(ghz * GHZ for ghz in band)
        figures = gain, loss, excess, lobe, resolution, hertz
        return Check(
            table["goal_met"] is True, *figures, None, _optional(table.get("pointing_loss_db"))
        )
    except (KeyError, TypeError, ValueError):
        return None


def unzoned_from_table(table: Any) -> Unzoned | None:
    """A table that is damaged counts as none."""
    try:
        figures = (_optional(table.get(key)) for key in Unzoned._fields[2:])
        relief = {"front": "front", "back": "back"}[table["relief"]]
        return Unzoned(relief, finite_number(table["thickness_mm"]) * MM, *figures)
    except (KeyError, TypeError, ValueError):
        return None


def _unzoned_table(lens: Unzoned | None) -> dict[str, Any] | None:
    if lens is None:
        return None
    table = lens._asdict()
    return {"thickness_mm": table.pop("thickness") / MM} | table


def _worst_table(worst: WorstPoint | None) -> dict[str, Any] | None:
    if worst is None:
        return None
    where = {"frequency_ghz": worst.frequency / GHZ, "theta_deg": _degrees(worst.theta)}
    return where | {"plane": worst.plane, "limit": key_of("goal", worst.limit)}


def _optional(value: Any) -> float | None:
    return None if value is None else finite_number(value)


def _degrees(angle: float | None) -> float | None:
    return None if angle is None else math.degrees(angle)


def _lobe(found: Lobe | None) -> dict[str, Any] | None:
    return {"theta_deg": _degrees(found.theta), "level_db": found.level_db} if found else None


def _figures(metrics: Metrics, compliance: Compliance, planes: Planes | None) -> dict[str, Any]:
    def beam(plane: Metrics | None) -> dict[str, Any] | None:
        if plane is None:
            return None
        return {"hpbw_deg": _degrees(plane.hpbw), "sidelobes": list(map(_lobe, plane.sidelobes))}

    figures = {
        "gain_dbi": metrics.gain_dbi,
        "loss_db": metrics.loss_db,
        "hpbw_deg": _degrees(metrics.hpbw),
        "pointing_deg": _degrees(metrics.pointing),
        **dataclasses.asdict(compliance),
        "spillover_efficiency": metrics.spillover_efficiency,
        "taper_efficiency": metrics.taper_efficiency,
        "blockage_efficiency": metrics.blockage_efficiency,
        "highest_lobe": _lobe(metrics.highest_lobe),
        "highest_outside": _lobe(metrics.highest_outside),
        "searched_to_deg": _degrees(metrics.searched_to),
        "sidelobes": [_lobe(found) for found in metrics.sidelobes],
    }
    if planes:
        figures |= {
            "e_plane": beam(planes.e_plane),
            "h_plane": beam(planes.h_plane),
            "cross_polar": _lobe(planes.cross_polar),
            "power": {key: getattr(planes, key) for key in ("forward", "backward", "absorbed")},
        }
    return figures
