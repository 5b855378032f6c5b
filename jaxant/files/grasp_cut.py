"""`pattern.cut`: a design's field as GRASP cuts, co- and cross-polar by Ludwig's third rule."""

import math

import numpy as np

from jaxant.analysis.metrics import wide_pattern
from jaxant.antenna.illumination import perfect_field
from jaxant.synthesis.cuts import round_step_deg
from jaxant.synthesis.result import Design

_MOST_STEPS = 50_000


def grasp_cut(design: Design) -> str:
    antenna, step = design.spec.antenna, round_step_deg(design.spec.antenna, 0.5)

    def angles(reach_deg: float) -> np.ndarray:
        steps = min(_MOST_STEPS, math.floor(reach_deg / step + 1e-6))
        return np.radians(step * np.arange(-steps, steps + 1))

    if design.planes:
        e_plane, h_plane = design.planes.pattern(angles(180))
        between = (e_plane + h_plane) / 2, (e_plane - h_plane) / 2
        cuts = {0: (e_plane, 0 * e_plane), 45: between, 90: (h_plane, 0 * h_plane)}
    else:
        pattern = wide_pattern(antenna, design.rings)
        theta = angles(math.degrees(math.asin(pattern.max_sine)))
        field = perfect_field(antenna) * pattern(np.sin(theta))
        cuts = dict.fromkeys((0, 90) if antenna.shape == "round" else (0,), (field, 0 * field))
    return "".join(_one_cut(phi, step, *fields) for phi, fields in cuts.items())


def _one_cut(phi: float, step: float, co: np.ndarray, cross: np.ndarray) -> str:
    values = np.c_[co.real, co.imag, cross.real, cross.imag] + 0.0
    rows = "".join("{: .10E} {: .10E} {: .10E} {: .10E}\n".format(*row) for row in values.tolist())
    sweep = f"{-(len(co) // 2) * step: .10E} {step: .10E} {len(co)}"
    return f"Field data in cuts\n{sweep} {phi: .10E} 3 1 2\n{rows}"
