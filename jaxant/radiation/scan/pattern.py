"""The patterns of feeds off the focus. A goal sees each beam from its own peak, all round."""

import math
from collections.abc import Sequence

import numpy as np

from jaxant.antenna.antenna import Antenna, lobes_per_sine
from jaxant.antenna.part import Part
from jaxant.antenna.pose import Pose, frame_about, signed_angle, unit_vectors
from jaxant.numerics.arrays import product
from jaxant.numerics.chebyshev import Chebyshev, terms_needed
from jaxant.numerics.panels import composite_rule
from jaxant.numerics.polar import even_azimuths, harmonic_fit, harmonics
from jaxant.radiation.pattern import (
    Pattern,
    PowerBalance,
    angle_of,
    circle_balance,
    decibels,
    is_into_feed,
)
from jaxant.radiation.scan.peak import find_peak
from jaxant.radiation.scan.response import Radiated, Response, sources_of

SECTORS = 24  # into which the planes about a peak divide evenly
_ACCURACY, _DIRECTIONS_AT_ONCE = 1e-5, 200_000  # The series only finds the extremes.


class BeamPattern(Pattern):
    """One beam. A call gives the co-polar field in the xz and yz planes, at a signed θ from the
    antenna's axis, and `field(theta, phi)` gives it anywhere.

    `peak` is its direction, and `scan` the angle that it was asked to have, if any.
    """

    def __init__(
        self, antenna: Antenna, ratio: float, radiated: Radiated, pose: Pose, scan: float | None
    ) -> None:
        super().__init__(antenna, ratio)
        self.radiated, self.pose, self.scan = radiated, pose, scan
        self.peak = find_peak(antenna, ratio, pose, radiated)
        self.covers_sphere, self.phase_origin = radiated.absorbed is not None, radiated.phase_origin
        self.planes = np.zeros(1)
        if antenna.geometry.dimensions == 2:
            self.azimuths = 0.0, np.pi / 2
            # A dozen planes or more to each period of the fastest order.
            fastest = np.pi * lobes_per_sine(antenna) * pose.offset / (antenna.focal_length or 1.0)
            self.planes = even_azimuths(SECTORS * (4 + math.ceil(fastest / 2)))
        self._cuts: tuple[Chebyshev, np.ndarray] | None = None

    def field(self, theta: np.ndarray, phi: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        directions = unit_vectors(theta, phi)
        phase = self.radiated.from_origin(directions)
        return phase * self.radiated(directions), phase * self.radiated(directions, is_cross=True)

    def highest_around(self, theta: np.ndarray) -> np.ndarray:
        directions = self.extremes(np.ravel(theta), np.arange(len(self.planes))[None])
        return np.abs(self.radiated(directions)).reshape(np.shape(theta))

    def from_peak(self, theta: np.ndarray, azimuth: np.ndarray | float) -> np.ndarray:
        """[..., 3]: the directions at θ from the peak. An azimuth of 0 leads toward +x."""
        return unit_vectors(theta, azimuth) @ frame_about(self.peak)

    def around(self, theta: np.ndarray) -> np.ndarray:
        """[2, ...]: the highest and the lowest field, all round the peak."""
        if not np.any(theta):
            return np.full((2, *np.shape(theta)), self.radiated(self.peak))
        everywhere = np.arange(len(self.planes))[None]
        return self.radiated(self.extremes(np.ravel(theta), everywhere, (1, -1))).reshape(
            2, *np.shape(theta)
        )

    def extremes(
        self, theta: np.ndarray, sectors: np.ndarray, signs: Sequence[int] = (1,)
    ) -> np.ndarray:
        """[signs × sectors, angles, 3]: at each θ from the peak, the direction of the highest field
        (or for a sign of −1, the lowest) in each row of `planes`, found between those planes."""
        is_direction = ~is_into_feed(theta)
        if len(self.planes) == 1 or not len(theta):
            return self.from_peak(np.tile(theta, (len(signs), 1)), 0.0) * is_direction[:, None]
        (theta, slots), azimuths = np.unique(np.abs(theta) * is_direction, return_inverse=True), []
        self._cuts_to(float(theta.max(initial=1e-6)))
        for some in np.array_split(theta, 1 + len(theta) * len(self.planes) // _DIRECTIONS_AT_ONCE):
            power = np.abs(self._in_planes(some)) ** 2
            azimuths.append(np.concatenate([_highest_in(sign * power, sectors) for sign in signs]))
        directions = self.from_peak(theta, np.concatenate(azimuths, axis=1) * self.planes[1])
        return directions[:, slots] * is_direction[:, None]

    def _in_planes(self, theta: np.ndarray) -> np.ndarray:
        span, series = self._cuts_to(float(theta.max(initial=1e-6)))
        along = product(span.basis(theta), series).T
        smooth = np.ravel(product(harmonics(self.planes, len(along) // 2), along))
        directions = self.from_peak(theta, self.planes[:, None]).reshape(-1, 3)
        return self.radiated.completed(smooth, directions).reshape(len(self.planes), -1)

    @property
    def orders(self) -> int:
        """How many azimuthal orders its field has, with what comes straight from the feed."""
        direct = 2 * np.pi * self.ratio * self.pose.offset / self.antenna.wavelength
        return max(
            self.radiated.orders, terms_needed(direct, 1e-4) + 8 if self.covers_sphere else 0
        )

    @property
    def pointing(self) -> float:
        """The peak's angle from the axis: negative toward −x."""
        return signed_angle(self.peak)

    @property
    def pointing_loss_db(self) -> float:
        if self.scan is None:
            return 0.0
        peak, asked = decibels(self.radiated(np.array([self.peak, unit_vectors(self.scan, 0.0)])))
        return float(peak - asked)

    @property
    def s11_db(self) -> float | None:
        return None if self.radiated.echo is None else float(decibels(self.radiated.echo))

    def power(self) -> PowerBalance | None:
        if (radiated := self.radiated).absorbed is None:
            return None
        waves = 2 * np.pi * self.ratio / self.antenna.wavelength
        distance = min(3000.0, waves * (self.antenna.focal_length or 0.0) / 2)
        rate = 2 * np.pi * radiated.size + distance
        if len(self.planes) == 1:
            return circle_balance(self, 2 * rate, radiated.feed_power, radiated.absorbed)
        nodes, weights = composite_rule(int(rate + 100) // 16)
        theta = nodes[:, None] * np.pi / 2
        weights = weights * np.sin(theta[:, 0]) * np.pi / 4
        phi = even_azimuths(radiated.orders + self.orders)

        def share(theta: np.ndarray) -> float:
            gain = sum(np.abs(each) ** 2 for each in self.field(theta, phi))
            return float(np.mean(gain, axis=1) @ weights)

        return PowerBalance(share(theta), share(np.pi - theta), max(radiated.absorbed, 0.0))

    def _cuts_to(self, widest: float) -> tuple[Chebyshev, np.ndarray]:
        """The smooth field about the peak, as a series [terms, harmonics] that is cheap to sum."""
        if not self._cuts or self._cuts[0].middle * 2 < widest - 1e-9:
            reach, rate = min(max(widest, np.pi / 2), 1.3 * widest), 2 * np.pi * self.radiated.size
            span = Chebyshev.over(0.0, reach, rate, _ACCURACY)
            tilted = self.radiated.orders + terms_needed(
                rate * math.hypot(*self.peak[:2]), _ACCURACY
            )
            orders = min(
                tilted, terms_needed(rate * math.sin(min(reach, np.pi / 2)), _ACCURACY) + 2
            )
            directions = self.from_peak(span.nodes[:, None], even_azimuths(2 * orders))
            values = self.radiated.smooth(directions.reshape(-1, 3)).reshape(span.count, -1)
            self._cuts = span, span.fit @ values @ harmonic_fit(2 * orders, orders)
        return self._cuts


class Beams(Pattern):
    """Several as one: a goal sees the planes of all, and the rest is the weakest beam's."""

    def __init__(self, beams: Sequence[BeamPattern]) -> None:
        # Of two mirror images, the one toward +x.
        weakest = min(beams, key=lambda beam: (-round(beam.loss_db, 6), -beam.pointing))
        super().__init__(weakest.antenna, weakest.ratio)
        self._beams, self.weakest, self.azimuths = beams, weakest, weakest.azimuths
        self.covers_sphere, self.phase_origin = weakest.covers_sphere, weakest.phase_origin

    @property
    def beams(self) -> Sequence[BeamPattern]:
        return self._beams

    def field(self, theta: np.ndarray, phi: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        return self.weakest.field(theta, phi)

    def power(self) -> PowerBalance | None:
        return self.weakest.power()

    @property
    def s11_db(self) -> float | None:
        return max(filter(None, (beam.s11_db for beam in self.beams)), default=None)

    def samples(self, angles: int = 0) -> np.ndarray:
        return np.concatenate([beam.radiated.samples(angles) for beam in self.beams])

    def with_samples(self, samples: np.ndarray, ratio: float) -> "Beams":
        ends = np.cumsum([len(beam.radiated.samples(1)) for beam in self.beams])
        pairs = zip(self.beams, np.split(samples, ends[:-1]), strict=True)
        fields = [
            (beam, beam.radiated.with_samples(own, ratio / self.ratio)) for beam, own in pairs
        ]
        return Beams([BeamPattern(b.antenna, ratio, field, b.pose, b.scan) for b, field in fields])

    def around(self, theta: np.ndarray) -> np.ndarray:
        return np.concatenate([beam.around(theta) for beam in self.beams])

    def highest_around(self, theta: np.ndarray) -> np.ndarray:
        """The highest level round any beam, each scaled to the weakest one's peak."""
        levels = [beam.highest_around(theta) / beam.boresight for beam in self.beams]
        return np.max(levels, axis=0) * self.boresight

    def envelope(self, sines: np.ndarray) -> np.ndarray:
        return self.highest_around(angle_of(sines)) / self.perfect_field

    @property
    def boresight(self) -> float:
        return self.weakest.boresight

    @property
    def pointing_loss_db(self) -> float:
        return max(beam.pointing_loss_db for beam in self.beams)


class ThroughPeak(Pattern):
    """One plane of a beam, with a signed θ from its peak toward this azimuth."""

    def __init__(self, beam: BeamPattern, azimuth: float) -> None:
        super().__init__(beam.antenna, beam.ratio)
        self._beam, self._azimuth = beam, azimuth

    def field(self, theta: np.ndarray, phi: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        directions = self._beam.from_peak(theta, self._azimuth + phi)
        return self._beam.radiated(directions), self._beam.radiated(directions, is_cross=True)

    def around(self, theta: np.ndarray) -> np.ndarray:
        return self._beam.radiated(self._beam.from_peak(theta, self._azimuth))[None]


def _highest_in(values: np.ndarray, sectors: np.ndarray) -> np.ndarray:
    """[sectors, angles]: the place among the rows of `values`, by parabolas through its peaks."""
    before, after = np.roll(values, 1, axis=0), np.roll(values, -1, axis=0)
    is_peak, slope = (values > before) & (values >= after), (after - before) / 2
    shift = np.divide(slope, 2 * values - before - after, out=0 * values, where=is_peak)
    heights = (values + slope * shift / 2)[sectors]
    best = np.take_along_axis(sectors, heights.argmax(axis=1), axis=1)
    return best + np.take_along_axis(shift, best, axis=0)


def solved_beams(part: Part) -> list[int]:
    """For each beam, the number of the last one that is its mirror image; or else its own."""
    keys = [np.concatenate(pose) for pose in part.poses]
    mirror = np.tile([-1, 1, 1], 2) if not part.antenna.geometry.is_two_sided else 1
    return [
        max([own, *(n for n, other in enumerate(keys) if (key * mirror == other).all())])
        for own, key in enumerate(keys)
    ]


def unmirrored(part: Part) -> list[int]:
    return sorted(set(solved_beams(part)))


def beams_of(part: Part, ratio: float, response: Response, numbers: Sequence[int]) -> Beams:
    sources, scans = sources_of(part), part.scans or [None]
    fields = response.fields([[sources[number]] for number in numbers])
    return Beams(
        [
            BeamPattern(part.antenna, ratio, radiated, sources[number].pose, scans[number])
            for number, (radiated,) in zip(numbers, fields, strict=True)
        ]
    )
