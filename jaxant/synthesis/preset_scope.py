"""Where a standard's envelope was judged, and where the model could not judge it."""

import math

import numpy as np

from jaxant.antenna.antenna import curvature, lobes_per_sine
from jaxant.antenna.part import Part
from jaxant.radiation.model import Model
from jaxant.radiation.pattern import Pattern, decibels
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.presets import outside_its_range, preset_mask
from jaxant.synthesis.spec import Spec


def preset_warnings(spec: Spec, masks: list[Mask], model: Model, part: Part) -> list[str]:
    antenna, goal = spec.antenna, spec.goal
    mask = next((mask for mask in masks if mask.field == "preset"), None)
    if not (goal and goal.preset and mask):
        return []
    first, last = np.degrees(mask.theta[[0, -1]])
    scope = f"{goal.preset} was judged from {first:.3g}° to {last:.3g}°, co-polar. "
    if (pattern := model.pattern(part, 1.0, 0.0)).covers_sphere:
        scope += _behind(preset_mask(goal.preset, antenna), pattern)
    else:
        rim = math.degrees(math.atan(curvature(antenna) * antenna.radius))
        spilt = f"{rim:.0f}° on" if antenna.kind == "lens" else f"90° to {180 - rim:.0f}°"
        scope += (
            f"{model.title.capitalize()} could not judge it past {last:.3g}°, nor the cross-polar "
            f"field. It leaves out the feed's spillover, which shines from {spilt}."
        )
    outside = outside_its_range(goal.preset, goal.band or (antenna.frequency, antenna.frequency))
    return [scope, *([f"The preset {outside}."] if outside else [])]


def _behind(corners: np.ndarray, pattern: Pattern) -> str:
    """The verdict stops at 90°, but such a pattern goes on."""
    unjudged = (
        "The cross-polar field was not judged, nor what the mount and the feed's body scatter."
    )
    if corners[-1, 0] <= np.pi / 2 + 1e-9:
        return f"The preset has no ceiling past 90°. {unjudged}"
    theta = np.linspace(
        np.pi / 2, corners[-1, 0], round(30 * lobes_per_sine(pattern.antenna)) + 200
    )
    excess = decibels(np.abs(pattern.around(theta)).max(axis=0)) - np.interp(theta, *corners.T)
    standing = f"{abs(excess.max()):.1f} dB {'over' if excess.max() > 0 else 'under'}"
    return (
        f"From 90° to {math.degrees(theta[-1]):.0f}°, which the verdict leaves out, the pattern is "
        f"at worst {standing} it, at {math.degrees(theta[excess.argmax()]):.0f}°. {unjudged}"
    )
