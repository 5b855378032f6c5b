"""What the drawing says in words."""

import math

from jaxant.antenna.antenna import Antenna, conductivity
from jaxant.antenna.datum import Datum
from jaxant.antenna.machining import Machining
from jaxant.files.spec_keys import GHZ, MM
from jaxant.synthesis.result import Design, part_of

# A limit of this many standard deviations is one that a capable process just holds.
DEVIATIONS = 3


def limit_mm(deviation: float) -> str:
    return f"±{DEVIATIONS * deviation / MM:.3f}"


def title(antenna: Antenna) -> str:
    return f"{antenna.kind.capitalize()} ({antenna.shape}) for {antenna.frequency / GHZ:g} GHz"


def notes(design: Design, datum: Datum, machining: Machining) -> list[str]:
    """`machining` has the limits that the outline keeps."""
    antenna, is_round = design.spec.antenna, design.spec.antenna.geometry.dimensions == 2
    plane = datum.words if datum.is_flat else f"the plane of {datum.words}"
    found = [
        *_verdict(design),
        _material(design),
        f"Datum A is {plane}." + " Datum B is the axis of the outside diameter." * is_round,
        *_tolerances(design),
        _corners(machining),
        *_feed(design, datum),
    ]
    if not is_round:
        length = (design.body.length or 2 * antenna.radius) / MM
        found.append(f"The section runs straight for a length of {length:.3f}.")
    return [*found, "antenna.step defines the surfaces."]


def _material(design: Design) -> str:
    antenna, share = design.spec.antenna, design.spec.tolerance.permittivity
    material = antenna.material
    if antenna.kind == "reflector":
        metal = f"metal of {conductivity(antenna) / 1e6:.3g} MS/m"
        name = material and material.name
        if material and not material.conductivity:
            return f"Material: {name or 'plastic'}, plated with {metal}."
        return f"Material: {f'{name}, or other ' if name else ''}{metal}."
    assert material
    figures = f"permittivity {material.index**2:.4g}"
    figures += f" ±{100 * DEVIATIONS * share:.3g} %" * (share > 0)
    figures += f", loss tangent {material.loss_tangent or 0:.2g}"
    figures += f", at {antenna.frequency / GHZ:g} GHz"
    return f"Material: {material.name or 'plastic'} of {figures}."


def _tolerances(design: Design) -> list[str]:
    given, share = design.spec.tolerance, design.estimated_yield
    across = "radii about B" if design.spec.antenna.geometry.dimensions == 2 else "widths"
    general = f"General tolerances: {across} {limit_mm(given.radius)}; "
    general += f"heights from A {limit_mm(given.depth)}."
    basis = "A yield was not estimated. The spec has"
    if share is not None:
        basis = f"The yield of {share:.1%} assumes"
    basis += f" centred errors, with a standard deviation of {given.radius / MM:.3f} in each wall"
    basis += (
        f" and {given.depth / MM:.3f} in each ring's height. The limits are {DEVIATIONS} of those."
    )
    step = f" Steps of {given.tool_step / MM:g} are allowed for." * (given.tool_step > 0)
    return [general, f"{basis}{step} The form of each curve was taken as exact."]


def _corners(machining: Machining) -> str:
    inside = "Inside corners are as drawn"
    if tool := machining.tool_radius / MM:
        inside = f"Tool radius R{tool:g} at most: no inside corner is tighter"
    tips = "Leave the edges of ribs sharp"
    if machining.min_tip:
        tips = f"Tips are rounded to R{machining.min_tip / MM / 2:g}"
    draft = f" Walls lean by {math.degrees(machining.draft):g}° or more." * (machining.draft > 0)
    return f"{inside}. {tips}.{draft}"


def _feed(design: Design, datum: Datum) -> list[str]:
    if not design.spec.antenna.geometry.has_focus:
        return []
    if design.spec.antenna.feed.radius:
        return [
            f"For assembly: A is at z = {datum.z:.3f} in antenna.step, which holds the other parts."
        ]
    if part_of(design).is_scanned:
        return [f"For assembly: feeds.csv counts from a point {datum.z:.3f} from A."]
    error = design.spec.tolerance.feed_position
    within = f" {limit_mm(error)}" * (error > 0)
    return [f"For assembly: the feed's phase centre is {datum.z:.3f}{within} from A, on the axis."]


def _verdict(design: Design) -> list[str]:
    if design.spec.goal and not (design.checked or design).goal_met:
        return ["DO NOT ORDER: this part misses its goal."]
    return ["This part has not been checked in full wave."] * (
        not (design.planes or design.checked)
    )
