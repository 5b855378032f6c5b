"""HFSS's far-field data, `.ffd`."""

import re

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.blocks import REAL, Cursor, blank_parted, count_of, numbers_on, opening
from jaxant.files.feeds.raw import RawPattern, gain_field, pairs_of
from jaxant.files.table_file import Lines

# The first angle, the last, and how many: of θ, and then of φ.
_START = re.compile(rf"^({REAL} {REAL} \d+\n){{2}}(frequenc|{REAL}( {REAL}){{3}}$)", re.MULTILINE)


def read_hfss_fields(lines: Lines) -> list[RawPattern] | None:
    if not (start := _START.search(head := "\n".join(opening(lines)))):
        return None
    cursor = Cursor(blank_parted(lines), head.count("\n", 0, start.start()))
    sweeps = [cursor.numbers(3), cursor.numbers(3)]
    counts = [count_of(sweep[2], "the number of angles", cursor.line) for sweep in sweeps]
    sets, patterns = _named(cursor, "frequencies"), []
    for _ in range(1 if sets is None else count_of(sets, "Frequencies", cursor.line)):
        if (frequency := _named(cursor, "frequency")) is None and sets and cursor.ahead():
            raise InputError(f'line {cursor.line}: a line "Frequency" should follow this one')
        numbers, values = cursor.block(counts[0] * counts[1], 4)
        axes = (np.linspace(first, last, int(count)) for first, last, count in sweeps)
        theta, phi = np.radians(np.meshgrid(*axes, indexing="ij")).reshape(2, -1)
        field = gain_field(pairs_of(values), watts=1)
        pattern = RawPattern(numbers, theta, phi, field, "spherical", True, True, frequency or None)
        patterns.append(pattern._replace(assumes_power=True))
    cursor.finish()
    return patterns


def _named(cursor: Cursor, name: str) -> float | None:
    """The number of a line such as "Frequencies 3", if that is next."""
    if cursor.ahead().lower().split()[:1] != [name]:
        return None
    line, text = cursor.take(1)[0]
    return numbers_on((line, text.strip()[len(name) :]), 1)[0]
