"""The points of a sweep: a spec's tables, with every combination of the swept values put in."""

import copy
import itertools
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxant.errors import InputError
from jaxant.files.spec_file import Tables, check_key, spec_from_tables
from jaxant.files.spec_keys import TABLES, Key
from jaxant.synthesis.spec import Spec
from jaxant.validation import require, suggestion

MAX_POINTS = 10_000
# Keys that set the same thing, so that sweeping one drops the other.
_RIVALS = [{"diameter_mm", "zones"}, {"q", "edge_taper_db"}, {"target_deg_db", "target_path"}]
# Keys whose stored results a swept key must displace.
_FOLLOWERS = {
    "name": ("permittivity", "loss_tangent", "conductivity_s_per_m"),
    "path": (
        "pattern_deg_dbi_deg",
        "power_left_out",
        "cross_polar_deg_dbi_deg",
        "warnings",
        "higher_orders_db",
    ),
}


class GridPoint(NamedTuple):
    values: dict[str, Any]
    spec: Spec | InputError


def grid_points(base: Tables, grid: Mapping[str, Any], folder: Path) -> list[GridPoint]:
    """The last key varies fastest. A point whose spec is bad carries the error."""
    grid = _flattened(grid)
    require(grid, "sweep", "this table is missing; list each swept key with its values")
    keys = {name: _key(name) for name in grid}
    require(len({key[:2] for key in keys.values()}) == len(keys), "sweep", "names a key twice")
    for name, values in grid.items():
        require(isinstance(values, list) and values, f"sweep.{name}", "must be a list of values")
    count = math.prod(map(len, grid.values()))
    require(count <= MAX_POINTS, "sweep", f"has {count:,} points; the limit is {MAX_POINTS:,}")
    swept, points = {f"{table}.{key}" for table, key, _ in keys.values()}, []
    for combination in itertools.product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        tables = {table: copy.copy(given) for table, given in base.items() if table != "sweep"}
        for name, (table, key, unit) in keys.items():
            given = tables.setdefault(table, {})
            rivals = next((rivals for rivals in _RIVALS if key in rivals), _FOLLOWERS.get(key, ()))
            for rival in rivals:
                if f"{table}.{rival}" not in swept:
                    given.pop(rival, None)
            given[key] = unit.from_si(values[name])
        try:
            points.append(GridPoint(values, spec_from_tables(tables, folder)))
        except InputError as error:
            points.append(GridPoint(values, error))
    first = points[0].spec
    if isinstance(first, InputError) and not any(isinstance(each.spec, Spec) for each in points):
        raise first
    return points


def _flattened(grid: Mapping[str, Any]) -> dict[str, Any]:
    """TOML nests a dotted key that has no quotes."""
    require(isinstance(grid, Mapping), "sweep", "must map each swept key to its values")
    flat: dict[str, Any] = {}
    for name, values in grid.items():
        if isinstance(values, Mapping):
            flat |= {f"{name}.{key}": _listed(inner) for key, inner in values.items()}
        else:
            flat[str(name)] = _listed(values)
    return flat


def _listed(values: Any) -> Any:
    if isinstance(values, list | tuple | range):
        return [_listed(value) for value in values]
    return np.asarray(values).tolist() if hasattr(values, "shape") else values


def _key(name: str) -> tuple[str, str, Key]:
    """The table and key, and how to convert: a field's own name takes its values in SI units."""
    table, _, key = name.lower().partition(".")
    known = (f"{table}.{key}" for table, keys in TABLES.items() for key in keys)
    require(table in TABLES, f"sweep.{name}", f"is not a key of a spec; {suggestion(name, known)}")
    for file_key, unit in TABLES[table].items():
        if key == unit.field != file_key:
            return table, file_key, unit
    check_key(table, key)
    return table, key, Key(key)
