"""A ceiling on the rest of the pattern."""

import math

import numpy as np

from jaxant.antenna.antenna import Antenna, lobes_per_sine
from jaxant.synthesis.goals.goal import Goal
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.relative import Unmodulated, past_main_beam
from jaxant.synthesis.goals.stated import MAX_GOAL_LOBES
from jaxant.validation import require


def elsewhere_masks(
    antenna: Antenna, goal: Goal, unmodulated: Unmodulated, others: list[Mask]
) -> list[Mask]:
    """The masks from the end of the `others` out to 90°, on each side that the goal names."""
    if goal.elsewhere_db is None:
        return []
    reason = f"would cover {lobes_per_sine(antenna):,.0f} lobes; the limit is {MAX_GOAL_LOBES:,}"
    require(lobes_per_sine(antenna) <= MAX_GOAL_LOBES, "goal.elsewhere_db", reason)
    masks = []
    if goal.side != "negative":
        masks += _beyond(antenna, goal, unmodulated, others)
    if goal.side != "positive" and antenna.geometry.is_two_sided:
        mirrored = [mask.mirrored() for mask in others]
        masks += [mask.mirrored() for mask in _beyond(antenna, goal, unmodulated, mirrored)]
    return masks


def _beyond(
    antenna: Antenna, goal: Goal, unmodulated: Unmodulated, others: list[Mask]
) -> list[Mask]:
    def between(first: float, last: float, follows_lobes: bool) -> list[Mask]:
        theta, level = np.arcsin(np.minimum([first, last], 1)), np.full(2, goal.elsewhere_db)
        return [Mask("elsewhere_db", theta, level, follows_lobes=follows_lobes)] * (first < 1)

    # The limit on the beam's width is a single point, on the beam itself.
    ceilings = [
        each for each in others if not each.floor and each.theta[-1] > max(0, each.theta[0])
    ]
    last = max(ceilings, key=lambda mask: mask.theta[-1], default=None)
    end = last.theta[-1] if last else past_main_beam(antenna, goal, unmodulated)
    start = math.sin(min(end, math.pi / 2))
    if not goal.band or (last and not last.follows_lobes):
        return between(start, 1, False)
    # Its start moves with the lobes over the band, and its end stays at 90°.
    low, high = (end / antenna.frequency for end in goal.band)
    return between(start, start * high / low, True) + between(start / low, 1, False)
