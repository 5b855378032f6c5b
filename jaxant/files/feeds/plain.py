"""Plain tables of level against angle, such as a turntable's log."""

import re

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds import raw
from jaxant.files.feeds.blocks import stated_frequency
from jaxant.files.feeds.columns import Column, axis_columns, phasors, setting, table_sets
from jaxant.files.feeds.raw import ANGLE_UNITS, HERTZ, RawPattern, unit_of
from jaxant.files.table_file import Lines, Table, find_table, plain_words

_THETA = r"(theta|angle)( \w+)?"
_TURNED = r"(azimuth|az|elevation|el|position)( angle)?( \w+)?"
# "E plane", or the letter alone before a quantity or after "phase".
_PLANE = (
    r"\b([eh])(?: plane\b|(?= (?:phase|gain|level|amp\w*|mag\w*|db\w*|re|im)\b))"
    r"|(?<=phase )([eh])\b(?! plane)"
)
_WORDS = (
    "gain|directivity|level|amplitude|amp|magnitude|mag|power|transmission|normali[sz]ed|norm"
    "|reali[sz]ed|total|measured|received|relative|co|pol|polar|copol|copolar"
)
_LEVEL = re.compile(rf"(({_WORDS})( |$))*(db\w*|linear)?")
_OTHERS = {
    "phase": r"(transmission )?phase( transmission)?( \w+)?",
    "re": "(transmission )?(re|real)( transmission)?",
    "im": "(transmission )?(im|imag|imaginary)( transmission)?",
}
# What each adds to give dBi, if it can.
_ABSOLUTE = {"dbi": 0.0, "dbic": 0.0, "dbd": 2.15}
_LEVEL_UNITS = _ABSOLUTE | dict.fromkeys(("db", "dbm", "dbw", "dbv", "dbuv"), 0.0)
_NUMBER = r"(?<![\d.,])(-?\d+(?:[.,]\d+)?)"
_SETTINGS = {
    "freq": rf"(?:\bf(?:req|requency)? *= *)?{_NUMBER} *_?({'|'.join(HERTZ)})(?![a-z])",
    "phi": rf"(?<![a-z])(?:phi|φ)[ _=]*{_NUMBER} *(deg|°|rad|)",
}

_Quantity = tuple[str, str]  # its rank among the levels, or "phase", "re" or "im"; and its unit


def read_plain(lines: Lines) -> list[RawPattern] | None:
    level = rf"(.* )?({_WORDS}|[eh] plane|db\w*|re|real)( .*)?"
    table = find_table(lines, f"{_THETA}|{_TURNED}", level)
    if table is None:
        return None
    spelt = [re.sub(r"(?i)(?<![a-z])s(21|12)(?!\d)", "transmission", each) for each in table.header]
    axes = _axes(table)
    columns = {
        place: column
        for place, heading in enumerate(spelt)
        if place not in axes.values() and (column := _column(table, place, heading))
    }
    if not any(column.quantity[0] not in ("phase", "im") for column in columns.values()):
        return None
    has_planes = any(re.search(_PLANE, table.names[place]) for place in columns)
    stated, names = stated_frequency(table.titles), [table.names[place] for place in columns]
    return [
        each._replace(
            frequency=each.frequency or stated,
            basis="ludwig" if has_planes else "unoriented",
            is_from_turntable="phi" not in axes,
            is_directivity=each.is_gain and any("directivity" in name for name in names),
        )
        for each in table_sets(table, axes, columns, _pattern)
    ]


def _axes(table: Table) -> dict[str, int]:
    """Find the axis columns. Of a positioner's several axes, the one that turns is θ."""
    axes = axis_columns(table, _THETA)
    if "theta" in axes:
        return axes
    places = [place for place, name in enumerate(table.names) if re.fullmatch(_TURNED, name)]
    if not places:
        raise InputError(f"line {table.header_line}: no column gives the angle; name it theta_deg")
    if len(places) > 1:
        turning = np.flatnonzero(np.ptp(table.numbers(places)[1], axis=1) > 0)
        if len(turning) != 1:
            choices = " and ".join(f'"{table.header[place]}"' for place in places[:2])
            reason = f"line {table.header_line}: it is ambiguous which of {choices} is the angle "
            raise InputError(reason + "from the feed's axis; name that one theta_deg")
        places = [places[turning[0]]]
    return axes | {"theta": places[0]}


def _column(table: Table, place: int, heading: str) -> Column | None:
    """Parse a heading. The result is None unless all of it is understood."""
    rest, settings, line = heading[:1000].lower(), {}, table.header_line
    for name, pattern in _SETTINGS.items():
        if found := re.search(pattern, rest):
            unit = plain_words(found[2]) or "deg"
            settings[name] = setting(name, found[1], unit, table, place)
            rest = rest.replace(found[0], " ")
    words = plain_words(rest)
    if plane := re.search(_PLANE, words):
        settings["phi"] = np.pi / 2 * ("h" in plane.groups())
    words = " ".join(re.sub(rf"{_PLANE}|\bat\b", "", words).split())
    for name, pattern in _OTHERS.items():
        if re.fullmatch(pattern, words):
            if name == "phase":
                unit_of(words, ANGLE_UNITS, table.header[place], line)
            return Column((name, words.rpartition(" ")[2]), settings)
    if not (words or settings) or not _LEVEL.fullmatch(words):
        return None
    unit = words.rpartition(" ")[2]
    if unit != "linear" or not re.search("gain|directivity", words):
        unit_of(words, _LEVEL_UNITS, table.header[place], line)
    is_relative = bool(re.search("norm|relative", words))
    rank = "normalised" if is_relative else "gain" if unit in (*_ABSOLUTE, "linear") else "level"
    return Column((rank, unit if rank == "gain" or unit == "linear" else "db"), settings)


def _pattern(lines: np.ndarray, columns: dict[_Quantity, np.ndarray]) -> RawPattern:
    found = {name: (unit, values) for (name, unit), values in columns.items()}
    rank = next((each for each in ("gain", "level", "normalised") if each in found), None)
    if rank:
        unit, values = found[rank]
        if unit == "linear":
            field = raw.from_linear(values, lines, is_power=True)
        else:
            field = raw.from_decibels(values + _LEVEL_UNITS[unit], lines)
        if "phase" in found:
            field = phasors(field, found["phase"][1] * ANGLE_UNITS[found["phase"][0]])
    elif "re" in found and "im" in found:
        field = found["re"][1] + 1j * found["im"][1]
    else:
        raise InputError(f"line {lines[0]}: a cut has no column of levels")
    if rank and "phase" not in found and "re" in found and "im" in found:
        field = phasors(field, np.arctan2(found["im"][1], found["re"][1]))
    has_phase = np.iscomplexobj(field)
    return RawPattern(
        lines, lines, lines, raw.alone(field), "unoriented", rank == "gain", has_phase
    )
