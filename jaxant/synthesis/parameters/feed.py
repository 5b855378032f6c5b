"""The feed's place and its edge taper."""

import numpy as np

from jaxant.antenna.antenna import DB_PER_NEPER, curvature
from jaxant.antenna.beams import FURTHEST_DEFOCUS, distinct_places, place_units
from jaxant.antenna.feed_changes import taper_range_db
from jaxant.synthesis.parameters.bounded import Bounded
from jaxant.synthesis.spec import Spec

# Of the focal length, either way.
FURTHEST_SHIFT = 0.1


def feed_position(spec: Spec, _: np.ndarray) -> list[Bounded]:
    if spec.beams:  # Each beam's feed moves by itself.
        return []
    antenna = spec.antenna
    most = FURTHEST_SHIFT * (antenna.focal_length or 0)
    # The unit turns the rim's phase by two radians against the centre's.
    defocus = 1 - 1 / np.hypot(1, curvature(antenna) * antenna.radius)
    unit = min(antenna.wavelength / np.pi / defocus, most)
    return [Bounded.plan("feed_shift", 0.3, unit, -most, most, 0.0)]


def feed_places(spec: Spec, places: np.ndarray) -> Bounded:
    """A search begins at these `places`, which have x and z for every beam."""
    antenna, scans = spec.antenna, [beam.scan for beam in spec.beams]
    most = np.array([1.5, FURTHEST_DEFOCUS]) * (antenna.focal_length or 0)
    start, units = distinct_places(antenna, scans, places), np.array(place_units(antenna))
    return Bounded.plan("feed_places", np.array([0.05, 0.15]), units, -most, most, start)


def edge_taper(spec: Spec, _: np.ndarray) -> list[Bounded]:
    return [Bounded.plan("added_taper_db", 0.2, DB_PER_NEPER, *taper_range_db(spec.antenna), 0.0)]
