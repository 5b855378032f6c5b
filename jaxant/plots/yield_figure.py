"""`tolerance.png`: the spread of the pattern, and the rings behind it."""

import numpy as np
from matplotlib.figure import Figure

from jaxant.plots.design_figure import draw_masks
from jaxant.plots.style import AFTER, OTHER, finish
from jaxant.synthesis.cuts import Cut
from jaxant.synthesis.evaluation.yields import Yield


def yield_figure(found: Yield, cut: Cut, title: str) -> Figure:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    pattern, rings = figure.subplots(1, 2, width_ratios=(5, 2))
    figure.suptitle(title, x=0.01, ha="left", wrap=True)
    theta, (low, _, high) = np.degrees(found.theta), found.levels_db
    pattern.fill_between(
        theta, low, high, color=AFTER, alpha=0.25, lw=0, label="5th to 95th percentile"
    )
    designed = cut.level_db if cut.band_db is None else cut.band_db
    pattern.plot(np.degrees(cut.theta), designed, color=AFTER, lw=1.2, label="as designed")
    lowest = draw_masks(pattern, cut)
    pattern.set(xlim=theta[[0, -1]], ylim=(min(lowest - 14, -40), high.max() + 2))
    pattern.legend(frameon=False, loc="upper right")
    finish(
        pattern,
        "θ (degrees)",
        "Level against boresight (dB)",
        "The highest in the band" * (cut.band_db is not None),
    )

    names = [str(each.ring) for each in found.rings]
    depth, radius = 100 * np.array([each[1:] for each in found.rings]).reshape(-1, 2).T
    rings.barh(names, depth, color=AFTER, label="depth")
    rings.barh(names, radius, left=depth, color=OTHER, label="outer radius")
    rings.invert_yaxis()
    rings.legend(frameon=False, loc="lower right")
    finish(rings, "Share of the variance (%)", "Ring", "The rings that matter most")
    return figure
