"""A far field as a file gives it, before it is reduced."""

from typing import Literal, NamedTuple

import numpy as np

from jaxant.errors import InputError

# Eθ and Eφ; a pair that is fixed across the beam, such as Ludwig's third; or two circular hands.
Basis = Literal["spherical", "fixed", "circular"]
ANGLE_UNITS = {"deg": np.pi / 180, "rad": 1.0}


class RawPattern(NamedTuple):
    """One set. Angles are in radians, and θ may be negative."""

    lines: np.ndarray  # where in the file each sample stands
    theta: np.ndarray
    phi: np.ndarray
    field: np.ndarray  # [2, samples], complex
    basis: Basis
    is_gain: bool  # whether |field|² is the gain, or only in proportion to it
    has_phase: bool
    frequency: float | None = None

    def part(self, chosen: np.ndarray, frequency: float | None) -> "RawPattern":
        return self._replace(
            lines=self.lines[chosen],
            theta=self.theta[chosen],
            phi=self.phi[chosen],
            field=self.field[:, chosen],
            frequency=frequency,
        )


def unit_of(words: str, units: dict[str, float], heading: str, line: int) -> float:
    """The scale of the unit with which a heading ends."""
    unit = words.rpartition(" ")[2]
    if unit not in units:
        reason = f'line {line}: the unit of "{heading}" is missing or unknown; '
        reason += f"state one of {', '.join(units)}"
        raise InputError(reason)
    return units[unit]


def from_decibels(levels: np.ndarray, lines: np.ndarray) -> np.ndarray:
    if (too_high := levels > 300).any():
        raise InputError(
            f"line {lines[too_high][0]}: {levels[too_high][0]:g} is too large for a level in dB"
        )
    return 10 ** (levels / 20)


def from_linear(values: np.ndarray, lines: np.ndarray, is_power: bool) -> np.ndarray:
    if (negative := values < 0).any():
        reason = f"line {lines[negative][0]}: a negative value, but the heading does not say dB"
        raise InputError(reason)
    return np.sqrt(values) if is_power else values


def check_whole_grid(pattern: RawPattern) -> RawPattern:
    counts = np.unique(pattern.phi, return_counts=True)[1]
    if counts.min() != counts.max():
        reason = f"line {pattern.lines[-1]}: one cut has {counts.min()} angles and another "
        reason += f"{counts.max()}; the file is cut short, or rows are missing"
        raise InputError(reason)
    return pattern
