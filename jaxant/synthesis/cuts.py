"""A design's pattern and phase as curves, sampled for tables and plots."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.analysis.metrics import searched_sine
from jaxant.antenna.antenna import Antenna, has_cross_polar, lobes_per_sine
from jaxant.antenna.zones import Rings, phase_within
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array
from jaxant.radiation.pattern import NearField, Pattern, decibels, is_into_feed
from jaxant.radiation.registry import build_model
from jaxant.radiation.scan.model import Scanning
from jaxant.radiation.scan.pattern import Beams
from jaxant.synthesis.goals.goal import goes_behind
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.masks import goal_masks
from jaxant.synthesis.result import Design, part_of
from jaxant.synthesis.spec import unmodulated_part

_MOST_LOBES, _FREQUENCIES_DRAWN = 12_000, 33
# The near-in view ends within this sin θ, and within so many lobes.
_WIDEST_NEAR, _MOST_NEAR = 0.9, 45


class Cut(NamedTuple):
    """Levels are in dB against the boresight of their own pattern, in its highest plane.

    Where it `is_from_peak`, θ counts from each beam's peak, and a level is the highest round any.
    """

    theta: np.ndarray
    level_db: np.ndarray
    phase: np.ndarray
    gain_dbi: np.ndarray | None
    unmodulated_level_db: np.ndarray
    ceiling_db: np.ndarray  # NaN where there is none, as is the floor
    floor_db: np.ndarray
    masks: list[Mask]
    near_in: float  # the angle that takes in the first lobes, and any masks that end near them
    planes_db: np.ndarray | None  # E, H and any cross-polar, if the pattern is polarised
    checked_db: np.ndarray | None  # the same, of the check; from the peak or on a line, one row
    is_from_peak: bool = False
    band_db: np.ndarray | None = None  # the highest level at any frequency of the goal's band


def pattern_of(design: Design, unmodulated: bool = False) -> Pattern:
    """A design's pattern at the design frequency. Only a costly one is kept with the design."""
    if planes := design.unmodulated_planes if unmodulated else design.planes:
        return planes.pattern
    if beams := design.unmodulated_beams if unmodulated else design.beams:
        return Beams([beam.pattern for beam in beams])
    antenna = design.spec.antenna
    part = unmodulated_part(design.spec) if unmodulated else part_of(design)
    return build_model(antenna, design.solver).pattern(part, 1.0, searched_sine(antenna))


def near_field_of(design: Design) -> NearField | None:
    """That of an assembly whose feed is at the focus. A file keeps none, so it may be solved."""
    if (near := pattern_of(design).near) or design.beams:
        return near
    try:
        return build_model(design.spec.antenna, design.solver).pattern(part_of(design)).near
    except InputError:  # A machine with too little memory can still show the stored figures.
        return None


def pattern_cut(design: Design) -> Cut:
    """Sample the pattern as far as the model goes, or as a modest table can resolve the lobes."""
    antenna, after, before = design.spec.antenna, pattern_of(design), pattern_of(design, True)

    def at_focus(max_sine: float) -> Pattern:
        if not design.beams:
            return before
        return build_model(antenna, design.solver).pattern(
            unmodulated_part(design.spec).fed_at_focus, 1.0, max_sine
        )

    masks = [
        replace(mask, level_db=mask.level_db + design.metrics.loss_db * mask.absolute)
        for mask in goal_masks(antenna, design.spec.goal, at_focus)
        if not is_into_feed(mask.theta[0])
    ]
    max_sine = min(after.max_sine, _MOST_LOBES / lobes_per_sine(antenna))
    ends = [1.35 * mask.max_sine for mask in masks if mask.field != "elsewhere_db"]
    near = min(max_sine, max([12 / lobes_per_sine(antenna), *ends]))
    if after.covers_sphere and antenna.geometry.is_two_sided:
        theta = signed_angles(antenna, 0.05, 180 if goes_behind(design.spec.goal) else 90)
    elif after.covers_sphere:
        step = round_step_deg(antenna, 0.1)
        theta = np.radians(step * np.arange(round(180 / step) + 1))
    else:
        theta = _forward_angles(antenna, near, max_sine)
    planes, none = after(theta), np.full(len(theta), np.nan)
    field = planes[np.abs(planes).argmax(axis=0), np.arange(len(theta))]
    return Cut(
        theta=theta,
        level_db=_level_db(after, theta) if design.beams else decibels(field / after(0.0)[0]),
        phase=np.angle(field),
        gain_dbi=decibels(field) if antenna.geometry.has_gain else None,
        unmodulated_level_db=_level_db(before, theta),
        ceiling_db=np.fmin.reduce([none, *(each.at(theta) for each in masks if not each.floor)]),
        floor_db=np.fmax.reduce([none, *(each.at(theta) for each in masks if each.floor)]),
        masks=masks,
        near_in=float(np.arcsin(min(max_sine, _near_sine(antenna, ends)))),
        planes_db=None if design.beams or len(after.azimuths) < 2 else _planes_db(after, theta),
        checked_db=_planes_db(design.checked.pattern if design.checked else None, theta),
        is_from_peak=bool(design.beams),
        band_db=_band_db(design, theta),
    )


def _near_sine(antenna: Antenna, ends: list[float]) -> float:
    lobes = lobes_per_sine(antenna)
    first = min(12 / lobes, max(_WIDEST_NEAR / 2, 6 / lobes))
    return max([first, *(end for end in ends if end <= min(_WIDEST_NEAR, _MOST_NEAR / lobes))])


def _band_db(design: Design, theta: np.ndarray) -> np.ndarray | None:
    if not (curve := design.band_curve):
        return None
    antenna, count, part = design.spec.antenna, len(curve.frequencies), part_of(design)
    numbers = np.linspace(0, count - 1, min(count, _FREQUENCIES_DRAWN)).round().astype(int)
    model, highest = Scanning.of(build_model(antenna, design.solver)), np.full(len(theta), -np.inf)
    for number in {*numbers, curve.excess_db.argmax()}:
        given = part, curve.frequencies[number] / antenna.frequency, np.abs(np.sin(theta)).max()
        pattern = curve.patterns[number] if curve.patterns else model.pattern(*given)
        highest = np.maximum(highest, _level_db(pattern, theta))
    return highest


def _level_db(pattern: Pattern, theta: np.ndarray) -> np.ndarray:
    return decibels(pattern.highest_around(theta) / pattern.highest_around(np.zeros(1)))


def _planes_db(pattern: Pattern | None, theta: np.ndarray) -> np.ndarray | None:
    if pattern is None:
        return None
    if isinstance(pattern, Beams) or len(pattern.azimuths) < 2:
        return _level_db(pattern, theta)[None]
    fields = np.r_[pattern(theta), [pattern.field(theta, np.pi / 4)[1]]]
    return decibels(fields[: 2 + has_cross_polar(pattern.antenna)] / pattern(0.0)[0])


def round_step_deg(antenna: Antenna, longest: float) -> float:
    """A round number of degrees, at eight steps a lobe or more."""
    wanted = min(longest, math.degrees(1 / (8 * lobes_per_sine(antenna))))
    decade = 10.0 ** math.floor(math.log10(wanted))
    return max(decade * factor for factor in (1, 2, 5) if decade * factor <= wanted * (1 + 1e-9))


def signed_angles(antenna: Antenna, longest_deg: float, widest_deg: float) -> np.ndarray:
    """In even steps of a round number of degrees."""
    count = round(widest_deg / (step := round_step_deg(antenna, longest_deg)))
    return np.radians(step * np.arange(-count, count + 1))


def _forward_angles(antenna: Antenna, near: float, max_sine: float) -> np.ndarray:
    """Angles out to sin θ = `max_sine`, which are closer within `near`."""
    lobes = lobes_per_sine(antenna)
    fine = min(near, 200 / lobes)
    sines = np.r_[
        np.linspace(0, fine, max(400, round(fine * lobes * 24)), endpoint=False),
        np.linspace(fine, max_sine, round((max_sine - fine) * lobes * 8) + 2),
    ]
    theta = np.unique(np.arcsin(sines))
    if max_sine == 1:
        # Even steps in sin θ leave wide gaps near 90°.
        steep = np.radians(np.linspace(75, 90, 16 + int(lobes)))
        theta = np.r_[theta[theta < steep[0]], steep]
    return np.r_[-theta[:0:-1], theta] if antenna.geometry.is_two_sided else theta


def phase_profile(design: Design, rings: Rings) -> tuple[Array, Array]:
    """Positions (m) and the phase advance there (rad), with both sides of every step."""
    along = np.linspace(0, 1, max(2, min(24, 4000 // len(rings))))
    x = (rings.edges[:-1, None] + np.diff(rings.edges)[:, None] * along).ravel()
    return x, phase_within(design.spec.antenna, rings, np.arange(len(rings)).repeat(len(along)), x)
