"""`band.png`: the gain, the worst excess and S11 against frequency."""

import numpy as np
from matplotlib.figure import Figure

from jaxant.plots.style import AFTER, BEFORE, LIMIT, OTHER, finish
from jaxant.plots.words import worst_place
from jaxant.synthesis.result import Design


def band_figure(design: Design, title: str) -> Figure:
    curve, goal, worst = design.band_curve, design.spec.goal, design.worst_at
    assert curve
    assert goal
    assert worst
    most_s11_db = goal.return_loss_db and -goal.return_loss_db
    panels = {
        "Gain (dBi)": (curve.gain_dbi, goal.min_gain_dbi),
        "Loss (dB)": (curve.loss_db + np.where(np.isnan(curve.gain_dbi), 0, np.nan), None),
        "Excess over the goal (dB)": (curve.excess_db, 0.0),
        "S11 (dB)": (curve.s11_db, most_s11_db),
    }
    panels = {label: each for label, each in panels.items() if np.isfinite(each[0]).all()}
    figure, ghz = Figure(figsize=(10, 3.8), layout="constrained"), curve.frequencies / 1e9
    figure.suptitle(title, x=0.01, ha="left", wrap=True)
    for axes, (label, (values, limit)) in zip(
        figure.subplots(1, len(panels)), panels.items(), strict=True
    ):
        axes.axvline(design.spec.antenna.frequency / 1e9, color=BEFORE, lw=0.7)
        axes.plot(ghz, values, color=AFTER, lw=1.4)
        if limit is not None:
            axes.axhline(limit, color=LIMIT)
        axes.ticklabel_format(useOffset=False)
        axes.set_xlim(ghz[[0, -1]])
        heading = ""
        if values is curve.excess_db:
            axes.plot(worst.frequency / 1e9, values.max(), "v", color=OTHER, clip_on=False)
            heading = f"Worst at {worst_place(worst)}"
        finish(axes, "Frequency (GHz)", label, heading)
    return figure
