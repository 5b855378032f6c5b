"""A far field as a file gives it: the one table that every reader fills."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from jaxant.antenna.antenna import FREE_SPACE_OHMS
from jaxant.errors import InputError

# Eθ and Eφ; Ludwig's third x and y; right and left hands; or a pair that is fixed across the beam
# but whose direction the file does not give, such as a total gain and nothing.
Basis = Literal["spherical", "ludwig", "circular", "unoriented"]
ANGLE_UNITS = {"deg": np.pi / 180, "rad": 1.0}
HERTZ = {"thz": 1e12, "ghz": 1e9, "mhz": 1e6, "khz": 1e3, "hz": 1.0}


class RawPattern(NamedTuple):
    """One set. Angles are in radians, and θ may be negative."""

    lines: np.ndarray  # where in the file each sample stands
    theta: np.ndarray
    phi: np.ndarray
    field: np.ndarray  # [components, samples], complex
    basis: Basis
    is_gain: bool  # whether |field|² is the gain, or only in proportion to it
    has_phase: bool
    frequency: float | None = None
    grid: tuple[str, np.ndarray] | None = None  # one of `GRIDS`, and the samples' two coordinates
    is_from_turntable: bool = False  # so θ = 0 need not be on the beam
    assumes_power: bool = False  # the gain is for a power that the file does not state
    warnings: tuple[str, ...] = ()
    is_along_grid: bool = False  # its components follow the grid's lines, in place of θ and φ
    is_directivity: bool = False
    unused: tuple[str, ...] = ()  # the headings of columns that were not read

    def part(self, chosen: np.ndarray) -> "RawPattern":
        return self._replace(
            lines=self.lines[chosen],
            theta=self.theta[chosen],
            phi=self.phi[chosen],
            field=self.field[:, chosen],
        )


def merge(parts: Sequence[RawPattern]) -> RawPattern:
    """Cuts as one set."""
    kinds = [(part.basis, part.is_gain, part.has_phase) for part in parts]
    for part, kind in zip(parts, kinds, strict=True):
        if kind != kinds[0]:
            reason = "the cuts of one set hold different quantities, such as a phase in only some"
            raise InputError(f"line {part.lines[0]}: {reason}")
    lines, theta, phi, field = (
        np.concatenate(each, axis=-1) for each in zip(*(part[:4] for part in parts), strict=True)
    )
    return parts[0]._replace(lines=lines, theta=theta, phi=phi, field=field)


def runs_of(values: np.ndarray) -> list[np.ndarray]:
    """The places of each distinct value, in the order in which the values first appear."""
    order = np.argsort(values, kind="stable")
    is_new = values[order[1:]] != values[order[:-1]]
    return sorted(np.split(order, np.flatnonzero(is_new) + 1), key=lambda places: places[0])


def pairs_of(values: np.ndarray) -> np.ndarray:
    """Two complex components, from four rows of real and imaginary parts."""
    return values[0:4:2] + 1j * values[1:4:2]


def alone(field: np.ndarray) -> np.ndarray:
    return np.stack([field, np.zeros_like(field)]).astype(complex)


def gain_field(volts: np.ndarray, watts: float) -> np.ndarray:
    """The root of the gain, from the peak r·E that this power gives."""
    return volts * (2 * np.pi / FREE_SPACE_OHMS / watts) ** 0.5


def scaled_to(field: np.ndarray, size: np.ndarray, line: int) -> np.ndarray:
    """A field in any unit, brought to the `size` that another column gives it."""
    own = np.hypot(*np.abs(field))
    scale = size.max() / own.max() if own.max() > 1e-100 else 0.0
    if not np.abs(own * scale - size).max() <= 0.05 * size.max():
        raise InputError(f"line {line}: the columns of gain and of field are not one pattern")
    return field * scale


def unit_of(words: str, units: dict[str, float], heading: str, line: int) -> float:
    """The scale of the unit with which a heading ends."""
    unit = words.rpartition(" ")[2]
    if unit not in units:
        reason = f'line {line}: the unit of "{heading[:80]}" is missing or unknown; '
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
    """Every cut has as many angles, but for the poles, which a polar plot lists only once."""
    off_pole = np.abs(np.sin(pattern.theta)) > 1e-9
    across = pattern.grid[1][1] if pattern.grid else pattern.phi[off_pole]
    counts = np.unique(across, return_counts=True)[1]
    if len(counts) and counts.min() != counts.max():
        reason = f"line {pattern.lines[-1]}: one cut has {counts.min()} angles and another "
        reason += f"{counts.max()}; the file is cut short, or rows are missing"
        raise InputError(reason)
    return pattern
