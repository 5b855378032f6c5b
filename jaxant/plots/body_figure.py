"""The beam as a map, and the body in cross-section."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxant.antenna.antenna import Antenna
from jaxant.plots.style import AFTER, finish
from jaxant.synthesis.cuts import Cut


def beam_map(antenna: Antenna, cut: Cut) -> Figure:
    # Fixed margins spare a second drawing.
    figure = Figure(figsize=(4.8, 4.0))
    figure.subplots_adjust(left=0.15, right=0.92, bottom=0.13, top=0.96)
    axes, widest = figure.subplots(), np.degrees(cut.near_in)
    across, up = np.meshgrid(*[np.linspace(-widest, widest, 401)] * 2)
    is_round = antenna.geometry.dimensions == 2
    angle = np.hypot(across, up) if is_round else across
    level = np.interp(angle, np.degrees(cut.theta), cut.level_db, right=np.nan)
    if cut.planes_db is not None:
        e_plane, h_plane = (
            np.interp(angle, np.degrees(cut.theta), 10 ** (plane / 10))
            for plane in cut.planes_db[:2]
        )
        level = 10 * np.log10(e_plane + (h_plane - e_plane) * np.sin(np.arctan2(up, across)) ** 2)
    lowest = min(-40, min((mask.level_db.min() for mask in cut.masks), default=0) - 12)
    image = axes.imshow(
        level, extent=(-widest, widest, -widest, widest), vmin=lowest, vmax=0, cmap="magma"
    )
    figure.colorbar(image, label="Level against boresight (dB)")
    other = "θy (degrees)" if is_round else "Along the grooves: not modelled"
    polarised = ", along E" * (cut.planes_db is not None)
    axes.set(xlabel=f"θx (degrees){polarised}", ylabel=other)
    if not is_round:
        axes.set_yticks([])
    return figure


def draw_section(axes: Axes, antenna: Antenna, section_mm: np.ndarray) -> None:
    axes.fill(*section_mm.T, facecolor="#cfe3f3", edgecolor=AFTER, lw=0.8)
    width, height = np.ptp(section_mm, axis=0)
    to_scale = height > width / 40
    axes.set_aspect("equal" if to_scale else "auto", adjustable="datalim")
    title = f"{'To scale' if to_scale else 'Depth exaggerated'}; the wave comes from below"
    finish(axes, f"{antenna.geometry.coordinate} (mm)", "z (mm)", title)
