"""How finely the thin screen must be sampled for a given accuracy."""

import math
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import Antenna, curvature, lobes_per_sine, path_excess
from jaxant.antenna.illumination import illumination
from jaxant.antenna.zones import Rings, aperture_ends
from jaxant.errors import InputError
from jaxant.numerics.arrays import round_up
from jaxant.numerics.farrow import MAX_CYCLES_PER_CELL
from jaxant.numerics.panels import gauss_order
from jaxant.numerics.transform import cells_needed

_MAX_RADIANS_PER_PANEL = 20.0


class Sampling(NamedTuple):
    """All that sets the shapes of the arrays, and so all that a compilation depends on."""

    rings: int
    cells: int  # of the transform
    splits: int  # quadrature intervals in each cell
    order: int  # Gauss nodes on each panel
    accuracy: float


def choose_sampling(
    antenna: Antenna,
    rings: Rings,
    max_sine: float,
    accuracy: float,
    detuning: float = 0.0,
    padded: bool = False,
) -> Sampling:
    """The cheapest sampling that holds `accuracy` wherever the edges move.

    `detuning` is the share by which frequency and feed distance may depart from the design.
    `padded` rounds the sizes up to a few shapes.
    """
    _check_angle(antenna, max_sine)
    grow = round_up if padded else int
    low, high = aperture_ends(antenna)
    width = (high - low) / antenna.wavelength
    cells = grow(cells_needed(width * max_sine * (1 + detuning)))
    count = grow(len(rings))

    inverse_f = curvature(antenna) * antenna.wavelength / (1 - detuning)
    rim_sine = math.sin(math.atan(inverse_f * high / antenna.wavelength))
    feed = illumination(antenna)
    # A bell-shaped taper and the curve of the wavefront both act as further bandwidth.
    envelope = 6 * math.sqrt(feed.spread + (feed.power / 2 + 2) * inverse_f**2 + np.pi * inverse_f)
    if feed.series is not None:
        # A polynomial of degree d in sin² ψ turns about 2·d radians across the radius.
        envelope += 4 * feed.series.shape[1] * antenna.wavelength / high
    rise = (rings.phase_outer - rings.phase_inner) * (1 + detuning)
    rise = rise * np.where(np.diff(path_excess(antenna, rings.edges)) < 0, -1, 1)

    def plan(splits: int) -> tuple[float, Sampling]:
        step = width / (cells * splits)
        wavefront = 2 * np.pi * rim_sine * (1 + detuning) * step
        # A ramp opposes the wavefront, but keeps its whole rise however narrow its ring becomes.
        radians = max(wavefront, rise.max()) - min(0, rise.min())
        radians += envelope * step + 2 * np.pi * MAX_CYCLES_PER_CELL / splits
        order = gauss_order(float(radians), accuracy)
        order += order % 2 if padded else 0
        cost = (cells * splits + count) * (order + 2)
        return cost, Sampling(count, cells, splits, order, accuracy)

    steepest = (2 * np.pi * rim_sine + envelope) * width / cells
    fewest = max(1, math.ceil(steepest / max(_MAX_RADIANS_PER_PANEL, rise.max())))
    if padded:
        fewest = 1 << (fewest - 1).bit_length()
    return min(plan(fewest * factor) for factor in (1, 2, 3, 4, 6, 8, 12, 16))[1]


def _check_angle(antenna: Antenna, max_sine: float) -> None:
    most, lobes = antenna.geometry.max_lobes, lobes_per_sine(antenna)
    if max_sine * lobes > most * (1 + 1e-9):
        raise InputError(
            f"reaches {max_sine * lobes:,.0f} lobes from the axis, and the limit is {most:,}: for "
            f"this antenna stay within {math.degrees(math.asin(most / lobes)):.3g}°",
            "theta",
        )
