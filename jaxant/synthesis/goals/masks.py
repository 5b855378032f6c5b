"""All of a goal's masks, on the sides that it names."""

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.radiation.pattern import is_into_feed
from jaxant.synthesis.goals.elsewhere import elsewhere_masks
from jaxant.synthesis.goals.goal import Goal
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.relative import Unmodulated, beamwidth_masks, lobe_masks
from jaxant.synthesis.goals.stated import stated_masks
from jaxant.validation import require

_KINDS = stated_masks, lobe_masks, beamwidth_masks


def goal_masks(antenna: Antenna, goal: Goal | None, unmodulated: Unmodulated) -> list[Mask]:
    if goal is None:
        return []
    masks = [mask for kind in _KINDS for mask in kind(antenna, goal, unmodulated)]
    if antenna.geometry.is_two_sided:
        masks = [placed for mask in masks for placed in _on_sides(mask, goal.side)]
    masks += elsewhere_masks(antenna, goal, unmodulated, masks)
    _check_consistent(masks)
    return masks


def _on_sides(mask: Mask, side: str) -> list[Mask]:
    side = "both" if mask.both_sides else side
    if side == "positive" or is_into_feed(mask.theta[0]) or mask.theta[0] < 0:
        return [mask]
    return [mask.mirrored()] if side == "negative" else [mask.mirrored(), mask]


def _check_consistent(masks: list[Mask]) -> None:
    """Refuse ceilings under floors. Boresight is both, at 0 dB."""
    relative = [mask for mask in masks if not mask.absolute]
    for mask in relative:
        level = float(mask.at(np.zeros(1))[0])
        reason = f"asks for {level:.4g} dB at 0°, but levels are against boresight, which is 0 dB"
        require(not (level > 1e-9 if mask.floor else level < -1e-9), f"goal.{mask.field}", reason)
    for floor in (mask for mask in relative if mask.floor):
        for ceiling in (mask for mask in relative if mask.field != floor.field):
            theta = np.r_[floor.theta, ceiling.theta]
            clash = theta[floor.at(theta) > ceiling.at(theta)]
            reason = f"contradicts the target at {np.degrees(clash[:1]).sum():.4g}°, where it lies "
            reason += "under the lowest level that the target allows"
            require(not len(clash), f"goal.{ceiling.field}", reason)
