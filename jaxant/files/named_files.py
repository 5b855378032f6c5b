"""The files that a spec names: a feed's pattern, and a target."""

import functools
from dataclasses import replace
from pathlib import Path
from typing import Any

from jaxant.antenna.feed import Feed
from jaxant.errors import InputError
from jaxant.files.feeds.reading import read_feed
from jaxant.files.spec_keys import DEG, naming_keys
from jaxant.files.table_file import find_table, numbered_lines
from jaxant.files.text import blaming, read_text
from jaxant.validation import require

MAX_TARGET_MEGABYTES = 2
_POSE = {"position", "aim", "polarisation"}
_TARGET_COLUMNS = r"(theta|angle) ?deg", r"(level|target) ?db"


def file_at(path: Any, folder: Path | None, key: str) -> Path:
    require(folder, key, "cannot be used in a design, which must stand alone")
    require(isinstance(path, str) and "\0" not in path, key, "must be the name of a file")
    return (folder or Path()) / path


def read_named_feed(given: dict[str, Any], design_frequency: Any, folder: Path | None) -> Feed:
    """The set is that of the design frequency, unless the spec names another."""
    reason = 'must be "file" to use a path'
    require(str(given.get("kind", "file")).lower() == "file", "feed.kind", reason)
    for field in given.keys() - {"kind", "path", "set", "frequency", *_POSE}:
        require(False, f"feed.{field}", "does not apply to a feed from a file")
    path = file_at(given.get("path"), folder, "feed.path")
    frequency = given.get("frequency", design_frequency)
    key = f"{'feed' if 'frequency' in given else 'antenna'}.frequency_ghz"
    for each, name in ((frequency, key), (design_frequency, "antenna.frequency_ghz")):
        require(isinstance(each, float) and each > 0, name, "must be a positive number")
    require(isinstance(given.get("set", 1), int), "feed.set", "must be a whole number")
    with blaming("feed.path"):
        with blaming(path):
            status = path.stat()
        version = status.st_mtime_ns, status.st_size
        feed = _cached_feed(path, given.get("set"), frequency, design_frequency, *version)
    with naming_keys("feed"):
        return (
            replace(feed, **pose) if (pose := {k: given[k] for k in _POSE & given.keys()}) else feed
        )


@functools.lru_cache(maxsize=16, typed=True)
def _cached_feed(
    path: Path, number: int | None, frequency: float, used_at: float, *_version: int
) -> Feed:
    """A sweep asks for the same file at each of its points."""
    reading = read_feed(path, number, frequency)
    with blaming(path):
        return reading.feed(used_at)


def read_named_target(goal: dict[str, Any], folder: Path | None) -> None:
    path = file_at(goal.pop("target_path"), folder, "goal.target_path")
    require("target" not in goal, "goal.target_path", "cannot be given together with target_deg_db")

    with blaming("goal.target_path"), blaming(path):
        table = find_table(numbered_lines(read_text(path, MAX_TARGET_MEGABYTES)), *_TARGET_COLUMNS)
        if table is None:
            raise InputError("has no header row that names the columns theta_deg and level_db")
        rows = table.numbers([table.column(each) or 0 for each in _TARGET_COLUMNS])[1].T
    descends = rows[0, 0] > rows[-1, 0]
    goal["target"] = (rows[:: -1 if descends else 1] * (DEG, 1)).tolist()
