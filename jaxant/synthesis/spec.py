"""A whole design problem: the antenna, the goal, and how far the zones may be changed."""

import math
from typing import Annotated, Literal

import numpy as np

from jaxant.analysis.tolerance import Tolerances
from jaxant.antenna.antenna import Antenna
from jaxant.antenna.body import Body
from jaxant.radiation.registry import Solver
from jaxant.synthesis.goals.goal import MAX_BAND_SHARE, Goal
from jaxant.validation import AnyCase, NonNegative, Positive, record, require


@record
class ModulationLimits:
    """What may change: `vary` names "offsets", "radii" or both.

    `max_offset` (rad) limits each ring's offset either way. `min_width` (m) is the narrowest ring
    that can be made; the sliver at the rim is exempt.
    """

    vary: tuple[Annotated[Literal["offsets", "radii"], AnyCase], ...] = ("offsets", "radii")
    max_offset: Positive = math.pi / 2
    min_width: NonNegative = 0.0

    def __post_init__(self) -> None:
        require(self.vary, "vary", 'must name "offsets", "radii" or both')
        require(self.max_offset <= math.pi + 1e-12, "max_offset", "must be at most 180° (π rad)")


@record
class Spec:
    """A whole problem. Without a goal it can be analysed, or designed with a merit function."""

    antenna: Antenna
    goal: Goal | None = None
    modulation: ModulationLimits = ModulationLimits()
    body: Body = Body()
    tolerance: Tolerances = Tolerances()
    solver: Solver = Solver()

    def __post_init__(self) -> None:
        antenna, goal = self.antenna, self.goal
        if goal is None:
            return
        signed_target = goal.target and goal.target[0][0] < 0
        if not antenna.geometry.is_two_sided:
            reason = "a round antenna has the same pattern on both sides"
            require(goal.side == "both", "goal.side", f"cannot name one side: {reason}")
            require(not signed_target, "goal.target", f"angles must not be negative: {reason}")
        if not antenna.geometry.has_gain:
            reason = f"needs a round antenna: a {antenna.shape} has no gain in dBi"
            require(not goal.mask_dbi, "goal.mask_dbi", reason)
            require(not goal.preset, "goal.preset", reason)
        if goal.band:
            low, high = np.array(goal.band) / antenna.frequency - 1
            require(low <= 1e-12 and high >= -1e-12, "goal.band", "must hold the design frequency")
            reason = f"must stay within {MAX_BAND_SHARE:.0%} of the design frequency"
            require(max(-low, high) <= MAX_BAND_SHARE + 1e-12, "goal.band", reason)
