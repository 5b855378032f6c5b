"""The thin screen's radiation integral under a feed off the focus, in NumPy or in JAX.

The screen is rough but the same all round. The feed's field and the kernel vary with azimuth but
are smooth. So the screen is reduced once to weights on a few Chebyshev radii. The feed's field is
split into orders there, and a table of Jₘ takes each order to a series in q = ratio·sin θ.
A line has two such orders: its cosine and its sine transform. Lengths are in design wavelengths.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import Antenna, lobes_per_sine
from jaxant.antenna.illumination import Illumination
from jaxant.antenna.pose import Pose
from jaxant.antenna.zones import Rings, aperture_ends
from jaxant.numerics.arrays import Array, Scalar, matmul, namespace, pytree, round_up
from jaxant.numerics.bessel import bessel_orders
from jaxant.numerics.chebyshev import Chebyshev, terms_needed
from jaxant.numerics.elementary import phasor
from jaxant.numerics.farrow import farrow_filter
from jaxant.numerics.polar import even_azimuths, harmonic_fit, orders_within
from jaxant.radiation.thin.integral import cell_moments
from jaxant.radiation.thin.lighting import Lighting
from jaxant.radiation.thin.sampling import Sampling, choose_sampling
from jaxant.radiation.thin.screen import Conditions, Screen, build_screen
from jaxant.validation import require

MAX_WAVELENGTHS, _MOST_ENTRIES = 2000, 1.2e8


class Extent(NamedTuple):
    """How much the feed's field varies over the screen: in azimuth, and in Chebyshev terms."""

    orders: int
    terms: int

    @classmethod
    def measure(
        cls,
        antenna: Antenna,
        lighting: Lighting,
        poses: Sequence[Pose],
        ratio: float,
        added_taper_db: float | None,
        accuracy: float,
    ) -> "Extent":
        reason = f"is off the focus, for which the thin screen's limit is {MAX_WAVELENGTHS:,} "
        reason += f"wavelengths across; this aperture has {lobes_per_sine(antenna):,.0f}"
        require(lobes_per_sine(antenna) <= MAX_WAVELENGTHS, "feed", reason)
        low, high = (end / antenna.wavelength for end in aperture_ends(antenna))
        orders, terms, is_round = 2, 2, antenna.geometry.dimensions == 2
        for pose in poses:
            # No ray is turned by more than this, against that from the focus.
            turned = min(
                2,
                np.linalg.norm(pose.position)
                / min(lighting.focus - pose.position[2], lighting.focus),
            )
            count = 2 * math.ceil(2 * np.pi * ratio * turned * high) + 192
            span = Chebyshev((low + high) / 2, (high - low) / 2, count)
            phi = even_azimuths(8 if is_round else 1)

            def field(r: np.ndarray, phi: np.ndarray, pose: Pose = pose) -> np.ndarray:
                x, y = np.outer(r, np.cos(phi)), np.outer(r, np.sin(phi))
                real, imaginary = lighting(x, y, pose, ratio, added_taper_db)
                return real + 1j * imaginary

            values = field(span.nodes, phi)
            terms = max(terms, orders_within(np.r_[values, values[::-1]].T, accuracy))
            if is_round:
                values = field(high * np.array([0.4, 0.7, 0.9, 1]), even_azimuths(2 * count))
                orders = max(orders, orders_within(values, accuracy) + 1)
        return cls(orders, terms)

    def rounded(self) -> "Extent":
        """Round up, so that feeds which move a little share a transform."""
        return Extent(
            self.orders if self.orders == 2 else round_up(self.orders), round_up(self.terms)
        )


@pytree
class OrderTransform:
    to_radii: Array  # [cells·terms, radii]: from the screen's moments
    x: Array  # [azimuths, radii], as is the next
    y: Array
    to_orders: Array  # [2·orders, azimuths]
    table: Array  # [orders, radii, terms]
    sines: Chebyshev

    def weights(
        self,
        screen: Screen,
        shifts: Array | None,
        offsets: Array,
        detuning: Scalar | None,
        extra_field: Callable[[Array], Array] | None = None,
    ) -> Array:
        """[2, radii]: the screen, lit evenly by a spherical wave from the focus."""
        panels = screen.panel_moments(shifts, Conditions(detuning, None, extra_field))
        factors = phasor(offsets / (2 * np.pi) * (1.0 if detuning is None else 1 + detuning))
        moments = cell_moments(panels, factors, screen.sampling.cells)
        return matmul(moments.reshape(2, -1), self.to_radii)

    def series(self, weights: Array, incident: Array) -> Array:
        """[2, 2·orders, terms], for the field `incident` [2, azimuths, radii] at `x` and `y`."""
        xp, (orders, radii, terms) = namespace(weights, incident), self.table.shape
        (a, b), (c, d) = incident, weights[:, None]
        real, imaginary = (
            matmul(self.to_orders, part).reshape(orders, 2, radii)
            for part in (a * c - b * d, a * d + b * c)
        )
        # Each order takes the factor jᵐ, whose sign is in the table.
        is_odd = np.arange(orders)[:, None, None] % 2 == 1
        turned = xp.concatenate(
            [xp.where(is_odd, -imaginary, real), xp.where(is_odd, real, imaginary)], axis=1
        )
        series = matmul(turned, self.table).reshape(orders, 2, 2, terms)
        return series.transpose(1, 0, 2, 3).reshape(2, 2 * orders, terms)


def plan_sampling(
    antenna: Antenna, rings: Rings, extent: Extent, highest: float, accuracy: float, detuning: float
) -> Sampling:
    """The cells must follow the kernel up to q = `highest`, and the feed's field too."""
    low, high = aperture_ends(antenna)
    band = highest + extent.terms * antenna.wavelength / (np.pi * (high - low))
    return choose_sampling(antenna, rings, band / (1 + detuning), accuracy, detuning)


def bare_screen(antenna: Antenna, rings: Rings, sampling: Sampling) -> Screen:
    """The screen without the feed's pattern, which is left to the `Lighting`."""
    return replace(build_screen(antenna, rings, sampling), illumination=Illumination(0.0, 0.0, 0.0))


def check_size(
    antenna: Antenna, extent: Extent, lowest: float, highest: float, accuracy: float
) -> None:
    radii, sines = _spans(antenna, extent, lowest, highest, accuracy)
    entries = radii.count * (extent.orders * sines.count + 16 * radii.count)
    reason = f"is too far off the focus for so large an aperture: {extent.orders} azimuthal orders "
    reason += f"would need {8e-9 * entries:,.1f} GB, and the limit is {8e-9 * _MOST_ENTRIES:.1f} GB"
    require(entries <= _MOST_ENTRIES, "feed", reason)


@functools.lru_cache(maxsize=8)
def plan_orders(
    antenna: Antenna, extent: Extent, cells: int, lowest: float, highest: float, accuracy: float
) -> OrderTransform:
    """Plan the transform for q from `lowest` to `highest`."""
    check_size(antenna, extent, lowest, highest, accuracy)
    radii, sines = _spans(antenna, extent, lowest, highest, accuracy)
    if radii.count * extent.orders * sines.count > _MOST_ENTRIES / 8:
        plan_orders.cache_clear()
    t = np.polynomial.chebyshev.chebpts1(farrow_filter(accuracy).terms)
    within = radii.middle + radii.half * ((2 * np.arange(cells)[:, None] + 1 + t) / cells - 1)
    values = (radii.basis(within.ravel()) @ radii.fit).reshape(cells, len(t), -1)
    to_radii = (np.linalg.inv(np.vander(t, increasing=True)) @ values).reshape(-1, radii.count)
    phase, fit = 2 * np.pi * np.outer(radii.nodes, sines.nodes), sines.fit.T
    if antenna.geometry.dimensions == 2:
        phi, table = even_azimuths(2 * extent.orders), bessel_orders(phase, 0, extent.orders - 1)
        to_orders = harmonic_fit(len(phi), extent.orders).T
    else:
        phi = np.zeros(1)
        table = np.array([np.cos(phase), np.sin(phase)])
        to_orders = np.c_[[1.0, 0, 1, 0]]
    for order, values in enumerate(table):
        values[:] = values @ fit * (-1) ** (order // 2)
    x, y = (np.outer(wave(phi), radii.nodes) for wave in (np.cos, np.sin))
    return OrderTransform(to_radii, x, y, to_orders, table, sines)


def _spans(
    antenna: Antenna, extent: Extent, lowest: float, highest: float, accuracy: float
) -> tuple[Chebyshev, Chebyshev]:
    low, high = (end / antenna.wavelength for end in aperture_ends(antenna))
    count = extent.terms + terms_needed(np.pi * highest * (high - low), accuracy)
    radii = Chebyshev((low + high) / 2, (high - low) / 2, count)
    return radii, Chebyshev.over(lowest, highest, 2 * np.pi * high, accuracy)
