"""The thin screen: the aperture field a = A·exp(j(φ − 2π·s)), integrated between moving edges.

Lengths are in design wavelengths and phases in turns. Every phase is formed as a difference from
an edge whose own phase was wrapped in float64, so float32 keeps its digits on a large aperture.
"""

from collections.abc import Callable
from typing import NamedTuple

import equinox as eqx
import numpy as np

from jaxant.antenna.antenna import Antenna, curvature, path_excess
from jaxant.antenna.illumination import Illumination, aperture_integral, illumination
from jaxant.antenna.zones import Rings, aperture_ends
from jaxant.numerics.arrays import Array, namespace, segment_sum, take
from jaxant.numerics.farrow import farrow_filter
from jaxant.numerics.panels import Panels, gauss_rule, merge, power_moments
from jaxant.numerics.trig import cos_sin
from jaxant.radiation.sampling import Sampling


class Conditions(NamedTuple):
    """Departures from the design, with the geometry fixed. None means none, at no cost."""

    detuning: Array | None = None  # frequency over design frequency, less 1
    defocus: Array | None = None  # feed distance over focal length, less 1
    extra_field: Callable[[Array], Array] | None = None  # a complex factor on A, given x


class PanelMoments(NamedTuple):
    """The aperture field before the offsets, reduced to moments on each panel."""

    values: Array  # [panels, 2, terms]
    ring: Array
    cell: Array


class Screen(eqx.Module):
    """Scaled so that a perfect screen integrates to 1 at the design frequency and distance."""

    edges: Array  # [rings + 1], as are the next two
    edge_interval: Array
    edge_fraction: Array
    residual: Array  # [rings]: φ − s at each inner edge
    wrapped_residual: Array
    rise: Array  # [rings]: the ramp of φ
    path_span: Array  # [rings]: the ramp of s
    open_from: Array  # [intervals]: the part of each that the feed does not shadow
    open_to: Array
    start: Array
    step: Array
    bend: Array  # 1/f
    scale: Array
    lit: Illumination
    shape: str = eqx.field(static=True)
    sampling: Sampling = eqx.field(static=True)

    def panel_moments(self, shifts: Array | None, conditions: Conditions) -> PanelMoments:
        xp = namespace(self.edges)
        moved = xp.zeros_like(self.edges) if shifts is None else xp.pad(shifts, 1)
        fraction = self.edge_fraction + moved / self.step
        whole = xp.floor(fraction)
        interval, fraction = self.edge_interval + whole.astype(np.int32), fraction - whole
        panels = merge(interval[1:-1], fraction[1:-1], self.open_from, self.open_to)

        real = self.edges.dtype
        nodes, weights = (part[:, None].astype(real) for part in gauss_rule(self.sampling.order))
        width = (panels.high - panels.low)[None]
        local = panels.low[None] + nodes * width
        x = self.start + (panels.interval.astype(real)[None] + local) * self.step
        weight = weights * width * self._amplitude(x, conditions.defocus)
        if self.shape == "grating":
            turns = self._ring_turns(0.0, conditions.detuning)[panels.piece][None]
        else:
            gap = (panels.interval - take(interval, panels.piece)).astype(real)
            beyond = ((gap - take(fraction, panels.piece))[None] + local) * self.step
            turns = self._turns(x, beyond, moved, panels, conditions)
        cosine, sine = cos_sin(turns)
        if conditions.extra_field is not None:
            extra = xp.broadcast_to(conditions.extra_field(x), x.shape)
            cosine, sine = _rotated(cosine, sine, extra.real, extra.imag)

        splits = self.sampling.splits
        t = ((panels.interval % splits).astype(real)[None] + local) * (2 / splits) - 1
        terms = farrow_filter(self.sampling.accuracy).terms
        values = power_moments(xp.stack([weight * cosine, weight * sine]), t, terms)
        return PanelMoments(values, panels.piece, panels.interval // splits)

    def _amplitude(self, x: Array, defocus: Array | None) -> Array:
        """A times the area element."""
        scale, bend = self.scale * self.step, self.bend
        if defocus is not None:
            scale, bend = scale * (1 + defocus) ** -self.lit.falloff, bend / (1 + defocus)
        return scale * self.lit(x, bend) * (x if self.shape == "round" else 1.0)

    def _ring_turns(self, path_gained: Array, detuning: Array | None) -> Array:
        """φ − s at each inner edge. Both scale with frequency."""
        turns = self.wrapped_residual - path_gained
        return turns if detuning is None else turns + detuning * (self.residual - path_gained)

    def _turns(
        self, x: Array, beyond: Array, moved: Array, panels: Panels, conditions: Conditions
    ) -> Array:
        """φ − s at the nodes `x`, which lie `beyond` their rings' inner edges."""
        xp = namespace(x)
        detuning, defocus, _ = conditions
        ratio = 1.0 if detuning is None else 1 + detuning
        edges = self.edges + moved
        edge_secant, secant = _secant(edges, self.bend), _secant(x, self.bend)
        # s(b) − s(a) = (b − a)(b + a)/(ρ_b + ρ_a)
        gained = moved * (edges + self.edges) * self.bend
        gained = gained / (edge_secant + _secant(self.edges, self.bend))
        span = self.path_span + xp.diff(gained)
        slope = ratio * (self.rise / xp.where(xp.abs(span) < 1e-12, 1.0, span) - 1)
        per_ring = [self._ring_turns(gained[:-1], detuning), slope, edges[:-1], edge_secant[:-1]]
        first, slope, inner, inner_secant = take(xp.stack(per_ring), panels.piece, 1)[:, None]
        turns = first + slope * self.bend * beyond * (x + inner) / (secant + inner_secant)
        if defocus is None:
            return turns
        # s at the design distance less s at the new one, without cancellation; lengths are over f.
        far = (1 + defocus) * _secant(x, self.bend / (1 + defocus))
        change = defocus * (1 + (2 + defocus) / (secant + far))
        return turns + ratio * self.bend * x**2 * change / ((secant + 1) * (far + 1 + defocus))


def cell_moments(panels: PanelMoments, cosine: Array, sine: Array, cells: int) -> Array:
    """Multiply each ring by cosine + j·sine and add up the panels of each cell."""
    xp = namespace(panels.values, cosine)
    factor = take(xp.stack([cosine, sine], axis=1), panels.ring)
    parts = _rotated(panels.values[:, 0], panels.values[:, 1], factor[:, :1], factor[:, 1:])
    return segment_sum(xp.stack(parts, axis=1), panels.cell, cells).transpose(1, 0, 2)


def build_screen(antenna: Antenna, rings: Rings, sampling: Sampling) -> Screen:
    """Rings that pad the count up to `sampling.rings` start at the rim, and carry nothing."""
    low, high = (end / antenna.wavelength for end in aperture_ends(antenna))
    intervals = sampling.cells * sampling.splits
    step = (high - low) / intervals
    spare = (0, sampling.rings - len(rings))
    edges = np.pad(rings.edges, spare, "edge") / antenna.wavelength
    interval, fraction = np.divmod((edges - low) / step, 1)
    path = path_excess(antenna, rings.edges)
    residual = rings.phase_inner / (2 * np.pi) - path[:-1]
    starts = np.arange(intervals) + low / step
    shadow = antenna.blockage / 2 / antenna.wavelength / step
    is_round = antenna.shape == "round"
    area = aperture_integral(antenna, 1, antenna.blockage / 2) / antenna.wavelength ** (1 + is_round)
    return Screen(
        edges=edges,
        edge_interval=interval.astype(np.int32),
        edge_fraction=fraction,
        residual=np.pad(residual, spare),
        wrapped_residual=np.pad(residual - np.round(residual), spare),
        rise=np.pad((rings.phase_outer - rings.phase_inner) / (2 * np.pi), spare),
        path_span=np.pad(np.diff(path), spare),
        open_from=np.where(starts > -0.5, np.clip(shadow - starts, 0, 1), 0.0),
        open_to=np.where(starts < -0.5, np.clip(-shadow - starts, 0, 1), 1.0),
        start=low,
        step=step,
        bend=curvature(antenna) * antenna.wavelength,
        scale=(2 * np.pi if is_round else 1.0) / area,
        lit=illumination(antenna),
        shape=antenna.shape,
        sampling=sampling,
    )


def rates(screen: Screen, sines: np.ndarray) -> np.ndarray:
    """The transform's rates, in cycles per cell, at sin θ = `sines` and the design frequency."""
    return sines * (screen.step * screen.sampling.splits)


def obliquity(antenna: Antenna, sines: np.ndarray) -> np.ndarray:
    """(1 + cos θ)/2. The patent's grating has none."""
    if antenna.shape == "grating":
        return np.ones_like(sines)
    return (1 + np.sqrt(np.maximum(0, 1 - sines**2))) / 2


def _secant(x: Array, bend: Array) -> Array:
    """ρ/f."""
    return namespace(x, bend).sqrt(1 + (bend * x) ** 2)


def _rotated(real: Array, imaginary: Array, cosine: Array, sine: Array) -> tuple[Array, Array]:
    return real * cosine - imaginary * sine, real * sine + imaginary * cosine
