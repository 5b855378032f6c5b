"""Tables of numbers, as spreadsheets save them."""

import csv
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jaxant.errors import InputError

_SEPARATORS = "\t;,| "
HEADER_WITHIN = 50
# A spreadsheet's #N/A or #DIV/0! is a lost value, and no comment.
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z][A-Z/0]*[!?])")

Lines = list[tuple[int, str]]


def numbered_lines(text: str) -> Lines:
    """The lines that hold anything, each with its number."""
    lines = enumerate(text.split("\n"), 1)
    return [(number, line) for number, line in lines if line.strip(_SEPARATORS + '"')]


@dataclass(frozen=True)
class Table:
    """Title rows, empty rows, `#` comments, further columns and decimal commas are all allowed."""

    header: list[str]
    header_line: int
    separator: str
    rows: Lines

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

    def numbers(self, columns: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The line number of each row, and the values, [columns, rows]."""
        lines, values = [], []
        for line, text in self.rows:
            if _COMMENT.match(text):
                continue
            cells = _cells(text, self.separator)
            if len(cells) <= max(columns) or any(cells[len(self.header) :]):
                reason = f"line {line} has {len(cells)} values under {len(self.header)} headings"
                raise InputError(reason)
            lines.append(line)
            values.append([number(cells[column], line) for column in columns])
        if not values:
            raise InputError(f"has no rows under its header on line {self.header_line}")
        return np.array(lines), np.array(values).T


def find_table(lines: Lines, *patterns: str) -> Table | None:
    """The table under the first row that has a cell, in `plain_words`, for each pattern."""
    for place, (line, text) in enumerate(lines[:HEADER_WITHIN]):
        for separator in _SEPARATORS:
            header = _cells(text.lstrip("#"), separator)
            while header and not header[-1]:
                header.pop()
            names = [plain_words(cell) for cell in header]
            found = (any(re.fullmatch(each, name) for name in names) for each in patterns)
            if len(header) > 1 and all(found):
                return _with_units(Table(header, line, separator, lines[place + 1 :]))
    return None


def _with_units(table: Table) -> Table:
    """Join a row of units, if one follows the header, to the headings."""
    units = _cells(table.rows[0][1], table.separator) if table.rows else []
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
    return re.sub(r"[^a-z]+", " ", re.sub("degrees?", "deg", spelt)).strip()


def number(cell: str, line: int) -> float:
    try:
        value = float(cell.lower().translate(_SPELLINGS))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f'line {line}: "{cell[:40]}" is not a finite number')
    return value


# Decimal commas, true minus signs and Fortran's exponents are read; Python's 1_000 is not.
_SPELLINGS = str.maketrans(",−d_", ".-e?")


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]
