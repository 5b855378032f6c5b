"""HFSS's reports, exported as CSV: a row for each direction, or a column for each cut."""

import re
from typing import NamedTuple

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds import raw
from jaxant.files.feeds.blocks import stated_frequency
from jaxant.files.feeds.columns import UNITS, Column, axis_columns, phasors, setting, table_sets
from jaxant.files.feeds.raw import ANGLE_UNITS, Basis, RawPattern, check_whole_grid, unit_of
from jaxant.files.table_file import Lines, Table, find_table, plain_words

_KINDS = "realizedgain", "gain", "dir", "re"  # the last is rE, a field; the others are powers
_PAIRS: dict[tuple[str, str], Basis] = {
    ("theta", "phi"): "spherical",
    ("l3x", "l3y"): "ludwig",
    ("rhcp", "lhcp"): "circular",
}
_NAME = rf"({'|'.join(_KINDS)})(total|theta|phi|l3x|l3y|rhcp|lhcp)"
_MENTION = rf"(.* )?({'|'.join(_KINDS)})(total|theta|phi|l [xy]|[rl]hcp)( .*)?"  # in plain words
_WHOLE = re.compile(rf"(?:(\w+)\()?(?:(?:mag|abs)\()?{_NAME}\){{0,2}}(?:\[([^\[\]]*)\])?")
_SETTING = re.compile(r"([\w$]+) *= *'?([-+\d.,]*(?:e[-+]?\d+)?) *([^'\s]*)")
_VOLTS = {"kv": 1e3, "v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "pv": 1e-12, "fv": 1e-15}
_PHASES = {"ang_deg": "deg", "cang_deg": "deg", "ang_rad": "rad", "cang_rad": "rad", "arg": ""}


class _Quantity(NamedTuple):
    kind: str
    component: str
    form: str  # "re", "im", "phase", "linear" or "db"
    scale: float  # to volts, to radians, or to 20·log of the field
    is_relative: bool = False


def read_hfss_report(lines: Lines) -> list[RawPattern] | None:
    table = find_table(lines, r"(theta|phi)( \w+)?", _MENTION)
    if table is None:
        return None
    columns = {at: each for at in range(len(table.header)) if (each := _column(table, at))}
    if not columns:
        named = next(each for each in table.header if re.fullmatch(_MENTION, plain_words(each)))
        raise InputError(
            f'line {table.header_line}: "{named[:80]}" is not a gain or a field that can be read. '
            "Export re and im of rETheta and rEPhi, or dB(GainTotal)"
        )
    sets = table_sets(table, axis_columns(table, r"theta( \w+)?"), columns, _pattern)
    frequency = stated_frequency(table.titles)
    return [check_whole_grid(each._replace(frequency=each.frequency or frequency)) for each in sets]


def _column(table: Table, place: int) -> Column | None:
    """Parse a heading. The result is None unless all of it is understood."""
    heading = table.header[place][:1000].lower()
    expression, _, tail = heading.partition(" - ")
    found = _WHOLE.fullmatch(expression.replace(" ", "").replace("µ", "u"))
    if not found or (tail and "=" not in tail):
        return None
    function, kind, component, unit = (each or "" for each in found.groups())
    if not (form := _form(function, unit, kind == "re", table.header[place], table.header_line)):
        return None
    given = _SETTING.findall(tail)
    settings = {
        name: setting(name, value, unit, table, place)
        for name, value, unit in given
        if name in UNITS
    }
    variation = str([each for each in given if each[0] not in UNITS])
    return Column(_Quantity(kind, component, *form, "normalize" in function), settings, variation)


def _form(
    function: str, unit: str, is_field: bool, heading: str, line: int
) -> tuple[str, float] | None:
    if function in _PHASES and is_field:
        return "phase", unit_of(unit or _PHASES[function], ANGLE_UNITS, heading, line)
    is_in_db = unit in ("db", "dbi")
    if found := re.fullmatch(r"db(10|20|)(normalize)?", function or "db" * is_in_db):
        own = 20 if is_field else 10
        return ("db", own / int(found[1] or own)) if is_in_db or not unit else None
    if function in ("", "mag", "abs", "normalize") or (is_field and function in ("re", "im")):
        form = function if function in ("re", "im") else "linear"
        if is_field and function != "normalize":
            return form, unit_of(unit, _VOLTS, heading, line)
        return None if unit else (form, 1.0)
    return None


def _pattern(lines: np.ndarray, columns: dict[_Quantity, np.ndarray]) -> RawPattern:
    """Read the best that the columns hold: a pair with phase, a pair, a total, or a component."""
    parts: dict[tuple[str, str], dict[str, np.ndarray]] = {}
    relative = set()
    for quantity, values in sorted(columns.items(), key=lambda pair: pair[0].is_relative):
        forms = parts.setdefault(quantity[:2], {})
        form, values = quantity.form, values * quantity.scale
        if form == "db":
            form, values = "size", raw.from_decibels(values, lines)
        elif form == "linear":
            form, values = "size", raw.from_linear(values, lines, is_power=quantity.kind != "re")
        if form not in forms:
            forms[form] = values
            relative |= {quantity[:2]} if quantity.is_relative else set()
    fields = {key: field for key, forms in parts.items() if (field := _field(forms)) is not None}

    def pattern(field: np.ndarray, basis: Basis, own: tuple[str, str]) -> RawPattern:
        is_gain, has_phase = own[0] != "re" and own not in relative, np.iscomplexobj(field)
        field, kind = field.astype(complex), own[0]
        totals = [key for key in _totals(fields) if key[0] != "re" and key not in relative]
        if totals and not is_gain and np.isfinite(field).all():
            field, is_gain, kind = (
                raw.scaled_to(field, fields[totals[0]], lines[0]),
                True,
                totals[0][0],
            )
        found = RawPattern(lines, lines, lines, field, basis, is_gain, has_phase)
        return found._replace(is_directivity=is_gain and kind == "dir")

    for kind in ("re", *_KINDS):
        for pair, basis in _PAIRS.items():
            keys = [(kind, each) for each in pair]
            # Components that are each normalised have lost their ratio.
            if all(key in fields and key not in relative for key in keys):
                both = np.array([fields[key] for key in keys])
                has_phases = all(np.iscomplexobj(fields[key]) for key in keys)
                return pattern(both if has_phases else np.abs(both), basis, keys[0])
    for key in _totals(fields):
        return pattern(np.stack([np.abs(fields[key]), 0.0 * lines]), "unoriented", key)
    if len(fields) != 1:
        raise InputError(
            f"line {lines[0]}: the columns give neither a total nor both components whole. Export "
            "re and im of rETheta and rEPhi, or dB(GainTotal)"
        )
    ((key, field),) = fields.items()
    pair = next(each for each in _PAIRS if key[1] in each)
    found = pattern(np.outer([each == key[1] for each in pair], field), _PAIRS[pair], key)
    warning = "The feed's file has one component only, which is taken to be its whole field."
    return found._replace(warnings=(warning,))


def _totals(fields: dict[tuple[str, str], np.ndarray]) -> list[tuple[str, str]]:
    return [(kind, "total") for kind in _KINDS if (kind, "total") in fields]


def _field(forms: dict[str, np.ndarray]) -> np.ndarray | None:
    """Complex if its phase is known."""
    if "re" in forms and "im" in forms:
        return forms["re"] + 1j * forms["im"]
    if "size" in forms and "phase" in forms:
        return phasors(forms["size"], forms["phase"])
    return forms.get("size")
