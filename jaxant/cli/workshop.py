"""What `export` and `tolerance` share."""

import dataclasses
from pathlib import Path
from typing import Any, TypeVar

from jaxant.cli.profiles import solver_for_profile
from jaxant.errors import InputError
from jaxant.files.design_file import StoredDesign, load_design, load_source
from jaxant.files.metrics_table import check_table
from jaxant.files.spec_keys import TABLES, naming_keys
from jaxant.files.text import blaming
from jaxant.radiation.registry import Solver
from jaxant.synthesis.analyse import analyse
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec

Record = TypeVar("Record")


def stored_design(path: Path) -> Design:
    if path.suffix.lower() == ".toml" and not (source := load_source(path))[1]:
        if source[0].antenna.kind == "fixed":  # It needs no design.
            with blaming(path), naming_keys():
                return analyse(source[0])
        reason = "is a spec, not a design. Give a design.json, or your own outline by --profile"
        raise InputError(reason, str(path))
    return load_design(path)


def solver_for(spec: Spec, stored: StoredDesign | None) -> Solver:
    default = stored.solver if stored and stored.solver.resolution else spec.solver
    return solver_for_profile(default, None, None)


def of_the_part(design: Design) -> dict[str, Any]:
    checked = check_table(design.checked)
    return {"checked": checked, "caution": design.caution, "warnings": list(design.warnings)}


def overridden(record: Record, table: str, options: dict[str, Any]) -> Record:
    """The record with the options that were given, which are named as the table's keys."""
    given = {key: options.get(name) for name, key in TABLES[table].items()}
    changes = {key.field: key.to_si(value) for key, value in given.items() if value is not None}
    with naming_keys(table):
        return dataclasses.replace(record, **changes)  # type: ignore[type-var]
