"""The figures by which an antenna is judged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from jaxant.analysis.lobes import Beam, find_beam, refined
from jaxant.antenna.antenna import Antenna
from jaxant.antenna.illumination import efficiencies, perfect_field
from jaxant.antenna.zones import Rings
from jaxant.radiation.pattern import Pattern, decibels
from jaxant.radiation.sampling import lobes_per_sine

# How far from the axis the search for lobes goes, where that comes before 90°.
SEARCHED_LOBES = {"round": 10_000, "line": 200_000, "grating": 200_000}
LISTED_LOBES = (10, 200)


class Measurable(Protocol):
    """A field over sin θ, up to `max_sine`, against the boresight of a perfect screen."""

    antenna: Antenna
    max_sine: float

    @property
    def boresight(self) -> float: ...

    def __call__(self, sines: np.ndarray) -> np.ndarray: ...


class Lobe(NamedTuple):
    theta: float
    level_db: float


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """At the design frequency. Angles are in radians, and levels in dB against boresight.

    A figure is None where it is undefined: gain on a line or grating, or the beamwidth of a
    pattern that never falls to half power.
    """

    gain_dbi: float | None
    loss_db: float
    spillover_efficiency: float
    taper_efficiency: float
    blockage_efficiency: float
    hpbw: float | None
    pointing: float | None
    sidelobes: tuple[Lobe, ...]  # the nearest on both sides, by ascending angle
    highest_outside: Lobe | None  # the highest sidelobe that no ceiling of the goal covers
    searched_to: float


def wide_pattern(antenna: Antenna, rings: Rings) -> Pattern:
    return Pattern(
        antenna, rings, min(1.0, SEARCHED_LOBES[antenna.shape] / lobes_per_sine(antenna))
    )


def scan(pattern: Measurable) -> Beam:
    lobes = lobes_per_sine(pattern.antenna)
    per_lobe = 32 if lobes * pattern.max_sine < 1000 else 6
    return find_beam(pattern, pattern.max_sine, 1 / (lobes * per_lobe))


def measure(pattern: Measurable, covered: Sequence[tuple[float, float]] = ()) -> Metrics:
    """`covered` holds the ranges of θ that lie under a ceiling."""
    antenna, boresight, beam = pattern.antenna, pattern.boresight, scan(pattern)

    def lobes_at(sampled: np.ndarray) -> list[Lobe]:
        sines = np.clip(refined(pattern, sampled, beam.step), -1, 1)
        levels = decibels(pattern(sines)) - decibels(boresight)
        return [Lobe(math.asin(s), float(level)) for s, level in zip(sines, levels, strict=True)]

    inside = np.zeros(len(beam.lobes), bool)
    for low, high in covered:
        inside |= (beam.lobes >= math.sin(low)) & (beam.lobes <= math.sin(high))
    reach = np.abs(beam.lobes[inside]).max(initial=0)
    listed = int(np.clip((np.abs(beam.lobes) <= reach).sum() // 2 + 1, *LISTED_LOBES))
    first_right = int(np.searchsorted(beam.lobes, beam.peak or 0))
    nearest = beam.lobes[max(0, first_right - listed) : first_right + listed]
    tallest = beam.lobes[~inside][np.argsort(-beam.lobe_power[~inside])[:32]]
    spillover, taper, blockage = efficiencies(antenna)
    is_round = antenna.shape == "round"
    return Metrics(
        gain_dbi=float(decibels(boresight * perfect_field(antenna))) if is_round else None,
        loss_db=max(0.0, -float(decibels(boresight))),
        spillover_efficiency=spillover,
        taper_efficiency=taper,
        blockage_efficiency=blockage,
        hpbw=beam.width,
        pointing=None if beam.peak is None else math.asin(round(beam.peak, 13) + 0.0),
        sidelobes=tuple(lobes_at(nearest)),
        # Of two mirror lobes, the one at the positive angle.
        highest_outside=max(
            lobes_at(tallest), key=lambda lobe: (round(lobe.level_db, 4), lobe.theta), default=None
        ),
        searched_to=math.asin(pattern.max_sine),
    )
