"""What `[machining]` refuses, and what it asks of the rings."""

import math

import numpy as np

from jaxant.antenna.machining import Machining
from jaxant.antenna.outline import WIDEST_WALL
from jaxant.antenna.part import Part
from jaxant.antenna.rays import ring_ends
from jaxant.antenna.zones import whole_zones
from jaxant.synthesis.parameters.broken_limits import broken_limits, thickness_fault
from jaxant.synthesis.parameters.convex_back import ConvexBack
from jaxant.synthesis.spec import Spec, unmodulated_part
from jaxant.validation import require

# A groove of just the tool's width would be cut or left whole by a rounding error.
_GROOVE_PER_RADIUS = 2.2


def check_machinable(spec: Spec, may_be_thicker: bool = False) -> None:
    """Refuse limits that the unmodulated part breaks."""
    if spec.machining == Machining():
        return
    tool, part, geometry = spec.machining.tool_radius, unmodulated_part(spec), spec.antenna.geometry
    # The slivers at the rim are exempt. The centre of a disc is as wide as both of its halves.
    widths = np.diff(part.rings.edges) * np.r_[geometry.dimensions, np.ones(len(part.rings) - 1)]
    if geometry.has_focus:
        widths = widths[int(geometry.is_two_sided) : -1]
    narrowest = widths.min(initial=2 * spec.antenna.radius)
    reason = f"makes the tool {2e3 * tool:.4g} mm wide, but rings are as narrow as "
    reason += f"{narrowest * 1e3:.4g} mm. Use a smaller tool, or wider rings"
    reason += " (min_width_mm gives them a higher order)" * (
        geometry.has_focus and not (spec.antenna.levels or spec.antenna.outline)
    )
    require(_GROOVE_PER_RADIUS * tool <= narrowest, "machining.tool_radius", reason)
    if spec.machining.back:
        reason = "would hold water, since it is as high as the relief, which is on the back"
        require(not spec.body.rim or spec.body.relief == "front", "body.rim", reason)
        ConvexBack(part.relief)
    if (tip := spec.machining.min_tip) and not spec.antenna.outline:
        reason = f"is over the base's thickness of {(base := _thickness(spec)[1]) * 1e3:.4g} mm"
        require(tip <= base * (1 + 1e-9), "machining.min_tip", reason)
    if spec.machining.draft or spec.machining.max_thickness:
        thickness, base = _thickness(spec)
        most = spec.machining.max_thickness or math.inf
        reason = (
            f"is {most * 1e3:.4g} mm, but the relief alone is {(thickness - base) * 1e3:.4g} mm "
        )
        reason += f"deep, on a base of {base * 1e3:.4g} mm"
        reason += ". base_mm sets that" * (most > thickness - base and not spec.body.flat_face)
        if spec.antenna.outline:
            reason = f"is {most * 1e3:.4g} mm, but the outline is {thickness * 1e3:.5g} mm thick"
        is_thin = may_be_thicker or thickness <= most * (1 + 1e-9)
        require(is_thin, "machining.max_thickness", reason)


def machining_warnings(part: Part) -> tuple[str, ...]:
    """A design keeps the limits, but the user's own modulation, body or mount need not. Nor does a
    thin screen's search see that its body has grown toward a feed."""
    warnings = []
    if part.is_scanned and max(pose.position[2] for pose in part.poses) >= part.front_z:
        warnings.append("The part is so thick that it reaches a feed. It cannot be used as it is.")
    if part.antenna.outline:
        warnings += broken_limits(np.asarray(part.outline()), part.machining).values()
    elif most := part.machining.max_thickness:
        fault = thickness_fault(float(np.ptp(np.asarray(part.outline())[:, 1])), most)
        warnings += [f"{fault}."] * bool(fault)
    return tuple(warnings)


def least_width(spec: Spec) -> float:
    return _GROOVE_PER_RADIUS * spec.machining.tool_radius


def screen_limits(spec: Spec, max_offset: float) -> tuple[float, float]:
    """The greatest offset and the least width that keep the thickness and the draft, for a search
    that does not see the solid."""
    machining, antenna = spec.machining, spec.antenna
    if not (machining.draft or machining.max_thickness):
        return max_offset, 0.0
    part, zones = unmodulated_part(spec), whole_zones(antenna)
    saved = part.relief.path_saved_per_z(np.array([0, antenna.radius]))
    z_per_phase = 1.02 * antenna.wavelength / (2 * np.pi) / np.abs(saved).min()
    depth = np.ptp(np.r_[zones.phase_inner, zones.phase_outer]) * z_per_phase
    spare = (machining.max_thickness or math.inf) - _thickness(spec)[1] - depth
    max_offset = float(np.clip(spare / 2 / z_per_phase, 0, max_offset))
    tallest = depth + 2 * max_offset * z_per_phase
    return max_offset, math.tan(machining.draft) * tallest / WIDEST_WALL


def _thickness(spec: Spec) -> tuple[float, float]:
    """The unmodulated part's thickness: in all, and at its thinnest."""
    part = unmodulated_part(spec)
    least = part.relief.thickness(*ring_ends(spec.antenna, part.rings)).min()
    return float(np.ptp(np.asarray(part.outline())[:, 1])), float(least)
