"""Showing a design: its figures as files, and its numbers on the console."""

from collections.abc import Callable
from pathlib import Path

from jaxant.cli.console import show
from jaxant.cli.painter import Painter
from jaxant.files.csv_files import pattern_csv
from jaxant.files.metrics_table import metrics_table
from jaxant.files.text import write_atomically
from jaxant.plots.pictures import Pictures, pictures
from jaxant.plots.report import report_page
from jaxant.plots.tables import beam_rows, comparison
from jaxant.plots.words import Subject, caution_lines, headline, remarks
from jaxant.synthesis.cuts import Cut, pattern_cut
from jaxant.synthesis.result import Design


class Figures:
    """The files that show a pattern. With a `report_name`, report.html is among them."""

    def __init__(self, report_name: str | None = None) -> None:
        self._painter, self._name = Painter(), report_name
        self._begun: tuple[Design, Cut, Callable[[], Pictures]] | None = None

    def begin(self, result: Design, subject: Subject = "design") -> None:
        """Draw a result whose rings are final, while its other figures are still being found."""
        cut = pattern_cut(result)
        drawn = self._painter.later(pictures, result, cut, subject, self._name is not None)
        self._begun = result, cut, drawn

    def write(self, result: Design, out: Path, subject: Subject) -> None:
        if not (self._begun and self._begun[0].rings is result.rings):
            self.begin(result, subject)
        assert self._begun
        _, cut, wait = self._begun
        write_atomically(out / "pattern.csv", pattern_csv(result, cut))
        write_atomically(out / "pattern.png", (drawn := wait()).pattern)
        if drawn.beams:
            write_atomically(out / "beams.png", drawn.beams)
        if self._name is not None:
            write_atomically(out / "report.html", report_page(result, drawn, self._name))


def verdict_lines(result: Design, subject: Subject, source: Path) -> list[str]:
    """They come last, where they cannot scroll out of sight."""
    return ["", headline(result, subject), *caution_lines(result, str(source))]


def report_on(
    result: Design, as_json: bool, subject: Subject, source: Path, closing: list[str]
) -> None:
    table = metrics_table(result)
    if subject == "profile":
        del table["unmodulated"]
    if result.beams:
        show(*beam_rows(result), [], None, to_error=as_json)
    lines = [*remarks(result), *closing, *verdict_lines(result, subject, source)]
    show(*comparison(result, subject), lines, table if as_json else None)
