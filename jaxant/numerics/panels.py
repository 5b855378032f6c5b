"""Gauss quadrature between moving edges.

The edges are merged with a fixed grid of equal intervals. Each panel then lies inside one interval
and between one pair of edges, wherever the edges go, and the number of panels never changes.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi

from jaxant.numerics.arrays import Array, Scalar, clamp, namespace, running_max, segment_sum, take


class Panels(NamedTuple):
    piece: Array  # how many edges lie below the panel
    interval: Array
    low: Array  # the panel's ends, as fractions of its interval
    high: Array


def keep_in_order(edges: Array, shifts: Array, low: Scalar, high: Scalar) -> Array:
    """Shifts that stop each edge at `low` and `high` and at the edge before it."""
    xp = namespace(edges, shifts)
    if not len(shifts):
        return shifts
    shifts = clamp(shifts, low - edges, high - edges)
    moved = edges + shifts
    index = xp.arange(len(shifts), dtype=np.int32)
    leader = running_max(xp.where(moved < running_max(moved), 0, index))
    return take(shifts, leader) + (take(edges, leader) - edges)


def merge(interval: Array, fraction: Array, open_from: Array, open_to: Array) -> Panels:
    """Cut the grid at ascending edges, each given as an interval and a fraction of it.

    Only the fractions `open_from` to `open_to` of each interval are integrated.
    """
    xp = namespace(fraction, open_from)
    edges, count = len(interval), len(interval) + len(open_from)
    slot = running_max(xp.clip(interval, 0, len(open_from) - 1)) if edges else interval
    fraction = fraction + (interval - slot).astype(fraction.dtype)
    opens = slot + xp.arange(1, edges + 1, dtype=slot.dtype)
    at_edge = segment_sum(xp.ones(edges, np.int32), opens, count + 1)
    piece = xp.cumsum(at_edge[:-1], dtype=np.int32)
    home = xp.arange(count, dtype=np.int32) - piece
    ends = xp.pad(fraction, 1)
    low = xp.where(at_edge[:-1] > 0, take(ends, piece), 0.0)
    high = xp.where(at_edge[1:] > 0, take(ends, piece + 1), 1.0)
    first, last = take(open_from, home), take(open_to, home)
    return Panels(piece, home, clamp(low, first, last), clamp(high, first, last))


@functools.cache
def gauss_rule(order: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss–Legendre nodes and weights on 0…1."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


@functools.cache
def lobatto_rule(order: int) -> tuple[np.ndarray, np.ndarray]:
    """The rule on 0…1 of the same degree as `gauss_rule` that has a further node, and both ends."""
    legendre = np.polynomial.Legendre.basis(order)
    nodes = np.r_[-1, roots_jacobi(order - 1, 1, 1)[0], 1]
    return (nodes + 1) / 2, 1 / (order * (order + 1) * legendre(nodes) ** 2)


def gauss_order(radians: float, accuracy: float) -> int:
    """The fewest nodes that integrate a wave turning by `radians` over the panel to `accuracy`."""

    def log_error(n: int) -> float:
        constant = 4 * math.lgamma(n + 1) - 3 * math.lgamma(2 * n + 1) - math.log(2 * n + 1)
        return constant + 2 * n * math.log(radians)

    return next(n for n in itertools.count(3) if log_error(n) < math.log(accuracy))


PANEL = gauss_rule(32)
RADIANS_PER_PANEL = 50  # of phase, that a `composite_rule` follows


def composite_rule(panels: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights on the unit interval, in so many equal panels of Gauss's rule."""
    nodes = (np.arange(panels)[:, None] + PANEL[0]).ravel()
    return nodes / panels, np.tile(PANEL[1], panels) / panels
