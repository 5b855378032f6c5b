"""The amplitude A that the feed puts on the aperture. Lengths are in design wavelengths."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, erf

from jaxant.antenna.antenna import DB_PER_NEPER, Antenna, cosine_exponents, curvature
from jaxant.numerics.arrays import Array, namespace, pytree
from jaxant.numerics.elementary import log1p
from jaxant.numerics.panels import gauss_rule


@pytree
class Illumination:
    """A = cos^power ψ · exp(−spread·x²). One form for every feed lets them share compiled code."""

    power: Array
    spread: Array
    falloff: Array  # A on the axis goes as 1/distance^falloff when the feed moves

    def __call__(self, x: Array, bend: Array) -> Array:
        """A over its value on the axis, for a feed at the distance 1/bend."""
        xp = namespace(x, self.power)
        return xp.exp(-self.power / 2 * log1p((bend * x) ** 2) - self.spread * x**2)


class Efficiencies(NamedTuple):
    spillover: float
    taper: float
    blockage: float


def illumination(antenna: Antenna) -> Illumination:
    if antenna.feed.kind == "cosine":
        q, spreading = cosine_exponents(antenna)
        return Illumination(q + spreading, 0.0, spreading - 0.5)
    nepers = abs(antenna.feed.edge_taper_db or 0) / DB_PER_NEPER
    return Illumination(0.0, nepers * (antenna.wavelength / antenna.radius) ** 2, 0.0)


def amplitude(antenna: Antenna, r: np.ndarray) -> np.ndarray:
    """A over its value on the axis, at `r` in metres."""
    return illumination(antenna)(r / antenna.wavelength, curvature(antenna) * antenna.wavelength)


def area_element(antenna: Antenna, r: np.ndarray) -> np.ndarray:
    return 2 * np.pi * np.abs(r) if antenna.shape == "round" else np.full_like(r, 2.0)


def aperture_integral(antenna: Antenna, power: int, start: float = 0.0) -> float:
    """∫ A^power dS over the aperture outside the radius `start`, with A = 1 on the axis."""
    nodes, weights = gauss_rule(128)
    span = antenna.radius - start
    r = start + span * nodes
    return float(span * weights @ (amplitude(antenna, r) ** power * area_element(antenna, r)))


def efficiencies(antenna: Antenna) -> Efficiencies:
    whole = aperture_integral(antenna, 1)
    taper = whole**2 / (aperture_integral(antenna, 0) * aperture_integral(antenna, 2))
    unblocked = aperture_integral(antenna, 1, antenna.blockage / 2)
    return Efficiencies(_spillover(antenna), taper, (unblocked / whole) ** 2)


def perfect_field(antenna: Antenna) -> float:
    """The boresight field of a perfect screen: √gain if round, and 1 by definition otherwise."""
    if antenna.shape != "round":
        return 1.0
    return 2 * np.pi * antenna.radius / antenna.wavelength * math.prod(efficiencies(antenna)) ** 0.5


def _spillover(antenna: Antenna) -> float:
    """The share of the feed's power that lands on the aperture."""
    is_round = antenna.shape == "round"
    if antenna.feed.kind == "gaussian":
        exponent = 2 * abs(antenna.feed.edge_taper_db or 0) / DB_PER_NEPER
        return -math.expm1(-exponent) if is_round else float(erf(math.sqrt(exponent)))
    if antenna.feed.kind == "cosine":
        q, _ = cosine_exponents(antenna)
        tangent = curvature(antenna) * antenna.radius
        return float(betainc(1 if is_round else 0.5, q + 0.5, tangent**2 / (1 + tangent**2)))
    return 1.0
