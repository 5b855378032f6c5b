"""The before-and-after table, and the verdict in words."""

import math

from rich import box
from rich.console import Console
from rich.table import Table

from jaxant.analysis.metrics import Lobe, Metrics
from jaxant.synthesis.bound import HOPELESS_LOSS_DB
from jaxant.synthesis.result import Compliance, Design

_LOBES_SHOWN = 4


def headline(design: Design, modulated: bool) -> str:
    loss = f"oss {design.metrics.loss_db:.2f} dB"
    if design.bound_db is None:
        return f"L{loss}."
    verdict = "Goal met" if design.goal_met else "Goal not met"
    if not modulated:
        verdict += " without modulation"
    if design.bound_db >= HOPELESS_LOSS_DB:
        return f"{verdict}: l{loss}; no thin screen can meet it."
    if not design.goal_met:
        return f"{verdict}: l{loss}; no thin screen can meet it at under {design.bound_db:.2f} dB."
    return f"{verdict}: l{loss}; no thin screen can do better than {design.bound_db:.2f} dB."


def print_summary(design: Design, modulated: bool, closing: str, to_stderr: bool) -> None:
    console = Console(stderr=to_stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = {"Before": _rows(design, design.unmodulated_metrics, design.unmodulated_compliance)}
    after = _rows(design, design.metrics, design.compliance)
    columns = {**columns, "After": after} if modulated else {"Unmodulated": after}
    table = Table("", box=box.SIMPLE_HEAD)
    for name in columns:
        table.add_column(name, justify="right")
    for label in after:
        cells = [column.get(label) for column in columns.values()]
        if any(cells):
            table.add_row(label, *(cell or "undefined" for cell in cells))
    console.print(table, soft_wrap=False)
    console.print(headline(design, modulated), style="bold")
    for line in (*_remarks(design), *design.notes, closing):
        console.print(line)


def _remarks(design: Design) -> list[str]:
    antenna, remarks = design.spec.antenna, []
    if design.bound_margin_db is not None:
        remarks.append(
            f"The sidelobes are {design.compliance.margin_db:.2f} dB under the ceiling; at this "
            f"cap on loss no thin screen gets more than {design.bound_margin_db:.2f} dB under it."
        )
    if antenna.min_zone_width:
        remarks.append(
            f"Zones that would be under {antenna.min_zone_width * 1e3:.4g} mm wide take a higher "
            "order, and so a deeper relief."
        )
    if design.metrics.searched_to < math.pi / 2:
        remarks.append(
            f"Lobes were searched out to {math.degrees(design.metrics.searched_to):.3g}°."
        )
    return remarks


def _rows(design: Design, metrics: Metrics, compliance: Compliance) -> dict[str, str | None]:
    antenna = design.spec.antenna
    outside = "Highest lobe outside the goal" if design.spec.goal else "Highest sidelobe"
    rows = {
        "Gain": _figure(metrics.gain_dbi, "dBi"),
        "Loss": _figure(metrics.loss_db, "dB"),
        "Highest loss in the band": _figure(compliance.band_loss_db, "dB"),
        "Spillover efficiency": f"{metrics.spillover_efficiency:.1%}",
        "Taper efficiency": f"{metrics.taper_efficiency:.1%}",
        "Blockage efficiency": f"{metrics.blockage_efficiency:.1%}" if antenna.blockage else None,
        "Half-power beamwidth": _angle(metrics.hpbw) or "undefined",
        "Pointing": _angle(metrics.pointing) or "undefined",
        "Worst excess over the goal": _figure(compliance.worst_excess_db, "dB", "+"),
        "Highest level on the other side": _figure(compliance.other_side_db, "dB"),
    }
    sides = {"": 1} if antenna.shape == "round" else {", θ > 0": 1, ", θ < 0": -1}
    for side, sign in sides.items():
        lobes = [
            lobe for lobe in metrics.sidelobes if sign * (lobe.theta - (metrics.pointing or 0)) > 0
        ]
        nearest: list[Lobe | None] = [*lobes[::sign], *[None] * _LOBES_SHOWN]
        for number, lobe in enumerate(nearest[:_LOBES_SHOWN], 1):
            rows[f"Sidelobe {number}{side}"] = _lobe(lobe)
    return rows | {outside: _lobe(metrics.highest_outside)}


def _figure(value: float | None, unit: str, sign: str = "") -> str | None:
    return None if value is None else f"{round(value, 2) + 0.0:{sign}.2f} {unit}"


def _angle(radians: float | None) -> str | None:
    return None if radians is None else f"{round(math.degrees(radians), 7) + 0.0:.4g}°"


def _lobe(lobe: Lobe | None) -> str | None:
    return None if lobe is None else f"{lobe.level_db:.2f} dB at {_angle(lobe.theta)}"
