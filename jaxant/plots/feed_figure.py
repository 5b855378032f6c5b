"""A feed's file beside what the models make of it."""

import numpy as np
from matplotlib.figure import Figure

from jaxant.antenna.feed import Feed, feed_extent
from jaxant.antenna.feed_pattern import from_centre, smooth_pattern
from jaxant.files.feeds.symmetric import SymmetricPattern
from jaxant.plots.style import AFTER, BEFORE, H_PLANE, LIMIT, finish
from jaxant.radiation.pattern import decibels

_RANGE_DB, _PHASE_RANGE_DB, _MOST_CUTS = 50, 25, 24


def feed_figure(read: SymmetricPattern, feed: Feed, centre: float | None, title: str) -> Figure:
    """The phase is about the `centre`, and is left out if there is none."""
    figure = Figure(figsize=(9, 4 if centre is None else 6.5), layout="constrained")
    ratios = [2] if centre is None else [2, 1]
    panels = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
    theta, ahead = np.linspace(0, feed_extent(feed), 721), centre or 0.0
    mean = smooth_pattern(feed.pattern or (), ahead)(theta)
    peak_dbi = float(decibels(mean).max())

    def draw(angles: np.ndarray, field: np.ndarray, has_phase: bool, **style: str | float) -> None:
        panels[0].plot(np.degrees(angles), decibels(field), **style)
        if has_phase and centre is not None:
            is_strong = decibels(field) > peak_dbi - _PHASE_RANGE_DB
            phase = np.where(is_strong, np.angle(field / mean[0], deg=True), np.nan)
            panels[1].plot(np.degrees(angles), phase, **style)

    cuts = read.cuts[:: 1 + len(read.cuts) // (_MOST_CUTS + 1)] * from_centre(read.theta, ahead)
    samples = np.tile(read.theta, len(cuts)), cuts.ravel()
    draw(*samples, True, color=BEFORE, linestyle="", marker=".", label="Read, at each φ")
    if feed.cross_polar:
        cross = smooth_pattern(feed.cross_polar, ahead)(theta)
        draw(theta, mean, True, color="black", linewidth=1, label="Thin screen")
        draw(theta, mean + cross, True, color=AFTER, label="Full wave, E plane")
        draw(theta, mean - cross, True, color=H_PLANE, label="Full wave, H plane")
        draw(
            theta, cross, False, color=LIMIT, linestyle="--", label="Full wave, cross-polar at 45°"
        )
    else:
        draw(theta, mean, True, color=AFTER, label="Used by both models")
    widest = read.theta[decibels(cuts).max(axis=0) > peak_dbi - _RANGE_DB][-1]
    panels[0].set(
        xlim=(0, np.degrees(max(1.05 * widest, read.theta[2]))),
        ylim=(peak_dbi - _RANGE_DB, peak_dbi + 3),
    )
    panels[0].legend(frameon=False, loc="upper right")
    finish(panels[0], "θ, degrees" * (centre is None), "Gain, dBi", title.replace("$", r"\$"))
    if centre is not None:
        low, high = panels[1].get_ylim()
        panels[1].set_ylim(min(low, -10), max(high, 10))
        about = f"About the phase centre, {round(centre, 2) + 0:g} wavelengths ahead of the origin"
        finish(panels[1], "θ, degrees", "Phase, degrees", about)
    return figure
