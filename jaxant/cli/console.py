"""Printing results."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table


def show(
    heading: Sequence[str],
    rows: Iterable[Sequence[str]],
    lines: Iterable[str],
    as_json: dict[str, Any] | None,
    to_error: bool = False,
) -> None:
    """A table and remarks. With JSON on standard output, they go to standard error."""
    console = Console(
        stderr=to_error or as_json is not None, markup=False, highlight=False, emoji=False
    )
    table = Table(box=box.SIMPLE_HEAD, show_header=any(heading))
    for place, name in enumerate(heading):
        table.add_column(name, justify="right" if place else "left")
    for row in rows:
        table.add_row(*row)
    if table.row_count:
        console.print(table)
    for line in lines:
        console.print(line, soft_wrap=True)
    if as_json is not None:
        print(json.dumps(as_json, allow_nan=False))
