"""Why a goal was missed, and what would help."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.feed_changes import edge_taper_db, taper_range_db
from jaxant.antenna.modulation import shaping_values
from jaxant.antenna.part import Part
from jaxant.radiation.model import Model
from jaxant.synthesis.evaluation.evaluator import ABSURD_LOSS_DB, TOLERABLE_LOSS_DB, Evaluator
from jaxant.synthesis.evaluation.goal_band import goal_band, narrow_band_notes
from jaxant.synthesis.evaluation.monte_carlo import Estimate
from jaxant.synthesis.evaluation.unzoned import unzoned_lens
from jaxant.synthesis.goals.samples import MET_WITHIN_DB
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design, with_yield
from jaxant.synthesis.screen.best_feed import best_feed
from jaxant.synthesis.screen.bound import HOPELESS_LOSS_DB, convex_bound, least_that_passes
from jaxant.synthesis.spec import target_yield

_WIDEST_SCALE = 8.0
_NOTABLE_DB = 0.5
_UNZONED_SECONDS = 30
_WIDE_INTERVAL = 0.15  # of the yield, as about a resonance that errors would move


class Remedy(NamedTuple):
    """A change to the spec, in words, and the worst excess of a short trial design with it."""

    change: str
    excess_db: float


def finished(
    evaluator: Evaluator,
    part: Part,
    options: Options,
    interrupted: bool,
    parts: Estimate | None,
    remedies: list[Remedy],
) -> Design:
    """The part's figures, with how it was made and the notes on it."""
    design, notes = evaluator.evaluate(part), []
    method = "merit" if options.merit else options.method
    design = replace(design, method=method, seed=int(options.seed), interrupted=interrupted)
    is_short = bool(options.robust and parts and parts.share < target_yield(design.spec))
    if design.interrupted:
        notes.append("The search was interrupted. This is the best design that it had found.")
    elif evaluator.is_out_of_reach and not design.goal_met:
        notes += _against_physics(design, evaluator)
    elif not design.goal_met or is_short:
        notes += [] if design.goal_met else [_against_the_zones(design, evaluator, not remedies)]
        notes += _one_change(design, evaluator, parts if options.robust else None, remedies)
    elif design.metrics.loss_db > ABSURD_LOSS_DB and design.method != "merit":
        notes.append(f"The goal is met only at a loss of {design.metrics.loss_db:.1f} dB.")
        notes.append(_more_freedom(design, evaluator.model))
    before, after = design.unmodulated_compliance.other_side_db, design.compliance.other_side_db
    if before is not None and after is not None:
        notes.append(
            f"The goal is one-sided. At the same angles on the other side, the highest level went "
            f"from {before:.1f} dB to {after:.1f} dB."
        )
    if not (interrupted or options.merit or part.is_scanned or remedies):
        notes += _better_taper(evaluator)
    has_band = design.goal_met and evaluator.masks and not interrupted
    band = goal_band(evaluator, part) if has_band else None
    # Any design is shown with this. A shaped one is so often narrow that its file says so too.
    if band and shaping_values(part.shaping):
        notes += narrow_band_notes(design.spec, band)
    if parts and options.robust:
        notes.append(_of_the_yield(design, parts, evaluator.model))
    elif parts and np.ptp(parts.interval) > _WIDE_INTERVAL:
        notes.append(
            f"The yield is a rough estimate: its 95 % interval is {parts.interval[0]:.0%} to "
            f"{parts.interval[1]:.0%}. jaxant tolerance solves more parts in full."
        )
    unzoned = None if interrupted else unzoned_lens(evaluator, _UNZONED_SECONDS * options.effort)
    design = replace(design, notes=tuple(notes), goal_band=band, unzoned=unzoned)
    return with_yield(replace(design, solutions=evaluator.model.solutions), parts and parts.share)


def _of_the_yield(design: Design, parts: Estimate, model: Model) -> str:
    target, (low, high) = target_yield(design.spec), parts.interval
    verdict = "meets" if parts.share >= target else "misses"
    note = f"By {model.title} the yield is {parts.share:.1%}, which {verdict} the target of "
    note += f"{target:.1%}. Its 95 % interval is {low:.1%} to {high:.1%}."
    return note + " Smaller errors would raise it." * (design.goal_met and parts.share < target)


def _one_change(
    design: Design, evaluator: Evaluator, parts: Estimate | None, remedies: list[Remedy]
) -> list[str]:
    """What would meet the goal. Only the level is known to, since it is this part's own."""
    met = [each.change for each in remedies if each.excess_db <= 0]
    notes = [f"One change met the goal in a short trial design: {each}." for each in met]
    if remedies and not met:
        tried = "; ".join(f"{each.excess_db:.1f} dB with {each.change}" for each in remedies)
        notes.append(f"Short trial designs still missed the goal by {tried}.")
    where, excess_db = design.worst_at, design.compliance.worst_excess_db or 0.0
    if parts:
        wanted = target_yield(design.spec)
        excess_db = max(excess_db, float(np.quantile(parts.excess_db, (2 * wanted + 1) / 3)))
    if where and excess_db > MET_WITHIN_DB:
        is_mask = all(each.movable and len(each.theta) > 1 for each in evaluator.masks)
        eased = f"{'the mask' if is_mask else 'every level of the goal'} were eased"
        whole = ", with its yield," * bool(parts)
        notes.append(
            f"This part would do{whole} if {eased} by {math.ceil(10 * excess_db) / 10} dB."
        )
    return notes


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


def _against_the_zones(design: Design, evaluator: Evaluator, lists_ways: bool) -> str:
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
    ways = f" {why} {_more_freedom(design, model)}" * lists_ways
    return f"The best design found is {excess:.2f} dB outside the goal.{ways}"


def _more_freedom(design: Design, model: Model) -> str:
    spec, limits = design.spec, design.spec.modulation
    ways = {
        "the gradient method": design.method == "pulse" and model.is_screen,
        "more effort": model.is_costly,
        'adding "zoning" to vary': "zoning" in model.sees - set(limits.vary),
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
