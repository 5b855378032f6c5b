"""Tables of numbers, as spreadsheets save them."""

import csv
import math
import re
from collections.abc import Mapping

import numpy as np

from jaxant.errors import InputError
from jaxant.files.text import FilePath, blaming, read_text

MAX_TABLE_MEGABYTES = 5
_SEPARATORS = "\t;,| "
_HEADER_WITHIN = 50


def read_columns(path: FilePath, wanted: Mapping[str, str]) -> np.ndarray:
    """[rows, columns]. `wanted` maps each column's usual name to a pattern for its header.

    A header must state its unit, so that nothing is guessed. Title rows above it, empty rows,
    `#` comments, further columns and decimal commas are all allowed.
    """
    with blaming(path):
        lines = read_text(path, MAX_TABLE_MEGABYTES).split("\n")
        rows = [(number, line) for number, line in enumerate(lines, 1) if line.strip(_SEPARATORS)]
        for place, (_, line) in enumerate(rows[:_HEADER_WITHIN]):
            for separator in _SEPARATORS:
                header = _cells(line.lstrip("#"), separator)
                if columns := _find_columns(header, wanted):
                    return _numbers(rows[place + 1 :], separator, header, columns)
        raise InputError(f"has no header row that names the columns {' and '.join(wanted)}")


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _find_columns(header: list[str], wanted: Mapping[str, str]) -> list[int] | None:
    names = [re.sub(r"[^a-zθ°]+", " ", cell.lower()).strip() for cell in header]
    found = {
        name: [place for place, text in enumerate(names) if re.fullmatch(pattern, text)]
        for name, pattern in wanted.items()
    }
    if not all(found.values()):
        return None
    for name, places in found.items():
        if len(places) > 1:
            choices = " and ".join(f'"{header[place]}"' for place in places)
            raise InputError(f"it is ambiguous which of {choices} is the column {name}")
    return [places[0] for places in found.values()]


def _numbers(
    rows: list[tuple[int, str]], separator: str, header: list[str], columns: list[int]
) -> np.ndarray:
    table = []
    for number, line in rows:
        cells = _cells(line, separator)
        if line.lstrip().startswith("#") or (cells and not any(cells)):
            continue
        if len(cells) <= max(columns) or any(cells[len(header) :]):
            raise InputError(f"line {number} has {len(cells)} values under {len(header)} headings")
        table.append([_number(cells[column], number) for column in columns])
    if not table:
        raise InputError("has no rows under its header")
    return np.array(table)


def _number(cell: str, line: int) -> float:
    try:
        value = float(cell.replace(",", ".").replace("−", "-").replace("_", "?"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f'line {line}: "{cell[:40]}" is not a finite number')
    return value
