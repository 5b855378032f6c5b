"""The feed's place along the axis, and its edge taper."""

import numpy as np

from jaxant.antenna.antenna import DB_PER_NEPER, curvature
from jaxant.antenna.feed_changes import taper_range_db
from jaxant.synthesis.parameters.bounded import Bounded
from jaxant.synthesis.spec import Spec

# Of the focal length, either way.
FURTHEST_SHIFT = 0.1


def feed_position(spec: Spec, _: np.ndarray) -> list[Bounded]:
    antenna = spec.antenna
    most = FURTHEST_SHIFT * (antenna.focal_length or 0)
    # The unit turns the rim's phase by two radians against the centre's.
    defocus = 1 - 1 / np.hypot(1, curvature(antenna) * antenna.radius)
    unit = min(antenna.wavelength / np.pi / defocus, most)
    return [Bounded.plan("feed_shift", 0.3, unit, -most, most, 0.0)]


def edge_taper(spec: Spec, _: np.ndarray) -> list[Bounded]:
    return [Bounded.plan("added_taper_db", 0.2, DB_PER_NEPER, *taper_range_db(spec.antenna), 0.0)]
