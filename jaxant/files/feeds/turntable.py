"""A turntable's zero need not be on the beam."""

import numpy as np

from jaxant.files.feeds.raw import RawPattern, runs_of

_LEAST_SHIFT = 0.01  # of the beamwidth
_MOST_CUTS = 36


def recentred(raw: RawPattern) -> RawPattern:
    """Each cut turned so that its beam is at θ = 0, with a warning if that is not where it was."""
    if not raw.is_from_turntable or len(cuts := runs_of(raw.phi)) > _MOST_CUTS:
        return raw
    theta, sizes, offsets = raw.theta.copy(), np.abs(raw.field[0]), []
    for cut in cuts:
        if offset := _beam_offset(theta[cut], sizes[cut]):
            theta[cut] = _wrapped(theta[cut] - offset)
            offsets.append(f"{np.degrees(offset):.1f}°")
    if not offsets:
        return raw
    warning = (
        f"In the feed's file the beam is off the axis, at {' and '.join(offsets)}. That is taken "
        "for an error in the turntable's zero, and the pattern is recentred. If the feed itself "
        "squints, mount it so that its beam is on the axis."
    )
    return raw._replace(theta=theta, warnings=(*raw.warnings, warning))


def _wrapped(angles: np.ndarray | float) -> np.ndarray:
    return np.angle(np.exp(1j * np.asarray(angles)))


def _beam_offset(theta: np.ndarray, sizes: np.ndarray) -> float:
    """Midway between the half-power points, or zero if the cut is as even about its own zero."""
    if not sizes.max() > 0:
        return 0.0
    peak = theta[sizes.argmax()]
    order = np.argsort(angles := _wrapped(theta - peak), kind="stable")
    angles, sizes = angles[order], sizes[order] / sizes.max()
    top, under = sizes.argmax(), np.flatnonzero(sizes < 0.5**0.5)
    if not len(under) or not under[0] < top < under[-1]:
        return 0.0
    before, after = under[under < top][-1], under[under > top][0]
    low, high = (
        float(np.interp(0.5**0.5, sizes[pair], angles[pair]))
        for pair in ([before, before + 1], [after, after - 1])
    )
    centre, zero, steps = (low + high) / 2, float(_wrapped(-peak)), np.linspace(0, high - low, 50)

    def unevenness(about: float) -> float:
        sides = (np.interp(about + sign * steps, angles, sizes) for sign in (1, -1))
        return float(np.abs(np.subtract(*sides)).mean())

    at_zero = np.interp(zero, angles, sizes, left=0, right=0)
    # A half cut of a beam with a dip on its axis looks much like a whole cut beside the axis.
    is_half_cut = min(abs(zero - angles[0]), abs(zero - angles[-1])) < 1e-6
    is_even = is_half_cut or unevenness(zero) < 2 * unevenness(centre)
    if abs(centre - zero) < _LEAST_SHIFT * (high - low) or (is_even and at_zero > 0.3):
        return 0.0
    return float(_wrapped(centre + peak))
