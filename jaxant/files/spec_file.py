"""Specs as TOML files, and as the plain tables that a design file holds."""

import dataclasses
import tomllib
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from jaxant.analysis.tolerance import Tolerances
from jaxant.antenna.antenna import SPEED_OF_LIGHT, Antenna
from jaxant.antenna.beams import Beam
from jaxant.antenna.body import Body
from jaxant.antenna.feed import Feed
from jaxant.antenna.machining import Machining
from jaxant.antenna.material import Material
from jaxant.antenna.zones import radius_at_path_excess, whole_zones
from jaxant.errors import InputError
from jaxant.files.named_files import read_named_feed, read_named_target
from jaxant.files.part_tables import parts_from_tables, parts_to_tables
from jaxant.files.spec_keys import TABLES, naming_keys
from jaxant.files.text import FilePath, blaming, read_text
from jaxant.radiation.registry import MODELS, Solver
from jaxant.synthesis.goals.goal import Goal
from jaxant.synthesis.spec import ModulationLimits, Spec
from jaxant.validation import Count, Positive, record, require, suggestion

MAX_SPEC_MEGABYTES = 2

Tables = dict[str, dict[str, Any]]
_RECORDS = {
    "modulation": ModulationLimits,
    "body": Body,
    "tolerance": Tolerances,
    "solver": Solver,
    "machining": Machining,
}


@record
class _Zoning:
    zones: Count
    frequency: Positive
    focal_length: Positive
    order: Count = 1


def load_spec(path: FilePath) -> Spec:
    """Read the TOML file at `path` as a `Spec`, in SI units. A `[sweep]` table is ignored."""
    with blaming(path):
        return spec_from_tables(read_tables(path), Path(path).parent)


def read_tables(path: FilePath) -> Tables:
    return parse_tables(read_text(path, MAX_SPEC_MEGABYTES))


def parse_tables(text: str) -> Tables:
    if len(text) > MAX_SPEC_MEGABYTES * 10**6:
        raise InputError(f"is over the size limit of {MAX_SPEC_MEGABYTES} MB")
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}") from None
    return checked_tables(content)


def spec_from_tables(content: Any, folder: Path | None) -> Spec:
    """`folder` is where relative paths start; with None, the spec must stand alone."""
    tables = checked_tables(content)
    require("antenna" in tables, "antenna", "this table is missing")
    fields = {
        table: {
            TABLES[table][name].field: TABLES[table][name].to_si(value)
            for name, value in given.items()
        }
        for table, given in tables.items()
        if table in TABLES
    }

    def built(kind: type, table: str, **more: Any) -> Any:
        with naming_keys(table):
            return kind(**fields.get(table, {}), **more)

    if "target_path" in fields.get("goal", {}):
        read_named_target(fields["goal"], folder)
    if isinstance(vary := fields.get("modulation", {}).get("vary"), str):
        fields["modulation"]["vary"] = [vary]
    if "zones" in fields["antenna"]:
        with naming_keys():
            fields["antenna"] = _sized_by_zones(fields["antenna"])
    material = built(Material, "material") if fields.get("material") else None
    if fields.get("feed", {}).keys() & {"path", "set", "frequency"}:
        feed = read_named_feed(fields["feed"], fields["antenna"].get("frequency"), folder)
    else:
        feed = built(Feed, "feed")
    fixed = parts_from_tables(tables.get("part", {}).get("tables", []), folder)
    try:
        antenna = built(Antenna, "antenna", feed=feed, material=material, parts=fixed)
    except InputError as error:
        if error.field == "feed.path" and "path" in fields["feed"]:
            raise InputError(f"{fields['feed']['path']}: {error.reason}", error.field) from None
        raise
    parts = {table: built(kind, table) for table, kind in _RECORDS.items()}
    if (feed.radius or antenna.kind == "fixed") and "model" not in fields.get("solver", {}):
        parts["solver"] = dataclasses.replace(
            parts["solver"], model=MODELS[Solver().model].checked_by
        )
    goal = built(Goal, "goal") if fields.get("goal") else None
    scans = fields.get("beam", {}).get("scan", [])
    with naming_keys("beam"):
        beams = tuple(Beam(scan=scan) for scan in (scans if isinstance(scans, list) else [scans]))
    with naming_keys():
        if "order" not in fields["antenna"]:
            antenna = _with_zones_widened(antenna, parts["modulation"].min_width)
        return Spec(antenna=antenna, goal=goal, beams=beams, **parts)


def spec_to_tables(spec: Spec) -> Tables:
    """Defaults are written out too, so that a stored spec does not depend on them.

    But a default solver or machining is left out, so that releases without those tables open it.
    """
    records = vars(spec) | {"feed": spec.antenna.feed, "material": spec.antenna.material}
    records["beam"] = (
        SimpleNamespace(scan=[beam.scan for beam in spec.beams]) if spec.beams else None
    )
    parts: Any = {"part": parts_to_tables(spec.antenna.parts)} if spec.antenna.parts else {}
    return parts | {
        table: {
            name: key.from_si(value)
            for name, key in keys.items()
            if (value := getattr(part, key.field, None)) is not None
        }
        for table, keys in TABLES.items()
        if (part := records[table]) not in (None, Solver(), Machining())
    }


def checked_tables(content: Any) -> Tables:
    """The tables with their names in lower case, and every name known.

    Each [[beam]] goes into one table, whose key holds a list. So a sweep can replace them all.
    """
    require(isinstance(content, dict), "spec", "must hold tables, such as [antenna]")
    tables = _folded(content, "")
    for table, given in tables.items():
        if table == "part":
            tables[table] = {"tables": _listed_parts(given)}
            continue
        if table not in TABLES and table != "sweep":
            hint = _home_of(table) or suggestion(table, [*TABLES, "part", "sweep"])
            raise InputError(f"is not a table of a spec; {hint}", table)
        if table == "beam":
            given = _merged_beams(given if isinstance(given, list) else [given])
        require(isinstance(given, dict), table, f"must be a table, written [{table}]")
        tables[table] = _folded(given, f"{table}.")
        if table != "sweep":
            for name in tables[table]:
                check_key(table, name)
    return tables


def _listed_parts(given: Any) -> list[dict[str, Any]]:
    parts = given.get("tables", [given]) if isinstance(given, dict) else given
    is_list = isinstance(parts, list) and all(isinstance(each, dict) for each in parts)
    require(is_list, "part", "must be a table, written [[part]]")
    return [_folded(each, "part.") for each in parts]


def _merged_beams(beams: list[Any]) -> dict[str, list[Any]]:
    scans = []
    for beam in beams:
        require(isinstance(beam, dict), "beam", "must be a table, written [[beam]]")
        for name in (beam := _folded(beam, "beam.")):
            check_key("beam", name)
        require("scan_deg" in beam, "beam.scan_deg", "is missing")
        scans += scan if isinstance(scan := beam["scan_deg"], list) else [scan]
    return {"scan_deg": scans}


def check_key(table: str, name: str) -> None:
    if name not in TABLES[table]:
        hint = _home_of(name) or suggestion(name, TABLES[table])
        raise InputError(f"is an unknown key; {hint}", f"{table}.{name}")


def _home_of(name: str) -> str | None:
    return next((f"it belongs under [{table}]" for table in TABLES if name in TABLES[table]), None)


def _folded(given: dict[str, Any], prefix: str) -> dict[str, Any]:
    folded: dict[str, Any] = {}
    for name, value in given.items():
        lower = name.strip().lower()
        require(lower not in folded, prefix + lower, "is given twice, in different letter case")
        folded[lower] = value
    return folded


def _sized_by_zones(given: dict[str, Any]) -> dict[str, Any]:
    """The antenna's fields, with the diameter at which the last of `zones` zones ends."""
    given = dict(given)
    require("diameter" not in given, "zones", "cannot be given together with diameter_mm")
    require("cells" not in given, "zones", "does not apply to a grating, which has cells")
    wanted = [field.name for field in dataclasses.fields(_Zoning)]
    zoning = _Zoning(**{name: given[name] for name in wanted if name in given})
    path = given.pop("zones") * zoning.order * SPEED_OF_LIGHT / zoning.frequency
    # Through the file's own rounding, so that the spec is the same once it has been stored.
    key = TABLES["antenna"]["diameter_mm"]
    diameter_mm = key.from_si(2 * float(radius_at_path_excess(zoning.focal_length, path)))
    return given | {"diameter": key.to_si(diameter_mm)}


def _with_zones_widened(antenna: Antenna, min_width: float) -> Antenna:
    """Let the order rise outward, if zones of the first order would be too narrow to make."""
    if (
        antenna.cells
        or antenna.outline
        or antenna.kind == "fixed"
        or antenna.levels
        or antenna.min_zone_width
        or not min_width
    ):
        return antenna
    widths = np.diff(whole_zones(antenna).edges)[1:-1]
    if not (widths < min_width).any():
        return antenna
    antenna = dataclasses.replace(antenna, min_zone_width=min_width)
    try:
        whole_zones(antenna)
    except InputError as error:
        raise InputError(error.reason, "modulation.min_width") from None
    return antenna
