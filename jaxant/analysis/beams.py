"""The figures of each beam from a feed off the focus, and the gain against the scan angle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from jaxant.analysis.lobes import Extrema, find_extrema, refined
from jaxant.analysis.metrics import Lobe, searched_sine
from jaxant.antenna.antenna import has_cross_polar, lobes_per_sine
from jaxant.antenna.part import Part
from jaxant.antenna.pose import Pose, signed_angle, unit_vectors
from jaxant.numerics.polar import even_azimuths
from jaxant.radiation.pattern import decibels
from jaxant.radiation.scan.pattern import BeamPattern, ThroughPeak
from jaxant.radiation.scan.peak import find_peak, turned
from jaxant.radiation.scan.response import Response, Source

_NEAR_LOBES, _CURVE_POINTS = 16, 9


@dataclass(frozen=True, kw_only=True, eq=False)
class BeamFigures:
    """One beam at the design frequency. Angles are in radians, and levels against its own peak.

    `scan` is the angle that was asked for, or else `pointing`: the peak's angle from the axis,
    negative toward −x. `direction` is the peak as a unit vector, and `position` the feed's (m).
    `scan_loss_db` is against the same part fed on the axis. `hpbw` is in the plane of the scan, and
    across it. `coma_lobe` is the higher first sidelobe in that plane; its angle counts from the
    peak, and is negative toward the axis. `crossover_db` is where it meets the next beam toward +x.
    `worst_excess_db` is the worst in the band. `pattern.field(theta, phi)` gives the complex co-
    and cross-polar field.
    """

    scan: float
    position: tuple[float, ...]
    pointing: float
    direction: tuple[float, ...]
    gain_dbi: float | None
    loss_db: float
    scan_loss_db: float
    hpbw: tuple[float | None, float | None]
    coma_lobe: Lobe | None
    cross_polar: Lobe | None
    crossover_db: float | None
    worst_excess_db: float | None
    pattern: BeamPattern = field(repr=False)


class ScanCurve(NamedTuple):
    """The peak's angle and gain, as a feed moves from the axis to each beam's position."""

    pointing: np.ndarray
    peak_db: np.ndarray  # in dBi, where there is a gain

    @property
    def on_axis_db(self) -> float:
        return float(self.peak_db[np.abs(self.pointing).argmin()])


def beam_figures(
    beams: Sequence[BeamPattern], curve: ScanCurve, excess_db: Sequence[float | None]
) -> tuple[BeamFigures, ...]:
    def figures(beam: BeamPattern, excess: float | None) -> BeamFigures:
        peak_db = float(decibels(beam.radiated(beam.peak)))
        later = [other for other in beams if other.pointing > beam.pointing]
        following = min(later, key=lambda other: other.pointing, default=None)
        hpbw, coma_lobe = principal_planes(beam)
        return BeamFigures(
            scan=beam.pointing if beam.scan is None else beam.scan,
            position=tuple((np.asarray(beam.pose.position) + 0.0).tolist()),
            pointing=beam.pointing,
            direction=tuple((beam.peak.round(13) + 0.0).tolist()),
            gain_dbi=peak_db if beam.antenna.geometry.has_gain else None,
            loss_db=beam.loss_db,
            scan_loss_db=round(curve.on_axis_db - peak_db, 6) + 0.0,
            hpbw=hpbw,
            coma_lobe=coma_lobe,
            cross_polar=highest_cross_polar(beam)
            if beam.covers_sphere and has_cross_polar(beam.antenna)
            else None,
            crossover_db=None if following is None else crossover(beam, following)[1] - peak_db,
            worst_excess_db=excess,
            pattern=beam,
        )

    return tuple(map(figures, beams, excess_db))


def principal_planes(beam: BeamPattern) -> tuple[tuple[float | None, float | None], Lobe | None]:
    """The beamwidths in the plane of the scan and across it, and the coma lobe."""
    antenna, (x, y, _) = beam.antenna, beam.peak.round(9) + 0.0
    lobes, outward = lobes_per_sine(antenna), math.atan2(y, x)
    along, across = (ThroughPeak(beam, outward + turn) for turn in (0, np.pi / 2))

    def lobes_of(plane: ThroughPeak) -> Extrema:
        step = 1 / (32 * lobes)
        near = find_extrema(plane.envelope, min(1.0, _NEAR_LOBES / lobes), step)
        return (
            near
            if len(near.lobes) > 1
            else find_extrema(plane.envelope, searched_sine(antenna), step)
        )

    cut, coma = lobes_of(along), None
    first = np.r_[cut.lobes[cut.lobes < 0][-1:], cut.lobes[cut.lobes > 0][:1]]
    if len(first):
        levels = decibels(along.envelope(first := refined(along.envelope, first, cut.step)))
        higher = levels.round(6).argmax()
        coma = Lobe(
            float(np.arcsin(first[higher].clip(-1, 1))), float(levels[higher] + beam.loss_db)
        )
    return (cut.width, lobes_of(across).width if antenna.geometry.dimensions == 2 else None), coma


def highest_cross_polar(beam: BeamPattern) -> Lobe:
    """The highest cross-polar lobe in the beam's half-space, with its angle from the peak."""
    theta = np.linspace(0, np.pi / 2, math.ceil(16 * beam.radiated.size) + 32)
    directions = unit_vectors(theta[:, None], even_azimuths(6 * beam.orders + 48)).reshape(-1, 3)
    square = np.stack(np.meshgrid(*[np.linspace(-1, 1, 9)] * 2), axis=-1).reshape(-1, 2)
    for reach in theta[1] * 4.0 ** (1 - np.arange(5)):
        sizes = np.abs(beam.radiated(directions, is_cross=True)) * (directions[:, 2] > 0)
        directions = turned(highest := directions[sizes.argmax()], reach * square)
    level_db = decibels(sizes.max() / beam.radiated(beam.peak))
    return Lobe(math.acos(min(1.0, highest @ beam.peak)), float(level_db))


def crossover(beam: BeamPattern, following: BeamPattern) -> tuple[float, float]:
    """The angle in the xz plane between two peaks at which the beams are equal, and their level.

    Beams far apart cross many times, and the highest crossing counts.
    """
    theta = np.linspace(beam.pointing, following.pointing, 801)
    one, other = (decibels(each.radiated(unit_vectors(theta, 0.0))) for each in (beam, following))
    lead = one - other
    if not len(before := np.flatnonzero(lead[:-1] * lead[1:] < 1e-18)):
        return float(theta[nearest := np.abs(lead).argmin()]), float(one[nearest])
    at = before[one[before].argmax()]
    place = at + lead[at] / (lead[at] - lead[at + 1] or 1)
    angle, level = (np.interp(place, np.arange(len(theta)), each) for each in (theta, one))
    return float(angle), float(level)


def scan_curve(part: Part, response: Response) -> ScanCurve:
    """Move a feed from the axis to each beam's position, with z going as the square of the offset.
    It starts at the focus, unless a beam has its feed on the axis."""
    antenna, positions = part.antenna, np.array([pose.position for pose in part.poses])
    furthest = max(part.poses, key=lambda pose: (pose.offset, -pose.position[0]))
    outward = np.asarray(furthest.position) * [1, 1, 0] / (furthest.offset or 1)
    offsets = positions @ outward
    offsets = offsets if antenna.geometry.is_two_sided else np.abs(offsets)
    heights = {0.0: 0.0} | dict(zip(offsets, positions[:, 2], strict=True))
    heights |= {} if part.scans else {0.0: 0.0}
    known, z = np.array(sorted(heights.items())).T
    sides = [np.linspace(0, end, _CURVE_POINTS) for end in known[[0, -1]]]
    offsets = np.unique(np.concatenate(sides))
    z = np.interp(offsets * np.abs(offsets), known * np.abs(known), z)
    centre = np.array([0, 0, part.aim[2]])
    shares = offsets[:, None] / (furthest.offset or 1)
    places = offsets[:, None] * outward + z[:, None] * [0, 0, 1]
    poses = map(Pose.looking_at, places, centre + shares * (part.aim - centre))
    groups, points = [[Source(pose, part.added_taper_db)] for pose in poses], []
    for (source,), (radiated,) in zip(groups, response.fields(groups), strict=True):
        peak = find_peak(antenna, 1.0, source.pose, radiated)
        points.append((signed_angle(peak), decibels(radiated(peak))))
    return ScanCurve(*np.array(sorted(points)).T)
