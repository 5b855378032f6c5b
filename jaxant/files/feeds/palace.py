"""Palace's `farfield-rE.csv`: r·E in Cartesian components, at a list of directions."""

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.raw import RawPattern, runs_of
from jaxant.files.feeds.vectors import in_ludwig
from jaxant.files.table_file import Lines, find_table

_FIELDS = [f"r {part} e {axis}( v)?" for axis in "xyz" for part in ("re", "im")]
_AZIMUTHS, _MOST_ORDERS = np.radians(np.arange(0, 360, 15)), 6
_WIDEST_GAP = np.radians(125)  # in a ring that goes all round


def read_palace(lines: Lines) -> list[RawPattern] | None:
    """There is a set for each frequency, and for each excitation or mode."""
    if not (table := find_table(lines, _FIELDS[0])):
        return None
    wanted = {"f (GHz)": "f (re )?ghz", "theta (deg.)": "theta deg", "phi (deg.)": "phi deg"}
    wanted |= {f"r*{name.split()[1].title()}{{E_{name[7]}}} (V)": name for name in _FIELDS}
    places = {name: table.column(pattern) for name, pattern in wanted.items()}
    if missing := [name for name, place in places.items() if place is None]:
        raise InputError(f"line {table.header_line}: Palace's column {missing[0]} is missing")
    source = table.column("exc|m")
    numbers, values = table.numbers(
        [each for each in (*places.values(), source) if each is not None]
    )
    field, sources = values[3:9:2] + 1j * values[4:9:2], values[9:].sum(axis=0)
    theta, phi = np.radians(values[1:3])
    whole = in_ludwig(RawPattern(numbers, theta, phi, field, "ludwig", False, True))
    sets = [rows[own] for rows in runs_of(values[0]) for own in runs_of(sources[rows])]
    if len(sets[-1]) < len(sets[0]):
        raise InputError(f"line {numbers[-1]}: the last set has fewer rows; the file is cut short")
    return [
        _in_cuts(whole.part(rows))._replace(frequency=values[0, rows[0]] * 1e9) for rows in sets
    ]


def _in_cuts(pattern: RawPattern) -> RawPattern:
    """`NSample` gives rings of constant θ, each with its own φ. A Fourier series resamples each.

    Cuts that the user listed in `ThetaPhis` are taken in their place, if they are finer.
    """
    rings = [rows for rows in runs_of(pattern.theta.round(7)) if _goes_round(pattern, rows)]
    cuts = [rows for rows in runs_of(pattern.phi.round(7)) if len(rows) >= max(3, len(rings))]
    on_axis = np.flatnonzero(np.abs(pattern.theta) < 1e-7)
    if len(rings) < 3 or (len(cuts) > 1 and max(map(len, cuts)) > len(rings) + 2):
        longest = max(map(len, cuts), default=0)
        kept = [rows for rows in cuts if len(rows) >= longest / 2]
        return pattern.part(np.unique(np.concatenate([on_axis, *kept]))) if kept else pattern
    fields = []
    for rows in rings:
        most = min(_MOST_ORDERS, (len(np.unique(pattern.phi[rows] % (2 * np.pi))) - 1) // 2)
        known, wanted = (
            np.exp(1j * np.outer(phi, np.arange(-most, most + 1)))
            for phi in (pattern.phi[rows], _AZIMUTHS)
        )
        fields.append((wanted @ np.linalg.lstsq(known, pattern.field[:, rows].T, 1e-2)[0]).T)
    fields += [pattern.field[:, [row] * len(_AZIMUTHS)] for row in on_axis[:1]]
    firsts = [*(rows[0] for rows in rings), *on_axis[:1]]
    found = pattern.part(np.repeat(firsts, len(_AZIMUTHS)))
    return found._replace(phi=np.tile(_AZIMUTHS, len(firsts)), field=np.hstack(fields))


def _goes_round(pattern: RawPattern, rows: np.ndarray) -> bool:
    phi = np.sort(pattern.phi[rows] % (2 * np.pi))
    is_off_pole = np.sin(pattern.theta[rows[0]]) > 1e-7
    return bool(is_off_pole and np.diff(phi, append=phi[0] + 2 * np.pi).max() <= _WIDEST_GAP)
