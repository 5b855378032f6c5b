"""Tables whose φ and frequency stand in columns of their own, in the headings, or in both."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.raw import ANGLE_UNITS, HERTZ, RawPattern, merge, runs_of, unit_of
from jaxant.files.table_file import Table, number

UNITS = {"theta": ANGLE_UNITS, "phi": ANGLE_UNITS, "freq": HERTZ}
MAX_SETS = 10_000


class Column(NamedTuple):
    """A column of values. Its heading may fix `settings`, and name a `variation` of the feed."""

    quantity: Any
    settings: dict[str, float]
    variation: str = ""


# From the lines and each quantity's values to a pattern, whose angles are then filled in.
FieldOf = Callable[[np.ndarray, dict[Any, np.ndarray]], RawPattern]


def setting(name: str, value: str, unit: str, table: Table, place: int) -> float:
    """A setting in the heading at `place`, such as its Phi='90deg'."""
    line = table.header_line
    return number(value, line) * unit_of(unit, UNITS[name], table.header[place], line)


def axis_columns(table: Table, theta: str) -> dict[str, int]:
    """Where θ, whose name is given, φ and the frequency stand."""
    patterns = {"theta": theta, "phi": r"phi( \w+)?", "freq": r"(freq|frequency)( \w+)?|f \w?hz"}
    return {name: at for name, each in patterns.items() if (at := table.column(each)) is not None}


def table_sets(
    table: Table, axes: dict[str, int], columns: Mapping[int, Column], field_of: FieldOf
) -> list[RawPattern]:
    line, names = table.header_line, table.names
    scales = [unit_of(names[at], UNITS[name], table.header[at], line) for name, at in axes.items()]
    lines, values = table.numbers(list(axes.values()), list(columns))
    swept = {name: row * scale for name, row, scale in zip(axes, values, scales, strict=False)}
    cuts: dict[tuple[Any, ...], dict[Any, np.ndarray]] = {}
    for (place, column), row in zip(columns.items(), values[len(axes) :], strict=True):
        cut = cuts.setdefault((column.variation, *sorted(column.settings.items())), {})
        if column.quantity in cut:
            reason = f'line {line}: "{table.header[place][:80]}" is ambiguous: an earlier column '
            raise InputError(reason + "has the same quantity, frequency and φ")
        if not np.isnan(row).all():
            cut[column.quantity] = row
    _share_phases(cuts)
    sets: dict[tuple[str, float | None], list[RawPattern]] = {}
    for (variation, *settings), quantities in cuts.items():
        if not quantities:
            continue
        given = {name: np.full(len(lines), value) for name, value in settings} | swept
        if "theta" not in given:
            raise InputError(f"line {line}: no column or heading gives Theta")
        has_values = ~np.isnan(list(quantities.values())).all(axis=0)
        theta, phi, hertz = (given.get(name, 0.0 * lines)[has_values] for name in UNITS)
        found = {quantity: row[has_values] for quantity, row in quantities.items()}
        whole = field_of(lines[has_values], found)._replace(theta=theta, phi=phi)
        if (lost := ~np.isfinite(whole.field).all(axis=0)).any():
            raise InputError(f"line {whole.lines[lost][0]}: a value is missing, or is not finite")
        for frequency, places in _by_frequency(hertz, line):
            part = whole.part(places)._replace(frequency=frequency)
            sets.setdefault((variation, frequency), []).append(part)
    if not sets:
        raise InputError(f"has no levels under its header on line {line}")
    used = {*axes.values(), *columns}
    unused = tuple(each[:40] for at, each in enumerate(table.header) if each and at not in used)
    return [merge(parts)._replace(unused=unused) for parts in sets.values()]


def _share_phases(cuts: dict[tuple[Any, ...], dict[Any, np.ndarray]]) -> None:
    """A lone column of phase is that of every cut whose heading says more than its own."""
    for key in [key for key, own in cuts.items() if [each[0] for each in own] == ["phase"]]:
        if others := [own for other, own in cuts.items() if set(key) < set(other)]:
            phase = cuts.pop(key)
            for own in others:
                own |= {} if any(each[0] == "phase" for each in own) else phase


def _by_frequency(hertz: np.ndarray, line: int) -> list[tuple[float | None, np.ndarray]]:
    if len(np.unique(hertz)) > MAX_SETS:
        raise InputError(f"line {line}: the table has over {MAX_SETS:,} frequencies")
    return [(float(hertz[places[0]]) or None, places) for places in runs_of(hertz)]


def phasors(sizes: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """A null needs no phase."""
    phase = np.where(np.isfinite(phase), phase, np.nan)
    return np.where(sizes == 0, 0, sizes * np.exp(1j * phase))
