"""Feko's far fields, `.ffe`."""

import math
import re

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.blocks import Cursor, blank_parted, count_of, numbers_on, opening
from jaxant.files.feeds.grids import on_grid
from jaxant.files.feeds.raw import RawPattern, from_decibels, pairs_of, scaled_to
from jaxant.files.table_file import Lines

# Long headings touch, and a spreadsheet takes their quotes away.
_HEADING = re.compile(r"(?:reali[sz]ed ?)?[a-z]+'?(?:\([^()]*\))?")
_FIELDS = "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"
_TOTAL = r"(gain|directivity|reali[sz]ed ?gain)\(total\)"


def read_feko(lines: Lines) -> list[RawPattern] | None:
    kind = next((text for text in opening(lines) if re.match(r"## ?file type:", text)), None)
    if kind is None:
        return None
    if "far field" not in kind:
        raise InputError(f"is Feko's {kind.partition(':')[2].strip()}; save a far field, as .ffe")
    rows = [row for row in blank_parted(lines) if not row[1].lstrip().startswith("**")]
    cursor = Cursor(rows, next(n for n, row in enumerate(rows) if "##" in row[1]))
    patterns = []
    while cursor.place < len(rows):
        patterns.append(_one_set(cursor))
    return patterns


def _one_set(cursor: Cursor) -> RawPattern:
    if not cursor.ahead().startswith("#"):
        cursor.finish()
    counts, frequency, names = [], None, list[str]()
    while cursor.ahead().startswith("#"):
        line, text = cursor.take(1)[0]
        key, colon, value = text[:2000].lower().strip("# \t").partition(":")
        if key == "frequency":
            frequency = numbers_on((line, value), 1)[0] or None
        elif key.endswith("samples"):
            counts.append(count_of(numbers_on((line, value), 1)[0], "the number of samples", line))
        elif key == "result type" and "rcs" in value:
            raise InputError(
                f"line {line}: this is a radar cross-section, not an antenna's pattern"
            )
        elif not colon and not names:
            names = _HEADING.findall(key)
    line = cursor.line
    if len(counts) != 2 or names[:2] not in (["theta", "phi"], ["u", "v"]) or {*_FIELDS} - {*names}:
        reason = f"line {line}: the header must count the samples of Theta and Phi, and name those "
        raise InputError(reason + "columns and Re and Im of Etheta and Ephi")
    lines, values = cursor.block(math.prod(counts), len(names), nulls=True)
    parts = values[[0, 1, *map(names.index, _FIELDS)]]
    if (lost := np.isinf(parts).any(axis=0)).any():
        raise InputError(f"line {lines[lost][0]}: an angle or a field is not a finite number")
    (theta, phi), field = np.radians(parts[:2]), pairs_of(parts[2:])
    total = next((n for n, name in enumerate(names) if re.fullmatch(_TOTAL, name)), None)
    if total is not None:
        field = scaled_to(field, from_decibels(values[total], lines), line)
    pattern = RawPattern(lines, theta, phi, field, "spherical", total is not None, True, frequency)
    pattern = pattern._replace(is_directivity=total is not None and names[total].startswith("dir"))
    return on_grid(pattern, "u-v", parts[:2]) if names[0] == "u" else pattern
