"""A design's pattern and phase as curves, sampled for tables and plots."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.analysis.metrics import wide_pattern
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.zones import Rings, phase_within
from jaxant.radiation.pattern import decibels
from jaxant.radiation.sampling import lobes_per_sine
from jaxant.synthesis.envelope import Limit, goal_limits
from jaxant.synthesis.result import Design

_MOST_LOBES = 12_000


class Cut(NamedTuple):
    """Levels are in dB against the boresight of their own pattern."""

    theta: np.ndarray
    level_db: np.ndarray
    phase: np.ndarray
    gain_dbi: np.ndarray | None
    unmodulated_level_db: np.ndarray
    ceiling_db: np.ndarray  # NaN where there is none, as is the floor
    floor_db: np.ndarray
    limits: list[Limit]
    near_in: float  # the angle that takes in the goal and a few lobes more


def pattern_cut(design: Design) -> Cut:
    """At the design frequency, to 90° or as far as the lobes can be resolved in a modest table."""
    antenna, lobes = design.spec.antenna, lobes_per_sine(design.spec.antenna)
    after, before = (wide_pattern(antenna, rings) for rings in (design.rings, built_rings(antenna)))
    limits = [
        replace(limit, level_db=limit.level_db + design.metrics.loss_db * limit.absolute)
        for limit in goal_limits(design.spec)
    ]
    goal_reach = max((limit.reach for limit in limits), default=0)
    reach = min(after.max_sine, _MOST_LOBES / lobes)
    near = min(reach, max(1.35 * goal_reach, 12 / lobes))
    fine = min(near, 200 / lobes)
    sines = np.r_[
        np.linspace(0, fine, max(400, round(fine * lobes * 24)), endpoint=False),
        np.linspace(fine, reach, round((reach - fine) * lobes * 8) + 2),
    ]
    theta = np.unique(np.arcsin(sines))
    if reach == 1:
        # Even steps in sin θ leave wide gaps near 90°.
        theta = np.r_[
            theta[theta < np.radians(75)], np.radians(np.linspace(75, 90, 16 + int(lobes)))
        ]
    if antenna.shape != "round":
        theta = np.r_[-theta[:0:-1], theta]
    field = after(np.sin(theta))
    none = np.full(len(theta), np.nan)
    return Cut(
        theta=theta,
        level_db=decibels(field) - decibels(after.boresight),
        phase=np.angle(field),
        gain_dbi=decibels(field * perfect_field(antenna)) if antenna.shape == "round" else None,
        unmodulated_level_db=decibels(before(np.sin(theta))) - decibels(before.boresight),
        ceiling_db=np.fmin.reduce([none, *(each.at(theta) for each in limits if not each.floor)]),
        floor_db=np.fmax.reduce([none, *(each.at(theta) for each in limits if each.floor)]),
        limits=limits,
        near_in=float(np.arcsin(near)),
    )


def phase_profile(design: Design, rings: Rings) -> tuple[np.ndarray, np.ndarray]:
    """Positions (m) and the phase advance there (rad), with both sides of every step."""
    along = np.linspace(0, 1, max(2, min(24, 4000 // len(rings))))
    x = (rings.edges[:-1, None] + np.diff(rings.edges)[:, None] * along).ravel()
    return x, phase_within(design.spec.antenna, rings, np.arange(len(rings)).repeat(len(along)), x)
