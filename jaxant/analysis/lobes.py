"""The main beam and the sidelobes of a pattern, found between its samples."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Field = Callable[[np.ndarray], np.ndarray]

# Ripple under this share of the peak power is rounding error, and makes no lobe.
_NOISE = 1e-18


class Extrema(NamedTuple):
    """Positions are in sin θ. What a flat or truncated pattern leaves undefined is None."""

    peak: float | None
    half_power: tuple[float, float] | None
    lobes: np.ndarray  # the sidelobes' sampled peaks, ascending
    lobe_power: np.ndarray
    nulls: np.ndarray  # the sampled minima outside the half-power points, ascending
    step: float

    @property
    def width(self) -> float | None:
        """The half-power beamwidth (rad)."""
        if self.half_power is None:
            return None
        return math.asin(self.half_power[1]) - math.asin(self.half_power[0])


def find_extrema(field: Field, max_sine: float, step: float) -> Extrema:
    """Scan sin θ from −`max_sine` to `max_sine`.

    The main lobe ends at the first minimum past half power, so a shoulder or a ripple on its top
    is no sidelobe.
    """
    count = max(64, math.ceil(max_sine / step))
    sines = np.arange(-count, count + 1) * (max_sine / count)
    step, power = max_sine / count, np.abs(field(sines)) ** 2
    highest = np.flatnonzero(power >= power.max() * (1 - 1e-9))
    top = highest[np.argmin(np.abs(sines[highest]))]
    none = np.zeros(0)
    if power.min() >= power.max() * (1 - 1e-9) or top in (0, 2 * count):
        return Extrema(None, None, none, none, none, step)
    peak = refined(field, sines[[top]], step)
    half = np.abs(field(peak))[0] ** 2 / 2
    below = np.flatnonzero(power < half)
    if not ((below < top).any() and (below > top).any()):
        return Extrema(float(peak[0]), None, none, none, none, step)
    left, right = below[below < top][-1], below[below > top][0]
    ends = (_crossing(field, half, sines[left], step), _crossing(field, half, sines[right], -step))
    maxima, minima = (_turning_points(sign * power) for sign in (1, -1))
    maxima = maxima[((maxima < left) | (maxima > right)) & (power[maxima] > _NOISE * half)]
    minima = minima[(minima <= left) | (minima >= right)]
    return Extrema(float(peak[0]), ends, sines[maxima], power[maxima], sines[minima], step)


def refined(field: Field, sines: np.ndarray, step: float) -> np.ndarray:
    """The peaks or nulls of |field|² that lie within a `step` of `sines`."""
    for span in (step, step / 4, step / 64):
        before, at, after = (np.abs(field(sines + side * span)) ** 2 for side in (-1, 0, 1))
        curving = before - 2 * at + after
        move = np.divide(
            before - after, 2 * curving, out=np.zeros_like(curving), where=curving != 0
        )
        sines = sines + span * np.clip(move, -0.7, 0.7)
    return sines


def _turning_points(values: np.ndarray) -> np.ndarray:
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1


def _crossing(field: Field, level: float, below: float, step: float) -> float:
    """Where the power rises through `level`, between `below` and a step from it."""
    sines = below + step * np.linspace(0, 1, 129)
    power = np.abs(field(sines)) ** 2
    last = min(int(np.flatnonzero(power < level * (1 + 1e-9))[-1]), len(sines) - 2)
    return float(np.interp(level, power[last : last + 2], sines[last : last + 2]))
