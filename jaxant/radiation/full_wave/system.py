"""The body's box within its absorbing layers: all that stays the same while the body changes.

The unknown is the total field inside the box and on its border, and the scattered field outside.
So a wave comes in, and the far field goes out, by the border alone.
"""

import math
from typing import Any

import numpy as np

from jaxant.numerics.arrays import Array, added, namespace
from jaxant.numerics.blocks import matching
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.full_wave.elements import BOXES, K, along_line
from jaxant.radiation.full_wave.feed import FeedPattern, Reach, plane_waves
from jaxant.radiation.full_wave.grid import Grid
from jaxant.radiation.full_wave.pattern import series_angles
from jaxant.radiation.full_wave.uniform_blocks import AIR, UniformBlocks
from jaxant.radiation.full_wave.waves import Border, Line, Waves

# Of the layers below, above and beyond the rim: [strips, unknowns, columns]; one for the rim.
Outside = list[Array]
# An incident wave's field and current on the border.
Incident = tuple[Array, Array]


class System:
    """`outside` holds the matrices of the layers, each condensed to its own border."""

    def __init__(self, grid: Grid, blocks: UniformBlocks, feed: FeedPattern) -> None:
        self.grid, self.blocks, margin = grid, blocks, len(grid.stretches)
        self.strip = strip = BOXES.strip(grid.strip, grid.rows, margin)
        self.lefts, layers = np.arange(0, grid.columns, grid.strip), tuple(range(1, margin + 1))
        slab, rim = BOXES(grid.strip, margin), BOXES(margin, grid.rows + 2 * margin)
        rim_rows, line = (
            layers[::-1] + (AIR,) * grid.rows + layers,
            matching(rim.unknowns, strip.line),
        )
        slabs = in_parallel(
            lambda rows: blocks.matrices(slab, rows, self.lefts), (layers[::-1], layers)
        )
        self.outside: list[Any] = [*slabs, [blocks.rim(rim, rim_rows, grid.columns, line)]]

        top, bottom = (slab.on_side(1, high) for high in (True, False))
        facing = slab.unknowns[bottom] + (0, 2 * margin, 0)
        height = strip.line[:, 1] - 2 * margin
        on_rim = np.flatnonzero((height >= 0) & (height <= 2 * grid.rows))
        # Which of each layer's unknowns lie on the border, and their rows of its matrix.
        self._on_border = top[matching(slab.unknowns[top], facing)], bottom, on_rim
        pairs = zip(self.outside, self._on_border, strict=True)
        self._rows = [np.array([matrix[at] for matrix in matrices]) for matrices, at in pairs]

        is_azimuthal, places, weights = along_line(slab.unknowns[bottom], 0)
        face = np.broadcast_arrays(is_azimuthal, self.lefts[:, None] + places, weights)
        is_azimuthal, places, weights = along_line(strip.line[on_rim], 1)
        self._border = border = Border(
            Line(face[0].ravel(), *(each.ravel() * grid.step for each in face[1:])),
            Line(is_azimuthal, (places + grid.first_row - margin) * grid.step, weights * grid.step),
        )
        self._feed = feed
        self._incident: Incident | None = None
        self._cones: tuple[bytes, Waves] | None = None
        # Only order 0 has a field along the axis itself.
        self.on_axis = np.flatnonzero(~along_line(strip.line, 1)[0] & (blocks.order == 0))
        theta = series_angles(grid.step * math.hypot(grid.columns, grid.rows / 2))
        self.angles, self.outgoing = (
            (count := len(theta)),
            Waves(border, theta, grid.middle, blocks.order),
        )
        self.nbytes = 16 * count * len(border.face.places) + sum(each.nbytes for each in self._rows)

    def incident(self, feed: FeedPattern | None = None) -> Incident:
        """Of the antenna's own feed, or of another."""
        if feed and feed is not self._feed:
            return self._from_plane_waves(feed)
        self._incident = self._incident or self._from_plane_waves(self._feed)
        return self._incident

    def of_cones(self, theta: np.ndarray, amplitudes: np.ndarray) -> Incident:
        """Of `Waves` from the origin, by [2, angles, columns]. The last angles are kept."""
        if not (cones := self._cones) or cones[0] != theta.tobytes():
            cones = self._cones = (
                theta.tobytes(),
                Waves(self._border, theta, 0.0, self.blocks.order),
            )
        return cones[1].sum(amplitudes)

    def loads(self, field: Array, current: Array) -> Outside:
        """Of an incident wave, which is given on the border."""
        parts = zip(
            self._rows, self._on_border, self._split(field), self._split(current), strict=True
        )
        return [added(rows.mT @ e, (slice(None), at), h) for rows, at, e, h in parts]

    def on_border(self, solution: Outside) -> tuple[Array, Array]:
        """The transpose of `loads`: the field on the border, and the current into the layers."""
        xp, columns = namespace(*solution), solution[0].shape[-1]
        parts = zip(self._rows, self._on_border, solution, strict=True)
        pairs = [(field[:, at], rows @ field) for rows, at, field in parts]
        field, current = (
            xp.concatenate([each.reshape(-1, columns) for each in part])
            for part in zip(*pairs, strict=True)
        )
        return field, current

    def scattered(self, solution: Outside, incident: Incident) -> Outside:
        """The solution less the feed's own field."""
        parts = zip(solution, self._on_border, self._split(incident[0]), strict=True)
        return [added(field.copy(), (slice(None), at), -own) for field, at, own in parts]

    def far_field(self, scattered: Outside) -> Array:
        """[2, angles, columns], in both planes about the grid's middle."""
        field, current = self.on_border(scattered)
        return self.outgoing.overlaps(current, field) / 2

    def absorbed(self, scattered: Outside, incident: Incident) -> Array:
        """[columns]: the share of the feed's power that flows into the box and stays there."""
        (field, current), (own_field, own_current) = self.on_border(scattered), incident
        return ((field + own_field).conj() * (own_current - current)).sum(axis=0).imag / (4 * K)

    def _from_plane_waves(self, feed: FeedPattern) -> Incident:
        theta, amplitudes = plane_waves(feed, reach_of(self.grid))
        return Waves(self._border, theta, 0.0, 1).sum(amplitudes[..., None])

    def _split(self, values: Array) -> list[Array]:
        parts = zip(self._border.split(values), self._rows, strict=True)
        return [part.reshape(*rows.shape[:2], -1) for part, rows in parts]


def reach_of(grid: Grid) -> Reach:
    near = max(1.0, grid.first_row * grid.step)
    far = near + grid.rows * grid.step
    return Reach(grid.body_columns * grid.step, near, grid.columns * grid.step, far)
