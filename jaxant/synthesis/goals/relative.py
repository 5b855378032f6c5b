"""The goals that speak of the unmodulated pattern: its lobes, and its beamwidth."""

import math
from collections.abc import Callable

import numpy as np

from jaxant.analysis.lobes import refined
from jaxant.analysis.metrics import scan
from jaxant.antenna.antenna import Antenna, lobes_per_sine
from jaxant.antenna.modulation import built_rings
from jaxant.radiation.pattern import Pattern, decibels
from jaxant.radiation.thin.pattern import ThinPattern
from jaxant.synthesis.goals.goal import Goal
from jaxant.synthesis.goals.mask import Mask, half_power_mask
from jaxant.validation import require

DEFAULT_WIDENING, DEFAULT_LOBES = 0.1, 10

Unmodulated = Callable[[float], Pattern]  # by the model in use, out to a sin θ


def lobe_masks(antenna: Antenna, goal: Goal, unmodulated: Unmodulated) -> list[Mask]:
    """A step for each lobe, between the minima of the model's own unmodulated pattern.

    A real lens may fill its nulls and show too few lobes. Those of the thin screen then serve.
    """
    if not _names_lobes(goal):
        return []
    stated = goal.sidelobes_db or goal.suppress_db
    field = "sidelobes_db" if goal.sidelobes_db else "suppress_db" if stated else "lobes"
    count, widening = len(stated) if stated else goal.lobes or DEFAULT_LOBES, _widening(goal)
    pattern = screen = unmodulated(_sine_past(antenna, count))
    beam = scan(screen)
    if (beam.lobes > 0).sum() < (count if stated or goal.lobes else 1):
        thin = ThinPattern(antenna, built_rings(antenna), _sine_past(antenna, count))
        screen, beam = max((screen, beam), (thin, scan(thin)), key=lambda pair: len(pair[1].lobes))
    peaks, nulls = (refined(screen.envelope, x[x > 0], beam.step) for x in (beam.lobes, beam.nulls))
    if not (stated or goal.lobes):
        count = max(1, min(count, len(peaks)))
    reason = f"names sidelobe {count}, but this antenna has {len(peaks)} on each side within "
    reason += f"{math.degrees(math.asin(screen.max_sine)):.3g}°"
    require(count <= len(peaks), f"goal.{field}", reason)
    edges = np.arcsin(np.r_[nulls, screen.max_sine][: count + 1].clip(max=1))
    reason = f"lets the beam cover the first sidelobe; keep it under {edges[1] / edges[0] - 1:.0%}"
    require(edges[0] * (1 + widening) < edges[1], "goal.max_widening", reason)
    edges[0] *= 1 + widening
    levels = np.array(goal.sidelobes_db or ())
    if not goal.sidelobes_db:
        windows = np.r_[np.sin(np.linspace(edges[:-1], edges[1:], 128)), [peaks[:count]]]
        before = decibels(pattern.envelope(windows).max(axis=0) / pattern.boresight)
        levels = before - goal.suppress_db if goal.suppress_db else np.full(count, before.max())
    return [Mask(field, np.repeat(edges, 2)[1:-1], np.repeat(levels, 2), follows_lobes=True)]


def beamwidth_masks(antenna: Antenna, goal: Goal, unmodulated: Unmodulated) -> list[Mask]:
    if not _names_lobes(goal) and goal.max_widening is None:
        return []
    width = scan(unmodulated(_sine_past(antenna, 0))).width
    require(width, "goal.max_widening", "cannot apply: the pattern never falls to half power")
    return [half_power_mask("max_widening", (width or 0) * (1 + _widening(goal)), True)]


def past_main_beam(antenna: Antenna, goal: Goal, unmodulated: Unmodulated) -> float:
    """Where the window of the first sidelobe starts."""
    beam = scan(unmodulated(_sine_past(antenna, 0)))
    reason = "has nowhere to start: this pattern has no first null. Give a mask"
    require((beam.nulls > 0).any(), "goal.elsewhere_db", reason)
    return min(np.pi / 2, math.asin(beam.nulls[beam.nulls > 0][0]) * (1 + _widening(goal)))


def _names_lobes(goal: Goal) -> bool:
    """A cap on loss with no level of its own aims at the highest lobe."""
    only_caps = goal.max_loss_db and not goal.has_ceilings and (goal.lobes or not goal.target)
    return bool(goal.sidelobes_db or goal.suppress_db or only_caps)


def _widening(goal: Goal) -> float:
    return DEFAULT_WIDENING if goal.max_widening is None else goal.max_widening


def _sine_past(antenna: Antenna, lobes: int) -> float:
    """The sin θ that takes in a few more than this many sidelobes, up to 90°."""
    return min(1.0, (1.5 * lobes + 16) / lobes_per_sine(antenna))
