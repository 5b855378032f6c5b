"""A design's pattern and phase as curves, sampled for tables and plots."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.analysis.metrics import wide_pattern
from jaxant.analysis.planes import PlaneView
from jaxant.antenna.antenna import Antenna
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
    planes_db: np.ndarray | None = None  # E, H and cross-polar; `level_db` is the higher plane


def pattern_cut(design: Design) -> Cut:
    """At the design frequency, as far as the model goes or a modest table can resolve the lobes."""
    antenna, truth = design.spec.antenna, design.unmodulated_planes
    view = (lambda: PlaneView(antenna, truth.pattern)) if truth else None
    limits = [
        replace(limit, level_db=limit.level_db + design.metrics.loss_db * limit.absolute)
        for limit in goal_limits(design.spec, view)
    ]
    goal_reach = max((limit.reach for limit in limits), default=0)
    near = min(1.0, max(1.35 * goal_reach, 12 / lobes_per_sine(antenna)))
    planes_db = None
    if design.planes and truth:
        step = round_step_deg(antenna, 0.1)
        theta = np.radians(step * np.arange(round(180 / step) + 1))
        e_plane, h_plane = design.planes.pattern(theta) / perfect_field(antenna)
        field = np.where(np.abs(e_plane) >= np.abs(h_plane), e_plane, h_plane)
        before = np.abs(truth.pattern(theta)).max(axis=0)
        planes_db = decibels(np.stack([e_plane, h_plane, (e_plane - h_plane) / 2]) / field[0])
    else:
        patterns = [wide_pattern(antenna, rings) for rings in (design.rings, built_rings(antenna))]
        reach = min(patterns[0].max_sine, _MOST_LOBES / lobes_per_sine(antenna))
        near = min(near, reach)
        theta = _thin_angles(antenna, near, reach)
        field, before = (pattern(np.sin(theta)) for pattern in patterns)
    none, axis = np.full(len(theta), np.nan), np.abs(theta).argmin()
    return Cut(
        theta=theta,
        level_db=decibels(field) - decibels(field[axis]),
        phase=np.angle(field),
        gain_dbi=decibels(field * perfect_field(antenna)) if antenna.shape == "round" else None,
        unmodulated_level_db=decibels(before) - decibels(before[axis]),
        ceiling_db=np.fmin.reduce([none, *(each.at(theta) for each in limits if not each.floor)]),
        floor_db=np.fmax.reduce([none, *(each.at(theta) for each in limits if each.floor)]),
        limits=limits,
        near_in=float(np.arcsin(near)),
        planes_db=planes_db,
    )


def round_step_deg(antenna: Antenna, longest: float) -> float:
    """A round number of degrees, at eight steps a lobe or more."""
    wanted = min(longest, math.degrees(1 / (8 * lobes_per_sine(antenna))))
    decade = 10.0 ** math.floor(math.log10(wanted))
    return max(decade * factor for factor in (1, 2, 5) if decade * factor <= wanted * (1 + 1e-9))


def _thin_angles(antenna: Antenna, near: float, reach: float) -> np.ndarray:
    """Out to sin θ = `reach`, and finer within `near`."""
    lobes = lobes_per_sine(antenna)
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
    return theta if antenna.shape == "round" else np.r_[-theta[:0:-1], theta]


def phase_profile(design: Design, rings: Rings) -> tuple[np.ndarray, np.ndarray]:
    """Positions (m) and the phase advance there (rad), with both sides of every step."""
    along = np.linspace(0, 1, max(2, min(24, 4000 // len(rings))))
    x = (rings.edges[:-1, None] + np.diff(rings.edges)[:, None] * along).ravel()
    return x, phase_within(design.spec.antenna, rings, np.arange(len(rings)).repeat(len(along)), x)
