"""`pattern.cut`: a design's field as GRASP cuts, co- and cross-polar by Ludwig's third rule."""

import math
from collections.abc import Sequence

import numpy as np

from jaxant.radiation.pattern import Pattern
from jaxant.radiation.scan.pattern import BeamPattern
from jaxant.synthesis.cuts import pattern_of, round_step_deg
from jaxant.synthesis.result import Design

_MOST_STEPS = 50_000


def grasp_cut(design: Design, digest: str) -> str:
    """The text of a GRASP cut file. Each beam has its own set of cuts."""
    if not design.beams:
        return _cuts(pattern_of(design), digest)
    return "".join(
        _cuts(beam.pattern, f"beam {number}; {digest}")
        for number, beam in enumerate(design.beams, 1)
    )


def _cuts(pattern: Pattern, name: str) -> str:
    step = round_step_deg(pattern.antenna, 0.5)
    is_polarised, dimensions = len(pattern.azimuths) > 1, pattern.antenna.geometry.dimensions
    cuts: Sequence[float] = (0, 45, 90) if is_polarised else (0, 90)[:dimensions]
    if isinstance(pattern, BeamPattern) and dimensions == 2:
        # A cut holds two azimuths, so as many as there are orders give the field in any other.
        count = 4 * math.ceil((pattern.orders + 1) / 4)
        cuts = [180 * number / count for number in range(count)]
    widest_deg = 180 if pattern.covers_sphere else math.degrees(math.asin(pattern.max_sine))
    steps = min(_MOST_STEPS, math.floor(widest_deg / step + 1e-6))
    theta, title = np.radians(step * np.arange(-steps, steps + 1)), _title(pattern, name)
    return "".join(
        title + _cut(phi, step, *pattern.field(theta, math.radians(phi))) for phi in cuts
    )


def _title(pattern: Pattern, name: str) -> str:
    """The format's only free text. Readers look for its first words, and take 132 characters."""
    antenna = pattern.antenna
    axis = "-z" if antenna.kind == "reflector" else "+z"
    head = f"Field data in cuts; frequency {antenna.frequency / 1e9:.7g} GHz; theta from {axis}; "
    head += f"phase about {pattern.phase_origin}; |E|^2 is"
    levels = ["gain"] if antenna.geometry.has_gain else ["relative to a perfect screen", "relative"]
    titles = [f"{head} {level}; {name}" for level in levels]
    return next((each for each in titles if len(each) <= 132), titles[-1]) + "\n"


def _cut(phi: float, step: float, co: np.ndarray, cross: np.ndarray) -> str:
    values = np.c_[co.real, co.imag, cross.real, cross.imag] + 0.0
    rows = "".join("{: .10E} {: .10E} {: .10E} {: .10E}\n".format(*row) for row in values.tolist())
    sweep = f"{-(len(co) // 2) * step: .10E} {step: .10E} {len(co)}"
    return f"{sweep} {phi: .10E} 3 1 2\n{rows}"
