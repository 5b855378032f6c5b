"""Curved elements along a polygon. They end at its corners, and run smoothly over its chords.

At a sharp edge the current is singular. The element there is laid out with its length going as t²,
so that its polynomials hold the inverse square root of the distance.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, Scalar, namespace, running_max, segment_sum
from jaxant.numerics.panels import gauss_rule
from jaxant.radiation.moments.basis import (
    DEGREE,
    LEGENDRE,
    NODES,
    PLACES,
    WEIGHTS,
    T,
    values_of,
)

ON_AXIS, _SHORTEST_SIDE, _ROUNDING = 1e-6, 1e-5, 1e-11
# A vertex is a corner if it turns by the first; or if its turn times its shorter side passes the
# second, in elements' lengths. A corner that juts out by the third is a sharp edge.
_CORNER_TURN, _CORNER_SAG, _SHARP_TURN = np.radians(35), 0.026, np.radians(15)
_BEND_RADIUS = 1.0  # A radian of bend takes as many elements as this length does.
# A run that is drawn with many fine chords, as a shaped facet is, counts as up to this long.
_DETAILED_RUN, _CHORDS_PER_ELEMENT, _FINE_CHORD = 5.0, 3.1, 0.1
_SPARE = np.array([[0.1, 0], *[[0, 0]] * (NODES - 2), [0.2, 0]])  # any element will do


class Mesh(NamedTuple):
    nodes: Array  # [elements, nodes, 2]: the coefficients of r and z
    following: Array  # the element whose start is each one's end
    is_used: Array  # The spare ones come last.

    @classmethod
    def of(cls, body: Array, count: Array, disc: Array) -> "Mesh":
        """The first `count` elements of the `body` close on themselves, as all of the `disc` do."""
        numbers, first = np.arange(len(body)), len(disc)
        is_used = numbers < count
        following = first + jnp.where(is_used, (numbers + 1) % count, numbers)
        nodes = jnp.concatenate([disc, jnp.where(is_used[:, None, None], body, _SPARE)])
        following = jnp.concatenate([np.roll(np.arange(first), -1), following])
        return cls(nodes, following, jnp.concatenate([np.ones(first, bool), is_used]))


def disc_nodes(radius: Scalar, z: Scalar, count: int) -> Array:
    """The elements of a flat disc, the last of which is laid out for a sharp edge."""
    ends = np.minimum(np.arange(count + 1) / (count - 0.5), 1)
    by_radius, by_z = np.zeros((2, count, NODES, 2))
    by_radius[:, 0, 0], by_radius[:, -1, 0], by_z[:, [0, -1], 1] = ends[:-1], ends[1:], 1
    by_radius[-1:, 1, 0] = np.diff(ends)[-1:]
    return radius * by_radius + z * by_z


def disc_elements(radius: float, step: float) -> int:
    return math.ceil(radius / step + 0.5) if radius else 0


def element_length(resolution: float) -> float:
    """An element's length in wavelengths. One that is much over a wavelength would be poor."""
    return 21 / (resolution + 10.5)


class Layout:
    """How a polygon is parted into runs between its corners, and each run into elements."""

    def __init__(self, polygon: Array, step: Scalar) -> None:
        xp = namespace(polygon)
        sides, on_axis = xp.roll(polygon, -1, axis=0) - polygon, polygon[:, 0] < ON_AXIS
        lengths = xp.hypot(*sides.T)
        is_surface = (lengths > _SHORTEST_SIDE) & ~(on_axis & xp.roll(on_axis, -1))
        lengths, last = lengths * is_surface, len(polygon) - 1
        before, after = _previous(is_surface), last - _previous(is_surface[::-1])[::-1]
        # Each side's turn is at its start, and is positive where the body juts out.
        directions = sides[:, 0] + 1j * sides[:, 1]
        area = (polygon[:, 0] + sides[:, 0] / 2) @ sides[:, 1]
        turns = xp.angle(directions * directions[before].conj()) * xp.sign(area) * is_surface
        sags = xp.abs(turns) * xp.minimum(xp.minimum(lengths, lengths[before]), step)
        is_corner = on_axis | (xp.abs(turns) > _CORNER_TURN) | (sags > _CORNER_SAG * step)
        is_corner = is_surface & (is_corner | (xp.cumsum(is_surface) == 1))
        is_sharp = is_corner & ~on_axis & (turns > _SHARP_TURN)

        run = xp.maximum(xp.cumsum(is_corner) - 1, 0)
        is_fine = is_surface * (2 - lengths / _FINE_CHORD).clip(0, 1)
        chords, whole = (segment_sum(each, run, len(polygon))[run] for each in (is_fine, lengths))
        detailed = xp.minimum(chords / _CHORDS_PER_ELEMENT * step, _DETAILED_RUN)
        stretched = lengths * xp.maximum(1, detailed / (whole + 1e-300))
        # A bend is shared between its two sides, the shorter taking more.
        bends = xp.abs(turns) * ~is_corner * _BEND_RADIUS / (lengths + lengths[before] + 1e-300)
        bent = bends * lengths[before] + bends[after] * lengths[after] * is_surface
        # A gentle one changes nothing, so the elements stay put as the shape changes.
        spans = stretched + xp.maximum(0, bent - stretched / 10)
        self._spans, self._lengths = (_from_zero(each) for each in (spans / step, lengths))
        sharp_ends = is_surface & is_sharp[after]
        self._runs, self._sharp_starts, self._sharp_ends = (
            segment_sum(each, run, len(polygon))
            for each in (spans / step, 1.0 * is_sharp, 1.0 * sharp_ends)
        )
        # An element at a sharp edge is half as long as the others.
        sharp = self._sharp_starts + self._sharp_ends
        self._counts = xp.maximum(xp.ceil(self._runs + sharp / 2), sharp).astype(int)
        self.count = self._counts.sum()

    def weights(self, count: int) -> Array:
        """[elements, nodes, vertices]: the elements' coefficients are these sums of the vertices.

        Those past the layout's own `count` have no length.
        """
        vertices = len(self._runs)
        ends, sharp_start, sharp_end = self._elements(count)
        # Between one vertex or end and the next, the polygon is a polynomial in t.
        cuts = jnp.sort(jnp.concatenate([ends, self._lengths]))
        middles, sizes = (cuts[1:] + cuts[:-1]) / 2, jnp.maximum(jnp.diff(ends), 1e-300)
        element = (jnp.searchsorted(ends, middles, side="right") - 1).clip(0, count - 1)
        start, size = ends[element], sizes[element]
        is_first, is_last = sharp_start[element], sharp_end[element]
        bounds = jnp.stack([cuts[:-1], cuts[1:]])
        # The square root at an edge would magnify their rounding.
        share = ((bounds - start) / size).clip(0, 1) * (bounds > start + _ROUNDING)
        share = jnp.where(bounds > start + size - _ROUNDING, 1, share)
        low, high = jnp.where(
            is_first, share**0.5, jnp.where(is_last, 1 - (1 - share) ** 0.5, share)
        )
        t, widths = low + (high - low) * _PIECE[0][:, None], (high - low) * _PIECE[1][:, None]
        along = start + size * jnp.where(is_first, t**2, jnp.where(is_last, 1 - (1 - t) ** 2, t))
        moments = widths[..., None] * values_of(LEGENDRE[: DEGREE - 1], t)
        table = jnp.zeros((count, vertices, NODES))
        table = self._spread(table, element, middles, along, moments @ _FROM_MOMENTS)
        for end, inset, weights in ((ends[:-1], 1e-4, _FROM_START), (ends[1:], -1e-4, _FROM_END)):
            table = self._spread(table, np.arange(count), end + inset * sizes, end[None], weights)
        return table.transpose(0, 2, 1)

    def _elements(self, count: int) -> tuple[Array, Array, Array]:
        """Their ends, as lengths along the outline; and which start and which end at an edge."""
        runs, counts = self._runs, self._counts
        firsts = _from_zero(counts)
        run = (jnp.searchsorted(firsts, np.arange(count), side="right") - 1).clip(0, len(runs) - 1)
        number, first, last = np.arange(count) - firsts[run], self._sharp_starts, self._sharp_ends
        share = (number - first[run] / 2).clip(min=0) / (counts - (first + last) / 2)[run]
        starts = jnp.interp(_from_zero(runs)[run] + share * runs[run], self._spans, self._lengths)
        is_first, is_last = number == 0, number == counts[run] - 1
        ends = jnp.where(
            np.arange(count + 1) < self.count, jnp.append(starts, 0), self._lengths[-1]
        )
        return ends, is_first & (first[run] > 0), is_last & (last[run] > 0)

    def _spread(
        self, table: jax.Array, element: Array, within: Array, along: Array, weights: Array
    ) -> jax.Array:
        """Add the `weights` of the places `along` [places, pieces] to their sides' two vertices."""
        lengths, vertices = self._lengths, len(self._runs)
        side = (jnp.searchsorted(lengths, within, side="right") - 1).clip(0, vertices - 1)
        share = ((along - lengths[side]) / jnp.maximum(jnp.diff(lengths), 1e-300)[side]).clip(0, 1)
        for vertex, part in ((side, 1 - share), ((side + 1) % vertices, share)):
            table = table.at[element, vertex].add((part[..., None] * weights).sum(axis=0))
        return table


def _from_zero(values: Array) -> Array:
    return namespace(values).pad(values.cumsum(), (1, 0))


def _previous(is_marked: Array) -> Array:
    """For each place, the last marked one before it, going round."""
    xp = namespace(is_marked)
    latest = running_max(xp.where(is_marked, np.arange(len(is_marked)), -1))
    return xp.roll(xp.where(latest < 0, latest[-1], latest), 1)


def _fit() -> np.ndarray:
    """An element has the polygon's own ends, and its first moments."""
    moments = (WEIGHTS[:, None] * values_of(LEGENDRE[: DEGREE - 1], T)).T @ PLACES
    return np.linalg.inv(np.r_[np.eye(NODES)[:1], moments, np.eye(NODES)[-1:]]).T


_PIECE = gauss_rule(3)
_FROM_START, _FROM_MOMENTS, _FROM_END = _fit()[0], _fit()[1:-1], _fit()[-1]
