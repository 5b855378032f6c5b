"""The part of a feed's pattern that is co-polar, and the same at every φ."""

from typing import NamedTuple

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.raw import RawPattern

_NEAR_AXIS = np.radians(2.5)


class SymmetricPattern(NamedTuple):
    theta: np.ndarray
    field: np.ndarray  # |field|² is the gain
    planes: int  # how many planes through the axis the file samples
    left_out: float  # the share of the radiated power that is cross-polar or varies with φ
    radiated: float  # the share of the input power that the file's pattern accounts for


def symmetric_part(raw: RawPattern) -> SymmetricPattern:
    """A pattern that is not in dBi is scaled to radiate all its power within the file's angles."""
    if (wild := (np.abs(raw.theta) > 2 * np.pi + 1e-6) | (np.abs(raw.field) > 1e50).any(0)).any():
        raise InputError(f"line {raw.lines[wild][0]}: θ is past 360°, or the field is too large")
    theta, phi, cuts = min(
        (_half_cuts(raw, field) for field in _in_fixed_bases(raw)), key=_spread_on_axis
    )
    weights = _azimuth_weights(phi)
    on_axis = weights @ cuts[..., 0]
    total = weights @ (np.abs(cuts) ** 2).sum(axis=1)
    if not (np.abs(on_axis) ** 2).sum() > 0.01 * total.max():
        raise InputError("has no beam on its axis; the feed must look along θ = 0")
    co_polar = weights @ (on_axis.conj() / np.linalg.norm(on_axis) @ cuts)
    radiated, kept = (_over_sphere(theta, power) for power in (total, np.abs(co_polar) ** 2))
    scale = 1.0 if raw.is_gain else radiated
    planes = len(np.unique(np.degrees(phi).round(3) % 180))
    return SymmetricPattern(
        theta, co_polar / scale**0.5, planes, max(0.0, 1 - kept / radiated), radiated / scale
    )


def _over_sphere(theta: np.ndarray, power: np.ndarray) -> float:
    """The mean over 4π. A pattern is nearly straight in dB between its samples."""
    fine = np.linspace(0, theta[-1], 20_001)
    between = np.exp(np.interp(fine**2, theta**2, np.log(power + 1e-30 * power.max() + 1e-300)))
    return float(np.trapezoid(between * np.sin(fine), fine) / 2)


def _in_fixed_bases(raw: RawPattern) -> list[np.ndarray]:
    """The readings of the field in a basis that does not turn with φ."""
    cosine, sine, (first, second) = np.cos(raw.phi), np.sin(raw.phi), raw.field
    if raw.basis == "spherical":
        return [np.stack([first * cosine - second * sine, first * sine + second * cosine])]
    if raw.basis == "fixed":
        return [raw.field]
    # Programs differ on whether circular components turn with φ. On the axis, only one reading
    # gives the same field in every cut.
    return [raw.field * np.exp(1j * turn * np.outer([1, -1], raw.phi)) for turn in (0, 1, -1)]


def _spread_on_axis(half_cuts: tuple[np.ndarray, np.ndarray, np.ndarray]) -> float:
    return float(np.var(half_cuts[2][..., 0], axis=0).sum())


def _half_cuts(raw: RawPattern, field: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """θ ≥ 0, the φ of each half of a cut, and the field there, [halves, 2, θ]."""
    signed = np.where(raw.theta > np.pi + 1e-9, raw.theta - 2 * np.pi, raw.theta).round(9)
    by_cut = np.lexsort((signed, raw.phi))
    halves: dict[float, tuple[np.ndarray, np.ndarray]] = {}
    for cut in np.split(by_cut, np.flatnonzero(np.diff(raw.phi[by_cut])) + 1):
        again = np.flatnonzero(np.diff(raw.theta[cut]) == 0)
        if len(again):
            first, second = raw.lines[cut[again[0] : again[0] + 2]]
            raise InputError(f"line {second} repeats the angle of line {first}")
        for side in (1, -1):
            half = cut[side * signed[cut] >= 0][::side]
            if len(half) >= 3 and abs(signed[half[0]]) <= _NEAR_AXIS:
                azimuth = round(float(np.degrees(raw.phi[cut[0]])) + 90 - 90 * side, 4) % 360
                halves.setdefault(azimuth, (np.abs(signed[half]), field[:, half]))
    if not halves:
        reason = f"line {raw.lines[0]}: no cut starts on the axis and has three angles or more"
        raise InputError(reason)
    theta = max((angles for angles, _ in halves.values()), key=len)
    theta = np.unique(theta[theta <= min(angles[-1] for angles, _ in halves.values())])
    phi = sorted(halves)
    cuts = [[np.interp(theta, halves[each][0], part) for part in halves[each][1]] for each in phi]
    return theta, np.radians(phi), np.array(cuts)


def _azimuth_weights(phi: np.ndarray) -> np.ndarray:
    """The trapezoid rule. Cuts that fill only a sector are taken to mirror about its ends."""
    gaps = np.diff(phi, append=phi[0] + 2 * np.pi)
    if len(gaps) > 1 and gaps.max() > 1.5 * np.sort(gaps)[-2]:
        gaps[gaps.argmax()] = 0
    return (gaps + np.roll(gaps, 1)) / (2 * gaps.sum())
