"""The goals whose angles the user states: masks, presets, nulls, targets and figures."""

from dataclasses import replace

import numpy as np

from jaxant.antenna.antenna import Antenna, lobes_per_sine
from jaxant.antenna.illumination import perfect_field
from jaxant.radiation.pattern import INTO_FEED, decibels
from jaxant.synthesis.goals.goal import Goal
from jaxant.synthesis.goals.mask import HALF_POWER_DB, Mask, half_power_mask
from jaxant.synthesis.goals.presets import LEVEL_RADAR, level_radar_limits, preset_mask
from jaxant.validation import require

MAX_GOAL_LOBES = 5_000


def stated_masks(antenna: Antenna, goal: Goal, _: object) -> list[Mask]:
    masks = [
        Mask("nulls", np.array([start, end]), np.full(2, level))
        for start, end, level in goal.nulls or ()
    ]
    if goal.mask:
        theta, level = np.array(goal.mask).T
        # What lies over half power frames the main beam, and cannot go down with the sidelobes.
        parts = Mask("mask", theta, level).cut_at(HALF_POWER_DB)
        masks += [replace(part, movable=not is_above) for part, is_above in parts]
    preset = None
    if goal.preset == LEVEL_RADAR:
        width, level_db = level_radar_limits(antenna)
        # The rule names no last angle.
        masks += [Mask("preset", np.radians([60, 180]), np.full(2, float(level_db)))]
        masks += [half_power_mask("preset", width)]
    elif goal.preset:
        preset = _within_reach(preset_mask(goal.preset, antenna), antenna)
    for field, corners in (("mask_dbi", goal.mask_dbi), ("preset", preset)):
        if corners is not None:
            theta, dbi = np.array(corners).T
            masks += [Mask(field, theta, dbi - decibels(perfect_field(antenna)), absolute=True)]
    if goal.target:
        masks += _target_masks(goal)
    masks += _figure_masks(antenna, goal)
    for mask in masks:
        lobes = mask.max_sine * lobes_per_sine(antenna)
        reason = f"reaches {lobes:,.0f} lobes from the axis; the limit is {MAX_GOAL_LOBES:,}"
        require(lobes <= MAX_GOAL_LOBES, f"goal.{mask.field}", reason)
    return masks


def _figure_masks(antenna: Antenna, goal: Goal) -> list[Mask]:
    """The beamwidth, the gain and S11, each as a mask of one point."""

    def absolute(field: str, theta: float, level_db: float, floor: bool) -> Mask:
        level = np.array([level_db]) - decibels(perfect_field(antenna))
        return Mask(field, np.array([theta]), level, floor, absolute=True, movable=not floor)

    masks = [half_power_mask("max_beamwidth", goal.max_beamwidth)] if goal.max_beamwidth else []
    if goal.min_gain_dbi is not None:
        masks.append(absolute("min_gain_dbi", 0.0, goal.min_gain_dbi, True))
    if goal.return_loss_db:
        masks.append(absolute("return_loss_db", INTO_FEED, -goal.return_loss_db, False))
    return masks


def _within_reach(corners: np.ndarray, antenna: Antenna) -> np.ndarray:
    """A standard runs all round; on a very large antenna it is judged to the limit on lobes."""
    last = np.arcsin(min(1, (MAX_GOAL_LOBES - 1e-6) / lobes_per_sine(antenna)))
    if last <= corners[0, 0] or last == np.pi / 2:
        return corners
    return np.r_[corners[corners[:, 0] < last - 1e-12], [(last, np.interp(last, *corners.T))]]


def _target_masks(goal: Goal) -> list[Mask]:
    theta, level = np.array(goal.target).T
    ceiling = Mask("target", theta, level + goal.target_tolerance_db, movable=False)
    floor = Mask("target", theta, level - goal.target_tolerance_db, floor=True, movable=False)
    parts = floor.cut_at(goal.target_floor_db - goal.target_tolerance_db)
    return [ceiling, *(part for part, is_above in parts if is_above)]
