"""The cross-section as a dimensioned drawing, in millimetres."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxant.antenna.part import Part
from jaxant.plots.style import AFTER

_INK = "#1c2630"
_MOST_WALLS = 30
# Of the section's width: the least and the most that its thickness takes on the page.
_THICKNESS_SHARES = 0.04, 0.7


def drawing_figure(part: Part) -> Figure:
    section, geometry = np.asarray(part.outline()) * 1e3, part.antenna.geometry
    (left, low), (right, high) = section.min(axis=0), section.max(axis=0)
    width, thickness = right - left, high - low
    stretch = float(np.clip(thickness / width, *_THICKNESS_SHARES)) * width / thickness
    # `gap` and `rise` are the same distance on the page, across and up.
    gap, rise = width / 30, width / 30 / stretch
    top, bottom = high + 4.2 * rise, low - 6.5 * rise
    figure = Figure(figsize=(10, 10 * (top - bottom) / rise / 38))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left - 4 * gap, right + 4 * gap), ylim=(bottom, top))
    axes.set_axis_off()
    axes.fill(*section.T, facecolor="#cfe3f3", edgecolor=AFTER, lw=0.9)

    size = f"R {right:.3f}  (Ø {2 * right:.3f})" if geometry.dimensions == 2 else f"{width:.3f}"
    _dimension(axes, (left, high + 3 * rise), (right, high + 3 * rise), size)
    _dimension(axes, (right + 2 * gap, low), (right + 2 * gap, high), f"{thickness:.3f}")
    _thin(axes, [right, right], [high, high + 3.3 * rise])
    for z in (low, high):
        _thin(axes, [left + width / 2, right + 2.3 * gap], [z, z], alpha=0.3)
    axes.plot([0, 0], [low - 5.5 * rise, high + 3.4 * rise], "-.", color=_INK, lw=0.5)
    has_walls = _mark_walls(axes, part, section, rise, gap)
    if geometry.has_focus:
        name = "Origin of the feeds' places" if part.is_scanned else "Feed's phase centre"
        _mark_feed(axes, name, section[-1, 1], low - 5.5 * rise, left - 2 * gap, rise)
    notes = _notes(part, stretch, has_walls)
    figure.text(0.98, 0.02, "\n".join(notes), ha="right", va="bottom", fontsize=9, color=_INK)
    return figure


def _mark_walls(axes: Axes, part: Part, section: np.ndarray, rise: float, gap: float) -> bool:
    """Label each wall's place, if all of the labels fit."""
    edges = np.asarray(part.rings.edges) * 1e3
    walls = edges[1:-1][np.diff(edges)[1:] > 1e-6]
    if len(walls) > _MOST_WALLS or np.diff(walls).min(initial=gap) < 0.42 * gap:
        return False
    side = part.relief.outward
    z = section[:, 1].max() if side > 0 else section[:, 1].min()
    for x in walls:
        _thin(axes, [x, x], [z, z + side * 0.6 * rise])
        place = x, z + side * 0.75 * rise
        anchor = "bottom" if side > 0 else "top"
        axes.text(*place, f"{x:.3f}", rotation=90, ha="center", va=anchor, fontsize=8, color=_INK)
    return bool(len(walls))


def _mark_feed(axes: Axes, name: str, face_z: float, feed_z: float, x: float, rise: float) -> None:
    """The feed is drawn near, and a break in its dimension says so."""
    axes.plot([0], [feed_z], "^", color=_INK, ms=7)
    axes.annotate(name, (0, feed_z), (8, -3), textcoords="offset points", size=9)
    for z in (feed_z, face_z):
        _thin(axes, [x, 0], [z, z])
    _dimension(axes, (x, feed_z), (x, face_z), f"{face_z:.3f}")
    backing = {"color": "white", "pad": 0}
    axes.text(x, feed_z + 1.2 * rise, "≈", ha="center", va="center", size=12, bbox=backing)


def _notes(part: Part, stretch: float, has_walls: bool) -> list[str]:
    machining, material = part.machining, part.antenna.material
    scale = (
        "To scale" if stretch == 1 or math.isclose(stretch, 1) else f"Depth scaled by {stretch:.2g}"
    )
    notes = [f"{scale}; millimetres" + "; the walls' places leave out any lean" * has_walls]
    cut = [f"Fillets R {machining.tool_radius * 1e3:g}"] * bool(machining.tool_radius)
    cut += [f"draft {math.degrees(machining.draft):g}°"] * bool(machining.draft)
    if material and part.antenna.kind == "lens":
        cut += [f"permittivity {material.index**2:.4g}"]
    return notes + ["; ".join(cut)] * bool(cut)


def _dimension(axes: Axes, start: tuple[float, float], end: tuple[float, float], text: str) -> None:
    arrow = {"arrowstyle": "<|-|>", "color": _INK, "lw": 0.7, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=arrow | {"mutation_scale": 8})
    is_upright, middle = start[0] == end[0], ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2)
    axes.annotate(
        text,
        middle,
        (-8, 0) if is_upright else (0, 7),
        textcoords="offset points",
        rotation=90 * is_upright,
        ha="center",
        va="center",
        size=9,
        color=_INK,
    )


def _thin(axes: Axes, x: list[float], z: list[float], alpha: float = 1.0) -> None:
    axes.plot(x, z, color=_INK, lw=0.4, alpha=alpha)
