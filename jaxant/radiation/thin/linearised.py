"""The thin screen at each frequency, with the change of its field for any nearby rings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxant.antenna.part import Part
from jaxant.antenna.variation import Variation
from jaxant.antenna.zones import Rings
from jaxant.radiation.model import Linearisation
from jaxant.radiation.thin.pattern import ThinPattern


class LinearisedScreen(Linearisation):
    def __init__(self, part: Part, ratios: Sequence[float], max_sine: float) -> None:
        self._rings, self._feed = part.rings, _feed_of(part)
        self.patterns: list[ThinPattern] = [
            ThinPattern(part.antenna, part.rings, max_sine, ratio, part.shaping) for ratio in ratios
        ]

    def changes(self, sines: np.ndarray, variation: Variation) -> np.ndarray:
        nearby = variation.nearby
        own, first, last, edges = (
            self._rings,
            *(
                np.array([getattr(part.rings, name) for part in nearby])
                - getattr(self._rings, name)
                for name in ("phase_inner", "phase_outer", "edges")
            ),
        )
        rises, shifts, rows = last - first, edges[:, 1:-1], []
        for pattern, row in zip(self.patterns, sines, strict=True):
            each = pattern.ring_fields(row)
            change = first @ (1j * pattern.ratio * each)
            if shifts.any():
                change += shifts @ wall_jacobian(pattern, own, row, each)
            if np.abs(rises).max() > 1e-12:
                # The rim cuts the outermost ramps short, so they steepen as their walls move.
                steeper = replace(own, phase_outer=own.phase_outer + 1e-6)
                change += rises @ (_ring_fields(pattern, steeper, row) - each) * 1e6
            for number, part in enumerate(nearby):
                if _feed_of(part) != self._feed:
                    moved_feed = ThinPattern(
                        part.antenna, own, pattern.max_sine, pattern.ratio, part.shaping
                    )
                    change[number] += moved_feed.relative(row)[0] - pattern.relative(row)[0]
            rows.append(change[:, None])
        return np.stack(rows, axis=1)


def wall_jacobian(
    pattern: ThinPattern, rings: Rings, sines: np.ndarray, each: np.ndarray
) -> np.ndarray:
    """[walls, sines]: the field's derivative in each wall's place. `each` has the rings' fields."""
    step, jacobian = 1e-6 * pattern.antenna.wavelength, np.zeros_like(each[1:])
    # A wall changes only the rings on its two sides, so every second wall can move at once.
    for first in (1, 2):
        walls = np.arange(first, len(rings), 2)
        walls = walls[np.diff(rings.edges)[walls] > step]
        moved = rings.edges + step * np.isin(np.arange(len(rings) + 1), walls)
        change = _ring_fields(pattern, replace(rings, edges=moved), sines) - each
        jacobian[walls - 1] = (change[walls - 1] + change[walls]) / step
    return jacobian


def _feed_of(part: Part) -> tuple[float, float]:
    return float(part.shaping.feed_shift or 0), part.added_taper_db


def _ring_fields(like: ThinPattern, rings: Rings, sines: np.ndarray) -> np.ndarray:
    return ThinPattern(like.antenna, rings, like.max_sine, like.ratio, like.feed).ring_fields(sines)
