"""`beams.png`: the beams overlaid, the gain against the scan angle, and a u–v map of each beam."""

import itertools
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from jaxant.analysis.beams import BeamFigures, crossover
from jaxant.antenna.antenna import lobes_per_sine
from jaxant.antenna.pose import unit_vectors
from jaxant.plots.style import AFTER, BEFORE, LIMIT, finish
from jaxant.plots.words import by_model
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.cuts import Cut
from jaxant.synthesis.result import Design

_MAPS_IN_A_ROW, _PIXELS = 5, 141


def beams_figure(design: Design, cut: Cut) -> Figure:
    beams, geometry = sorted(design.beams, key=lambda b: b.pointing), design.spec.antenna.geometry
    rows = math.ceil(len(beams) / _MAPS_IN_A_ROW) * (geometry.dimensions == 2)
    heights = [3.6, *[3.4 if len(beams) < 3 else 2.3 * rows] * bool(rows)]
    figure = Figure(figsize=(10, sum(heights)), layout="constrained")
    parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    overlay, scan = parts[0].subplots(1, 2, width_ratios=(2, 1))
    lowest = min(-40, min((mask.level_db.min() for mask in cut.masks), default=0) - 12)
    level = "Gain (dBi)" if geometry.has_gain else "Level against a perfect screen (dB)"
    goals = [mask.max_sine for mask in cut.masks if mask.field != "elsewhere_db"]
    reach = min(cut.near_in, 1.1 * max([5 / lobes_per_sine(design.spec.antenna), *goals]))
    _draw_overlay(overlay, beams, reach, lowest)
    title = f"Beams {by_model(design)}" + "; crossovers in dB under the peak" * (len(beams) > 1)
    finish(overlay, "θ in the plane of the scan (degrees)", level, title)
    _draw_scan(scan, design)
    finish(scan, "Angle of the peak (degrees)", "", "The peak, as the feed moves")
    if rows:
        _draw_maps(parts[1], beams, rows, math.sin(reach), lowest)
    return figure


def _peak_db(beam: BeamFigures) -> float:
    return float(decibels(beam.pattern.radiated(beam.pattern.peak)))


def _draw_overlay(axes: Axes, beams: list[BeamFigures], reach: float, lowest_db: float) -> None:
    ends = np.clip([beams[0].pointing - reach, beams[-1].pointing + reach], -np.pi / 2, np.pi / 2)
    theta = np.linspace(ends[0], ends[1], 1500)
    for beam in beams:
        x, y, _ = np.sign(beam.pointing) * np.array(beam.direction) + 0.0
        field = beam.pattern.radiated(unit_vectors(theta, math.atan2(y, x)))
        axes.plot(np.degrees(theta), decibels(field), lw=1.1)
    for beam, following in itertools.pairwise(beams):
        angle, level_db = crossover(beam.pattern, following.pattern)
        axes.plot(*(point := (math.degrees(angle), level_db)), "o", color=LIMIT, ms=4)
        backing = {"color": "white", "pad": 0.5, "alpha": 0.8}
        axes.annotate(
            f"{-(beam.crossover_db or 0):.1f}",
            point,
            (0, -13),
            textcoords="offset points",
            ha="center",
            size=8,
            bbox=backing,
        )
    top = max(map(_peak_db, beams))
    axes.set(xlim=np.degrees(ends), ylim=(top + lowest_db, top + 2))


def _draw_scan(axes: Axes, design: Design) -> None:
    kinds = [(design.beams, AFTER, "after"), (design.unmodulated_beams, BEFORE, "before")]
    is_two_sided = design.spec.antenna.geometry.is_two_sided
    for curve, (beams, colour, label) in zip(
        design.scan_curves, kinds[: 1 + design.is_modulated], strict=False
    ):
        # A round part scans alike either way.
        angles, dots = (
            np.degrees(each if is_two_sided else np.abs(each))
            for each in (curve.pointing, [beam.pointing for beam in beams])
        )
        axes.plot(angles, curve.peak_db, color=colour, lw=1.2, label=label)
        axes.plot(dots, list(map(_peak_db, beams)), "o", color=colour, ms=4)
    if design.is_modulated:
        axes.legend(frameon=False)


def _draw_maps(
    figure: SubFigure, beams: list[BeamFigures], rows: int, reach: float, lowest_db: float
) -> None:
    grid = figure.subplots(rows, min(len(beams), _MAPS_IN_A_ROW), squeeze=False)
    across = np.linspace(-reach, reach, _PIXELS)
    for axes in grid.flat[len(beams) :]:
        axes.set_axis_off()
    for axes, beam in zip(grid.flat, beams, strict=False):
        u, v = np.meshgrid(beam.direction[0] + across, beam.direction[1] + across)
        is_real, levels = u**2 + v**2 < 1, np.full(u.shape, np.nan)
        directions = np.stack([u, v, np.sqrt(np.abs(1 - u**2 - v**2))], axis=-1)[is_real]
        levels[is_real] = decibels(beam.pattern.radiated(directions)) - _peak_db(beam)
        extent = u.min(), u.max(), v.min(), v.max()
        image = axes.imshow(
            levels, origin="lower", extent=extent, vmin=lowest_db, vmax=0, cmap="magma"
        )
        axes.set_title(f"{round(math.degrees(beam.scan), 2) + 0.0:g}°", fontsize=10)
        axes.set(xlabel="u = sin θ cos φ", ylabel="v = sin θ sin φ" * (axes in grid[:, 0]))
        axes.tick_params(labelsize=8, labelleft=axes in grid[:, 0])
    figure.colorbar(image, ax=grid, label="Against the peak (dB)", shrink=0.8, pad=0.02)
