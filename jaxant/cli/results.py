"""Showing a design: its figures as files, and its numbers on the console."""

from pathlib import Path
from typing import Any

from jaxant.cli.console import show
from jaxant.cli.painter import Painter
from jaxant.files.csv_files import pattern_csv
from jaxant.files.metrics_table import metrics_table
from jaxant.files.text import write_atomically
from jaxant.plots.tables import comparison
from jaxant.plots.words import Subject, caution_lines, headline, remarks
from jaxant.synthesis.cuts import Cut, pattern_cut
from jaxant.synthesis.result import Design


def write_figures(
    result: Design, out: Path, subject: Subject, painter: Painter, report_name: str | None = None
) -> None:
    cut = pattern_cut(result)
    drawn = painter.later(_drawn, result, cut, subject, report_name)
    write_atomically(out / "pattern.csv", pattern_csv(result, cut))
    for name, content in drawn().items():
        write_atomically(out / name, content)


def _drawn(result: Design, cut: Cut, subject: Subject, report_name: str | None) -> dict[str, Any]:
    # Matplotlib takes most of a second to load, which bad input should not have to wait for.
    from jaxant.plots.design_figure import design_figure
    from jaxant.plots.report import report_page
    from jaxant.plots.style import png_bytes

    png = png_bytes(design_figure(result, cut, headline(result, subject)))
    page = (
        {} if report_name is None else {"report.html": report_page(result, cut, png, report_name)}
    )
    return {"pattern.png": png, **page}


def verdict_lines(result: Design, subject: Subject, source: Path) -> list[str]:
    """They come last, where they cannot scroll out of sight."""
    return ["", headline(result, subject), *caution_lines(result, str(source))]


def report_on(
    result: Design, as_json: bool, subject: Subject, source: Path, closing: list[str]
) -> None:
    table = metrics_table(result)
    if subject == "profile":
        del table["unmodulated"]
    lines = [*remarks(result), *closing, *verdict_lines(result, subject, source)]
    show(*comparison(result, subject), lines, table if as_json else None)
