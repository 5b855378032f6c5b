"""`pattern.png`: the pattern before and after, and the phase profile or the solved body."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxant.antenna.modulation import built_rings
from jaxant.plots.assembly_figure import draw_assembly
from jaxant.plots.body_figure import draw_section
from jaxant.plots.style import AFTER, BAND, BEFORE, H_PLANE, LIMIT, OTHER, finish
from jaxant.synthesis.cuts import Cut, near_field_of, phase_profile
from jaxant.synthesis.result import Design

_MOST_POINTS = 6000
_MOST_RINGS = 240
_PLANES: dict[str, dict[str, Any]] = {
    "E plane": {"color": AFTER, "lw": 1.1, "zorder": 2.2},
    "H plane": {"color": H_PLANE, "lw": 1.1, "zorder": 2.1},
    "cross-polar": {"color": OTHER, "lw": 0.6, "zorder": 1.9},
}


def design_figure(design: Design, cut: Cut, title: str) -> Figure:
    has_parts = bool(design.planes and design.spec.antenna.parts)
    figure = Figure(figsize=(10, 9.2 if has_parts else 6.6), layout="constrained")
    axes = figure.subplot_mosaic(
        [["near", "wide"], ["phase", "phase"]], height_ratios=(3, 4 if has_parts else 2)
    )
    figure.suptitle(title, x=0.01, ha="left", wrap=True)
    changed = design.is_modulated
    _draw_pattern(axes["near"], cut, cut.near_in, changed)
    _draw_pattern(axes["wide"], cut, cut.theta[-1], changed)
    angle, level = "θ (degrees)", "Level against boresight (dB)"
    if cut.is_from_peak:
        angle, level = "Angle from a beam's peak (degrees)", "Highest level all round any beam (dB)"
    finish(axes["near"], angle, level, "Near in")
    finish(axes["wide"], angle, "", "Wide angles")
    if lobe := (design.checked or design.metrics).highest_lobe:
        label = f"{'its ' * bool(design.checked)}highest lobe, {lobe.level_db:.1f} dB"
        label += f" at {np.degrees(lobe.theta):.3g}°"
        axes["wide"].plot(np.degrees(lobe.theta), lobe.level_db, "v", color=OTHER, label=label)
    handles, labels = axes["wide"].get_legend_handles_labels()
    columns = 6 if len(labels) <= 6 else 4
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
    if design.planes and has_parts:
        near = near_field_of(design)
        draw_assembly(axes["phase"], design.spec.antenna, design.planes.profile, near)
    elif design.planes:
        draw_section(axes["phase"], design.spec.antenna, design.planes.profile * 1e3)
    else:
        _draw_phase(axes["phase"], design, changed)
    return figure


def draw_masks(axes: Axes, cut: Cut) -> float:
    """Returns the lowest level drawn."""
    for number, mask in enumerate(cut.masks):
        style = "o" if len(mask.theta) == 1 else "--" if mask.floor else "-"
        label = "" if number else "goal"
        axes.plot(np.degrees(mask.theta), mask.level_db, style, color=LIMIT, ms=4, label=label)
    return min((mask.level_db.min() for mask in cut.masks), default=0)


def _draw_pattern(axes: Axes, cut: Cut, widest: float, changed: bool) -> None:
    shown = np.abs(cut.theta) <= widest * 1.01
    theta = np.degrees(cut.theta[shown])
    if changed:
        before = _peaks_kept(theta, cut.unmodulated_level_db[shown])
        axes.plot(*before, color=BEFORE, lw=0.9, label="before")
    after = _peaks_kept(theta, cut.level_db[shown])
    if cut.band_db is not None:
        highest = _peaks_kept(theta, cut.band_db[shown])
        axes.plot(*highest, color=BAND, lw=1.0, zorder=2.4, label="highest in the band")
    if cut.checked_db is not None:
        part = _peaks_kept(theta, cut.checked_db[:2, shown].max(axis=0))
        axes.plot(*part, color=H_PLANE, lw=1.3, zorder=2.3, label="the part, in full wave")
    if cut.planes_db is None:
        label = "after" if changed else "pattern"
        label += " (thin screen)" * (cut.checked_db is not None)
        axes.plot(*after, color=AFTER, lw=1.3, label=label)
    else:
        for level, (label, style) in zip(cut.planes_db, _PLANES.items(), strict=False):
            axes.plot(*_peaks_kept(theta, level[shown]), label=label, **style)
    lowest = draw_masks(axes, cut)
    bottom = max(-140, min(lowest - 12, np.percentile(after[1], 20) - 8, -40))
    axes.set_xlim(*np.degrees([max(cut.theta[0], -widest), widest]))
    axes.set_ylim(bottom, after[1].max() + 2)


def _peaks_kept(x: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Reduce lobes that are finer than pixels to their envelope."""
    if len(x) <= _MOST_POINTS:
        return x, level
    pixel = np.floor((x - x[0]) / (x[-1] - x[0]) * 800)
    firsts = np.flatnonzero(np.diff(pixel, prepend=-1))
    return x[firsts], np.maximum.reduceat(level, firsts)


def _draw_phase(axes: Axes, design: Design, changed: bool) -> None:
    antenna, count = design.spec.antenna, len(design.rings)
    # Too many rings would draw as a solid block, so the outermost stand for them all.
    left = float(design.rings.edges[max(0, count - _MOST_RINGS)])
    curves = [(built_rings(antenna), BEFORE, 0.9)] * changed + [(design.rings, AFTER, 1.3)]
    for rings, colour, width in curves:
        x, phase = phase_profile(design, rings)
        axes.plot(x[x >= left] * 1e3, np.degrees(phase[x >= left]), color=colour, lw=width)
    axes.set_xlim(left * 1e3, antenna.radius * 1e3)
    axes.ticklabel_format(axis="x", useOffset=False)
    part = f", outermost {_MOST_RINGS} of {count:,} rings" if count > _MOST_RINGS else ""
    position = f"{antenna.geometry.coordinate} (mm)"
    finish(axes, position, "Phase advance (degrees)", f"Phase profile{part}")
