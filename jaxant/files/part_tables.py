"""The [[part]] tables of a spec."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jaxant.antenna.fixed_parts import MAX_PARTS, FixedPart
from jaxant.antenna.material import METALS, NAMED, Material
from jaxant.errors import InputError
from jaxant.files.named_files import file_at
from jaxant.files.profiles.reading import MAX_TABLE_MEGABYTES
from jaxant.files.profiles.tables import table_points
from jaxant.files.spec_keys import MM, TABLES, Key
from jaxant.files.text import blaming, read_text
from jaxant.validation import require, suggestion

_OUTLINE = Key("outline", MM)
_OF_MATERIAL = {
    "material" if name == "name" else name: key for name, key in TABLES["material"].items()
}
_KEYS = "name", "outline_mm", "path", *_OF_MATERIAL


def parts_from_tables(tables: list[dict[str, Any]], folder: Path | None) -> tuple[FixedPart, ...]:
    require(len(tables) <= MAX_PARTS, "part", f"is given over {MAX_PARTS:,} times")
    parts, names = [], {"conductivity": "conductivity_s_per_m", "outline": "outline_mm"}
    for number, table in enumerate(tables, 1):
        try:
            material, outline = _material(table), _outline(table, folder)
            parts.append(FixedPart(name=table.get("name"), material=material, outline=outline))
        except InputError as error:
            key = names.get(error.field or "", error.field)
            raise InputError(error.reason, f"part {number}: {key}") from None
    return tuple(parts)


def parts_to_tables(parts: Sequence[FixedPart]) -> list[dict[str, Any]]:
    def table(part: FixedPart) -> dict[str, Any]:
        values = {
            name: getattr(part.material, key.field, None) for name, key in _OF_MATERIAL.items()
        }
        values |= {"material": part.material} if isinstance(part.material, str) else {}
        values |= {"name": part.name, "outline_mm": _OUTLINE.from_si(part.outline)}
        return {name: value for name, value in values.items() if value is not None}

    return list(map(table, parts))


def _material(table: dict[str, Any]) -> Any:
    for name in table:
        require(name in _KEYS, name, f"is an unknown key; {suggestion(name, _KEYS)}")
    given = {key.field: table[name] for name, key in _OF_MATERIAL.items() if name in table}
    require(given, "material", 'is missing; give "metal", a name, or a permittivity')
    if "name" in given:
        name, known = str(given["name"]).strip().lower(), ["metal", *METALS, *NAMED]
        require(
            name in known, "material", f'"{given["name"]}" is unknown; {suggestion(name, known)}'
        )
        if name == "metal" and len(given) == 1:
            return name
        if name == "metal":
            require(
                given.keys() == {"name", "conductivity"},
                "material",
                "is a metal, which has no permittivity",
            )
            del given["name"]
    return Material(**given)


def _outline(table: dict[str, Any], folder: Path | None) -> Any:
    require(
        ("path" in table) != ("outline_mm" in table),
        "outline_mm",
        "or path must be given, and not both",
    )
    if "outline_mm" in table:
        return _OUTLINE.to_si(table["outline_mm"])
    path = file_at(table["path"], folder, "path")
    with blaming("path"), blaming(path):
        points, is_sag = table_points(read_text(path, MAX_TABLE_MEGABYTES))
        if is_sag:
            raise InputError("is the sag of one surface, and not the outline of a part")
    # Through the file's own rounding, so that the spec is the same once it has been stored.
    return _OUTLINE.to_si(_OUTLINE.from_si(points.tolist()))
