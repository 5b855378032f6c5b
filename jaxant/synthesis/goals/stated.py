"""The goals whose angles the user states: masks, presets, nulls and targets."""

from dataclasses import replace

import numpy as np

from jaxant.antenna.antenna import Antenna, lobes_per_sine
from jaxant.antenna.illumination import perfect_field
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.goals.goal import Goal
from jaxant.synthesis.goals.mask import HALF_POWER_DB, Mask
from jaxant.synthesis.goals.presets import preset_mask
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
    preset = _within_reach(preset_mask(goal.preset, antenna), antenna) if goal.preset else None
    for field, corners in (("mask_dbi", goal.mask_dbi), ("preset", preset)):
        if corners is not None:
            theta, dbi = np.array(corners).T
            masks += [Mask(field, theta, dbi - decibels(perfect_field(antenna)), absolute=True)]
    if goal.target:
        masks += _target_masks(goal)
    for mask in masks:
        lobes = mask.max_sine * lobes_per_sine(antenna)
        reason = f"reaches {lobes:,.0f} lobes from the axis; the limit is {MAX_GOAL_LOBES:,}"
        require(lobes <= MAX_GOAL_LOBES, f"goal.{mask.field}", reason)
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
