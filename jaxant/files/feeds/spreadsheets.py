"""HFSS reports, long and wide, and plain tables of gain against angle."""

import re

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds import raw
from jaxant.files.feeds.raw import ANGLE_UNITS, Basis, RawPattern, check_whole_grid, unit_of
from jaxant.files.table_file import Lines, Table, find_table, number

_THETA = r"(theta|angle)( \w+)?"
_TOTAL = r"(db )?(realizedgain|gain|dir)total( .*)?"
_HERTZ = {"thz": 1e12, "ghz": 1e9, "mhz": 1e6, "khz": 1e3, "hz": 1.0}
_VOLTS = {"kv": 1e3, "v": 1.0, "mv": 1e-3, "uv": 1e-6}


def read_hfss(lines: Lines) -> list[RawPattern] | None:
    table = find_table(lines, _THETA, rf"{_TOTAL}|re retheta.*")
    if table is None:
        return None
    if table.column(r"phi( \w+)?") is None and table.column("re retheta.*") is None:
        return _wide(table)
    angles = [_scaled(table, pattern, ANGLE_UNITS) for pattern in (_THETA, r"phi( \w+)?")]
    if has_phase := table.column("re retheta.*") is not None:
        parts = [
            _scaled(table, rf"{part} re{axis}( \w+)?", _VOLTS)
            for axis in ("theta", "phi")
            for part in ("re", "im")
        ]
    else:
        parts = [(table.column(_TOTAL) or 0, 1.0)]
    hertz = [] if table.column(r"freq( \w+)?") is None else [_scaled(table, r"freq( \w+)?", _HERTZ)]
    columns, scales = zip(*angles, *parts, *hertz, strict=True)
    numbers, values = table.numbers(columns)
    values = values * np.array(scales)[:, None]
    if has_phase:
        field = values[2:6:2] + 1j * values[3:6:2]
    else:
        field = _scalar(_total_field(table.names[columns[2]], values[2], numbers))
    basis: Basis = "spherical" if has_phase else "fixed"
    whole = RawPattern(numbers, values[0], values[1], field, basis, not has_phase, has_phase)
    if not hertz:
        return [check_whole_grid(whole)]
    frequencies = dict.fromkeys(values[-1].tolist())
    return [check_whole_grid(whole.part(values[-1] == each, each)) for each in frequencies]


def read_plain(lines: Lines) -> list[RawPattern] | None:
    level = r"(gain|directivity|level|amplitude|magnitude|power)( \w+)?"
    table = find_table(lines, _THETA, level)
    if table is None:
        return None
    columns = [_scaled(table, _THETA, ANGLE_UNITS), _scaled(table, level, {"dbi": 1.0, "db": 1.0})]
    if has_phase := table.column(r"phase( \w+)?") is not None:
        columns.append(_scaled(table, r"phase( \w+)?", ANGLE_UNITS))
    numbers, values = table.numbers([place for place, _ in columns])
    field = raw.from_decibels(values[1], numbers) * (
        np.exp(1j * values[2] * columns[2][1]) if has_phase else 1
    )
    theta, is_gain = values[0] * columns[0][1], table.names[columns[1][0]].endswith("dbi")
    return [RawPattern(numbers, theta, 0 * theta, _scalar(field), "fixed", is_gain, has_phase)]


def _wide(table: Table) -> list[RawPattern]:
    """A column for each cut, with its frequency and φ in the heading."""
    place, unit = _scaled(table, _THETA, ANGLE_UNITS)
    cuts = [n for n, name in enumerate(table.names) if re.fullmatch(_TOTAL, name)]
    numbers, (theta, *levels) = table.numbers([place, *cuts])
    sets: dict[float | None, dict[float, np.ndarray]] = {}
    for column, values in zip(cuts, levels, strict=True):
        frequency, phi = (
            _setting(table, column, *each) for each in (("freq", _HERTZ), ("phi", ANGLE_UNITS))
        )
        if (phi or 0.0) in sets.setdefault(frequency, {}):
            reason = f'line {table.header_line}: "{table.header[column]}" is ambiguous: an '
            reason += "earlier column has the same frequency and φ"
            raise InputError(reason)
        sets[frequency][phi or 0.0] = _total_field(table.names[column], values, numbers)
    return [
        RawPattern(
            lines=np.tile(numbers, len(fields)),
            theta=np.tile(theta * unit, len(fields)),
            phi=np.repeat(list(fields), len(theta)),
            field=_scalar(np.concatenate(list(fields.values()))),
            basis="fixed",
            is_gain=True,
            has_phase=False,
            frequency=frequency,
        )
        for frequency, fields in sets.items()
    ]


def _scaled(table: Table, pattern: str, units: dict[str, float]) -> tuple[int, float]:
    """A column that must be there, and the scale of its unit."""
    place = table.column(pattern)
    if place is None:
        reason = f'line {table.header_line}: no column is named "{pattern.partition("(")[0]}"'
        raise InputError(reason)
    return place, unit_of(table.names[place], units, table.header[place], table.header_line)


def _setting(table: Table, column: int, name: str, units: dict[str, float]) -> float | None:
    """The value of, say, Phi='90deg' in a heading."""
    heading, line = table.header[column], table.header_line
    found = re.search(rf"\b{name}\s*=\s*'?([-+\d.,]+)\s*([a-z]*)", heading.lower())
    return number(found[1], line) * unit_of(found[2], units, heading, line) if found else None


def _total_field(name: str, values: np.ndarray, lines: np.ndarray) -> np.ndarray:
    if name.startswith("db "):
        return raw.from_decibels(values, lines)
    return raw.from_linear(values, lines, is_power=True)


def _scalar(field: np.ndarray) -> np.ndarray:
    return np.stack([field, 0 * field]).astype(complex)
