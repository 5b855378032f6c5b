"""CST's far-field plots, exported as text."""

import re

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds import raw
from jaxant.files.feeds.blocks import blank_parted, block_of, stated_frequency
from jaxant.files.feeds.grids import on_grid
from jaxant.files.feeds.raw import ANGLE_UNITS, Basis, RawPattern, check_whole_grid, unit_of
from jaxant.files.table_file import HEADER_WITHIN, Lines, line_numbers, plain_words

_HEADING = re.compile(r"([^\[\]]*)\[([^\[\]]*)\]")
# Names are cut to three letters, since CST cuts them at five or six. Each pair is in our order.
_GRIDS = {
    ("the", "phi"): None,
    ("azi", "ele"): "azimuth-elevation",
    ("alp", "eps"): "alpha-epsilon",
}
_BASES: dict[tuple[str, str], Basis] = {
    **dict.fromkeys(_GRIDS, "spherical"),
    ("hor", "ver"): "ludwig",
    ("cop", "cro"): "unoriented",
    ("rig", "lef"): "circular",
}
_GAINS = ("dir", "gain", "grlz")
_FIELD_UNITS = ("v", "v/m", "a/m")
_POWER_UNITS = ("w/m2", "w/m^2", "va/m2", "w/sr")


def read_cst_text(lines: Lines) -> list[RawPattern] | None:
    for place, (line, text) in enumerate(lines[:HEADER_WITHIN]):
        headings = _HEADING.findall(text[:1000].lower())
        names = [plain_words(name) for name, _ in headings]
        if len(names) >= 7 and names[2].startswith("abs ") and "phase" in names[4].split():
            rows = [row for row in blank_parted(lines[place + 1 :]) if row[1].strip("- \t")]
            units = [re.sub(r"[ ()]", "", unit) for _, unit in headings]
            frequency = stated_frequency(lines[:place])
            return [_pattern(line, names, units, rows)._replace(frequency=frequency)]
    return None


def _pattern(line: int, names: list[str], units: list[str], rows: Lines) -> RawPattern:
    if not rows:
        raise InputError(f"has no rows under its header on line {line}")
    columns, numbers = block_of(rows, len(names), may_be_null=True), line_numbers(rows)
    if (lost := np.isinf(columns[[0, 1, 4, 6]]).any(axis=0)).any():
        raise InputError(f"line {numbers[lost][0]}: an angle is not a finite number")

    def radians(n: int) -> np.ndarray:
        return columns[n] * unit_of(plain_words(units[n]), ANGLE_UNITS, names[n], line)

    axes, angles = _ordered(names, (0, 1), list(_GRIDS), "angles", line)
    pair, parts = _ordered(names, (3, 5), list(_BASES), "components", line)
    is_power = names[2].removeprefix("abs ") in _GAINS
    sizes = [_size(columns[n], numbers, units[n], is_power, names[n], line) for n in parts]
    field = np.array(sizes) * np.exp(1j * np.array([radians(n + 1) for n in parts]))
    is_gain = units[3] == "dbi" or (is_power and units[3] in ("", "db"))
    first, second = places = np.array([radians(n) for n in angles])
    pattern = RawPattern(numbers, first, second, field, _BASES[pair], is_gain, True)
    if grid := _GRIDS[axes]:
        pattern = on_grid(pattern, grid, places)
    if _GRIDS.get(pair) and pair != axes:
        raise InputError(f"line {line}: the components are not those of the file's own angles")
    is_along_grid = bool(grid) and (pair == axes or pattern.basis == "circular")
    is_directivity = is_gain and names[2] == "abs dir"
    return check_whole_grid(
        pattern._replace(is_along_grid=is_along_grid, is_directivity=is_directivity)
    )


def _ordered(
    names: list[str], places: tuple[int, int], known: list[tuple[str, str]], what: str, line: int
) -> tuple[tuple[str, str], tuple[int, int]]:
    """Which of the `known` pairs two columns are, and the columns in that pair's order."""
    first, second = (re.sub(r"\babs\b", "", names[n]).strip() for n in places)
    if (first[:3], second[:3]) in known:
        return (first[:3], second[:3]), places
    if (second[:3], first[:3]) in known:
        return (second[:3], first[:3]), places[::-1]
    raise InputError(f"line {line}: the {what} {first}/{second} are unknown; export Theta/Phi")


def _size(
    values: np.ndarray, lines: np.ndarray, unit: str, is_gain: bool, name: str, line: int
) -> np.ndarray:
    if unit.startswith("db") and unit[2:] in ("", "i", *_FIELD_UNITS, *_POWER_UNITS):
        return raw.from_decibels(values, lines)
    # CST leaves the unit blank for a gain or directivity on a linear scale.
    if unit in (*_FIELD_UNITS, *_POWER_UNITS) or (not unit and is_gain):
        return raw.from_linear(values, lines, is_power=unit not in _FIELD_UNITS)
    reason = f'line {line}: the unit "{unit}" of {name} is missing or unknown; '
    raise InputError(reason + "state one of dBi, dB(V/m), V/m and V")
