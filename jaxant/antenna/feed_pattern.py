"""A tabulated feed pattern as a smooth function, referred to its phase centre."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from jaxant.antenna.feed import Feed, feed_extent
from jaxant.validation import require

TERMS = 24
# The fit holds for a feed that comes this much nearer than the focal length.
NEAREST_FEED = 0.15
_WORST_FIT = 0.05


class FittedPattern(NamedTuple):
    series: np.ndarray  # [2, TERMS]: Chebyshev in sin² ψ, for a field of 1 on the axis
    fitted_to: float  # sin² ψ at the end of the fit
    axis_gain: float
    phase_centre: float  # wavelengths ahead of the table's origin


def phase_centre(theta: np.ndarray, field: np.ndarray, cone: float) -> float:
    """The d, in wavelengths, for which 2π·d·cos θ best fits the phase within the `cone`."""
    inside = np.arange(len(theta)) < max(3, int(np.searchsorted(theta, cone * (1 + 1e-9))))
    theta, field = theta[inside], field[inside]
    # A sidelobe's half turn of phase says nothing of the centre, so the fit stops at −20 dB.
    size = np.abs(field) * np.minimum.accumulate(np.abs(field) > 0.1 * abs(field[0]))
    size[:3] = np.abs(field[:3])
    weights = np.sqrt(size * np.sin(theta) * np.gradient(theta))
    basis = np.c_[np.ones_like(theta), 2 * np.pi * (np.cos(theta) - 1)]
    phase = np.unwrap(np.angle(field))
    return float(np.linalg.lstsq(basis * weights[:, None], phase * weights)[0][1])


def centred_pattern(feed: Feed, rim_tangent: float) -> tuple[Callable[..., np.ndarray], float]:
    """The complex field over θ, about the phase centre; and where that is, in wavelengths."""
    from scipy.interpolate import CubicSpline

    theta, gain_dbi, phase = np.array(feed.pattern).T
    rim = np.arctan(rim_tangent)
    reason = f"the pattern ends at {np.degrees(theta[-1]):.4g}°, but the aperture's rim is at "
    reason += f"{np.degrees(rim):.4g}°. Angles must cover the aperture, and be in the unit stated"
    require(theta[-1] >= rim - 1e-8, "feed.path", reason)
    field = 10 ** (gain_dbi / 20) * np.exp(1j * phase)
    centre = phase_centre(theta, field, rim)
    field = field * np.exp(-2j * np.pi * centre * np.cos(theta))
    off_axis = theta > 0
    spline = CubicSpline(np.r_[-theta[off_axis][::-1], theta], np.r_[field[off_axis][::-1], field])
    return spline, centre


@functools.lru_cache(maxsize=16)
def fitted_pattern(feed: Feed, rim_tangent: float) -> FittedPattern:
    spline, centre = centred_pattern(feed, rim_tangent)
    fitted_to = np.sin(min(feed_extent(feed), np.arctan(rim_tangent / (1 - NEAREST_FEED)))) ** 2
    nodes = chebyshev.chebpts1(16 * TERMS)
    values = spline(np.arcsin(np.sqrt((nodes + 1) / 2 * fitted_to)))
    series = chebyshev.chebfit(nodes, values, TERMS - 1)
    misfit = np.abs(chebyshev.chebval(nodes, series) - values).std() / np.abs(values).max()
    reason = "the pattern is too ragged across the aperture to use"
    require(misfit < _WORST_FIT, "feed.path", reason)
    on_axis = chebyshev.chebval(-1, series)
    require(abs(on_axis) > 0.05 * np.abs(values).max(), "feed.path", "has no beam on its axis")
    series = series / on_axis
    return FittedPattern(np.stack([series.real, series.imag]), fitted_to, abs(on_axis) ** 2, centre)
