"""`drawing.pdf`, and a sheet as a figure."""

import io
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D

from jaxant.files.drawing.sheet import HEIGHT, WIDTH, Dimension, Label, Sheet

_INCH, _POINTS_PER_LETTER = 25.4, 72 / 25.4 / 0.73  # A capital is 0.73 of the font's size.
_ARROW = np.array([(0, 0), (3, 0.5), (3, -0.5)])


def drawing_pdf(sheets: list[Sheet], label: str) -> bytes:
    file = io.BytesIO()
    about = {"Title": label, "Creator": "jaxant", "CreationDate": None}
    # The text in PDF's own fonts can be searched, and is written several times as fast.
    fonts: Any = {
        "font.sans-serif": "Helvetica",
        "font.monospace": "Courier",
        "font.weight": "medium",
    }
    fonts["pdf.use14corefonts"] = True
    with matplotlib.rc_context(fonts), PdfPages(file, metadata=about) as pages:
        for sheet in sheets:
            pages.savefig(sheet_figure(sheet))
    return file.getvalue()


def sheet_figure(sheet: Sheet, width: float = WIDTH) -> Figure:
    """The sheet at its true size, as far as this `width`."""
    page = _Page(width)
    for points, layer in sheet.strokes:
        if layer == "PROFILE":
            page.fill(points, facecolor="0.96", edgecolor="0.55", hatch="///")
        dashes = (0, (24, 4, 4, 4)) if layer == "CENTRE" else "-"
        page.line(points, 0.9 if layer == "PROFILE" else 0.4, dashes)
    for label in sheet.labels:
        if label.place[0] < width:
            page.write(label)
    for each in sheet.dimensions:
        _draw_dimension(page, each, sheet.scale)
    return page.figure


class _Page:
    """A figure that is drawn on in millimetres."""

    def __init__(self, width: float) -> None:
        self.figure = Figure(figsize=(width / _INCH, HEIGHT / _INCH))
        self._transform = Affine2D().scale(1 / _INCH) + self.figure.dpi_scale_trans

    def line(self, points: np.ndarray, width: float = 0.4, dashes: Any = "-") -> None:
        x, y = points.T
        self.figure.add_artist(
            Line2D(x, y, color="k", lw=width, ls=dashes, transform=self._transform)
        )

    def fill(self, points: np.ndarray, **style: Any) -> None:
        self.figure.add_artist(Polygon(points, lw=0, transform=self._transform, **style))

    def write(self, label: Label, is_upright: bool = False, **style: Any) -> None:
        (x, y), half = label.place, label.height / 2
        style |= {"ha": label.align, "rotation": 90 * is_upright, "rotation_mode": "anchor"}
        style |= {"size": label.height * _POINTS_PER_LETTER, "transform": self._transform}
        family = "monospace" if label.is_monospaced else "sans-serif"
        baseline = (x + half, y) if is_upright else (x, y - half)
        self.figure.text(*baseline, label.text, family=family, **style)


def _draw_dimension(page: _Page, dimension: Dimension, scale: float) -> None:
    """It is laid out along x, and turned if it is upright."""
    order, level = slice(None, None, -1 if dimension.is_upright else 1), dimension.level
    ends = np.array(sorted([dimension.start[order], dimension.end[order]]))
    (low, high), place = ends[:, 0], dimension.text_place(scale)
    is_short = (middle := place[dimension.is_upright]) > high
    lines = [[(x, level) for x in ((low - 5, 2 * middle - high - 4) if is_short else (low, high))]]
    for (along, across), way in zip(ends, (1, -1), strict=True):
        outward = np.sign(level - across)
        lines.append([(along, across + outward), (along, level + 1.5 * outward)])
        arrow = _ARROW * (-way if is_short else way, 1) + (along, level)
        page.fill(arrow[:, order], color="k")
    for line in lines:
        page.line(np.array(line)[:, order])
    label = Label(dimension.words(scale), place, "center")
    page.write(label, dimension.is_upright, bbox={"color": "white", "pad": 0, "lw": 0})
