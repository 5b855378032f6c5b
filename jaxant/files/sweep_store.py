"""A sweep's folder: a design file for each finished point, and `results.csv`."""

import contextlib
import csv
import functools
import hashlib
import io
import json
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

from jaxant.files.design_file import save_design
from jaxant.files.spec_file import spec_to_tables
from jaxant.files.text import prepare_folder, write_atomically
from jaxant.numerics.arrays import is_double
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec
from jaxant.validation import finite_number

_COLUMNS = ("gain_dbi", "loss_db", "bound_db", "worst_excess_db", "margin_db", "hpbw_deg")
_OF_THE_BATCH = ("lowest_gain_dbi", "return_loss_db", "estimated_yield")
_CHECKED = ("goal_met", "gain_dbi", "worst_excess_db")


@dataclass(frozen=True, kw_only=True)
class SweepPoint:
    """`status` is "met" or "not met" by the point's own model, "failed" (see `error`) or "pending".

    `path` is the design file, and `metrics` its table of figures, whose keys end in their units.
    `seconds` is the time that it took, with its share of any work that was batched.
    """

    values: dict[str, Any]
    status: str
    path: Path | None = None
    metrics: dict[str, Any] | None = None
    error: str | None = None
    seconds: float | None = field(default=None, compare=False)


class SweepStore:
    """A point's file is named by all that decides its result, so a changed spec finds no file."""

    def __init__(self, folder: Path, options: Options) -> None:
        self.folder = folder
        self._settings: list[Any] = [
            options.method,
            int(options.seed),
            float(options.effort),
            is_double(),
        ]
        self._settings += [metadata.version("jaxant"), *["checked"] * bool(options.check)]
        self._settings += [[options.model, options.resolution]] * bool(
            options.model or options.resolution
        )
        prepare_folder(folder)
        prepare_folder(folder / "designs")

    def path(self, spec: Spec) -> Path:
        identity = json.dumps([spec_to_tables(spec), self._settings], sort_keys=True)
        digest = hashlib.sha256(identity.encode()).hexdigest()[:20]
        return self.folder / "designs" / f"{digest}.json"

    def save(self, spec: Spec, outcome: Design | str, seconds: float) -> None:
        write_atomically(self.path(spec).with_suffix(".seconds"), f"{seconds:.3f}")
        if isinstance(outcome, Design):
            save_design(outcome, self.path(spec))
        else:
            write_atomically(self.path(spec).with_suffix(".failed"), outcome)

    def forget_failure(self, spec: Spec) -> None:
        self.path(spec).with_suffix(".failed").unlink(missing_ok=True)

    def read(self, values: dict[str, Any], spec: Spec) -> SweepPoint:
        """A file that is missing or damaged leaves its point pending."""
        path, seconds = self.path(spec), None
        with contextlib.suppress(OSError, ValueError):
            seconds = finite_number(float(path.with_suffix(".seconds").read_bytes()))
        point = functools.partial(SweepPoint, values=values, seconds=seconds)
        try:
            metrics = json.loads(path.read_bytes())["metrics"]
            status = "met" if metrics["goal_met"] else "not met"
            return point(status=status, path=path, metrics=metrics)
        except (OSError, ValueError, KeyError, TypeError):
            failure = path.with_suffix(".failed")
            if failure.exists():
                return point(status="failed", error=failure.read_text("utf-8"))
            return SweepPoint(values=values, status="pending")

    def write_results(self, points: list[SweepPoint]) -> None:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        heading = [*points[0].values, "status", "goal_met", *_COLUMNS, "highest_outside_db"]
        checked = [f"checked_{key}" for key in _CHECKED]
        heading += ["design", "error", "highest_lobe_db", *checked]
        writer.writerow([*heading, "caution", "warnings", "seconds", *_OF_THE_BATCH])
        for point in points:
            metrics = point.metrics or {}
            cells = [
                *point.values.values(),
                point.status,
                point.status == "met",
                *(metrics.get(column) for column in _COLUMNS),
                (metrics.get("highest_outside") or {}).get("level_db"),
                point.path and point.path.relative_to(self.folder).as_posix(),
                point.error,
                (metrics.get("highest_lobe") or {}).get("level_db"),
                *((metrics.get("checked") or {}).get(key) for key in _CHECKED),
                metrics.get("caution"),
                " ".join(metrics.get("warnings") or ()),
                point.seconds,
                *(metrics.get(column) for column in _OF_THE_BATCH),
            ]
            writer.writerow(map(_cell, cells))
        write_atomically(self.folder / "results.csv", text.getvalue())


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.10g}"
    if not isinstance(value, str):
        return json.dumps(value, default=str)
    # A spreadsheet would run such text as a formula.
    return f"'{value}" if value.lstrip()[:1] in tuple("=+-@") else value
