"""Where a goal was judged, and where the model could not judge it."""

import math

import numpy as np

from jaxant.antenna.antenna import curvature
from jaxant.radiation.model import Model
from jaxant.synthesis.goals.goal import goes_behind
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.presets import outside_its_range
from jaxant.synthesis.spec import Spec


def scope_warnings(spec: Spec, masks: list[Mask], model: Model) -> list[str]:
    antenna, goal, title = spec.antenna, spec.goal, model.title.capitalize()
    if not goal:
        return []
    warnings = [f"{title} judged the goal only to 90°. The rest needs the full-wave model."] * (
        goes_behind(goal) and not model.covers_sphere
    )
    warnings += [f"{title} did not judge return_loss_db. That needs the full-wave model."] * bool(
        goal.return_loss_db and not model.covers_sphere
    )
    mask = next((mask for mask in masks if mask.field == "preset"), None)
    if not (goal.preset and mask):
        return warnings
    first, last = np.degrees(mask.theta[[0, -1]])
    scope = f"{goal.preset} was judged from {first:.3g}° to {last:.3g}°, co-polar. "
    if antenna.feed.radius:
        scope += "The cross-polar field was not judged."
    elif model.covers_sphere:
        scope += (
            "The cross-polar field was not judged, nor what the mount and the feed's body scatter."
        )
    else:
        rim = math.degrees(math.atan(curvature(antenna) * antenna.radius))
        spilt = f"{rim:.0f}° on" if antenna.kind == "lens" else f"90° to {180 - rim:.0f}°"
        scope += (
            f"{title} could not judge it past {last:.3g}°, nor the cross-polar "
            f"field. It leaves out the feed's spillover, which shines from {spilt}."
        )
    outside = outside_its_range(goal.preset, goal.band or (antenna.frequency, antenna.frequency))
    return [*warnings, scope, *([f"The preset {outside}."] if outside else [])]
