"""Why a goal was missed, and what would help."""

import math
from dataclasses import replace

import numpy as np

from jaxant.antenna.feed_changes import edge_taper_db, taper_range_db
from jaxant.antenna.modulation import shaping_values
from jaxant.antenna.part import Part
from jaxant.radiation.model import Model
from jaxant.synthesis.evaluation.evaluator import ABSURD_LOSS_DB, TOLERABLE_LOSS_DB, Evaluator
from jaxant.synthesis.evaluation.goal_band import goal_band, narrow_band_notes
from jaxant.synthesis.evaluation.yields import Yield
from jaxant.synthesis.goals.samples import MET_WITHIN_DB
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.screen.best_feed import best_feed
from jaxant.synthesis.screen.bound import HOPELESS_LOSS_DB, convex_bound, least_that_passes

_WIDEST_SCALE = 8.0
_NOTABLE_DB = 0.5


def finished(
    evaluator: Evaluator, part: Part, options: Options, interrupted: bool, parts: Yield | None
) -> Design:
    """The part's figures, with how it was made and the notes on it."""
    design, notes = evaluator.evaluate(part), []
    method = "merit" if options.merit else options.method
    design = replace(design, method=method, seed=int(options.seed), interrupted=interrupted)
    if design.interrupted:
        notes.append("The search was interrupted. This is the best design that it had found.")
    elif evaluator.is_out_of_reach and not design.goal_met:
        notes += _against_physics(design, evaluator)
    elif not design.goal_met:
        notes.append(_against_the_zones(design, evaluator))
    elif design.metrics.loss_db > ABSURD_LOSS_DB and design.method != "merit":
        notes.append(f"The goal is met only at a loss of {design.metrics.loss_db:.1f} dB.")
        notes.append(_more_freedom(design, evaluator.model))
    before, after = design.unmodulated_compliance.other_side_db, design.compliance.other_side_db
    if before is not None and after is not None:
        notes.append(
            f"The goal is one-sided. At the same angles on the other side, the highest level went "
            f"from {before:.1f} dB to {after:.1f} dB."
        )
    if not (interrupted or options.merit or part.is_scanned):
        notes += _better_taper(evaluator)
    band = (
        goal_band(evaluator, part)
        if design.goal_met and evaluator.masks and not interrupted
        else None
    )
    # Any design is shown with this. A shaped one is so often narrow that its file says so too.
    if band and shaping_values(part.shaping):
        notes += narrow_band_notes(part.antenna, band)
    if parts:
        design = replace(design, estimated_yield=parts.share)
        notes.append(_of_the_yield(design, parts.share, evaluator.model))
    return replace(design, notes=tuple(notes), goal_band=band, solutions=evaluator.model.solutions)


def _of_the_yield(design: Design, share: float, model: Model) -> str:
    target = design.spec.tolerance.target_yield
    verdict = "meets" if share >= target else "misses"
    note = f"By {model.title} the yield is {share:.1%}, which {verdict} the target of {target:.1%}."
    return note + " Smaller errors or a looser goal would raise the yield." * (share < target)


def _better_taper(evaluator: Evaluator) -> list[str]:
    antenna, vary = evaluator.spec.antenna, evaluator.spec.modulation.vary
    # Under a cap on loss, the aim is not gain.
    if "edge_taper" in vary or evaluator.loss_cap_db or not evaluator.can_move:
        return []
    if not (own := edge_taper_db(antenna)):
        return []
    as_given, tapers = evaluator.bound.loss_db, {"added_taper_db": taper_range_db(antenna)}
    feed, least_db = best_feed(antenna, evaluator.masks, tapers, 2, as_given)
    if least_db > min(as_given - _NOTABLE_DB, ABSURD_LOSS_DB):
        return []
    gain = f"{'over ' * (as_given >= HOPELESS_LOSS_DB)}{as_given - least_db:.1f} dB"
    best = own + float(feed.added_taper_db or 0)
    return [
        f"A feed with about {best:.0f} dB of edge taper, in place of {own:.3g} dB, could give "
        f"{gain} more gain under this goal (a thin-screen estimate). "
        'To design for the best one, add "edge_taper" to vary.'
    ]


def _against_physics(design: Design, evaluator: Evaluator) -> list[str]:
    masks, bound = evaluator.masks, evaluator.bound.loss_db
    least = f"No thin screen can meet this goal with less than {bound:.1f} dB of loss."
    notes = [f"{least} To try it at such a loss, set max_loss_db."]
    if bound >= HOPELESS_LOSS_DB:
        notes[0] = f"No thin screen can meet this goal: it would lose over {HOPELESS_LOSS_DB:g} dB."
    if not evaluator.can_move:
        return notes
    start = min(np.abs(mask.theta).min() for mask in masks if mask.movable)
    width = design.unmodulated_metrics.hpbw
    if width and start < 1.1 * width:
        notes.append(
            f"The ceiling starts at {math.degrees(start):.3g}°, inside the main beam, whose "
            f"half-power width is {math.degrees(width):.3g}°."
        )
    # The bound is steep here, so the figures are rounded to the safe side.
    remedies = [f"raise the ceiling by {math.ceil(10 * evaluator.tolerable_offset_db) / 10:.1f} dB"]
    if (scale := _angle_scale(evaluator)) is not None:
        scale = math.ceil(100 * scale) / 100
        remedies.append(
            f"move it out to {scale:.2f} times its angles, so that it starts at "
            f"{math.degrees(start * scale):.3g}°"
        )
    notes.append(
        f"To bring the least loss under {TOLERABLE_LOSS_DB:.0f} dB, {', or '.join(remedies)}."
    )
    if scale is not None and not any(mask.follows_lobes for mask in masks):
        notes[-1] += " An aperture that much larger does about the same."
    if any(mask.follows_lobes and not mask.movable for mask in masks):
        notes[-1] += " A larger max_widening_percent also helps."
    return notes


def _angle_scale(evaluator: Evaluator) -> float | None:
    def passes(scale: float) -> bool:
        masks = [
            replace(mask, theta=(mask.theta * scale).clip(-np.pi / 2, np.pi / 2))
            for mask in evaluator.masks
        ]
        bound = convex_bound(evaluator.spec.antenna, masks, TOLERABLE_LOSS_DB, evaluator.feed)
        return bound.loss_db <= TOLERABLE_LOSS_DB

    high = next((scale for scale in (2.0, 4.0, _WIDEST_SCALE) if passes(scale)), None)
    return None if high is None else least_that_passes(passes, high / 2, high, 0.002 * high)


def _against_the_zones(design: Design, evaluator: Evaluator) -> str:
    excess = design.compliance.worst_excess_db or 0
    cap = evaluator.loss_cap_db
    model = evaluator.model
    if cap and design.metrics.loss_db - cap > max(0, excess):
        why = " by shadows and echoes" if model.sees_solid else "; more levels lose less"
        return (
            f"The loss of {design.metrics.loss_db:.2f} dB is over max_loss_db. The unmodulated "
            f"antenna loses {design.unmodulated_metrics.loss_db:.2f} dB{why}."
        )
    if excess <= MET_WITHIN_DB and (astray := design.compliance.pointing_loss_db):
        return (
            f"A beam misses its scan angle, and is {astray:.2f} dB under its peak there. "
            "Try a smaller scan, a longer focal length, or more effort."
        )
    why = "A screen of any shape could meet it, so the rings or their limits are the obstacle."
    why = why if model.is_screen else "It is not known whether any part can meet it."
    remedy = _more_freedom(design, model)
    return f"The best design found is {excess:.2f} dB outside the goal. {why} {remedy}"


def _more_freedom(design: Design, model: Model) -> str:
    spec, limits = design.spec, design.spec.modulation
    ways = {
        "the gradient method": design.method == "pulse" and model.is_screen,
        "more effort": model.is_costly,
        "the relief on the other face": model.sees_solid and spec.antenna.kind == "lens",
        "varying both offsets and radii": not {"offsets", "radii"} <= set(limits.vary),
        'adding "facets" to vary': "facets" in model.sees - set(limits.vary),
        "a smaller tool": bool(spec.machining.tool_radius),
        "a larger max_thickness_mm": bool(spec.machining.max_thickness),
        "a larger max_offset_deg": "offsets" in limits.vary and limits.max_offset < math.pi,
        "a smaller min_width_mm": "radii" in limits.vary and limits.min_width > 0,
        "a smaller scan, or a longer focal length": bool(design.beams),
        "a narrower band": bool(spec.goal and spec.goal.band),
        "more cells": not spec.antenna.geometry.has_focus,
        "more rings (a shorter focal length, or more levels)": spec.antenna.geometry.has_focus
        and not design.beams,
    }
    return f"Try {', '.join(way for way, applies in ways.items() if applies)}, or a looser goal."
