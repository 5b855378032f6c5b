"""GRASP's `.grd` files."""

import re

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.blocks import REAL, Cursor, blank_parted, count_of, opening
from jaxant.files.feeds.grasp_fields import check_far_field, grasp_basis
from jaxant.files.feeds.grids import on_grid
from jaxant.files.feeds.raw import HERTZ, RawPattern, pairs_of
from jaxant.files.table_file import Lines, number

_DEG, _THETA_PHI = np.pi / 180, 7
# For each IGRID, ours and the scales of its X and Y. Azimuth grows toward −x, but in EDX's grids.
_GRIDS: dict[float, tuple[str, tuple[float, float]]] = {
    1: ("u-v", (1, 1)),
    4: ("azimuth-elevation", (-_DEG, _DEG)),
    5: ("true view", (-_DEG, _DEG)),
    6: ("alpha-epsilon", (-_DEG, _DEG)),
    9: ("azimuth-elevation", (_DEG, _DEG)),
    10: ("alpha-epsilon", (_DEG, _DEG)),
}
_UNIT = f"({'|'.join(HERTZ)})"


def read_grasp_grid(lines: Lines) -> list[RawPattern] | None:
    end = next((n for n, text in enumerate(opening(lines)) if text.startswith("++++")), None)
    if end is None or not (cursor := Cursor(blank_parted(lines), end + 1)).ahead().isdigit():
        return None
    if cursor.numbers(1) != [1]:
        raise InputError(f"line {cursor.line}: KTYPE must be 1")
    sets, icomp, ncomp, igrid = cursor.numbers(4)
    basis, count = grasp_basis(icomp, ncomp, cursor.line), count_of(sets, "NSET", cursor.line)
    if igrid not in (*_GRIDS, _THETA_PHI):
        reason = f"line {cursor.line}: IGRID {igrid:g} is no grid of directions, so this is a near "
        raise InputError(reason + "field. Save a spherical far-field grid")
    centres, patterns = cursor.block(count, 2)[1].T, []
    for centre, frequency in zip(centres, _frequencies(cursor.lines[:end], count), strict=True):
        numbers, places, values = _one_set(cursor, centre, int(2 * ncomp))
        check_far_field([values], numbers[0])
        phi, theta = places * _DEG
        pattern = RawPattern(numbers, theta, phi, pairs_of(values), basis, True, True, frequency)
        if igrid in _GRIDS:
            name, scales = _GRIDS[igrid]
            pattern = on_grid(pattern, name, places * np.c_[list(scales)])
        patterns.append(pattern)
    cursor.finish()
    return patterns


def _one_set(cursor: Cursor, centre: np.ndarray, width: int) -> tuple[np.ndarray, ...]:
    """The lines, the coordinates [2, samples] and the values. `centre` is counted in steps."""
    start, end = np.reshape(cursor.numbers(4), (2, 2))
    *sizes, is_limited = cursor.numbers(3)
    columns, rows = (count_of(size, "NX and NY each", cursor.line) for size in sizes)
    if not is_limited:
        numbers, values = cursor.block(columns * rows, width)
        indices = np.array(np.divmod(np.arange(columns * rows), columns)[::-1])
    else:
        parts = []
        for row in range(rows):
            first, count = (
                count_of(n, "IS and IN each", cursor.line, 0) for n in cursor.numbers(2)
            )
            numbers, values = cursor.block(count, width)
            parts.append((numbers, values, [first - 1 + np.arange(count), np.full(count, row)]))
        numbers, values, indices = (np.concatenate(each, -1) for each in zip(*parts, strict=True))
    if not len(numbers):
        raise InputError(f"line {cursor.line}: the grid is empty")
    step = (end - start) / np.maximum(1, [columns - 1, rows - 1])
    return numbers, (start + step * (centre + indices.T)).T, values


def _frequencies(header: Lines, sets: int) -> list[float | None]:
    """One for each set, if the header tells which is whose. Older releases write a range."""
    line, text = header[0][0] if header else 1, " ".join(row[:1000].lower() for _, row in header)
    found: list[float] = []
    if listed := re.search(rf"frequencies *\[{_UNIT}\] *:((\s*{REAL}(?![\d.]))+)", text):
        found = [number(each, line) * HERTZ[listed[1]] for each in listed[2].split()]
    elif "frequency:" in text:
        pairs = re.findall(rf"(?<![\w.])({REAL})\s*{_UNIT}", text.partition("frequency:")[2])
        found = [number(value, line) * HERTZ[unit] for value, unit in pairs]
        if "start_frequency" in text and len(found) == 2:
            found = np.linspace(found[0], found[1], sets).tolist()
    return [*found] if len(found) == sets else [found[0] if len(found) == 1 else None] * sets
