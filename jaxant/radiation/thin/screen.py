"""The thin screen: the aperture field a = A·exp(j(φ − 2π·s)), integrated between moving edges.

Lengths are in design wavelengths and phases in turns. Every phase is formed as a difference from
an edge whose own phase was wrapped in float64, so float32 keeps its digits on a large aperture.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxant.antenna.antenna import Antenna, curvature, path_excess
from jaxant.antenna.illumination import Illumination, aperture_integral, illumination
from jaxant.antenna.modulation import Shaping
from jaxant.antenna.shapes import Shape
from jaxant.antenna.zones import Rings, aperture_ends
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, static, take
from jaxant.numerics.elementary import phasor
from jaxant.numerics.farrow import farrow_filter
from jaxant.numerics.panels import Panels, lobatto_rule, merge
from jaxant.numerics.powers import polynomial_values, power_moments
from jaxant.radiation.thin.sampling import Sampling


class Conditions(NamedTuple):
    """Departures from the design, with the geometry fixed. None means none, at no cost."""

    detuning: Scalar | None = None  # frequency over design frequency, less 1
    defocus: Scalar | None = None  # feed distance over focal length, less 1
    extra_field: Callable[[Array], Array] | None = None  # a complex factor on A, given x
    added_taper_db: Scalar | None = None

    def with_feed(self, feed: Shaping, curvature: Scalar) -> "Conditions":
        """Apply a changed feed, whose shift adds to any defocus. `curvature` is 1/f."""
        defocus, taper = self.defocus, feed.added_taper_db
        if feed.feed_shift is not None:
            defocus = feed.feed_shift * curvature + (0.0 if defocus is None else defocus)
        return self._replace(defocus=defocus, added_taper_db=taper)


class PanelMoments(NamedTuple):
    """The aperture field before the offsets, reduced to moments on each panel."""

    values: Array  # [panels, 2, terms]
    ring: Array
    cell: Array


@pytree
class Screen:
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
    start: Scalar
    step: Scalar
    inverse_f: Scalar
    scale: Scalar
    illumination: Illumination
    shape: Shape = static()
    sampling: Sampling = static()

    def panel_moments(self, shifts: Array | None, conditions: Conditions) -> PanelMoments:
        layout = _lay_out(self, shifts, conditions.detuning)
        if shifts is None or conditions.extra_field is not None or namespace(shifts) is np:
            values = _integrate(self, layout, conditions)
        else:
            values = _integrate_between_moving_ends(self, layout, conditions)
        panels = layout.panels
        values = values.transpose(2, 0, 1)
        return PanelMoments(values, panels.piece, panels.interval // self.sampling.splits)


class _Layout(NamedTuple):
    """The panels, and for each the facts of its ring."""

    panels: Panels
    turns: Array  # φ − s at the inner edge
    slope: Array  # of φ − s against s
    path_gained: Array  # by the inner edge when it moved
    inner: Array
    inner_secant: Array
    lead: Array  # from the inner edge to the start of the panel's interval, in intervals


def _lay_out(screen: Screen, shifts: Array | None, detuning: Scalar | None) -> _Layout:
    xp = namespace(screen.edges)
    moved = xp.zeros_like(screen.edges) if shifts is None else xp.pad(shifts, 1)
    fraction = screen.edge_fraction + moved / screen.step
    whole = xp.floor(fraction)
    interval, fraction = screen.edge_interval + whole.astype(np.int32), fraction - whole
    panels = merge(interval[1:-1], fraction[1:-1], screen.open_from, screen.open_to)

    edges = screen.edges + moved
    secant = _secant(edges, screen.inverse_f)
    # s(b) − s(a) = (b − a)(b + a)/(ρ_b + ρ_a)
    gained = moved * (edges + screen.edges) * screen.inverse_f
    gained = gained / (secant + _secant(screen.edges, screen.inverse_f))
    span = screen.path_span + xp.diff(gained)
    slope = screen.rise / xp.where(xp.abs(span) < 1e-12, 1.0, span) - 1
    turns = screen.wrapped_residual - gained[:-1]
    if detuning is not None:
        turns, slope = turns + detuning * (screen.residual - gained[:-1]), slope * (1 + detuning)
    per_ring = turns, slope, gained[:-1], edges[:-1], secant[:-1], fraction[:-1]
    *facts, fraction = (take(values, panels.piece) for values in per_ring)
    lead = (panels.interval - take(interval, panels.piece)).astype(fraction.dtype) - fraction
    return _Layout._make([panels, *facts, lead])


def _integrate(
    screen: Screen, layout: _Layout, conditions: Conditions, perturbed: _Layout | None = None
) -> Array:
    """∫ a·tᵖ on each panel, [2, terms, panels]; or to first order at `perturbed`."""
    xp, panels, real = namespace(screen.edges), layout.panels, screen.edges.dtype
    nodes, weights = (part[:, None].astype(real) for part in lobatto_rule(screen.sampling.order))
    width = (panels.high - panels.low)[None]
    local, weights = panels.low[None] + nodes * width, weights * width
    turns, slope = layout.turns, layout.slope
    if perturbed is not None:
        others = len(nodes) - 1
        weights = weights + xp.pad(
            (perturbed.panels.high - panels.high)[None], ((others, 0), (0, 0))
        )
        weights = weights - xp.pad((perturbed.panels.low - panels.low)[None], ((0, others), (0, 0)))
        slope = perturbed.slope
        turns = perturbed.turns - slope * (perturbed.path_gained - layout.path_gained)

    x = screen.start + (panels.interval.astype(real)[None] + local) * screen.step
    path = xp.zeros_like(x)
    if screen.shape.has_focus:
        run = (layout.lead[None] + local) * (screen.step * screen.inverse_f)
        path = run * (x + layout.inner[None])
        path = path / (_secant(x, screen.inverse_f) + layout.inner_secant[None])
    turns = polynomial_values(xp.stack([turns, slope])[None], path)[0]
    if conditions.defocus is not None:
        ratio = 1.0 if conditions.detuning is None else 1 + conditions.detuning
        turns = turns + ratio * _path_saved(x, screen.inverse_f, conditions.defocus)
    weights = weights * _amplitude(screen, x, conditions)
    if (factor := _complex_factor(screen, x, conditions)) is None:
        values = phasor(turns, weights)
    else:
        values = phasor(turns, weights * factor[0]) + phasor(turns + 0.25, weights * factor[1])

    splits = screen.sampling.splits
    t = ((panels.interval % splits).astype(real)[None] + local) * (2 / splits) - 1
    return power_moments(values, t, farrow_filter(screen.sampling.accuracy).terms)


@jax.custom_jvp
def _integrate_between_moving_ends(screen: Screen, layout: _Layout, given: Conditions) -> Array:
    return _integrate(screen, layout, given)


@_integrate_between_moving_ends.defjvp
def _leibniz_rule(primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> tuple[Array, Array]:
    """The integrand at each end times that end's motion, plus the change in the integrand.

    It is the same derivative as that through the moving nodes, without differentiating A or t.
    """
    screen, layout, _ = primals
    return jax.jvp(
        lambda perturbed, given: _integrate(screen, layout, given, perturbed),
        primals[1:],
        tangents[1:],
    )


def _amplitude(screen: Screen, x: Array, conditions: Conditions) -> Array:
    """A times the area element."""
    scale, inverse_f, feed = screen.scale * screen.step, screen.inverse_f, screen.illumination
    if conditions.added_taper_db is not None:
        feed, factor = feed.tapered(conditions.added_taper_db, screen.shape.dimensions)
        scale = scale * factor
    if (defocus := conditions.defocus) is not None:
        scale = scale * (1 + defocus) ** -feed.falloff
        inverse_f = inverse_f / (1 + defocus)
    return scale * feed(x, inverse_f) * (x if screen.shape.dimensions == 2 else 1.0)


def _complex_factor(screen: Screen, x: Array, conditions: Conditions) -> tuple[Array, Array] | None:
    """The real and imaginary parts of what a tabulated feed and the caller multiply A by."""
    factor = None
    if screen.illumination.series is not None:
        nearer = 1.0 if conditions.defocus is None else 1 + conditions.defocus
        factor = screen.illumination.tabulated((screen.inverse_f / nearer * x) ** 2)
    if conditions.extra_field is None:
        return factor
    extra = namespace(x).broadcast_to(conditions.extra_field(x), x.shape)
    real = extra.real.astype(x.dtype)
    imaginary = extra.imag.astype(x.dtype)
    (a, b) = factor or (1, 0)
    return a * real - b * imaginary, a * imaginary + b * real


def _path_saved(x: Array, inverse_f: Scalar, defocus: Scalar) -> Array:
    """s at the design distance less s at the new one, without cancellation."""
    near, far = _secant(x, inverse_f), (1 + defocus) * _secant(x, inverse_f / (1 + defocus))
    change = defocus * (1 + (2 + defocus) / (near + far))
    return inverse_f * x**2 * change / ((near + 1) * (far + 1 + defocus))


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
    dimensions = antenna.geometry.dimensions
    area = aperture_integral(antenna, 1, antenna.blockage / 2) / antenna.wavelength**dimensions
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
        inverse_f=curvature(antenna) * antenna.wavelength,
        scale=(2 * np.pi) ** (dimensions - 1) / area,
        illumination=illumination(antenna),
        shape=antenna.geometry,
        sampling=sampling,
    )


def _secant(x: Array, inverse_f: Scalar) -> Array:
    """ρ/f."""
    return namespace(x, inverse_f).sqrt(1 + (inverse_f * x) ** 2)
