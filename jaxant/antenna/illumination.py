"""The amplitude A that the feed puts on the aperture. Lengths are in design wavelengths."""

import math
from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np
from scipy.special import betainc, gammainc, gammaln

from jaxant.antenna.antenna import DB_PER_NEPER, Antenna, cosine_exponents, curvature, feed_fit
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree
from jaxant.numerics.elementary import log1p
from jaxant.numerics.panels import gauss_rule


@pytree
class Illumination:
    """A = cos^power ψ · exp(−spread·x²). One form for every feed lets them share compiled code."""

    power: Scalar
    spread: Scalar
    falloff: Scalar  # A on the axis goes as 1/distance^falloff when the feed moves
    power_per_db: Scalar = 0.0  # of edge taper, as is the next
    spread_per_db: Scalar = 0.0
    series: Array | None = None  # a tabulated feed's complex pattern, which multiplies A
    fitted_to: Scalar = 1.0  # sin² ψ at the end of the series

    def __call__(self, x: Array, inverse_f: Scalar) -> Array:
        """A over its value on the axis, for a feed at the distance 1/inverse_f."""
        xp = namespace(x, self.power)
        return xp.exp(-self.power / 2 * log1p((inverse_f * x) ** 2) - self.spread * x**2)

    def tapered(self, added_db: Scalar, dimensions: int) -> tuple["Illumination", Scalar]:
        """The illumination with a stronger edge taper; and the factor on A that keeps its power."""
        xp = namespace(added_db, self.power)
        log_gamma = gammaln if xp is np else jax.lax.lgamma

        def log_gain(feed: Illumination) -> Array:
            """The log of the axial gain: one term for a cosine feed, and one for a Gaussian."""
            order = xp.maximum(feed.power - feed.falloff, 0.01)  # q + ½
            by_power = log_gamma(order + dimensions / 2) - log_gamma(order)
            return by_power + dimensions / 2 * xp.log(feed.spread + 1e-30)

        power = self.power + added_db * self.power_per_db
        other = replace(self, power=power, spread=self.spread + added_db * self.spread_per_db)
        return other, xp.exp((log_gain(other) - log_gain(self)) / 2)

    def tabulated(self, tangent_squared: Array) -> tuple[Array, Array]:
        """The real and imaginary parts of the series, by Clenshaw's recurrence in sin² ψ."""
        share = tangent_squared / (1 + tangent_squared) / self.fitted_to
        t, parts = 2 * namespace(share).minimum(share, 1.0) - 1, []
        for terms in namespace(self.series).asarray(self.series):
            last, before = 0.0, 0.0
            for term in terms[:0:-1]:
                last, before = term + 2 * t * last - before, last
            parts.append(terms[0] + t * last - before)
        return parts[0], parts[1]


class Efficiencies(NamedTuple):
    spillover: float
    taper: float
    blockage: float


def illumination(antenna: Antenna) -> Illumination:
    if antenna.feed.kind in ("cosine", "file"):
        q, spreading = cosine_exponents(antenna)
        table = feed_fit(antenna)[:2] if antenna.feed.kind == "file" else ()
        return Illumination(
            q + spreading, 0.0, spreading - 0.5, 1 / taper_per_power_db(antenna), 0.0, *table
        )
    per_db = (antenna.wavelength / antenna.radius) ** 2 / DB_PER_NEPER
    return Illumination(0.0, abs(antenna.feed.edge_taper_db or 0) * per_db, 0.0, 0.0, per_db)


def taper_per_power_db(antenna: Antenna) -> float:
    """The edge taper for each power of cos ψ."""
    return DB_PER_NEPER * math.log1p((curvature(antenna) * antenna.radius) ** 2) / 2


def amplitude(antenna: Antenna, r: Array) -> np.ndarray:
    """|A| over its value on the axis, at `r` in metres."""
    return np.abs(incident_field(antenna, r))


def incident_field(antenna: Antenna, r: Array) -> Array:
    """A over its value on the axis. It is complex where the feed's wavefront is not a sphere."""
    feed, x = illumination(antenna), r / antenna.wavelength
    inverse_f = curvature(antenna) * antenna.wavelength
    if feed.series is None:
        return feed(x, inverse_f)
    real, imaginary = feed.tabulated((inverse_f * x) ** 2)
    return feed(x, inverse_f) * (real + 1j * imaginary)


def field_density(antenna: Antenna, r: np.ndarray) -> np.ndarray:
    """|A| times the area element: what each unit of r adds to a perfect screen's boresight."""
    return amplitude(antenna, r) * antenna.geometry.area_element(r)


def aperture_integral(antenna: Antenna, power: int, start: float = 0.0) -> float:
    """∫ A^power dS over the aperture outside the radius `start`, with A = 1 on the axis."""
    nodes, weights = gauss_rule(128)
    span = antenna.radius - start
    r = start + span * nodes
    return float(span * weights * antenna.geometry.area_element(r) @ amplitude(antenna, r) ** power)


def efficiencies(antenna: Antenna) -> Efficiencies:
    whole = aperture_integral(antenna, 1)
    taper = whole**2 / (aperture_integral(antenna, 0) * aperture_integral(antenna, 2))
    unblocked = aperture_integral(antenna, 1, antenna.blockage / 2)
    return Efficiencies(_spillover(antenna), taper, (unblocked / whole) ** 2)


def perfect_field(antenna: Antenna) -> float:
    """The boresight field of a perfect screen: √gain if round, and 1 by definition otherwise."""
    if not antenna.geometry.has_gain:
        return 1.0
    return 2 * np.pi * antenna.radius / antenna.wavelength * math.prod(efficiencies(antenna)) ** 0.5


def _spillover(antenna: Antenna) -> float:
    """The share of the feed's power that lands on the aperture."""
    dimensions, inverse_f = antenna.geometry.dimensions, curvature(antenna)
    if antenna.feed.kind == "gaussian":
        exponent = 2 * abs(antenna.feed.edge_taper_db or 0) / DB_PER_NEPER
        return float(gammainc(dimensions / 2, exponent))
    if antenna.feed.kind == "file":
        landed = feed_fit(antenna).axis_gain * aperture_integral(antenna, 2) * inverse_f**dimensions
        if antenna.geometry.has_gain:
            return landed / (4 * np.pi)
        theta, gain_dbi, _ = np.array(antenna.feed.pattern).T
        return min(1.0, landed / (2 * float(np.trapezoid(10 ** (gain_dbi / 10), theta))))
    if antenna.feed.kind == "cosine":
        q, tangent = cosine_exponents(antenna)[0], inverse_f * antenna.radius
        return float(betainc(dimensions / 2, q + 0.5, tangent**2 / (1 + tangent**2)))
    return 1.0
