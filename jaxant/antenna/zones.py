"""Where the zones lie, and the phase that each adds."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from jaxant.antenna.antenna import MAX_ORDER, Antenna, path_excess
from jaxant.antenna.section import section_of
from jaxant.numerics.arrays import Array, Scalar, namespace
from jaxant.validation import require

# A rim within this share of a zone from an edge counts as on it.
_SLIVER = 1e-9


@dataclass(frozen=True, eq=False)
class Rings:
    """A phase screen. Between two edges (m) the phase advance (rad) is linear in the path excess.

    Rings run outward, or from −R to R on a line or grating, where "inner" is the lower x.
    """

    edges: Array
    phase_inner: Array
    phase_outer: Array

    def __len__(self) -> int:
        return len(self.phase_inner)


def radius_at_path_excess(focal_length: float, path: Scalar) -> np.ndarray:
    """r = √(2·p·f + p²), where the path from the feed is longer by p = s·λ."""
    return np.sqrt(path * (2 * focal_length + path))


def zone_radius(antenna: Antenna, waves: np.ndarray) -> np.ndarray:
    return radius_at_path_excess(antenna.focal_length or 0, waves * antenna.wavelength)


def whole_zones(antenna: Antenna) -> Rings:
    """The unmodulated rings, with the last one running on past the rim to its natural end."""
    # They are copies, since JAX remembers the precision in which it first saw an array.
    return Rings(*map(np.array, vars(_whole_zones(antenna)).values()))


@functools.lru_cache(maxsize=1)
def _whole_zones(antenna: Antenna) -> Rings:
    if antenna.outline:
        edges = section_of(antenna).edges
        return Rings(edges, np.zeros(len(edges) - 1), np.zeros(len(edges) - 1))
    if antenna.kind == "fixed":
        return Rings(np.array(aperture_ends(antenna)), np.zeros(1), np.zeros(1))
    if antenna.cells:
        edges = np.linspace(-antenna.radius, antenna.radius, antenna.cells + 1)
        return Rings(edges, np.zeros(antenna.cells), np.zeros(antenna.cells))
    reference = antenna.reference_phase / (2 * np.pi) % antenna.order
    rim = path_excess(antenna, antenna.radius) + reference
    layout = _steps if antenna.levels else _ramps
    ends, inner, outer = layout(antenna, reference, rim)
    edges = zone_radius(antenna, np.r_[0, ends - reference])
    inner, outer = 2 * np.pi * inner, 2 * np.pi * outer
    if not antenna.geometry.is_two_sided:
        return Rings(edges, inner, outer)
    return Rings(np.r_[-edges[:0:-1], edges], np.r_[outer[::-1], inner], np.r_[inner[::-1], outer])


def aperture_ends(antenna: Antenna) -> tuple[float, float]:
    if antenna.outline:
        edges = section_of(antenna).edges
        return float(edges[0]), float(edges[-1])
    return antenna.geometry.ends(antenna.radius)


def axis_edge(antenna: Antenna, rings: int) -> int:
    """The number of the edge from which the ramps run outward."""
    is_mirrored = antenna.geometry.has_focus and antenna.geometry.is_two_sided
    return rings // 2 if is_mirrored and not antenna.outline else 0


def phase_within(antenna: Antenna, rings: Rings, index: Array, x: Array) -> Array:
    """The phase advance at the points `x` of the rings numbered `index`."""
    at_edges = path_excess(antenna, rings.edges)
    first, last = at_edges[index], at_edges[index + 1]
    span = namespace(first).where(last == first, 1.0, last - first)
    along = (path_excess(antenna, x) - first) / span
    return rings.phase_inner[index] + (rings.phase_outer - rings.phase_inner)[index] * along


def _steps(antenna: Antenna, reference: float, rim: float) -> tuple[np.ndarray, ...]:
    """Where each flat step ends, and its phase at both edges, all in waves."""
    levels = antenna.levels or 1
    first = math.floor(reference * levels + _SLIVER)
    index = np.arange(first, max(first + 1, math.ceil(rim * levels - _SLIVER)))
    phase = index % (levels * antenna.order) / levels
    return (index + 1) / levels, phase, phase


def _ramps(antenna: Antenna, reference: float, rim: float) -> tuple[np.ndarray, ...]:
    """Where each continuous zone ends, and its phase at both edges, all in waves."""
    order = antenna.order
    ends = [order * (math.floor(reference / order + _SLIVER) + 1)]
    while ends[-1] < rim - _SLIVER * order:
        starts = ends[-1] + order * np.arange(math.ceil((rim - ends[-1]) / order - _SLIVER))
        inner, outer = (zone_radius(antenna, starts + rise - reference) for rise in (0, order))
        # Zones only narrow outward, so those that are wide enough come first.
        wide = outer - inner >= (antenna.min_zone_width or 0)
        ends += (starts[wide] + order).tolist()
        order += not wide.all()
        reason = f"would need zones of an order past the limit of {MAX_ORDER}"
        require(order <= MAX_ORDER, "min_zone_width", reason)
    outer = np.diff(ends, prepend=ends[0] - antenna.order).astype(float)
    inner = np.zeros(len(ends))
    inner[0] = reference - ends[0] + antenna.order
    return np.array(ends, float), inner, outer
