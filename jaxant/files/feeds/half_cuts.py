"""A file's samples as cuts that run out from the axis, all at the same angles."""

from typing import NamedTuple

import numpy as np

from jaxant.antenna.feed_pattern import coherent_centre, from_centre
from jaxant.errors import InputError
from jaxant.files.feeds.raw import RawPattern

_NEAR_AXIS = np.radians(2.5)
_MOST_CUTS, _MOST_ANGLES = 720, 4000
# Shares of the peak's field: how far one reading may differ from its repeat, and many from theirs.
_ONE_REPEAT, _MANY_REPEATS = 0.2, 0.01

_Half = tuple[np.ndarray, np.ndarray]


class HalfCuts(NamedTuple):
    theta: np.ndarray  # from zero
    phi: np.ndarray  # ascending
    field: np.ndarray  # [φ, 2, θ]

    def opposite(self) -> np.ndarray:
        """For each cut, which one lies across the axis from it; or −1."""
        is_across = np.abs(np.abs(self.phi[:, None] - self.phi) - np.pi) < 1e-4
        return np.where(is_across.any(axis=1), is_across.argmax(axis=1), -1)


def half_cuts(raw: RawPattern) -> HalfCuts:
    """The basis must be fixed."""
    _check_repeats(raw)
    halves = _halves(raw)
    if not halves:
        reason = f"line {raw.lines[0]}: no cut starts on the axis and has three angles or more"
        raise InputError(reason)
    theta, longest = max(halves.values(), key=lambda half: len(half[0]))
    centre = coherent_centre(theta, longest[:, 0].conj() @ longest)
    theta = np.union1d([0], theta[theta <= min(angles[-1] for angles, _ in halves.values())])
    if len(theta) < 3:
        raise InputError(f"line {raw.lines[0]}: the cuts have under three angles in common")
    theta = _thinned(theta, _MOST_ANGLES)
    fields = [
        _at(theta, half, halves.get(round((azimuth + 180) % 360, 3), half), centre)
        for azimuth, half in halves.items()
    ]
    return HalfCuts(theta, np.radians(list(halves)), np.array(fields))


def _thinned(values: np.ndarray, most: int) -> np.ndarray:
    return values[np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def _check_repeats(raw: RawPattern) -> None:
    """An encoder may read one angle twice. Whole sweeps that differ are not one pattern."""
    order = np.lexsort((raw.theta, raw.phi))
    again = np.flatnonzero((np.diff(raw.theta[order]) == 0) & (np.diff(raw.phi[order]) == 0))
    first, second = order[again], order[again + 1]
    change = np.abs(raw.field[:, first] - raw.field[:, second]).max(axis=0)
    most = _MANY_REPEATS if len(again) > 0.3 * len(order) else _ONE_REPEAT
    if change.max(initial=0) > most * np.abs(raw.field).max():
        raise InputError(
            f"line {raw.lines[second[change.argmax()]]} repeats the angle of line "
            f"{raw.lines[first[change.argmax()]]} with another value. Keep one sweep for each φ "
            "and frequency"
        )


def _halves(raw: RawPattern) -> dict[float, _Half]:
    """The half cuts, by their azimuth in degrees. Samples of one direction are averaged."""
    signed = np.angle(np.exp(1j * raw.theta)).round(9)
    azimuth = ((np.degrees(raw.phi) + 180 * (signed < 0)) % 360).round(3) % 360
    order = np.lexsort((np.abs(signed), azimuth))
    theta, azimuth = np.abs(signed[order]), azimuth[order]
    starts = np.flatnonzero(np.r_[True, (np.diff(theta) > 0) | (np.diff(azimuth) > 0)])
    field = np.add.reduceat(raw.field[:, order], starts, axis=1) / np.diff(
        starts, append=len(order)
    )
    theta, azimuth = theta[starts], azimuth[starts]
    azimuths, firsts, counts = np.unique(azimuth, return_index=True, return_counts=True)
    # A cut that lacks the axis may have it from another, as in a polar plot.
    on_axis = field[:, theta == 0].mean(axis=1, keepdims=True) if (theta == 0).any() else None
    halves = {}
    usable = np.flatnonzero(counts >= 2)
    for n in usable[:: 1 + len(usable) // (_MOST_CUTS + 1)]:
        angles, values = (each[..., firsts[n] : firsts[n] + counts[n]] for each in (theta, field))
        step = angles[1] - angles[0]
        is_crossed = on_axis is not None or np.isin(round((azimuths[n] + 180) % 360, 3), azimuths)
        if angles[0] > max(_NEAR_AXIS, 1.5 * step * is_crossed):
            continue
        if angles[0] > 0 and on_axis is not None:
            angles, values = np.r_[0, angles], np.c_[on_axis, values]
        if len(angles) >= 3:
            halves[float(azimuths[n])] = angles, values
    # A log that starts a little before the axis has a stub on that side.
    reach = max((angles[-1] for angles, _ in halves.values()), default=0)
    return {at: half for at, half in halves.items() if half[0][-1] >= min(reach, np.pi / 2) / 2}


def _at(theta: np.ndarray, half: _Half, opposite: _Half, centre: float) -> np.ndarray:
    """The phase `centre` is taken out while the field is interpolated."""
    (angles, values), (behind, mirrored) = half, opposite
    nearest = np.searchsorted(angles, theta - 1e-8).clip(max=len(angles) - 1)
    if np.abs(angles[nearest] - theta).max() < 1e-7:
        return values[:, nearest]
    from scipy.interpolate import Akima1DInterpolator

    few = np.flatnonzero(behind > 0)[2::-1]
    angles = np.r_[-behind[few], angles]
    values = np.c_[mirrored[:, few], values] * from_centre(angles, centre)
    real, imaginary = (
        Akima1DInterpolator(angles, part, axis=1, method="makima")(theta)
        for part in (values.real, values.imag)
    )
    return (real + 1j * imaginary) / from_centre(theta, centre)
