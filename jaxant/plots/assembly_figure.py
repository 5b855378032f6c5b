"""The whole assembly in cross-section, to scale, with the near field over it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from jaxant.antenna.antenna import Antenna
from jaxant.plots.style import finish
from jaxant.radiation.pattern import NearField, decibels

_RANGE_DB, _MOST_NAMED = 45, 8


def draw_assembly(
    axes: Axes, antenna: Antenna, profile: np.ndarray, near: NearField | None
) -> None:
    """Lengths are in metres. A round one is drawn whole, with z to the right."""
    sides, is_round = (1, -1)[: antenna.geometry.dimensions], antenna.geometry.dimensions == 2
    title, ink = "To scale", "white" if near else "#1f2933"
    if near:
        level_db = decibels(near.sizes / np.quantile(near.sizes, 0.999))
        for side in sides:
            given: Any = (
                near.points[:, 1] * 1e3,
                near.points[:, 0] * side * 1e3,
                near.triangles,
                level_db,
            )
            image = axes.tripcolor(
                *given, shading="gouraud", cmap="magma", vmin=-_RANGE_DB, vmax=0, rasterized=True
            )
        field = "|H|" if antenna.feed.polarisation == "across" else "|E|"
        axes.figure.colorbar(image, ax=axes, label=f"{field} (dB)", shrink=0.8)
        title += f", with the near field{' in the H plane' * is_round}"
    bodies = [(profile, antenna.kind == "reflector")] * bool(len(profile))
    bodies += [(np.array(each.outline), bool(each.conductivity)) for each in antenna.parts]
    for outline, is_metal in bodies:
        face = "#9aa5b1" if is_metal else "none" if near else "#cfe3f3"
        edges = np.stack([outline, np.roll(outline, 1, axis=0)], axis=1)
        edges = edges[edges[..., 0].any(axis=1) | (not is_round)]  # The axis is no surface.
        for side in sides:
            axes.fill(outline[:, 1] * 1e3, outline[:, 0] * side * 1e3, color=face, lw=0.3)
            lines = list(edges[..., ::-1] * (1e3, side * 1e3))
            axes.add_collection(LineCollection(lines, colors=ink, linewidths=0.6))
    named = sorted((each for each in antenna.parts if each.name), key=lambda x: max(x.outline))
    for number, part in enumerate(named[:_MOST_NAMED]):
        # The names of parts that touch must not cover each other.
        (x, z), side = max(part.outline), sides[number % len(sides)]
        axes.annotate(
            str(part.name),
            (z * 1e3, side * x * 1e3),
            (10, side * (10 + 12 * (number // len(sides)))),
            textcoords="offset points",
            fontsize=8,
            va="center",
            bbox={"facecolor": "white", "alpha": 0.8, "lw": 0, "pad": 1},
            arrowprops={"arrowstyle": "-", "color": ink, "lw": 0.5},
            parse_math=False,
        )
    if radius := antenna.feed.radius:
        axes.plot(
            [(antenna.feed.z or 0) * 1e3] * 2, [-radius * 1e3, radius * 1e3], color="#00c2a8", lw=2
        )
    axes.set_aspect("equal", adjustable="datalim")
    finish(axes, "z (mm)", f"{'y' if is_round else 'x'} (mm)", title)
    axes.grid(False)
