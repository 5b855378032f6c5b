"""Files of numbers in blocks, parted by blanks, whose headers say how many follow."""

import re

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.raw import HERTZ
from jaxant.files.table_file import (
    HEADER_WITHIN,
    Lines,
    level,
    line_numbers,
    number,
    parse_rows,
)

REAL = r"[-+−]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+|[-+]\d{3})?"
_LONGEST_LINE = 1000  # that is searched for a header
_FREQUENCY = re.compile(
    rf"\bfreq(?:uency)?\b[ \t:=,;'\"]*(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)[ \t,;]*({'|'.join(HERTZ)})\b"
    r"(?! *(to|-|–) *\d)"
)


def blank_parted(lines: Lines, count: int | None = None) -> Lines:
    """The first `count` lines, with a spreadsheet's separators and decimal commas undone."""
    sample = [text[:_LONGEST_LINE] for _, text in lines[-20:]]
    has_blanks = any(re.search(r'[\d"][ \t;|]+[-+"]*\d', text) for text in sample)
    comma = "." if has_blanks and not re.search(r"\d\.\d", "\n".join(sample)) else " "
    changes = str.maketrans(',;|"', comma + "   ")
    return [(line, text.translate(changes)) for line, text in lines[:count]]


def opening(lines: Lines) -> list[str]:
    """The lines among which a header stands, in lower case and with single blanks."""
    first = blank_parted(lines, HEADER_WITHIN)
    return [" ".join(text[:_LONGEST_LINE].lower().split()) for _, text in first]


def stated_frequency(titles: Lines) -> float | None:
    """The frequency in a title such as "Frequency: 94 GHz", if there is just one."""
    found = {
        number(value, line) * HERTZ[unit]
        for line, text in titles
        for value, unit, _ in _FREQUENCY.findall(text[:_LONGEST_LINE].lower())
    }
    return found.pop() if len(found) == 1 else None


def numbers_on(row: tuple[int, str], count: int, may_be_null: bool = False) -> list[float]:
    line, cells = row[0], row[1].split()
    if len(cells) != count:
        raise InputError(
            f'line {line}: expected {count} numbers, but found "{row[1].strip()[:60]}"'
        )
    return [(level if may_be_null else number)(cell, line) for cell in cells]


def block_of(rows: Lines, width: int, may_be_null: bool = False) -> np.ndarray:
    """[width, rows]"""
    return parse_rows(
        rows, width, lambda *row: numbers_on(row, width, may_be_null), "", range(width)
    )


def count_of(value: float, name: str, line: int, least: int = 1) -> int:
    if not (value.is_integer() and least <= value <= 1e9):
        raise InputError(f"line {line}: {name} must be a whole number from {least}, not {value:g}")
    return int(value)


class Cursor:
    """A place in a file. `line` is the number of the last line that was taken."""

    def __init__(self, lines: Lines, place: int = 0) -> None:
        self.lines, self.place = lines, place

    @property
    def line(self) -> int:
        return self.lines[max(0, self.place - 1)][0]

    def ahead(self, steps: int = 0) -> str:
        """A line that is still to be taken; past the end, nothing."""
        place = self.place + steps
        return self.lines[place][1][:_LONGEST_LINE].strip() if place < len(self.lines) else ""

    def take(self, count: int) -> Lines:
        rows = self.lines[self.place : self.place + count]
        if len(rows) < count:
            reason = f"line {self.lines[-1][0]}: the file is cut short; {count:,} more lines "
            raise InputError(reason + f"should follow line {self.line}")
        self.place += count
        return rows

    def numbers(self, count: int) -> list[float]:
        return numbers_on(self.take(1)[0], count)

    def block(self, count: int, width: int, nulls: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The line numbers, and the values [width, count]."""
        rows = self.take(count)
        values = block_of(rows, width, nulls)
        if rows and self.place == len(self.lines):
            _check_last_number(rows[-2:])
        return line_numbers(rows), values

    def finish(self) -> None:
        if self.place < len(self.lines):
            line = self.lines[self.place][0]
            raise InputError(f"line {line}: there are more rows than the headers account for")


def _check_last_number(rows: Lines) -> None:
    """A file that ends inside an exponent would still parse, with a far larger value."""
    *others, last = (cell.lstrip("-+") for _, text in rows for cell in text.split()[-4:])
    has_exponents = all(re.search(r"\d[ed]?[-+]\d", cell.lower()) for cell in others)
    if has_exponents and len(set(map(len, others))) == 1 and len(last) < len(others[0]):
        raise InputError(f"line {rows[-1][0]}: the file is cut short inside its last number")
