"""Showing a design: its figures as files, and its numbers on the console."""

from collections.abc import Iterable
from pathlib import Path

from jaxant.cli.console import show
from jaxant.files.csv_files import band_csv, pattern_csv
from jaxant.files.metrics_table import metrics_table
from jaxant.files.touchstone import touchstone_text
from jaxant.plots.pictures import pictures
from jaxant.plots.report import report_page
from jaxant.plots.tables import beam_rows, comparison
from jaxant.plots.words import Subject, assumptions, caution_lines, headline, remarks
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.result import Design


def figure_files(
    result: Design, subject: Subject, report_name: str | None
) -> dict[str, str | bytes]:
    """The files that show a pattern. With a `report_name`, report.html is among them."""
    drawn = pictures(result, cut := pattern_cut(result), subject, report_name is not None)
    files: dict[str, str | bytes] = {
        "pattern.csv": pattern_csv(result, cut),
        "beams.png": drawn.beams,
        "pattern.png": drawn.pattern,
        "band.csv": band_csv(result),
        "band.png": drawn.band,
        "antenna.s1p": touchstone_text(result),
        "report.html": "" if report_name is None else report_page(result, drawn, report_name),
    }
    return {name: content for name, content in files.items() if content}


def wrote(names: Iterable[str], folder: Path) -> str:
    *others, last = names
    return f"Wrote {', '.join(others)}{' and ' * bool(others)}{last} in {folder}"


def verdict_lines(result: Design, subject: Subject, source: Path, advice: str = "") -> list[str]:
    """The result, and what to do next. They come last, where they cannot scroll out of sight."""
    verdict = f"{headline(result, subject)} {advice}".strip()
    return ["", verdict, *caution_lines(result, str(source))]


def report_on(
    result: Design,
    as_json: bool,
    subject: Subject,
    source: Path,
    closing: list[str],
    advice: str = "",
) -> None:
    """Print the assumptions, the tables, the warnings, `closing`, any notes, and the result."""
    table = metrics_table(result)
    if subject == "profile":
        del table["unmodulated"]
    show([], [], assumptions(result), None, to_error=as_json)
    if result.beams:
        show(*beam_rows(result), [], None, to_error=as_json)
    # The notes on a missed goal say what to try, so they stand beside the result.
    before, after = (result.notes, ()) if result.goal_met else ((), ("", *result.notes))
    lines = [*remarks(result), *before, *closing, *after]
    lines += verdict_lines(result, subject, source, advice)[bool(after) :]
    show(*comparison(result, subject), lines, table if as_json else None)
