"""A design's figures as rows of text, for the console and for the report."""

import math
from dataclasses import replace

from jaxant.analysis.beams import BeamFigures
from jaxant.analysis.budget import GainBudget
from jaxant.analysis.metrics import Lobe, Metrics
from jaxant.analysis.planes import Planes
from jaxant.plots.words import Subject, by_model
from jaxant.synthesis.result import Compliance, Design

_LOBES_SHOWN = 4


def comparison(design: Design, subject: Subject) -> tuple[list[str], list[list[str]]]:
    """The heading and rows of the before-and-after table, and under them those of any check."""
    before = design.unmodulated_metrics, design.unmodulated_compliance, design.unmodulated_planes
    after = _rows(design, design.metrics, design.compliance, design.planes)
    columns: dict[str, dict[str, str | None]] = {
        "Assembly" if design.spec.antenna.kind == "fixed" else subject.capitalize(): after
    }
    if subject == "design":
        columns = {"Before": _rows(design, *before), "After": after}
    cells = {label: [column.get(label) for column in columns.values()] for label in after}
    rows = [[label, *(c or "undefined" for c in row)] for label, row in cells.items() if any(row)]
    if check := design.checked:
        of_part = {
            "Gain": _figure(check.gain_dbi, "dBi"),
            "Loss": _figure(check.loss_db if check.gain_dbi is None else None, "dB"),
            "Worst excess over the goal": _figure(check.worst_excess_db, "dB", "+"),
            "Highest lobe anywhere": _lobe(check.highest_lobe),
        }
        gap = [""] * (len(columns) - 1)
        rows += [["", *gap, ""], ["The part, in full wave", *gap, ""]]
        rows += [[f"  {label}", *gap, cell] for label, cell in of_part.items() if cell]
    return [by_model(design).capitalize(), *columns], rows


def beam_rows(design: Design) -> tuple[list[str], list[list[str]]]:
    """The heading, and a row for each figure, with a column for each beam."""

    def figures(beam: BeamFigures) -> dict[str, float | None]:
        along, across = (width and math.degrees(width) for width in beam.hpbw)
        return {
            "Peak at (°)": math.degrees(beam.pointing),
            "Gain (dBi)": beam.gain_dbi,
            "Scan loss (dB)": beam.scan_loss_db,
            "Beamwidth along (°)": along,
            "Beamwidth across (°)": across,
            "Coma lobe (dB)": beam.coma_lobe.level_db if beam.coma_lobe else None,
            "Cross-polar (dB)": beam.cross_polar.level_db if beam.cross_polar else None,
            "Crossover to +x (dB)": beam.crossover_db,
            "Worst excess (dB)": beam.worst_excess_db,
        }

    columns = list(map(figures, design.beams))
    rows = [
        [label, *((_figure(column[label], "") or "").strip() for column in columns)]
        for label in columns[0]
        if any(column[label] is not None for column in columns)
    ]
    return ["Beam", *(_angle(beam.scan) or "" for beam in design.beams)], rows


def budget_rows(budget: GainBudget) -> list[list[str]]:
    labels = "Spillover", "Taper", "Blockage", "Steps and modulation", "Dielectric loss"
    losses = zip((*labels, "Reflection at the faces"), budget[1:-1], strict=True)
    rows = [
        ("Uniform aperture", _figure(budget.aperture_dbi, "dBi")),
        *((label, _figure(loss and -loss, "dB")) for label, loss in losses),
        ("Net gain", _figure(budget.net_gain_dbi, "dBi")),
    ]
    return [[label, figure] for label, figure in rows if figure]


def _rows(
    design: Design, metrics: Metrics, compliance: Compliance, planes: Planes | None
) -> dict[str, str | None]:
    antenna, lowest_dbi, return_loss_db = design.spec.antenna, None, None
    has_both = planes and planes.e_plane and planes.h_plane
    if design.band_curve:
        lowest_dbi, return_loss_db = compliance.lowest_gain_dbi, compliance.return_loss_db
    rows = {
        "Gain" + " of the weakest beam" * (len(design.beams) > 1): _figure(metrics.gain_dbi, "dBi"),
        "Lowest gain in the band": _figure(lowest_dbi, "dBi"),
        "Loss": _figure(metrics.loss_db, "dB"),
        "Highest loss in the band": _figure(compliance.band_loss_db, "dB"),
        "Spillover efficiency": f"{metrics.spillover_efficiency:.1%}",
        "Taper efficiency": f"{metrics.taper_efficiency:.1%}",
        "Blockage efficiency": f"{metrics.blockage_efficiency:.1%}" if antenna.blockage else None,
        "Half-power beamwidth": None if has_both else _angle(metrics.hpbw) or "undefined",
        "Pointing": _angle(_pointing(metrics)) or "undefined",
        "Worst excess over the goal": _figure(compliance.worst_excess_db, "dB", "+"),
        "S11": _figure(compliance.s11_db, "dB"),
        "Highest S11 in the band": _figure(return_loss_db and -return_loss_db, "dB"),
        "Highest level on the other side": _figure(compliance.other_side_db, "dB"),
    }
    if antenna.feed.radius or antenna.kind == "fixed":  # No feed lights an aperture.
        rows |= {"Spillover efficiency": None, "Taper efficiency": None}
    if planes:
        rows |= _plane_rows(planes)
    if not has_both:
        sides = {", θ > 0": 1, ", θ < 0": -1} if antenna.geometry.is_two_sided else {"": 1}
        if design.beams:  # Their lobes count from the peak.
            metrics = replace(metrics, pointing=0.0)
        for side, sign in sides.items():
            rows |= _lobe_rows(metrics, side, sign, _LOBES_SHOWN)
    if design.spec.goal:
        label = (
            "Highest lobe outside the goal, to 90°" if planes else "Highest lobe outside the goal"
        )
        rows[label] = _lobe(metrics.highest_outside)
    return rows | {"Highest lobe anywhere": _lobe(metrics.highest_lobe)}


def _pointing(metrics: Metrics) -> float | None:
    """Without the rounding noise of a symmetric pattern."""
    return metrics.pointing and metrics.pointing * (
        abs(metrics.pointing) > 1e-5 * (metrics.hpbw or 0)
    )


def _plane_rows(planes: Planes) -> dict[str, str | None]:
    rows = {
        "Power sent backward": f"{planes.backward:.1%}",
        "Power absorbed": f"{planes.absorbed:.1%}",
        "Highest cross-polar level": _lobe(planes.cross_polar),
    }
    if planes.e_plane and planes.h_plane:
        for side, plane in ((", E plane", planes.e_plane), (", H plane", planes.h_plane)):
            rows |= {f"Beamwidth{side}": _angle(plane.hpbw), **_lobe_rows(plane, side, 1, 3)}
    return rows


def _lobe_rows(metrics: Metrics, side: str, sign: int, count: int) -> dict[str, str | None]:
    lobes = [at for at in metrics.sidelobes if sign * (at.theta - (metrics.pointing or 0)) > 0]
    nearest: list[Lobe | None] = [*lobes[::sign], *[None] * count]
    return {f"Sidelobe {n}{side}": _lobe(lobe) for n, lobe in enumerate(nearest[:count], 1)}


def _figure(value: float | None, unit: str, sign: str = "") -> str | None:
    return None if value is None else f"{round(value, 2) + 0.0:{sign}.2f} {unit}"


def _angle(radians: float | None) -> str | None:
    return None if radians is None else f"{round(math.degrees(radians), 7) + 0.0:.4g}°"


def _lobe(lobe: Lobe | None) -> str | None:
    return None if lobe is None else f"{lobe.level_db:.2f} dB at {_angle(lobe.theta)}"
