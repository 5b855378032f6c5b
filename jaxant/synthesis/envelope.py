"""Every form of goal, reduced to ceilings and floors over angle."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from jaxant.analysis.lobes import Beam, refined
from jaxant.analysis.metrics import Measurable, scan
from jaxant.antenna.antenna import Antenna
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import built_rings
from jaxant.radiation.pattern import Pattern, decibels
from jaxant.radiation.sampling import lobes_per_sine
from jaxant.synthesis.goal import Goal
from jaxant.synthesis.presets import preset_mask
from jaxant.synthesis.spec import Spec
from jaxant.validation import require

DEFAULT_WIDENING = 0.1
DEFAULT_LOBES = 10
MAX_GOAL_LOBES = 5_000
HALF_POWER_DB = -10 * math.log10(2)


@dataclass(frozen=True, eq=False)
class Limit:
    """A ceiling or floor that is linear in dB between its corners."""

    field: str  # of the goal
    theta: np.ndarray  # ascending, and signed
    level_db: np.ndarray
    floor: bool = False
    absolute: bool = False  # against a perfect screen's boresight, not the pattern's own
    movable: bool = True  # goes down when gain is traded for the lowest sidelobes
    follows_lobes: bool = False  # its angles shrink with the lobes as the frequency rises

    @property
    def reach(self) -> float:
        """The largest |sin θ| that it covers."""
        return float(np.abs(np.sin(self.theta)).max())

    def mirrored(self) -> "Limit":
        return replace(self, theta=-self.theta[::-1], level_db=self.level_db[::-1])

    def lifted(self, lift_db: float) -> "Limit":
        return replace(self, level_db=self.level_db + lift_db) if self.movable else self

    def at(self, theta: np.ndarray) -> np.ndarray:
        """The level, and NaN outside the limit's range."""
        return np.interp(theta, self.theta, self.level_db, left=np.nan, right=np.nan)


def goal_limits(spec: Spec, truth: Callable[[], Measurable] | None = None) -> list[Limit]:
    """`truth` gives the unmodulated pattern, where the thin screen's is not the one to go by."""
    antenna, goal = spec.antenna, spec.goal
    if goal is None:
        return []
    limits = _stated_limits(antenna, goal)
    for limit in limits:
        lobes = limit.reach * lobes_per_sine(antenna)
        reason = f"reaches {lobes:,.0f} lobes from the axis; the limit is {MAX_GOAL_LOBES:,}"
        require(lobes <= MAX_GOAL_LOBES, f"goal.{limit.field}", reason)
    names_lobes = goal.sidelobes_db or goal.suppress_db or aims_at_lowest_lobe(goal)
    widening = DEFAULT_WIDENING if goal.max_widening is None else goal.max_widening
    if names_lobes:
        limits.append(_lobe_windows(antenna, goal, widening, truth() if truth else None))
    limits = [placed for limit in limits for placed in _on_sides(antenna, goal.side, limit)]
    if names_lobes or goal.max_widening is not None:
        beam = scan(truth()) if truth else _unmodulated(antenna, 0)[1]
        limits += _on_sides(antenna, "both", _beamwidth_limit(beam, widening))
    _check_consistent(limits)
    return limits


def aims_at_lowest_lobe(goal: Goal) -> bool:
    """Whether the goal is a cap on loss with no level of its own."""
    return bool(goal.max_loss_db) and not goal.has_ceilings and bool(goal.lobes or not goal.target)


def _stated_limits(antenna: Antenna, goal: Goal) -> list[Limit]:
    limits = [
        Limit("nulls", np.array([start, end]), np.full(2, level))
        for start, end, level in goal.nulls or ()
    ]
    if goal.mask:
        theta, level = np.array(goal.mask).T
        # What lies over half power frames the main beam, and cannot go down with the sidelobes.
        parts = _cut_at(Limit("mask", theta, level), HALF_POWER_DB)
        limits += [replace(part, movable=not is_above) for part, is_above in parts]
    preset = preset_mask(goal.preset, antenna) if goal.preset else None
    for field, corners in (("mask_dbi", goal.mask_dbi), ("preset", preset)):
        if corners is not None:
            theta, dbi = np.array(corners).T
            limits.append(
                Limit(field, theta, dbi - decibels(perfect_field(antenna)), absolute=True)
            )
    if goal.target:
        limits += _target_limits(goal)
    return limits


def _target_limits(goal: Goal) -> list[Limit]:
    theta, level = np.array(goal.target).T
    ceiling = Limit("target", theta, level + goal.target_tolerance_db, movable=False)
    floor = Limit("target", theta, level - goal.target_tolerance_db, floor=True, movable=False)
    parts = _cut_at(floor, goal.target_floor_db - goal.target_tolerance_db)
    return [ceiling, *(part for part, is_above in parts if is_above)]


def _cut_at(limit: Limit, level_db: float) -> list[tuple[Limit, bool]]:
    """The stretches of a limit on either side of a level, each with whether it lies above it."""
    theta, height = limit.theta, limit.level_db - level_db
    cuts = np.flatnonzero(height[:-1] * height[1:] < 0)
    crossings = theta[cuts] - height[cuts] * np.diff(theta)[cuts] / np.diff(height)[cuts]
    theta, height = np.insert(theta, cuts + 1, crossings), np.insert(height, cuts + 1, 0.0)
    above = height[:-1] + height[1:] >= 0
    parts = []
    for run in np.split(np.arange(len(above)), np.flatnonzero(np.diff(above)) + 1):
        corners = slice(run[0], run[-1] + 2)
        part = replace(limit, theta=theta[corners], level_db=height[corners] + level_db)
        parts.append((part, bool(above[run[0]])))
    return parts


def _on_sides(antenna: Antenna, side: str, limit: Limit) -> list[Limit]:
    if antenna.shape == "round" or side == "positive" or limit.theta[0] < 0:
        return [limit]
    return [limit.mirrored()] if side == "negative" else [limit.mirrored(), limit]


def _unmodulated(antenna: Antenna, lobes: int) -> tuple[Pattern, Beam]:
    """The pattern out to a few more than `lobes` sidelobes, or to 90° if there are fewer."""
    reach = (1.5 * lobes + 16) / lobes_per_sine(antenna)
    pattern = Pattern(antenna, built_rings(antenna), min(1.0, reach))
    return pattern, scan(pattern)


def _lobe_windows(antenna: Antenna, goal: Goal, widening: float, truth: Measurable | None) -> Limit:
    """A step for each lobe, between the nulls of the unmodulated thin screen."""
    stated = goal.sidelobes_db or goal.suppress_db
    field = "sidelobes_db" if goal.sidelobes_db else "suppress_db" if stated else "lobes"
    count = len(stated) if stated else goal.lobes or DEFAULT_LOBES
    pattern, beam = _unmodulated(antenna, count)
    peaks = refined(pattern, beam.lobes[beam.lobes > 0], beam.step)
    if not (stated or goal.lobes):
        count = max(1, min(count, len(peaks)))
    require(
        count <= len(peaks),
        f"goal.{field}",
        f"names sidelobe {count}, but this antenna has {len(peaks)} on each side within "
        f"{math.degrees(math.asin(pattern.max_sine)):.3g}°",
    )
    nulls = np.r_[refined(pattern, beam.nulls[beam.nulls > 0], beam.step), pattern.max_sine]
    edges = np.arcsin(nulls[: count + 1].clip(max=1))
    require(
        edges[0] * (1 + widening) < edges[1],
        "goal.max_widening",
        f"lets the beam cover the first sidelobe; keep it under {edges[1] / edges[0] - 1:.0%}",
    )
    edges[0] *= 1 + widening
    before = decibels(pattern(peaks[:count]) / pattern.boresight)
    if truth:
        # Its nulls may be filled and its lobes merged, so each window's highest level counts.
        windows = np.sin(np.linspace(edges[:-1], edges[1:], 128))
        before = decibels(truth(windows).max(axis=0) / truth.boresight)
    if goal.suppress_db:
        levels = before - goal.suppress_db
    else:
        levels = np.array(goal.sidelobes_db or [before.max()] * count)
    return Limit(field, np.repeat(edges, 2)[1:-1], np.repeat(levels, 2), follows_lobes=True)


def _beamwidth_limit(beam: Beam, widening: float) -> Limit:
    """Half power at the edge of the widest beam allowed. Unlike a beamwidth, that is convex."""
    width = beam.width
    require(width, "goal.max_widening", "cannot apply: the pattern never falls to half power")
    edge = np.array([min(np.pi / 2, (width or 0) / 2 * (1 + widening))])
    return Limit("max_widening", edge, np.array([HALF_POWER_DB]), movable=False, follows_lobes=True)


def _check_consistent(limits: list[Limit]) -> None:
    """Refuse ceilings under floors. Boresight is both, at 0 dB."""
    relative = [limit for limit in limits if not limit.absolute]
    for limit in relative:
        level = float(limit.at(np.zeros(1))[0])
        require(
            not (level > 1e-9 if limit.floor else level < -1e-9),
            f"goal.{limit.field}",
            f"asks for {level:.4g} dB at 0°, but levels are against boresight, which is 0 dB",
        )
    for floor in (limit for limit in relative if limit.floor):
        for ceiling in (limit for limit in relative if limit.field != floor.field):
            theta = np.r_[floor.theta, ceiling.theta]
            clash = theta[floor.at(theta) > ceiling.at(theta)]
            require(
                not len(clash),
                f"goal.{ceiling.field}",
                f"contradicts the target at {np.degrees(clash[:1]).sum():.4g}°, where it lies "
                "under the lowest level that the target allows",
            )
