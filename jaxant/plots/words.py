"""Results as sentences and rows of text, for the console and for the report."""

import math
import shlex

import numpy as np

from jaxant.analysis.budget import GainBudget
from jaxant.analysis.metrics import Lobe, Metrics
from jaxant.analysis.planes import Planes
from jaxant.analysis.trust import SOURCE
from jaxant.antenna.antenna import Antenna, feed_fit
from jaxant.antenna.material import NAMED
from jaxant.synthesis.bound import HOPELESS_LOSS_DB
from jaxant.synthesis.result import Compliance, Design

DEPTH_RULE = (
    "The zone table's depths follow the rule for rays along the axis, which is wrong toward the "
    "rim. Machine the profile that jaxant export writes."
)
_LOBES_SHOWN = 4


def headline(design: Design, modulated: bool | None) -> str:
    """`modulated` is None for a profile that has no zones."""
    loss = f"oss {design.metrics.loss_db:.2f} dB"
    verdict = "Goal met" if design.goal_met else "Goal not met"
    if modulated is False:
        verdict += " without modulation"
    if design.planes:
        gain = f"{design.metrics.gain_dbi:.2f} dBi by the full-wave model."
        return f"{verdict}: gain {gain}" if design.spec.goal else f"Gain {gain}"
    if design.bound_db is None:
        return f"L{loss}."
    if design.bound_db >= HOPELESS_LOSS_DB:
        return f"{verdict}: l{loss}; no thin screen can meet it."
    if not design.goal_met:
        return f"{verdict}: l{loss}; no thin screen can meet it at under {design.bound_db:.2f} dB."
    return f"{verdict}: l{loss}; no thin screen can do better than {design.bound_db:.2f} dB."


def comparison(design: Design, modulated: bool | None) -> tuple[list[str], list[list[str]]]:
    """The heading and rows of the before-and-after table."""
    before = design.unmodulated_metrics, design.unmodulated_compliance, design.unmodulated_planes
    after = _rows(design, design.metrics, design.compliance, design.planes)
    columns = {"Profile" if modulated is None else "Unmodulated": after}
    if modulated:
        columns = {"Before": _rows(design, *before), "After": after}
    cells = {label: [column.get(label) for column in columns.values()] for label in after}
    rows = [
        [label, *(cell or "undefined" for cell in row)] for label, row in cells.items() if any(row)
    ]
    return ["", *columns], rows


def budget_rows(budget: GainBudget) -> list[list[str]]:
    losses = (
        "Spillover",
        "Taper",
        "Blockage",
        "Steps and modulation",
        "Dielectric loss",
        "Reflection at the faces",
    )
    rows = [
        ("Uniform aperture", _figure(budget.aperture_dbi, "dBi")),
        *(
            (label, _figure(loss and -loss, "dB"))
            for label, loss in zip(losses, budget[1:-1], strict=True)
        ),
        ("Net gain", _figure(budget.net_gain_dbi, "dBi")),
    ]
    return [[label, figure] for label, figure in rows if figure]


def placement(antenna: Antenna, section: np.ndarray) -> str:
    z = section[:, 1] * 1e3
    size = f"The body is {z.max() - z.min():.3f} mm thick"
    if antenna.shape == "grating":
        return f"{size}."
    side = "front" if z[-1] == z.min() else "back"
    return f"{size}. Put the feed's phase centre {z[-1]:.3f} mm from its flat {side} face."


def caution_lines(design: Design, source: str) -> list[str]:
    """With the file that its command should name."""
    return [design.caution.replace(SOURCE, shlex.quote(source))] if design.caution else []


def remarks(design: Design) -> list[str]:
    antenna, remarks = design.spec.antenna, []
    if antenna.feed.kind == "file":
        centre = round(feed_fit(antenna).phase_centre * antenna.wavelength * 1e3, 3) + 0
        remarks.append(
            f"Over this aperture, the feed's phase centre is {centre:.3f} mm ahead of its file's "
            "origin. The focal length is measured from there."
        )
        if left_out := antenna.feed.power_left_out:
            remarks[-1] += (
                f" {left_out:.2%} of its power is cross-polar or not symmetric, "
                "and counts as spillover."
            )
    if antenna.material and (named := NAMED.get(antenna.material.name or "")):
        low, high = named.measured_ghz
        if (
            antenna.material.permittivity == named.permittivity
            and not low <= antenna.frequency / 1e9 <= high
        ):
            measured = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            remarks.append(f"The figures for {antenna.material.name} are for {measured} GHz.")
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
    if planes := design.planes:
        found = planes.forward + planes.backward + planes.absorbed
        if abs(found - 1) > 0.01 + (antenna.feed.power_left_out or 0):
            remarks.append(
                f"The power adds up to {found:.1%} of the feed's, so doubt these figures by as "
                "much. The feed may be near and still strong at 90°, or its file may end early."
            )
    if design.metrics.searched_to < math.pi / 2:
        remarks.append(
            f"Lobes were searched out to {math.degrees(design.metrics.searched_to):.3g}°."
        )
    return [*remarks, *design.notes]


def _rows(
    design: Design, metrics: Metrics, compliance: Compliance, planes: Planes | None
) -> dict[str, str | None]:
    antenna = design.spec.antenna
    outside = "Highest lobe outside the goal" if design.spec.goal else "Highest sidelobe"
    rows = {
        "Gain": _figure(metrics.gain_dbi, "dBi"),
        "Loss": _figure(metrics.loss_db, "dB"),
        "Highest loss in the band": _figure(compliance.band_loss_db, "dB"),
        "Spillover efficiency": f"{metrics.spillover_efficiency:.1%}",
        "Taper efficiency": f"{metrics.taper_efficiency:.1%}",
        "Blockage efficiency": f"{metrics.blockage_efficiency:.1%}" if antenna.blockage else None,
        "Half-power beamwidth": None if planes else _angle(metrics.hpbw) or "undefined",
        "Pointing": _angle(metrics.pointing) or "undefined",
        "Worst excess over the goal": _figure(compliance.worst_excess_db, "dB", "+"),
        "Highest level on the other side": _figure(compliance.other_side_db, "dB"),
    }
    if planes:
        return rows | _plane_rows(planes) | {outside: _lobe(metrics.highest_outside)}
    sides = {"": 1} if antenna.shape == "round" else {", θ > 0": 1, ", θ < 0": -1}
    for side, sign in sides.items():
        rows |= _lobe_rows(metrics, side, sign, _LOBES_SHOWN)
    return rows | {outside: _lobe(metrics.highest_outside)}


def _plane_rows(planes: Planes) -> dict[str, str | None]:
    rows = {
        "Power sent backward": f"{planes.backward:.1%}",
        "Power absorbed": f"{planes.absorbed:.1%}",
        "Highest cross-polar level": _lobe(planes.cross_polar),
    }
    for side, plane in ((", E plane", planes.e_plane), (", H plane", planes.h_plane)):
        rows |= {f"Beamwidth{side}": _angle(plane.hpbw), **_lobe_rows(plane, side, 1, 3)}
    return rows


def _lobe_rows(metrics: Metrics, side: str, sign: int, count: int) -> dict[str, str | None]:
    lobes = [
        lobe for lobe in metrics.sidelobes if sign * (lobe.theta - (metrics.pointing or 0)) > 0
    ]
    nearest: list[Lobe | None] = [*lobes[::sign], *[None] * count]
    return {f"Sidelobe {n}{side}": _lobe(lobe) for n, lobe in enumerate(nearest[:count], 1)}


def _figure(value: float | None, unit: str, sign: str = "") -> str | None:
    return None if value is None else f"{round(value, 2) + 0.0:{sign}.2f} {unit}"


def _angle(radians: float | None) -> str | None:
    return None if radians is None else f"{round(math.degrees(radians), 7) + 0.0:.4g}°"


def _lobe(lobe: Lobe | None) -> str | None:
    return None if lobe is None else f"{lobe.level_db:.2f} dB at {_angle(lobe.theta)}"
