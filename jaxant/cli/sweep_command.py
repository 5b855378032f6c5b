"""What `sweep` does."""

import json
import sys
from collections import Counter
from pathlib import Path

import jax

from jaxant.cli.design_command import GOAL_NOT_MET
from jaxant.cli.progress import progress_display
from jaxant.files.spec_file import read_tables
from jaxant.files.sweep import run_sweep
from jaxant.files.sweep_grid import grid_points
from jaxant.files.sweep_store import SweepPoint
from jaxant.files.text import blaming, write_atomically
from jaxant.plots.style import png_bytes
from jaxant.plots.sweep_figure import sweep_figure
from jaxant.synthesis.options import Options

_ERRORS_SHOWN = 5


def sweep_command(path: Path, out: Path, as_json: bool, options: Options) -> int:
    with blaming(path):
        tables = read_tables(path)
        grid = grid_points(tables, tables.get("sweep", {}), path.parent)
    try:
        with progress_display(f"Preparing {len(grid):,} points") as report:
            points = run_sweep(grid, out, options, report)
    except KeyboardInterrupt:
        print("Stopped. The finished points are kept; the same command resumes.", file=sys.stderr)
        raise
    counts = Counter(point.status for point in points)
    if jax.process_index() == 0:
        write_atomically(out / "results.png", png_bytes(sweep_figure(points)))
        failures = [f"{point.values} failed: {point.error}" for point in points if point.error]
        tally = ", ".join(f"{count:,} {status}" for status, count in counts.items())
        lines = [*failures[:_ERRORS_SHOWN], f"Wrote results.csv and results.png in {out}"]
        lines += ["", f"{len(points):,} points: {tally}.", *_doubts(points)]
        print(*lines, sep="\n", file=sys.stderr if as_json else sys.stdout)
        if as_json:
            rows = [vars(point) for point in points]
            print(json.dumps({"goal_met": set(counts) == {"met"}, "points": rows}, default=str))
    return 0 if set(counts) == {"met"} else GOAL_NOT_MET


def _doubts(points: list[SweepPoint]) -> list[str]:
    done = [point.metrics for point in points if point.metrics]
    checks = [metrics["checked"]["goal_met"] for metrics in done if metrics.get("checked")]
    doubtful = sum(bool(metrics.get("caution")) and not metrics.get("checked") for metrics in done)
    met = f"In full wave, {sum(checks):,} of {len(checks):,} parts meet their goal."
    doubt = f"Do not trust the thin screen at {doubtful:,} of the points: see the column caution."
    warned = sum(bool(metrics.get("warnings")) for metrics in done)
    warning = f"{warned:,} of the points have warnings: see that column."
    return [met] * bool(checks) + [doubt] * bool(doubtful) + [warning] * bool(warned)
