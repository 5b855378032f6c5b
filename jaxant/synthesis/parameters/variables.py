"""Each thing that a design may vary besides its rings, with its unit and its bounds.

These bounds hold whatever the rings are. `BodyLimits` has the limits that depend on them.
"""

from typing import NamedTuple

import numpy as np

from jaxant.antenna.beams import FURTHEST_DEFOCUS, distinct_places, place_units
from jaxant.antenna.facets import BACK_TERMS, FACET_TERMS
from jaxant.antenna.feed_changes import taper_range_db
from jaxant.antenna.machining import STEEPEST_LEAN
from jaxant.antenna.rays import turn_depth
from jaxant.antenna.units import FURTHEST_SHIFT, LEAN_UNIT, TAPER_UNIT, depth_unit, feed_shift_unit
from jaxant.numerics.arrays import Array, Scalar
from jaxant.synthesis.spec import Spec, unmodulated_part

# In wavelengths: whatever the tool, a face is no more sharply curved than this.
_LEAST_RADIUS = 0.05


class Variable(NamedTuple):
    """A field of `Parameters`. The other members broadcast to its shape.

    A change of one `unit` turns the phase by about a radian. `stiffness` estimates the loss's
    second derivative in that unit.
    """

    name: str
    stiffness: Scalar
    unit: Scalar
    low: Scalar = -np.inf
    high: Scalar = np.inf
    start: Scalar = 0.0

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, self[1:]))

    def nearest(self, value: Array | None) -> np.ndarray:
        """Clip a value to the bounds. Missing terms become zero, and extra ones are dropped."""
        if value is None:
            return np.full(self.shape, self.start)
        if self.shape:
            value = np.pad(value, [(0, size) for size in self.shape])[tuple(map(slice, self.shape))]
        return np.asarray(np.clip(value, self.low, self.high))


def least_radius(spec: Spec) -> float:
    return max(spec.machining.tool_radius, _LEAST_RADIUS * spec.antenna.wavelength)


def shaping_variables(
    spec: Spec, ring_stiffness: np.ndarray, added_taper_db: float, places: np.ndarray | None
) -> list[Variable]:
    """The variables that `vary` frees, starting at this taper and with the feeds in `places`."""
    vary, variables = spec.modulation.vary, []
    if "facets" in vary:
        variables += _facets(spec, ring_stiffness)
    if "back" in vary:
        variables += _back(spec)
    if "feed_position" in vary and not spec.beams:
        most = FURTHEST_SHIFT * (spec.antenna.focal_length or 0)
        variables.append(Variable("feed_shift", 0.3, feed_shift_unit(spec.antenna), -most, most))
    if "edge_taper" in vary:
        low, high = taper_range_db(spec.antenna)
        variables.append(Variable("added_taper_db", 0.2, TAPER_UNIT, low, high, added_taper_db))
    if places is not None:
        variables.append(_feed_places(spec, places))
    return variables


def _facets(spec: Spec, ring_stiffness: np.ndarray) -> list[Variable]:
    turn = turn_depth(spec.antenna)
    most, lean = turn / 2 / np.arange(1, FACET_TERMS + 1), STEEPEST_LEAN - spec.machining.draft
    # A cosine's mean square is a half.
    return [
        Variable("facets", ring_stiffness[:, None] / 2, depth_unit(spec.antenna), -most, most),
        Variable("leans", ring_stiffness[1:] / 2, LEAN_UNIT, 0.0, lean),
    ]


def _back(spec: Spec) -> list[Variable]:
    antenna, unit = spec.antenna, depth_unit(spec.antenna)
    most = antenna.radius / 4 / np.arange(1, BACK_TERMS + 1)  # Each slopes by π/4 at most.
    # The cosines are level at the rim, so without a dome the only convex face is a flat one.
    has_dome = bool(spec.machining.back) and unmodulated_part(spec).relief.face == "front"
    dome = Variable("dome", 0.1, 2 * unit, -antenna.radius / 2, antenna.radius / 2)
    return [Variable("back", 0.2, unit, -most, most), *[dome] * has_dome]


def _feed_places(spec: Spec, places: np.ndarray) -> Variable:
    antenna, scans = spec.antenna, [beam.scan for beam in spec.beams]
    most = np.array([1.5, FURTHEST_DEFOCUS]) * (antenna.focal_length or 0)
    start, units = distinct_places(antenna, scans, places), np.array(place_units(antenna))
    return Variable("feed_places", np.array([0.05, 0.15]), units, -most, most, start)
