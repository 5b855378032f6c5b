"""Tables of numbers, as spreadsheets save them."""

import csv
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jaxant.errors import InputError

_SEPARATORS = "\t;,| "
_NOTHING = _SEPARATORS + '"\f\v\x1a'
HEADER_WITHIN = 200
_LONGEST_HEADER, _CELLS_AT_A_TIME = 2_000_000, 50_000
# A spreadsheet's #N/A or #DIV/0! is a lost value, and no comment.
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z][A-Z/0]*[!?])")

Lines = list[tuple[int, str]]


def numbered_lines(text: str) -> Lines:
    """The lines that hold anything, each with its number."""
    lines = enumerate(text.split("\n"), 1)
    return [(number, line) for number, line in lines if line.strip(_NOTHING)]


@dataclass(frozen=True)
class Table:
    """Title rows, empty rows, `#` comments, further columns and decimal commas are all allowed."""

    header: list[str]
    header_line: int
    separator: str
    rows: Lines
    titles: Lines

    @property
    def names(self) -> list[str]:
        return [plain_words(cell) for cell in self.header]

    def column(self, pattern: str) -> int | None:
        """The one column whose name, in `plain_words`, matches."""
        places = [place for place, name in enumerate(self.names) if re.fullmatch(pattern, name)]
        if len(places) > 1:
            choices = " and ".join(f'"{self.header[place]}"' for place in places[:2])
            raise InputError(f"line {self.header_line}: it is ambiguous which of {choices} to use")
        return places[0] if places else None

    def numbers(
        self, columns: Sequence[int], optional: Sequence[int] = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """The line number of each row, and the values, [columns, rows].

        The `optional` columns come last. There an empty cell gives NaN, and a null may be −inf.
        """
        rows = [row for row in self.rows if "#" not in row[1] or not _COMMENT.match(row[1])]
        if not rows:
            raise InputError(f"has no rows under its header on line {self.header_line}")
        width, last = len(self.header), max(columns, default=0)

        def parsed(line: int, text: str) -> list[float]:
            cells = _cells(text, self.separator)
            if len(cells) <= last or any(cells[width:]):
                raise InputError(f"line {line} has {len(cells)} values under {width} headings")
            cells += [""] * (width - len(cells))
            lacking = (level(cells[at], line) if cells[at] else math.nan for at in optional)
            return [*(number(cells[at], line) for at in columns), *lacking]

        values = parse_rows(rows, width, parsed, self.separator.strip(" "), [*columns, *optional])
        return line_numbers(rows), values


def line_numbers(rows: Lines) -> np.ndarray:
    return np.fromiter((line for line, _ in rows), int, len(rows))


def parse_rows(
    rows: Lines,
    width: int,
    parsed: Callable[[int, str], list[float]],
    separator: str,
    columns: Sequence[int],
) -> np.ndarray:
    """[columns, rows]. NumPy reads the stretches that are plain; `parsed` reads any other row."""
    values, size = np.empty((len(columns), len(rows))), max(1, _CELLS_AT_A_TIME // width)
    for start in range(0, len(rows), size):
        some = rows[start : start + size]
        try:
            texts = [text for _, text in some]
            block = np.loadtxt(texts, delimiter=separator or None, comments=None, ndmin=2)
        except ValueError:
            block = np.empty(0)
        is_plain = block.shape == (len(some), width) and np.isfinite(block).all()
        found = block[:, columns] if is_plain else np.array([parsed(*row) for row in some])
        values[:, start : start + size] = found.T
    return values


def find_table(lines: Lines, *patterns: str) -> Table | None:
    """The table under the first row that has a cell, in `plain_words`, for each pattern."""
    for place, (line, text) in enumerate(lines[:HEADER_WITHIN]):
        if len(text) > _LONGEST_HEADER or not re.search("[a-df-zθ]", text.lower()):
            continue
        for separator in _SEPARATORS:
            # Where blanks part the columns, a unit in brackets still belongs to its name.
            tight = re.sub(r" (?=[\[(])", "", text) if separator == " " else text
            header = _cells(tight.lstrip("#"), separator)
            while header and not header[-1]:
                header.pop()
            if len(header) < 2:
                continue
            bare = Table(header, line, separator, lines[place + 1 : place + 2], lines[:place])
            table = _with_units(bare)
            for names in (bare.names, table.names):
                if all(any(re.fullmatch(each, name) for name in names) for each in patterns):
                    return replace(table, rows=table.rows + lines[place + 2 :])
    return None


def _with_units(table: Table) -> Table:
    """Join a row of units, if one follows the header, to the headings."""
    units = _cells(table.rows[0][1], table.separator) if table.rows else []
    while len(units) > len(table.header) and not units[-1]:
        units.pop()
    if len(units) != len(table.header) or re.search(r"\d|#", "".join(units)):
        return table
    header = [
        name if plain_words(name).endswith(plain_words(unit)) else f"{name} {unit}"
        for name, unit in zip(table.header, units, strict=True)
    ]
    return replace(table, header=header, rows=table.rows[1:])


def plain_words(heading: str) -> str:
    """ "Theta [°]" becomes "theta deg"."""
    spelt = heading.lower().replace("θ", "theta").replace("°", " deg").replace("µ", "u")
    spelt = re.sub("degrees?|º", " deg", spelt.replace("φ", "phi").replace("μ", "u"))
    return re.sub(r"[^a-z]+", " ", re.sub("radians?", "rad", spelt)).strip()


def number(cell: str, line: int) -> float:
    try:
        value = float(spelt := cell.lower().translate(_SPELLINGS))
    except ValueError:
        # Fortran drops the E before an exponent of three digits.
        found = re.fullmatch(r"([-+]?\d*\.\d+)([-+]\d{3})", spelt)
        value = float(f"{found[1]}e{found[2]}") if found else math.nan
    if not math.isfinite(value):
        raise InputError(f'line {line}: "{cell[:40]}" is not a finite number')
    return value


def level(cell: str, line: int) -> float:
    """A number, or the −inf that a null is in decibels."""
    is_null = cell[-1:] not in "0123456789" and re.fullmatch(_NULL, cell.lower())
    return -math.inf if is_null else number(cell, line)


_NULL = r"[-−](inf|infinity|∞|1[.,]#inf)"
# Decimal commas, true minus signs and Fortran's exponents are read; Python's 1_000 is not.
_SPELLINGS = str.maketrans(",−d_", ".-e?")


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]
