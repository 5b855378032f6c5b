"""A tabulated feed pattern as a smooth function, referred to its phase centre."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from jaxant.antenna.feed import Feed, Rows, feed_extent
from jaxant.validation import require

TERMS = 24
# The fit holds for a feed that comes this much nearer than the focal length.
NEAREST_FEED = 0.15
FURTHEST_CENTRE = 500  # wavelengths
_WORST_FIT = 0.05
_WIDEST_STEP, _MOST_DOUBT = np.radians(15.01), 0.015  # the second is a share of the peak's field


class FittedPattern(NamedTuple):
    series: np.ndarray  # [2, TERMS]: Chebyshev in sin² ψ, for a field of 1 on the axis
    fitted_to: float  # sin² ψ at the end of the fit
    axis_gain: float
    phase_centre: float  # wavelengths ahead of the table's origin


def coherent_centre(theta: np.ndarray, field: np.ndarray) -> float:
    """Roughly the d, in wavelengths, about which the main lobe adds up best. Angles ascend.

    No phase is unwrapped, so it holds where the phase turns by over half a turn between samples.
    """
    count = max(3, int(_in_main_lobe(field).sum()))
    taken = np.unique(np.linspace(0, min(count, len(theta)) - 1, 200).round().astype(int))
    theta, field, sag = theta[taken], field[taken], 1 - np.cos(theta[taken])
    steps = np.diff(np.unique(theta.round(6)))
    if not len(steps) or sag[-1] < 1e-9:
        return 0.0
    # On an even grid the sum nearly repeats at twice this distance.
    reach = min(FURTHEST_CENTRE, 1 / float(np.median(steps)) ** 2)
    trials = np.arange(0, reach, 0.1 / sag[-1])
    trials = np.c_[trials, -trials].ravel()
    sums = np.abs(np.exp(2j * np.pi * np.outer(trials, sag)) @ (field * np.sin(theta)))
    return float(trials[np.argmax(sums >= 0.98 * sums.max())])


def _in_main_lobe(field: np.ndarray) -> np.ndarray:
    """A sidelobe's half turn of phase says nothing of the centre, so this stops at −20 dB."""
    return np.minimum.accumulate(np.abs(field) > 0.1 * abs(field[0]))


def from_centre(theta: np.ndarray, centre: float) -> np.ndarray:
    """The factor that refers a field to a point `centre` wavelengths ahead of its origin."""
    return np.exp(-2j * np.pi * centre * np.cos(theta))


def phase_centre(theta: np.ndarray, field: np.ndarray, cone: float) -> float:
    """The d, in wavelengths, for which 2π·d·cos θ best fits the phase within the `cone`."""
    rough = coherent_centre(theta, field)
    inside = np.arange(len(theta)) < max(3, int(np.searchsorted(theta, cone * (1 + 1e-9))))
    theta, field = theta[inside], field[inside] * from_centre(theta[inside], rough)
    size = np.abs(field) * _in_main_lobe(field)
    size[:3] = np.abs(field[:3])
    weights = np.sqrt(size * np.sin(theta) * np.gradient(theta))
    basis = np.c_[np.ones_like(theta), 2 * np.pi * (np.cos(theta) - 1)]
    phase = np.unwrap(np.angle(field))
    return rough + float(np.linalg.lstsq(basis * weights[:, None], phase * weights)[0][1])


def tabulated(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """θ, and the complex field."""
    theta, gain_dbi, phase = np.array(rows).T
    return theta, 10 ** (gain_dbi / 20) * np.exp(1j * phase)


def smooth_pattern(rows: Rows, centre: float) -> Callable[..., np.ndarray]:
    """The complex field over θ, about a point `centre` wavelengths ahead of the table's origin."""
    from scipy.interpolate import CubicSpline

    theta, field = tabulated(rows)
    field, off_axis = field * from_centre(theta, centre), theta > 0
    return CubicSpline(np.r_[-theta[off_axis][::-1], theta], np.r_[field[off_axis][::-1], field])


def tabulated_power(feed: Feed, centre: float) -> float:
    """The share of its input power that the feed's two planes radiate, as far as they are given."""
    theta = np.linspace(0, feed_extent(feed), 4001)
    tables = (smooth_pattern(rows, centre) for rows in (feed.pattern, feed.cross_polar) if rows)
    gain = sum(np.abs(table(theta)) ** 2 for table in tables)
    return float(np.trapezoid(gain * np.sin(theta), theta) / 2)


def sparse_warnings(feed: Feed, rim: float, centre: float) -> list[str]:
    """Warn if the samples within the angle `rim` are too far apart to interpolate."""
    from scipy.interpolate import PchipInterpolator

    theta, gain_dbi, _ = np.array(feed.pattern).T
    starts, ends = theta[:-1][theta[:-1] < rim - 1e-6], theta[1:][theta[:-1] < rim - 1e-6]
    # Two fair ways to join the samples agree, where there are enough.
    between = (starts + np.minimum(ends, rim)) / 2
    in_decibels = 10 ** (PchipInterpolator(theta**2, gain_dbi)(between**2) / 20)
    in_field = np.abs(smooth_pattern(feed.pattern or (), centre)(between))
    doubt = np.abs(in_field - in_decibels) / 10 ** (gain_dbi.max() / 20)
    is_wide = ends - starts > _WIDEST_STEP
    if not (is_wide | (doubt > _MOST_DOUBT)).any():
        return []
    start, end = np.degrees([starts, ends])[:, (doubt + is_wide).argmax()]
    return [
        f"The feed's samples are too far apart: it has none between {start:.3g}° and {end:.3g}°. "
        "The field there is a guess, so an aperture that it lights may have sidelobes many "
        "decibels from those given. Save the pattern in finer steps."
    ]


def order_warnings(feed: Feed) -> list[str]:
    if feed.higher_orders_db is None:
        return []
    return [
        "No cross-polar level is given, and that in pattern.cut is not valid. The model keeps the "
        "feed's E and H planes, as for a round horn, and this feed's cross-polar field differs "
        f"from such a horn's by {feed.higher_orders_db:.0f} dB against its peak."
    ]


def check_extent(feed: Feed, rim: float) -> None:
    extent = feed_extent(feed)
    reason = f"the pattern ends at {np.degrees(extent):.4g}°, but the aperture's rim is at "
    reason += f"{np.degrees(rim):.4g}°. Angles must cover the aperture, and be in the unit stated"
    require(extent >= rim - 1e-8, "feed.path", reason)


@functools.lru_cache(maxsize=16)
def fitted_pattern(feed: Feed, rim_tangent: float, widest: float = 0.0) -> FittedPattern:
    """The phase centre is that over the rim's cone. The fit reaches at least the angle `widest`."""
    (theta, field), rim = tabulated(feed.pattern or ()), np.arctan(rim_tangent)
    check_extent(feed, rim)
    spline = smooth_pattern(feed.pattern or (), centre := phase_centre(theta, field, rim))
    widest = max(widest, np.arctan(rim_tangent / (1 - NEAREST_FEED)))
    fitted_to = np.sin(min(feed_extent(feed), widest)) ** 2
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
