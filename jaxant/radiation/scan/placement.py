"""The place of each beam's feed that gives it the most gain, with its peak where it was asked."""

from dataclasses import replace

import numpy as np

from jaxant.antenna.antenna import lobes_per_sine
from jaxant.antenna.beams import FURTHEST_DEFOCUS, distinct_beams, distinct_places, place_units
from jaxant.antenna.part import Part
from jaxant.antenna.pose import unit_vectors
from jaxant.radiation.scan.peak import find_peak
from jaxant.radiation.scan.response import Radiated, Response, Source, sources_of

_ROUNDS, _SETTLED, _DEFOCUS_STEP = 8, 2e-3, 0.2


def best_places(part: Part, response: Response) -> np.ndarray:
    """[beams, 2]. Newton's method, in x on the peak's angle and in z on the peak's height."""
    antenna, (numbers, factors) = part.antenna, distinct_beams(part.antenna, part.scans)
    firsts, (_, z_unit) = np.unique(numbers, return_index=True)[1], place_units(antenna)
    given = np.array([pose.position[::2] for pose in part.poses])
    places, focus = distinct_places(antenna, part.scans, given), antenna.focal_length or 0.0
    scans = (np.array(part.scans) * factors[:, 0])[firsts]

    def sources(places: np.ndarray) -> list[Source]:
        """Each beam's source as the design varies it, which may be its mirror image."""
        return sources_of(replace(part, scans=tuple(scans), feed_places=places))

    def peak(source: Source, radiated: Radiated) -> tuple[float, float]:
        direction = find_peak(antenna, 1.0, source.pose, radiated)
        return direction[0], float(np.log(np.abs(radiated(direction)) + 1e-150))

    for _ in range(_ROUNDS):
        # Along the ray through the aperture's centre, the beam hardly turns.
        along = np.c_[-places[:, 0] / (focus - places[:, 1]), np.ones(len(places))] * z_unit
        across = np.array([0.02 * focus / lobes_per_sine(antenna), 0]) * np.abs(factors[firsts, :1])
        trials = [
            places + each for each in (0, _DEFOCUS_STEP * along, -_DEFOCUS_STEP * along, across)
        ]
        groups = list(zip(*map(sources, trials), strict=True))
        pairs = zip(groups, response.fields(groups), strict=True)
        sines, levels = np.array([list(map(peak, *pair)) for pair in pairs]).T
        slope, bend = (levels[1] - levels[2]) / 2, 2 * levels[0] - levels[1] - levels[2]
        nearer = (_DEFOCUS_STEP * slope / np.maximum(bend, 1e-4)).clip(-1, 1)
        allowed = (FURTHEST_DEFOCUS * focus * np.array([[-1], [1]]) - places[:, 1]) / z_unit
        nearer = nearer.clip(*allowed)
        reached = sines[0] + nearer * (sines[1] - sines[2]) / (2 * _DEFOCUS_STEP)
        steering = np.where(
            across[:, 0] > 0, np.minimum(sines[3] - sines[0], -1e-3 * across[:, 0] / focus), np.inf
        )
        sideways = ((unit_vectors(scans, 0.0)[:, 0] - reached) / steering).clip(-100, 100)
        places = places + nearer[:, None] * along + sideways[:, None] * across
        if max(np.abs(nearer).max() / 10, np.abs(sideways).max() * 0.02) < _SETTLED:
            break
    return places[numbers] * factors + 0.0
