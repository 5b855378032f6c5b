"""Beams at each frequency, and how they change with the part and with their feeds.

A search needs few planes. So at each angle from a peak it sees, in each sector of azimuth, only the
direction in which the field is highest. Those directions follow the peak as it moves.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from jaxant.antenna.antenna import lobes_per_sine
from jaxant.antenna.part import Part
from jaxant.antenna.pose import frame_about, unit_vectors
from jaxant.antenna.variation import Variation
from jaxant.radiation.model import Linearisation
from jaxant.radiation.pattern import angle_of
from jaxant.radiation.scan.pattern import (
    SECTORS,
    BeamPattern,
    Beams,
    beams_of,
    solved_beams,
    unmirrored,
)
from jaxant.radiation.scan.peak import PeakFit, turned
from jaxant.radiation.scan.response import Response, Source, sources_of

_TURN = 1e-5  # of a difference in direction, in lobes


class HighestInSectors(Beams):
    def __init__(self, beams: Sequence[BeamPattern], is_whole: bool) -> None:
        super().__init__(beams)
        self._is_whole = is_whole or not all(beam.pose.is_mirrored for beam in beams)
        self._last: tuple[bytes, list[tuple[np.ndarray, np.ndarray]]] | None = None

    def around(self, theta: np.ndarray) -> np.ndarray:
        fields = np.concatenate([field for field, _ in self.highest(np.ravel(theta))])
        return fields.reshape(-1, *np.shape(theta))

    def highest(self, theta: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each beam, the field [sectors, angles] and its directions."""
        if not (last := self._last) or last[0] != theta.tobytes():
            last = self._last = theta.tobytes(), [self._of(beam, theta) for beam in self.beams]
        return last[1]

    def _of(self, beam: BeamPattern, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Each sector holds both of its edges, so that half of them hold the plane of symmetry.
        count, width = SECTORS if self._is_whole else SECTORS // 2, len(beam.planes) // SECTORS
        sectors = (width * np.arange(count)[:, None] + np.arange(width + 1)) % len(beam.planes)
        directions = beam.extremes(theta, sectors)
        return beam.radiated(directions), directions


class LinearisedBeams(Linearisation):
    """The beams with their Jacobian. Unless it `is_whole`, mirror images are left out."""

    def __init__(
        self,
        respond: Callable[[float], Response],
        part: Part,
        ratios: Sequence[float],
        is_whole: bool,
    ) -> None:
        self._numbers = list(range(len(part.poses))) if is_whole else unmirrored(part)
        self._sources = [sources_of(part)[number] for number in self._numbers]
        self._responses = [respond(ratio) for ratio in ratios]
        self.patterns: list[HighestInSectors] = [
            HighestInSectors(beams_of(part, ratio, response, self._numbers).beams, is_whole)
            for ratio, response in zip(ratios, self._responses, strict=True)
        ]
        self._lobes, self._axes = lobes_per_sine(part.antenna), part.antenna.geometry.dimensions
        aimed = [
            each.pointing - each.scan for each in self.patterns[0].beams if each.scan is not None
        ]
        self.pointing_errors, self._solved_beams = self._lobes * np.array(aimed), solved_beams(part)

    def changes(self, sines: np.ndarray, variation: Variation) -> np.ndarray:
        return self.changes_with_pointing(sines, variation)[0]

    def changes_with_pointing(
        self, sines: np.ndarray, variation: Variation
    ) -> tuple[np.ndarray, np.ndarray]:
        """The `changes`, and those of the `pointing_errors` as [steps, beams]."""
        each = [self._at_frequency(number, row, variation) for number, row in enumerate(sines)]
        pointing_errors = self._lobes * each[0][1][:, : len(self.pointing_errors)]
        return np.stack([changes for changes, _ in each], axis=1), pointing_errors

    def layer_field(self, theta: np.ndarray) -> np.ndarray:
        """The layer's field, with a first axis for the beams, the mirror images too."""
        at = self._in_planes(theta)
        return self._of_every_beam([beam.radiated(at) for beam in self.patterns[0].beams], at)

    def layer_changes(self, theta: np.ndarray, variation: Variation) -> np.ndarray:
        at = self._in_planes(theta)
        directions = [at.reshape(-1, 3)] * len(self._numbers)
        found = self._in_fixed_directions(self._responses[0], directions, variation)
        return self._of_every_beam([each.reshape(-1, *at.shape[:-1]) for each in found], at)

    def _in_planes(self, theta: np.ndarray) -> np.ndarray:
        """[2, planes, angles, 3]: a layer's directions, and their mirror images."""
        azimuths = np.array(self.patterns[0].azimuths)[: 1 + self.patterns[0].covers_sphere, None]
        return unit_vectors(theta, azimuths) * np.array([[1, 1, 1], [-1, 1, 1]])[:, None, None]

    def _of_every_beam(self, fields: list[np.ndarray], directions: np.ndarray) -> np.ndarray:
        pattern = self.patterns[0]
        scale = pattern.weakest.radiated.from_origin(directions[0]) / pattern.perfect_field
        rows = [
            fields[self._numbers.index(solved)][..., int(solved != own), :, :]
            for own, solved in enumerate(self._solved_beams)
        ]
        return np.stack(rows, axis=-3) * scale

    def _at_frequency(
        self, number: int, sines: np.ndarray, variation: Variation
    ) -> tuple[np.ndarray, np.ndarray]:
        pattern, axes = self.patterns[number], self._axes
        samples = [directions for _, directions in pattern.highest(angle_of(sines))]
        peak_fits = [PeakFit(beam.radiated, beam.peak, self._lobes, axes) for beam in pattern.beams]
        directions = [
            np.r_[peak_fit.directions, each.reshape(-1, 3)]
            for peak_fit, each in zip(peak_fits, samples, strict=True)
        ]
        fixed = self._in_fixed_directions(self._responses[number], directions, variation)
        changes, turns = [], []
        for beam, peak_fit, sampled, change in zip(
            pattern.beams, peak_fits, samples, fixed, strict=True
        ):
            about_peak, change = np.split(change, [len(peak_fit.directions)], axis=1)
            moves = peak_fit.peak_moves(about_peak)
            change = change + moves @ self._following_peak(beam, sampled.reshape(-1, 3))
            changes.append(change.reshape(len(variation), -1, len(sines)))
            turns.append(moves[:, 0])
        return np.concatenate(changes, axis=1) / pattern.perfect_field, np.array(turns).T

    def _in_fixed_directions(
        self, response: Response, directions: list[np.ndarray], variation: Variation
    ) -> list[np.ndarray]:
        changes, moved = response.changes(self._sources, directions, variation), list[list[int]]()
        groups, theirs = list[list[Source]](), [sources_of(part) for part in variation.nearby]
        for number, own in zip(self._numbers, self._sources, strict=True):
            moved.append([n for n, others in enumerate(theirs) if _differ(own, others[number])])
            groups.append([own, *(theirs[n][number] for n in moved[-1])] * bool(moved[-1]))
        for change, at, rows, fields in zip(
            changes, directions, moved, response.fields(groups), strict=True
        ):
            if rows:
                values = np.array([field(at) for field in fields])
                change[rows] += values[1:] - values[0]
        return changes

    def _following_peak(self, beam: BeamPattern, directions: np.ndarray) -> np.ndarray:
        """[2, points]: the field's derivative, as directions turn with the peak toward x and y."""
        step, about_peak = _TURN / self._lobes, directions @ frame_about(beam.peak).T
        peaks = turned(beam.peak, step * np.eye(3)[:, :2])
        *others, own = beam.radiated(np.array([about_peak @ frame_about(each) for each in peaks]))
        # A screen's field ends at the horizon, and that is no derivative.
        return (others - own) / step * (np.abs(directions[:, 2]) > math.sqrt(step))


def _differ(one: Source, other: Source) -> bool:
    is_moved = (np.concatenate(one.pose) != np.concatenate(other.pose)).any()
    return bool(is_moved or one.added_taper_db != other.added_taper_db)
