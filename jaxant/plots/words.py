"""Results as sentences, for the console and for the report."""

import math
import shlex
from collections.abc import Iterable
from typing import Literal

import numpy as np

from jaxant.analysis.band_curve import WorstPoint
from jaxant.antenna.antenna import Antenna, conductivity, feed_efficiency, feed_fit
from jaxant.antenna.datum import datum_of
from jaxant.antenna.feed_changes import with_feed_changes
from jaxant.antenna.fixed_parts import part_names
from jaxant.antenna.material import NAMED
from jaxant.radiation.model import SOURCE
from jaxant.radiation.pattern import PowerBalance
from jaxant.radiation.registry import MODELS
from jaxant.synthesis.evaluation.goal_band import narrow_band_notes
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, POINTED_WITHIN_DB
from jaxant.synthesis.result import Check, Design, part_of
from jaxant.synthesis.screen.bound import HOPELESS_LOSS_DB
from jaxant.synthesis.spec import target_yield

# In wavelengths. Nearer than this, what the feed itself scatters may matter.
_NEAR_FEED = 5

Subject = Literal["design", "unmodulated", "profile"]


def part_status(design: Design) -> Literal["met", "missed", "unchecked", "low-yield"]:
    """Whether the parts will meet their goal, as far as that is known."""
    if not (design.checked or design).goal_met:
        return "missed"
    if MODELS[design.model].checked_by and not design.checked:
        return "unchecked"
    return "low-yield" if _is_yield_low(design) else "met"


def _is_yield_low(design: Design) -> bool:
    share = design.estimated_yield
    return share is not None and share < target_yield(design.spec)


def by_model(design: Design) -> str:
    return f"by {MODELS[design.model].title}"


def headline(design: Design, subject: Subject = "design") -> str:
    """What holds for the part."""
    if design.checked:
        return _checked_headline(design, design.checked)
    figures = _model_figures(design)
    if not design.spec.goal:
        return f"{figures[0].upper()}{figures[1:]}."
    verdict = "Goal met" if design.goal_met else "Goal not met"
    verdict += " without modulation" * (
        subject == "unmodulated" and design.spec.antenna.kind != "fixed"
    )
    if (status := part_status(design)) == "unchecked":
        verdict = f"Part unchecked. {verdict} {by_model(design)} only"
    elif status == "low-yield":
        many = "Most" if (design.estimated_yield or 0) < 0.5 else "Too many"
        verdict = f"{many} parts will fail, though one without errors meets the goal"
    return f"{verdict}: {figures}{_band_and_yield(design)}."


def _band_and_yield(design: Design) -> str:
    goal, lowest, share = (
        design.spec.goal,
        design.compliance.lowest_gain_dbi,
        design.estimated_yield,
    )
    words = ""
    if goal and goal.band:
        words = f", and at least {lowest:.2f} dBi" if design.planes and lowest else ","
        words += f" from {goal.band[0] / 1e9:g} to {goal.band[1] / 1e9:g} GHz"
    elif design.goal_band and design.planes:
        words = f", from {design.goal_band[0] / 1e9:.2f} to {design.goal_band[1] / 1e9:.2f} GHz"
    if share is not None:
        return f"{words}; yield {share:.1%}"
    return words + "; the yield was not judged" * bool(goal and goal.yield_)


def worst_place(worst: WorstPoint) -> str:
    where = "in S11" if worst.theta is None else f"{math.degrees(worst.theta):.3g}°"
    return f"{worst.frequency / 1e9:.5g} GHz, {where}{f', {worst.plane} plane' * bool(worst.plane)}"


def _of_the_zoning(design: Design) -> list[str]:
    antenna, lens, lines = design.spec.antenna, design.unzoned, []
    if "zoning" in design.spec.modulation.vary:
        count = math.ceil(
            len(design.rings)
            / (1 + antenna.geometry.is_two_sided)
            / (antenna.levels * antenna.order if antenna.levels else 1)
        )
        zones = (
            f"{count} zones of order {antenna.order}, on" if count > 1 else "no zones, and shapes"
        )
        lines.append(f"The design has {zones} the {design.spec.body.relief} face.")
    if lens:
        words = f"An ordinary lens with no zones would be {lens.thickness * 1e3:.1f} mm thick"
        if lens.gain_dbi is not None:
            words += f", with {lens.gain_dbi:.2f} dBi"
            words += f" ({lens.lowest_gain_dbi:.2f} at the band's worse end)" * bool(
                design.band_curve
            )
        if lens.loss_db is not None:
            words += f", with a loss of {lens.loss_db:.2f} dB"
        if (excess := lens.worst_excess_db) is not None:
            words += f", and {abs(excess):.1f} dB {'over' if excess > 0 else 'within'} the goal"
        lines.append(f"{words}.")
    return lines


def _checked_headline(design: Design, check: Check) -> str:
    gain = (
        f"loss {check.loss_db:.2f} dB"
        if check.gain_dbi is None
        else f"gain {check.gain_dbi:.2f} dBi"
    )
    gain, excess = f"{gain} in full wave{_in_which_beam(design)}", check.worst_excess_db
    if excess is None:
        return f"The part has a {gain}."
    band = f", at {len(check.frequencies)} frequencies of its band"
    if check.goal_met:
        return f"The part meets its goal{band * (len(check.frequencies) > 1)}: {gain}."
    if excess > MET_WITHIN_DB:
        return f"The part misses its goal by {excess:.2f} dB: {gain}."
    if (astray := check.pointing_loss_db or 0) > POINTED_WITHIN_DB:
        return f"The part misses its goal: a beam points wrong, and loses {astray:.2f} dB: {gain}."
    return f"The part misses its goal with a loss of {check.loss_db:.2f} dB, over the cap: {gain}."


def _model_figures(design: Design) -> str:
    gain = design.metrics.gain_dbi
    bound = design.bound_db
    loss = f"loss {design.metrics.loss_db:.2f} dB"
    if bound is None:
        figure = loss if gain is None else f"gain {gain:.2f} dBi"
        return f"{figure} {by_model(design)}{_in_which_beam(design)}"
    if bound >= HOPELESS_LOSS_DB:
        return f"{loss}; no thin screen can meet it"
    claim = "do better than" if design.goal_met else "meet it at under"
    return f"{loss}; no thin screen can {claim} {bound:.2f} dB"


def _in_which_beam(design: Design) -> str:
    return f", in the weakest of {len(design.beams)} beams" * (len(design.beams) > 1)


def placement(design: Design, section: np.ndarray) -> str:
    z = section[:, 1] * 1e3
    size = f"The body is {z.max() - z.min():.3f} mm thick"
    if not design.spec.antenna.geometry.has_focus:
        return f"{size}."
    datum = datum_of(section * 1e3)
    if design.spec.antenna.feed.radius:
        return f"{size}. Among the parts, {datum.words} is at z = {datum.z:.3f} mm."
    if design.beams:
        return f"{size}. The feeds' origin is on its axis, {datum.z:.3f} mm from {datum.words}."
    return f"{size}. Put the feed's phase centre {datum.z:.3f} mm from {datum.words}."


def feed_lines(design: Design) -> list[str]:
    """Where any feeds off the focus go, and what the design changed of the feed."""
    lines, shaping = [], design.shaping
    for beam in design.beams:
        scan, aim = round(math.degrees(beam.scan), 3) + 0.0, _point(part_of(design).aim)
        lines.append(f"Beam {scan:g}°: put the feed at {_point(beam.position)}, looking at {aim}.")
    if (shift := float(shaping.feed_shift or 0)) and not design.planes:  # Else see `placement`.
        distance = ((design.spec.antenna.focal_length or 0) + shift) * 1e3
        lines.append(
            f"The design moved the feed: set it as for a focal length of {distance:.3f} mm."
        )
    if shaping.added_taper_db:
        lines.append(
            f"Use a feed with {design.edge_taper_db:.2f} dB of edge taper, not the spec's."
        )
        if q := with_feed_changes(design.spec.antenna, shaping).feed.q:
            half, tenth = (2 * math.degrees(math.acos(power ** (0.5 / q))) for power in (0.5, 0.1))
            lines[-1] += f" It has q = {q:.3f}, and a beam {half:.1f}° wide at −3 dB and "
            lines[-1] += f"{tenth:.1f}° at −10 dB."
    return lines


def _point(point: Iterable[float]) -> str:
    return f"({', '.join(f'{round(each * 1e3, 3) + 0.0:.3f}' for each in point)}) mm"


def caution_lines(design: Design, source: str) -> list[str]:
    """The caution, if any, with `source` as the file in its command."""
    return [design.caution.replace(SOURCE, shlex.quote(source))] if design.caution else []


def _nearest_wavelengths(design: Design) -> float:
    outline = design.planes.profile if design.planes else part_of(design).outline()
    outline = np.concatenate([outline, *(each.outline for each in design.spec.antenna.parts)])
    feed_z = max((beam.position[2] for beam in design.beams), default=0.0)
    return float(outline[:, 1].min() - feed_z) / design.spec.antenna.wavelength


def _of_the_metal(antenna: Antenna, power: PowerBalance | None) -> str:
    """A check that was read from a file has no balance of power."""
    disc = "Its blockage is a metal disc just behind the feed"
    shadow = disc if antenna.blockage else "Without blockage_mm, the feed casts no shadow"
    remark = f"The reflector is smooth metal of {conductivity(antenna) / 1e6:.3g} MS/m"
    if power:
        loss_db = -10 * math.log10(1 - power.absorbed / feed_efficiency(antenna))
        remark += f", with an ohmic loss of {loss_db:.4f} dB"
    return f"{remark}. {shadow}. Struts and the horn's own body are left out."


def assumptions(design: Design) -> list[str]:
    """What the figures rest on."""
    antenna = design.spec.antenna
    remarks = [f"As designed {by_model(design)}: {_model_figures(design)}."] * bool(design.checked)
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
        if antenna.feed.cross_polar:
            remarks[-1] += " But in full wave, the feed has its own E and H planes."
    if antenna.material and (named := NAMED.get(antenna.material.name or "")):
        low, high = named.measured_ghz
        is_measured = low <= antenna.frequency / 1e9 <= high
        if antenna.material.permittivity == named.permittivity and not is_measured:
            measured = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            remarks.append(
                f"The permittivity of {antenna.material.name} was measured at {measured} GHz."
            )
    if design.bound_margin_db is not None:
        remarks.append(
            f"The sidelobes are {design.compliance.margin_db:.2f} dB under the mask. With this "
            f"max_loss_db, no thin screen can get more than {design.bound_margin_db:.2f} dB under."
        )
    if antenna.min_zone_width:
        remarks.append(
            f"Zones that would be under {antenna.min_zone_width * 1e3:.4g} mm wide take a higher "
            "order, and so a deeper relief."
        )
    solved = design.checked or design.planes
    if solved and antenna.geometry.dimensions == 1:
        way = antenna.feed.polarisation or "along"
        remarks.append(f"In full wave, E is {way} the grooves, and the part is endless along them.")
    if solved and antenna.parts:
        names = part_names(antenna.parts)
        listed = ", ".join(names[:6]) + f" and {len(names) - 6} more" * (len(names) > 6)
        remarks.append(f"It was solved with these fixed parts, which have no errors: {listed}.")
        if antenna.feed.radius:
            remarks[-1] += (
                " The gain is the realised one, and the loss is against a uniform aperture."
            )
    elif solved and antenna.kind == "reflector":
        remarks.append(_of_the_metal(antenna, solved.pattern.power() if solved.pattern else None))
    if design.metrics.searched_to < math.pi / 2:
        remarks += [f"Lobes were searched out to {math.degrees(design.metrics.searched_to):.3g}°."]
    return remarks


def remarks(design: Design) -> list[str]:
    """What the user must do or know to use the part, with the design's warnings."""
    antenna, remarks, solved = (
        design.spec.antenna,
        feed_lines(design),
        design.checked or design.planes,
    )
    if power := solved.pattern.power() if solved and solved.pattern else None:
        found, radiated = sum(power), feed_efficiency(antenna)
        found += abs(design.planes.pattern.s11 or 0) ** 2 if design.planes else 0
        if radiated < 0.99:
            remarks.append(
                f"The model of the feed radiates {radiated:.1%} of its input power. The rest is "
                "lost in the feed, is not symmetric, or lies past the last angle in its file."
            )
        if abs(found / radiated - 1) > 0.01:
            remarks.append(
                f"The power adds up to {found / radiated:.1%} of the feed's, so the figures may be "
                "wrong by as much. The feed may be too close, or its pattern cut off too early."
            )
    has_horn = antenna.focal_length and not antenna.feed.radius
    if solved and has_horn and (near := _nearest_wavelengths(design)) < _NEAR_FEED:
        remarks.append(
            f"The {'assembly' if antenna.parts else antenna.kind} is {near:.1f} wavelengths "
            "from the feed. A feed so close scatters "
            "its echo, and so may its board. The model leaves that out: measure a prototype."
        )
    if design.worst_at and (design.planes or design.band_curve):
        excess = design.compliance.worst_excess_db or 0
        words = "is furthest over" if excess > MET_WITHIN_DB else "comes nearest to"
        remarks.append(f"The part {words} its goal at {worst_place(design.worst_at)}.")
    remarks += _of_the_zoning(design)
    if band := design.goal_band:
        low, high = (end / antenna.frequency - 1 for end in band)
        remarks.append(
            f"{'By the thin screen the' if design.checked else 'The'} goal holds from "
            f"{band[0] / 1e9:.3f} to {band[1] / 1e9:.3f} GHz ({low:+.2%} to {high:+.2%})."
        )
        remarks += [
            note for note in narrow_band_notes(design.spec, band) if note not in design.notes
        ]
    return [*remarks, *design.warnings]
