"""`drawing.pdf`, and a sheet as a figure."""

import io

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from jaxant.files.drawing.sheet import HEIGHT, LETTERS, WIDTH, Dimension, Sheet

_INCH, _POINTS_PER_LETTER = 25.4, 72 / 25.4 / 0.73  # A capital is 0.73 of the font's size.
_ARROW = np.array([(0, 0), (3, 0.5), (3, -0.5)])


def drawing_pdf(sheets: list[Sheet], label: str) -> bytes:
    file = io.BytesIO()
    about = {"Title": label, "Creator": "jaxant", "CreationDate": None}
    # With this kind of font, the text can be searched and copied.
    with matplotlib.rc_context({"pdf.fonttype": 42}), PdfPages(file, metadata=about) as pages:
        for sheet in sheets:
            pages.savefig(sheet_figure(sheet))
    return file.getvalue()


def sheet_figure(sheet: Sheet, width: float = WIDTH) -> Figure:
    """The sheet at its true size, as far as this `width`."""
    figure = Figure(figsize=(width / _INCH, HEIGHT / _INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, HEIGHT))
    axes.set_axis_off()
    for points, layer in sheet.strokes:
        if layer == "PROFILE":
            axes.fill(*points.T, facecolor="0.96", edgecolor="0.55", lw=0, hatch="///")
        dashes = (0, (24, 4, 4, 4)) if layer == "CENTRE" else "-"
        axes.plot(*points.T, color="k", lw=0.9 if layer == "PROFILE" else 0.4, ls=dashes)
    for text, place, align, height in sheet.labels:
        if place[0] < width:
            axes.text(*place, text, ha=align, va="center", size=height * _POINTS_PER_LETTER)
    for each in sheet.dimensions:
        _draw_dimension(axes, each, sheet.scale)
    return figure


def _draw_dimension(axes: Axes, dimension: Dimension, scale: float) -> None:
    """It is laid out along x, and turned if it is upright."""
    order, level = slice(None, None, -1 if dimension.is_upright else 1), dimension.level
    ends = np.array(sorted([dimension.start[order], dimension.end[order]]))
    (low, high), place = ends[:, 0], dimension.text_place(scale)
    is_short = (middle := place[dimension.is_upright]) > high
    lines = [
        [(low - 5, level), (2 * middle - high - 4, level)]
        if is_short
        else [(low, level), (high, level)]
    ]
    for (along, across), way in zip(ends, (1, -1), strict=True):
        outward = np.sign(level - across)
        lines.append([(along, across + outward), (along, level + 1.5 * outward)])
        arrow = _ARROW * (-way if is_short else way, 1) + (along, level)
        axes.fill(*arrow.T[order], color="k", lw=0)
    for line in lines:
        axes.plot(*np.array(line).T[order], color="k", lw=0.4)
    style = {"ha": "center", "va": "center", "size": LETTERS * _POINTS_PER_LETTER}
    axes.text(*place, dimension.words(scale), style, rotation=90 * dimension.is_upright)
