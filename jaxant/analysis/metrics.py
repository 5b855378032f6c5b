"""The figures by which an antenna is judged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxant.analysis.lobes import Extrema, Field, find_extrema, refined
from jaxant.antenna.antenna import Antenna, lobes_per_sine
from jaxant.antenna.illumination import efficiencies
from jaxant.radiation.pattern import Pattern, decibels

LISTED_LOBES = (10, 200)


class Lobe(NamedTuple):
    """A lobe's angle (rad), and its level (dB) against boresight."""

    theta: float
    level_db: float


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """A pattern's figures at the design frequency, in radians and in dB against boresight.

    `sidelobes` are the nearest on both sides. `highest_outside` is the highest within 90° that no
    ceiling covers, and `highest_lobe` the highest anywhere. A figure is None where it is undefined:
    gain on a line or grating, or the beamwidth of a pattern that never falls to half power.

    With feeds off the focus, lobes count from each beam's peak, and are the highest all round any
    beam. The gain, beamwidth and pointing are the weakest beam's; the efficiencies, a focal feed's.
    """

    gain_dbi: float | None
    loss_db: float
    spillover_efficiency: float
    taper_efficiency: float
    blockage_efficiency: float
    hpbw: float | None
    pointing: float | None
    sidelobes: tuple[Lobe, ...]
    highest_outside: Lobe | None
    searched_to: float
    highest_lobe: Lobe | None = None


def searched_sine(antenna: Antenna) -> float:
    """How far from the axis the search for lobes goes."""
    return min(1.0, antenna.geometry.searched_lobes / lobes_per_sine(antenna))


def scan(pattern: Pattern, field: Field | None = None) -> Extrema:
    lobes = lobes_per_sine(pattern.antenna)
    per_lobe = 32 if lobes * pattern.max_sine < 1000 else 6
    return find_extrema(field or pattern.envelope, pattern.max_sine, 1 / (lobes * per_lobe))


def highest_between(pattern: Pattern, field: Field, low: float, high: float) -> Lobe:
    """The peak over θ of a `field` that is scaled as the pattern's own."""
    count = 200 + round(32 * lobes_per_sine(pattern.antenna))
    theta, step = np.linspace(low, high, count, retstep=True)
    peak = refined(field, theta[[np.abs(field(theta)).argmax()]], float(step)).clip(low, high)
    return Lobe(
        float(peak[0]), float(decibels(field(peak) / pattern.highest_around(np.zeros(1)))[0])
    )


def measure(
    pattern: Pattern,
    covered: Sequence[tuple[float, float]] = (),
    planes: slice | None = None,
    designed: Antenna | None = None,
) -> Metrics:
    """Measure the highest of these `planes`, or of all. `covered` are the θ ranges under a mask.

    The efficiencies are those of `designed`, if the design has changed the feed.
    """

    def field(sines: np.ndarray) -> np.ndarray:
        return np.abs(pattern.relative(sines)[planes]).max(0) if planes else pattern.envelope(sines)

    def behind(theta: np.ndarray) -> np.ndarray:
        return np.abs(pattern(theta)[planes]).max(0) if planes else pattern.highest_around(theta)

    def lobes_at(sines: np.ndarray) -> list[Lobe]:
        levels = decibels(field(sines)) - decibels(boresight)
        return [Lobe(math.asin(s), float(level)) for s, level in zip(sines, levels, strict=True)]

    def peaks(sampled: np.ndarray) -> list[Lobe]:
        return lobes_at(np.clip(refined(field, sampled, beam.step), -1, 1))

    def tallest(among: np.ndarray) -> list[Lobe]:
        return peaks(beam.lobes[among][np.argsort(-beam.lobe_power[among])[:32]])

    antenna, boresight, beam = pattern.antenna, pattern.boresight, scan(pattern, field)
    inside = np.zeros(len(beam.lobes), bool)
    for low, high in covered:
        inside |= (beam.lobes >= math.sin(low)) & (beam.lobes <= math.sin(high))
    widest = np.abs(beam.lobes[inside]).max(initial=0)
    listed = int(np.clip((np.abs(beam.lobes) <= widest).sum() // 2 + 1, *LISTED_LOBES))
    first_right = int(np.searchsorted(beam.lobes, beam.peak or 0))
    outside = tallest(~inside)
    # A lobe that is still rising at the end of the scan has no peak within it.
    ends = pattern.max_sine * np.unique(np.sign(beam.nulls - (beam.peak or 0)))
    anywhere = outside + tallest(inside) + lobes_at(ends)
    if pattern.covers_sphere:
        halves = [(np.pi / 2, np.pi), (-np.pi, -np.pi / 2)][: 1 + antenna.geometry.is_two_sided]
        anywhere += [highest_between(pattern, behind, *each) for each in halves]
    spillover, taper, blockage = efficiencies(designed or antenna)
    gain_dbi = float(decibels(boresight * pattern.perfect_field))
    return Metrics(
        gain_dbi=gain_dbi if antenna.geometry.has_gain else None,
        loss_db=pattern.loss_db,
        spillover_efficiency=spillover,
        taper_efficiency=taper,
        blockage_efficiency=blockage,
        hpbw=beam.width,
        pointing=None if beam.peak is None else math.asin(round(beam.peak, 13) + 0.0),
        sidelobes=tuple(peaks(beam.lobes[max(0, first_right - listed) : first_right + listed])),
        highest_outside=_highest(outside),
        searched_to=math.asin(pattern.max_sine),
        highest_lobe=_highest(anywhere),
    )


def _highest(lobes: list[Lobe]) -> Lobe | None:
    """The highest lobe. Of two mirror images, it is the one at the positive angle."""
    return max(lobes, key=lambda lobe: (round(lobe.level_db, 4), lobe.theta), default=None)
