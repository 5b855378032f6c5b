"""For each field of a `Modulation`, the change that turns the phase by about a radian."""

import numpy as np

from jaxant.antenna.antenna import DB_PER_NEPER, Antenna, curvature, path_excess
from jaxant.antenna.rays import turn_depth
from jaxant.antenna.zones import whole_zones

LEAN_UNIT, TAPER_UNIT = 0.25, DB_PER_NEPER
FURTHEST_SHIFT = 0.1  # of the feed, as a share of the focal length


def edge_phase_rates(antenna: Antenna) -> np.ndarray:
    """Moving an edge outward retards the phase around it by this many radians a metre."""
    edges = whole_zones(antenna).edges
    rates = np.pi * np.abs(np.diff(path_excess(antenna, edges))) / np.diff(edges)
    return (rates[:-1] + rates[1:]) * np.sign(edges[1:-1])


def shift_units(antenna: Antenna) -> np.ndarray:
    """The unit of each edge's shift, which is at most half of a ring."""
    widths = np.diff(whole_zones(antenna).edges)
    halves = np.minimum(widths[:-1], widths[1:]) / 2
    return 1 / np.maximum(np.abs(edge_phase_rates(antenna)), 1 / halves)


def depth_unit(antenna: Antenna) -> float:
    return turn_depth(antenna) / (2 * np.pi)


def feed_shift_unit(antenna: Antenna) -> float:
    """A shift that turns the rim's phase by two radians against the centre's."""
    defocus = 1 - 1 / np.hypot(1, curvature(antenna) * antenna.radius)
    most = FURTHEST_SHIFT * (antenna.focal_length or 1.0)
    return float(min(antenna.wavelength / np.pi / (defocus + 1e-300), most))
