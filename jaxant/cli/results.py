"""Showing a design: its figures as files, and its numbers on the console."""

from pathlib import Path

from jaxant.cli.console import show
from jaxant.files.csv_files import pattern_csv
from jaxant.files.metrics_table import metrics_table
from jaxant.files.text import write_atomically
from jaxant.plots.tables import comparison
from jaxant.plots.words import Subject, caution_lines, headline, remarks
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.result import Design


def write_figures(
    result: Design, out: Path, subject: Subject, report_name: str | None = None
) -> None:
    # Matplotlib takes most of a second to load, which bad input should not have to wait for.
    from jaxant.plots.design_figure import design_figure
    from jaxant.plots.report import report_page
    from jaxant.plots.style import png_bytes

    cut = pattern_cut(result)
    write_atomically(out / "pattern.csv", pattern_csv(result, cut))
    png = png_bytes(design_figure(result, cut, headline(result, subject)))
    write_atomically(out / "pattern.png", png)
    if report_name is not None:
        write_atomically(out / "report.html", report_page(result, cut, png, report_name))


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
