"""CST far-field text exports."""

import re

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds import raw
from jaxant.files.feeds.raw import ANGLE_UNITS, Basis, RawPattern, check_whole_grid, unit_of
from jaxant.files.table_file import HEADER_WITHIN, Lines, number, plain_words

_HEADING = re.compile(r"([^\[\]]*)\[([^\[\]]*)\]")
_BASES: dict[tuple[str, str], Basis] = {
    ("theta", "phi"): "spherical",
    ("horiz", "verti"): "fixed",
    ("cross", "copol"): "fixed",
    ("left", "right"): "circular",
}
_GAINS = ("dir", "gain", "grlz")


def read_cst(lines: Lines) -> list[RawPattern] | None:
    for place, (line, text) in enumerate(lines[:HEADER_WITHIN]):
        headings = _HEADING.findall(text[:1000].lower())
        names = [plain_words(name) for name, _ in headings]
        if len(names) >= 7 and names[:2] == ["theta", "phi"] and names[3].startswith("abs "):
            rows = [row for row in lines[place + 1 :] if row[1].strip("- \t")]
            return [_pattern(line, names, [unit.replace(" ", "") for _, unit in headings], rows)]
    return None


def _pattern(line: int, names: list[str], units: list[str], rows: Lines) -> RawPattern:
    pair = names[3].removeprefix("abs "), names[5].removeprefix("abs ")
    if pair not in _BASES:
        known = ", ".join("/".join(each) for each in _BASES)
        raise InputError(f"line {line}: the components {'/'.join(pair)} are not one of {known}")
    if not rows:
        raise InputError(f"has no rows under its header on line {line}")
    values = []
    for row, text in rows:
        if len(cells := text.split()) != len(names):
            raise InputError(f"line {row} has {len(cells)} values under {len(names)} headings")
        values.append([number(cell, row) for cell in cells[:7]])
    columns, numbers = np.array(values).T, np.array([row for row, _ in rows])
    theta, phi, first, second = (
        columns[n] * unit_of(plain_words(units[n]), ANGLE_UNITS, names[n], line)
        for n in (0, 1, 4, 6)
    )
    # CST leaves the unit blank for a gain or directivity on a linear scale.
    is_gain = names[2].removeprefix("abs ") in _GAINS
    sizes = []
    for n in (3, 5):
        if units[n] in ("dbi", "dbv/m", "dbv", "db"):
            sizes.append(raw.from_decibels(columns[n], numbers))
        elif units[n] in ("v", "v/m") or (not units[n] and is_gain):
            sizes.append(raw.from_linear(columns[n], numbers, is_power=not units[n]))
        else:
            reason = f'line {line}: the unit "{units[n]}" of {names[n]} is missing or unknown; '
            reason += "state one of dBi, dBV/m, V/m and V"
            raise InputError(reason)
    field = np.array(sizes) * np.exp(1j * np.array([first, second]))
    is_gain = units[3] == "dbi" or (is_gain and units[3] in ("", "db"))
    return check_whole_grid(RawPattern(numbers, theta, phi, field, _BASES[pair], is_gain, True))
