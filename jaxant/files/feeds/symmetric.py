"""The part of a feed's pattern that a round antenna keeps apart: its E and H planes."""

from typing import NamedTuple

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.grids import in_polar_cuts
from jaxant.files.feeds.half_cuts import HalfCuts, half_cuts
from jaxant.files.feeds.raw import RawPattern
from jaxant.files.feeds.turntable import recentred
from jaxant.files.feeds.vectors import as_vectors, in_ludwig
from jaxant.radiation.pattern import decibels

# Shares of the peak's field: a difference of the planes that is a file's rounding, and one that
# matters; and how far the cuts may disagree on the axis.
_ROUNDING, _UNEQUAL, _MOST_SPREAD = 2e-3, 0.02, 0.2
_NOTABLE_SQUINT_DB, _MOST_SQUINT_DB = 0.15, 1.5
_NOTABLE_CROSS_POLAR = 3e-3  # of the peak's field
_NOTABLE_OFFSET = 0.05  # wavelengths


class SymmetricPattern(NamedTuple):
    """The E plane has the field `field` + `cross_polar`, and the H plane their difference."""

    theta: np.ndarray
    field: np.ndarray  # |field|² is the gain
    cross_polar: np.ndarray | None
    cuts: np.ndarray  # [φ, θ]: the co-polar field that the file gives, on the same scale
    phi: np.ndarray
    left_out: float  # the share of the radiated power that is not in `field`
    radiated: float  # the share of the input power that the file's pattern accounts for
    is_gain: bool
    warnings: tuple[str, ...]
    higher_orders_db: float | None  # as in `Feed`

    @property
    def planes(self) -> int:
        """How many planes through the axis the file samples."""
        return len(np.unique(np.degrees(self.phi).round(2) % 180))


def symmetric_part(raw: RawPattern) -> SymmetricPattern:
    """A pattern that is not in dBi is scaled to radiate all its power within the file's angles."""
    _check_sizes(raw)
    raw = in_ludwig(in_polar_cuts(as_vectors(recentred(raw))))
    cuts = half_cuts(raw)
    warnings = [*raw.warnings, *_check_beam(cuts)]
    theta, weights = cuts.theta, _azimuth_weights(cuts.phi)
    polarisation = weights @ cuts.field[..., 0]
    polarisation /= np.linalg.norm(polarisation)
    offset = _sideways_offset(cuts, polarisation.conj() @ cuts.field)
    if (distance := float(np.hypot(*offset))) > _NOTABLE_OFFSET:
        across = np.outer(offset @ [np.cos(cuts.phi), np.sin(cuts.phi)], np.sin(theta))
        cuts = cuts._replace(field=cuts.field * np.exp(-2j * np.pi * across[:, None]))
        warnings.append(
            f"The feed's phase centre is {distance:.2f} wavelengths to the side of its file's "
            "origin. It is taken to be on the antenna's axis, so mount it there."
        )
    mean, difference = _planes(cuts, weights, polarisation, raw)
    unequal = np.abs(difference[theta <= np.pi / 2]).max() / np.abs(mean).max()
    if raw.basis == "unoriented" and unequal > _UNEQUAL:
        warnings.append(
            "The feed's planes differ, and its file does not say which way it is polarised. φ = 0 "
            "is taken for the E plane. To be sure, save the θ and φ components of its field."
        )
    higher_orders_db = None
    if raw.basis != "unoriented" and raw.has_phase:
        higher_orders_db = _higher_orders_db(cuts, polarisation, mean, difference)
    total = weights @ (np.abs(cuts.field) ** 2).sum(axis=1)
    radiated, kept = (_over_sphere(theta, power) for power in (total, np.abs(mean) ** 2))
    if not radiated > 0:
        raise InputError(f"line {raw.lines[0]}: the angles are too close together to be a pattern")
    # A source of another power shows as an efficiency that no feed has.
    is_gain = raw.is_gain and not (raw.assumes_power and not 0.2 < radiated < 1.05)
    scale = 1.0 if is_gain else radiated**-0.5
    return SymmetricPattern(
        theta=theta,
        field=mean * scale,
        cross_polar=difference * scale if unequal > _ROUNDING else None,
        cuts=polarisation.conj() @ cuts.field * scale,
        phi=cuts.phi,
        left_out=max(0.0, 1 - kept / radiated),
        radiated=radiated * scale**2,
        is_gain=is_gain,
        warnings=tuple(warnings),
        higher_orders_db=higher_orders_db,
    )


def _check_sizes(raw: RawPattern) -> None:
    is_tame = (np.abs(raw.theta) < np.radians(370)) & (np.abs(raw.phi) < np.radians(730))
    if (wild := ~(is_tame & (np.abs(raw.field) < 1e50).all(axis=0))).any():
        reason = "an angle is past 360°, or the field is too large"
        raise InputError(f"line {raw.lines[wild][0]}: {reason}")
    if not np.abs(raw.field).max() > 1e-50:
        raise InputError(f"line {raw.lines[0]}: the field is zero everywhere")


def _check_beam(cuts: HalfCuts) -> list[str]:
    """Refuse a beam that is far from the axis, and warn of one that is a little off."""
    sizes, opposite = np.linalg.norm(cuts.field, axis=1), cuts.opposite()
    cut, angle = np.unravel_index(sizes.argmax(), sizes.shape)
    theta, phi = np.degrees([cuts.theta[angle], cuts.phi[cut]])
    peak, on_axis = f"its peak is at θ = {theta:.1f}°, φ = {phi:.0f}°", cuts.field[..., 0]
    over_axis_db = float(decibels(sizes.max()) - decibels(sizes[:, 0].max()))
    is_lopsided = opposite[cut] >= 0 and sizes[opposite[cut], angle] < 0.8 * sizes.max()
    if not sizes[:, 0].max() > 0.1 * sizes.max() or (
        is_lopsided and over_axis_db > _MOST_SQUINT_DB
    ):
        raise InputError(f"has no beam on its axis: {peak}. The feed must look along θ = 0")
    spread = np.linalg.norm(on_axis - on_axis.mean(axis=0), axis=1).max()
    if spread > _MOST_SPREAD * sizes[:, 0].max():
        raise InputError(
            "has cuts that disagree at θ = 0, where they all hold one direction. Save both "
            "components of the field, with one reference of level and phase for all the cuts"
        )
    warning = (
        f"The feed's beam is not highest on its axis: {peak}, {over_axis_db:.1f} dB higher. The "
        "model takes the file's axis for the antenna's, and averages the pattern round it."
    )
    return [warning] * (over_axis_db > _NOTABLE_SQUINT_DB)


def _sideways_offset(cuts: HalfCuts, co_polar: np.ndarray) -> np.ndarray:
    """The x and y of the phase centre, in wavelengths, from the phase across the axis."""
    opposite = cuts.opposite()
    paired = np.flatnonzero(opposite >= 0)
    products = co_polar[paired] * co_polar[opposite[paired]].conj()
    is_strong = np.minimum.accumulate(np.abs(products) > 0.1 * np.abs(products[:, :1]), axis=1)
    weights = np.abs(products) / (np.abs(products).max(initial=0) + 1e-300) * is_strong
    lever, steps = 2 * np.pi * np.sin(cuts.theta), np.angle(co_polar[:, 1] * co_polar[:, 0].conj())
    # The first step from the axis gives it roughly, so that the rest can be unwrapped.
    first = (steps[paired] - steps[opposite[paired]]) / 2 / lever[1]
    rest = np.unwrap(np.angle(products * np.exp(-2j * np.outer(first, lever)))) / 2
    tilts = first + (weights * rest) @ lever / (weights @ lever**2 + 1e-300)
    directions = np.c_[np.cos(cuts.phi[paired]), np.sin(cuts.phi[paired])]
    return np.linalg.lstsq(directions, tilts, rcond=1e-3)[0]


def _planes(
    cuts: HalfCuts, weights: np.ndarray, polarisation: np.ndarray, raw: RawPattern
) -> tuple[np.ndarray, np.ndarray]:
    """The m and d of the field m·p + d·R(φ)·p, where R mirrors the polarisation p in the cut.

    The co-polar field decides d where it can, since the goal is judged on that. A circular feed's,
    or that of one slant cut, cannot, and then the cross-polar field does.
    """
    mirrored, is_oriented = _mirrored(cuts, polarisation), raw.basis != "unoriented"
    along = (mirrored @ polarisation.conj()).real if is_oriented else np.cos(2 * cuts.phi)
    co_polar, varying = polarisation.conj() @ cuts.field, along - weights @ along
    across = mirrored - np.outer(along, polarisation)
    if (spread := weights @ varying**2) > 0.1:
        difference = (weights * varying) @ co_polar / spread
    elif is_oriented and raw.has_phase and (spread := 1 - weights @ along**2) > 0.2:
        difference = np.einsum("c,cp,cpt->t", weights, across.conj(), cuts.field) / spread
    else:
        difference = np.zeros(len(cuts.theta), complex)
    mean = weights @ co_polar - (weights @ along) * difference
    # On the axis the planes are one, whatever a range's drift between its cuts.
    return mean, difference - difference[0] / mean[0] * mean


def _mirrored(cuts: HalfCuts, polarisation: np.ndarray) -> np.ndarray:
    """[φ, 2]"""
    cosine, sine = np.cos(2 * cuts.phi), np.sin(2 * cuts.phi)
    return (np.array([[cosine, sine], [sine, -cosine]]).T @ polarisation).reshape(-1, 2)


def _higher_orders_db(
    cuts: HalfCuts, polarisation: np.ndarray, mean: np.ndarray, difference: np.ndarray
) -> float | None:
    """By how much the file's cross-polar field differs from that of its planes, if that matters."""
    across, forward = np.array([-polarisation[1], polarisation[0]]), cuts.theta <= np.pi / 2
    modelled = np.outer(_mirrored(cuts, polarisation) @ across, difference)[:, forward]
    error, peak = np.abs((across @ cuts.field)[:, forward] - modelled).max(), np.abs(mean).max()
    matters = error > max(_NOTABLE_CROSS_POLAR * peak, np.abs(modelled).max() / 4)
    return round(float(decibels(error / peak)), 2) if matters else None


def _over_sphere(theta: np.ndarray, power: np.ndarray) -> float:
    """The mean over 4π. A pattern is nearly straight in dB between its samples."""
    fine = np.linspace(0, theta[-1], 20_001)
    between = np.exp(np.interp(fine**2, theta**2, np.log(power + 1e-30 * power.max() + 1e-300)))
    return float(np.trapezoid(between * np.sin(fine), fine) / 2)


def _azimuth_weights(phi: np.ndarray) -> np.ndarray:
    """The trapezoid rule. Cuts that fill only a sector are taken to mirror about its ends."""
    gaps = np.diff(phi, append=phi[0] + 2 * np.pi)
    if len(gaps) > 1 and gaps.max() > 1.5 * np.sort(gaps)[-2]:
        gaps[gaps.argmax()] = 0
    return (gaps + np.roll(gaps, 1)) / (2 * gaps.sum())
