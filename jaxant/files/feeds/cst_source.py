"""CST's far-field sources, `.ffs`."""

import re

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.blocks import Cursor, blank_parted, count_of, opening
from jaxant.files.feeds.raw import RawPattern, gain_field, pairs_of
from jaxant.files.table_file import Lines, number

_POWERS = r"//.*radiated/accepted/stimulated power"
_LABELS = r"//.*(power|\bfrequency\b)"


def read_cst_source(lines: Lines) -> list[RawPattern] | None:
    head = opening(lines)
    if not any(re.match(rf"//.*farfield source file|{_POWERS}", text) for text in head):
        return None
    if "multipoles" in head:
        raise InputError("holds CST's multipole coefficients; export the source as a far field")
    cursor, header = Cursor(blank_parted(lines)), list[float]()
    # Version 3 has one label for the powers and the frequency. Older ones have a label for each.
    while label := cursor.ahead().lower():
        if not (is_wanted := re.match(_LABELS, label)) and len(header) >= 4:
            break
        cursor.take(1)
        while is_wanted and cursor.ahead() and not cursor.ahead().startswith("//"):
            line, text = cursor.take(1)[0]
            header += [number(cell, line) for cell in text.split()]
    if not header:
        raise InputError('has no line "// Radiated/Accepted/Stimulated Power , Frequency"')
    if len(header) % 4:
        raise InputError(f"line {cursor.line}: each frequency must follow three powers")
    patterns = [_one_set(cursor, *each) for each in np.reshape(header, (-1, 4))[:, 1::2].tolist()]
    cursor.finish()
    return patterns


def _one_set(cursor: Cursor, accepted_watts: float, frequency: float) -> RawPattern:
    _skip_comments(cursor)
    azimuths, angles = (count_of(n, "each count", cursor.line) for n in cursor.numbers(2))
    _skip_comments(cursor)
    lines, values = cursor.block(azimuths * angles, 6)
    (phi, theta), field = np.radians(values[:2]), pairs_of(values[2:])
    # CST writes −1 for a power that it does not know.
    if is_gain := accepted_watts > 0:
        field = gain_field(field, accepted_watts)
    return RawPattern(lines, theta, phi, field, "spherical", is_gain, True, frequency or None)


def _skip_comments(cursor: Cursor) -> None:
    while cursor.ahead().startswith("//"):
        cursor.take(1)
