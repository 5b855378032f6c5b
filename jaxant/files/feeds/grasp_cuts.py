"""GRASP's `.cut` files."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.blocks import (
    REAL,
    Cursor,
    blank_parted,
    count_of,
    opening,
    stated_frequency,
)
from jaxant.files.feeds.grasp_fields import check_far_field, grasp_basis
from jaxant.files.feeds.raw import RawPattern, merge, pairs_of
from jaxant.files.table_file import Lines

# V_INI V_INC V_NUM C ICOMP ICUT NCOMP
_HEADER = re.compile(rf"{REAL}\s+{REAL}\s+\d+\s+{REAL}\s+-?\d+\s+\d\s+\d", re.IGNORECASE)
_ROW = re.compile(rf"({REAL}\s+){{3,5}}{REAL}", re.IGNORECASE)


class _Cut(NamedTuple):
    constant: float
    values: np.ndarray
    pattern: RawPattern


def read_grasp_cuts(lines: Lines) -> list[RawPattern] | None:
    if not any(map(_HEADER.fullmatch, opening(lines))):
        return None
    sets: list[dict[float, _Cut]] = [{}]
    for cut in _cuts(Cursor(blank_parted(lines))):
        if cut.constant in sets[-1]:
            sets.append({})
        sets[-1][cut.constant] = cut
    if len(sets[-1]) < len(sets[0]):
        reason = f"line {lines[-1][0]}: the file is cut short; its last set has {len(sets[-1])} of "
        reason += f"{len(sets[0])} cuts"
        raise InputError(reason)
    patterns = [merge([cut.pattern for cut in cuts.values()]) for cuts in sets]
    for cuts, pattern in zip(sets, patterns, strict=True):
        check_far_field([cut.values for cut in cuts.values()], pattern.lines[0])
    return patterns


def _cuts(cursor: Cursor) -> Iterator[_Cut]:
    while cursor.place < len(cursor.lines):
        frequency = stated_frequency(_titles(cursor))
        first, step, size, constant, icomp, icut, ncomp = cursor.numbers(7)
        basis, count = grasp_basis(icomp, ncomp, cursor.line), count_of(size, "V_NUM", cursor.line)
        if icut not in (1, 2):
            raise InputError(f"line {cursor.line}: ICUT must be 1 or 2")
        lines, values = cursor.block(count, int(2 * ncomp))
        swept, held = np.radians([first + step * np.arange(count), np.full(count, constant)])
        theta, phi = (swept, held) if icut == 1 else (held, swept)
        pattern = RawPattern(lines, theta, phi, pairs_of(values), basis, True, True, frequency)
        yield _Cut(constant, values, pattern)


def _titles(cursor: Cursor) -> Lines:
    """Take all up to the next header. The line just before one is a title, whatever it holds."""
    titles: Lines = []
    while True:
        is_title = _HEADER.fullmatch(cursor.ahead(1))
        if not is_title and _HEADER.fullmatch(cursor.ahead()):
            return titles
        is_row = not is_title and _ROW.fullmatch(cursor.ahead())
        titles += cursor.take(1)
        if is_row:
            raise InputError(
                f"line {cursor.line}: a row of values that no cut's header accounts for"
            )
        if cursor.place == len(cursor.lines):
            raise InputError(f"line {cursor.line}: the file is cut short; no cut follows this line")
