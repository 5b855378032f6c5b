"""Showing a design: its figures as files, and its numbers on the console."""

from pathlib import Path

from jaxant.cli.console import show
from jaxant.files.csv_files import pattern_csv
from jaxant.files.metrics_table import metrics_table
from jaxant.files.text import write_atomically
from jaxant.plots.words import caution_lines, comparison, headline, remarks
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.result import Design


def write_figures(
    result: Design, out: Path, modulated: bool | None, report_name: str | None = None
) -> None:
    # Matplotlib takes most of a second to load, which bad input should not have to wait for.
    from jaxant.plots.design_figure import design_figure
    from jaxant.plots.report import report_page
    from jaxant.plots.style import png_bytes

    cut = pattern_cut(result)
    write_atomically(out / "pattern.csv", pattern_csv(cut))
    png = png_bytes(design_figure(result, cut, headline(result, modulated)))
    write_atomically(out / "pattern.png", png)
    if report_name is not None:
        write_atomically(out / "report.html", report_page(result, cut, png, report_name))


def report_on(
    result: Design, as_json: bool, modulated: bool | None, source: Path, closing: list[str]
) -> None:
    caution = caution_lines(result, str(source))
    lines = [headline(result, modulated), *remarks(result), *closing, *caution]
    table = metrics_table(result)
    if modulated is None:
        del table["unmodulated"]
    show(*comparison(result, modulated), lines, table if as_json else None)
