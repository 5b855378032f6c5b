"""The shape of each facet, the lean of each wall, and the shape of the back.

These limits hold whatever the rings are. `BodyLimits` has those that depend on them.
"""

import numpy as np

from jaxant.antenna.facets import BACK_TERMS, FACET_TERMS
from jaxant.antenna.machining import STEEPEST_LEAN
from jaxant.antenna.rays import turn_depth
from jaxant.synthesis.parameters.bounded import Bounded
from jaxant.synthesis.spec import Spec

# In wavelengths: whatever the tool, a face is no more sharply curved than this.
_LEAST_RADIUS = 0.05


def least_radius(spec: Spec) -> float:
    return max(spec.machining.tool_radius, _LEAST_RADIUS * spec.antenna.wavelength)


def facets(spec: Spec, ring_stiffness: np.ndarray) -> list[Bounded]:
    # A cosine's mean square is a half.
    turn, order = turn_depth(spec.antenna), np.arange(1, FACET_TERMS + 1)
    stiffness, most = ring_stiffness[:, None] / 2, turn / 2 / order
    lean = STEEPEST_LEAN - spec.machining.draft
    return [
        Bounded.plan("facets", stiffness, turn / (2 * np.pi), -most, most, 0.0),
        Bounded.plan("leans", ring_stiffness[1:] / 2, 0.25, 0.0, lean, 0.0),
    ]


def back(spec: Spec, _: np.ndarray) -> list[Bounded]:
    radius, order = spec.antenna.radius, np.arange(1, BACK_TERMS + 1)
    # Together the terms curve the back by an eighth of what the tool can follow.
    smooth = (radius / np.pi / order) ** 2 / least_radius(spec) / 8 / BACK_TERMS
    most = np.minimum(radius / 4 / order**2, smooth)
    return [Bounded.plan("back", 0.2, turn_depth(spec.antenna) / (2 * np.pi), -most, most, 0.0)]
