"""Modulation moves power and removes none, so what leaves the masked lobes shows elsewhere."""

import math

import numpy as np

from jaxant.analysis.metrics import Metrics
from jaxant.synthesis.goals.mask import Mask

_NOTABLE_RISE_DB = 1.0


def lobe_warnings(before: Metrics, after: Metrics, masks: list[Mask]) -> tuple[str, ...]:
    """Warn of a lobe outside the goal that has risen past the nearest ceiling, or all others."""
    old, new, highest = before.highest_outside, after.highest_outside, after.highest_lobe
    if not (old and new and highest) or new.level_db < old.level_db + _NOTABLE_RISE_DB:
        return ()
    corners = [
        (abs(abs(theta) - abs(new.theta)), level_db + mask.absolute * after.loss_db)
        for mask in masks
        if mask.movable
        for theta, level_db in zip(mask.theta, mask.level_db, strict=True)
    ]
    ceiling_db = min(corners, default=(0, np.inf))[1]
    facts = [f"above the nearest ceiling ({ceiling_db:.1f} dB)"] * bool(new.level_db > ceiling_db)
    facts += ["the highest lobe anywhere"] * (new.level_db >= highest.level_db - 1e-3)
    warning = (
        f"Modulation moves power to other angles. The highest lobe outside the goal rose from "
        f"{old.level_db:.1f} dB to {new.level_db:.1f} dB, at {math.degrees(new.theta):.3g}°, and "
        f"is {' and '.join(facts)}. If that matters, extend the mask over it, or give elsewhere_db."
    )
    return (warning,) * bool(facts)
