"""`results.png`: loss and its bound over a sweep."""

import json
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from jaxant.files.sweep_store import SweepPoint
from jaxant.plots.style import LIMIT, finish

_MOST_LABELS = 12


def sweep_figure(points: list[SweepPoint]) -> Figure:
    """The key with the most values runs along x; each combination of the others is a curve."""
    values = {
        key: {_label(p.values[key]): p.values[key] for p in points} for key in points[0].values
    }
    along = max(values, key=lambda key: len(values[key]))
    is_numeric = all(type(value) in (int, float) for value in values[along].values())
    place = values[along] if is_numeric else {name: n for n, name in enumerate(values[along])}
    curves = defaultdict(list)
    for point in points:
        others = (f"{key} = {_label(value)}" for key, value in point.values.items() if key != along)
        if metrics := point.metrics:
            x = place[_label(point.values[along])]
            met = (metrics.get("checked") or metrics)["goal_met"]
            curves[", ".join(others)].append((x, metrics["loss_db"], metrics["bound_db"], met))

    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(curves)))
    for (name, rows), colour in zip(curves.items(), colours, strict=True):
        x, loss, bound, met = np.array(sorted(rows), float).T
        axes.plot(x, np.where(met, loss, np.nan), "o-", color=colour, ms=4, label=_short(name))
        axes.plot(x, np.where(met, bound, np.nan), ":", color=colour)
        axes.plot(x[met == 0], loss[met == 0], "x", color=LIMIT)
    finish(axes, along, "Loss (dB)", "Dots: designs.  Dotted: the bound.  Crosses: goal missed.")
    if not is_numeric:
        axes.set_xticks(
            list(place.values()), [_short(name) for name in place], rotation=30, ha="right"
        )
    elif min(place.values()) > 0 and max(place.values()) >= 30 * min(place.values()):
        axes.set_xscale("log")
    elif all(type(value) is int for value in place.values()):
        axes.locator_params("x", integer=True)
    if 1 < len(curves) <= _MOST_LABELS:
        figure.legend(loc="outside right upper", frameon=False, fontsize=8)
    return figure


def _label(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)


def _short(text: str) -> str:
    # Matplotlib would read text between dollar signs as mathematics.
    return (text if len(text) <= 60 else f"{text[:59]}…").replace("$", r"\$")
