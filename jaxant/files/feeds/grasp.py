"""GRASP cut files."""

import re
from collections.abc import Iterator

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.raw import Basis, RawPattern
from jaxant.files.table_file import HEADER_WITHIN, Lines, number

_REAL = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?"
# V_INI V_INC V_NUM C ICOMP ICUT NCOMP
_CUT = re.compile(rf"\s*{_REAL}\s+{_REAL}\s+\d+\s+{_REAL}\s+-?\d+\s+\d\s+\d\s*", re.IGNORECASE)
_ROW = re.compile(rf"\s*({_REAL}\s+){{3,5}}{_REAL}\s*", re.IGNORECASE)
_BASES: dict[int, Basis] = {1: "spherical", 2: "circular", 3: "fixed"}


def read_grasp(lines: Lines) -> list[RawPattern] | None:
    if not any(_CUT.fullmatch(text) for _, text in lines[:HEADER_WITHIN]):
        return None
    sets: list[dict[float, RawPattern]] = [{}]
    for constant, cut in _cuts(lines):
        if constant in sets[-1]:
            sets.append({})
        sets[-1][constant] = cut
    if len(sets[-1]) < len(sets[0]):
        reason = f"line {lines[-1][0]}: the file is cut short; its last set has {len(sets[-1])} of "
        reason += f"{len(sets[0])} cuts"
        raise InputError(reason)
    return [_joined(list(cuts.values())) for cuts in sets]


def _cuts(lines: Lines) -> Iterator[tuple[float, RawPattern]]:
    place = 0
    while place < len(lines):
        line, text = lines[place]
        place += 1
        if _ROW.fullmatch(text):
            raise InputError(f"line {line}: a row of values that no cut's header accounts for")
        if not _CUT.fullmatch(text):
            if place == len(lines):
                raise InputError(f"line {line}: the file is cut short; no cut follows this line")
            continue
        first, step, count, constant, pair, kind, components = (
            number(cell, line) for cell in text.split()
        )
        if pair not in _BASES or kind not in (1, 2) or components not in (2, 3) or not count:
            raise InputError(
                f"line {line}: ICOMP must be 1, 2 or 3 (the others lose the phase), ICUT 1 or 2, "
                "NCOMP 2 or 3, and V_NUM at least 1"
            )
        rows = lines[place : place + int(count)]
        if len(rows) < count:
            reason = f"line {lines[-1][0]}: the file is cut short; the cut on line {line} has "
            reason += f"{len(rows)} of its {count:.0f} rows"
            raise InputError(reason)
        place += len(rows)
        values = np.array([_values(*row, int(2 * components)) for row in rows])
        swept, held = np.radians([first + step * np.arange(count), np.full(len(rows), constant)])
        theta, phi = (swept, held) if kind == 1 else (held, swept)
        field = (values[:, 0:4:2] + 1j * values[:, 1:4:2]).T
        numbers = np.array([row[0] for row in rows])
        yield constant, RawPattern(numbers, theta, phi, field, _BASES[int(pair)], True, True)
    _check_last_number(*lines[-1])


def _values(line: int, text: str, count: int) -> list[float]:
    cells = text.split()
    if len(cells) != count:
        raise InputError(f'line {line}: expected {count} numbers, but found "{text.strip()[:60]}"')
    return [number(cell, line) for cell in cells]


def _check_last_number(line: int, text: str) -> None:
    """A file that ends inside an exponent would still parse, with a far larger value."""
    *others, last = (re.sub(r"^[-+]", "", cell) for cell in text.lower().split())
    if (
        all(re.search("[ed]", cell) for cell in others)
        and len(set(map(len, others))) == 1
        and len(last) < len(others[0])
    ):
        raise InputError(f"line {line}: the file is cut short inside its last number")


def _joined(cuts: list[RawPattern]) -> RawPattern:
    if odd := [cut for cut in cuts if cut.basis != cuts[0].basis]:
        raise InputError(f"line {odd[0].lines[0] - 1}: ICOMP changes within one set of cuts")
    lines, theta, phi, field = (
        np.concatenate(part, axis=-1) for part in zip(*(cut[:4] for cut in cuts), strict=True)
    )
    return cuts[0]._replace(lines=lines, theta=theta, phi=phi, field=field)
