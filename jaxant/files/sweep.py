"""`jaxant.sweep`: design over a grid, keeping each result on disk as it finishes."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import jax

from jaxant.errors import InputError
from jaxant.files.spec_file import spec_to_tables
from jaxant.files.spec_keys import with_key_named
from jaxant.files.sweep_grid import GridPoint, grid_points
from jaxant.files.sweep_store import SweepPoint, SweepStore
from jaxant.files.text import FilePath
from jaxant.progress import Progress, Status
from jaxant.radiation.registry import Solver, chosen
from jaxant.synthesis.batching import design_all
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec
from jaxant.validation import require

_TABLE_EVERY_SECONDS = 5


def sweep(
    spec: Spec,
    grid: Mapping[str, Any],
    out: FilePath,
    *,
    method: str = "gradient",
    seed: int = 0,
    effort: float = 1.0,
    progress: Callable[[float], None] | None = None,
    check: bool = False,
    model: str | None = None,
    resolution: float | None = None,
) -> list[SweepPoint]:
    """Design `spec` at every combination of the values in `grid`, on all devices.

    - `grid` maps names such as "antenna.diameter" (SI) or "antenna.diameter_mm" to lists.
    - `out` is the folder for results.csv and the designs. Points that it holds are not redesigned.
    - The keywords are those of `design`.

    It returns a `SweepPoint` for each combination. After `jax.distributed.initialize` the processes
    share the points; each must make the same call, and see the same `out`.
    """
    require(isinstance(spec, Spec), "spec", "must be a Spec, such as load_spec returns")
    points = grid_points(spec_to_tables(spec), grid, Path())
    options = Options(
        method=method, seed=seed, effort=effort, check=check, model=model, resolution=resolution
    )
    return run_sweep(points, Path(out), options, progress or (lambda _: None))


def run_sweep(
    grid: list[GridPoint], out: Path, options: Options, progress: Progress
) -> list[SweepPoint]:
    specs = {n: point.spec for n, point in enumerate(grid) if isinstance(point.spec, Spec)}
    require(any(spec.goal for spec in specs.values()), "goal", "is missing; a sweep needs one")
    chosen(Solver(), options.model, None)  # A wrong name is no fault of any one point.
    store, leads = SweepStore(out, options), jax.process_index() == 0
    points = [SweepPoint(values=at.values, status="failed", error=str(at.spec)) for at in grid]

    def refresh(numbers: Any) -> None:
        for number in numbers:
            points[number] = store.read(grid[number].values, specs[number])

    def pending() -> list[int]:
        return [number for number in specs if points[number].status == "pending"]

    def report() -> None:
        done, met = len(points) - len(pending()), sum(each.status == "met" for each in points)
        progress(
            Status(done / len(points), f"Designed {done:,} of {len(points):,}", f"{met:,} met")
        )

    if leads:
        for spec in specs.values():
            store.forget_failure(spec)
    _meet(out)
    refresh(specs)
    # Neighbours stay together, so that they can fill one device's batch.
    mine = [n for n in pending() if n // 2 % jax.process_count() == jax.process_index()]
    written_at = time.monotonic()
    try:
        if leads:
            store.write_results(points)
        for number, found, seconds in design_all(((n, specs[n]) for n in mine), options, report):
            store.save(
                specs[number], found if isinstance(found, Design) else _worded(found), seconds
            )
            refresh([number])
            if leads and time.monotonic() > written_at + _TABLE_EVERY_SECONDS:
                store.write_results(points)
                written_at = time.monotonic()
        while jax.process_count() > 1 and pending():
            time.sleep(0.5)
            refresh(pending())
            report()
    finally:
        if leads:
            store.write_results(points)
    return points


def _meet(out: Path) -> None:
    """Wait for every process, and make sure that all of them see one folder."""
    if jax.process_count() == 1:
        return
    from jax.experimental import multihost_utils

    token = int(multihost_utils.broadcast_one_to_all(time.time_ns() % 2**31))
    marker = out / f".meeting-{token}"
    if jax.process_index() == 0:
        marker.touch()
    multihost_utils.sync_global_devices("marked")
    seen = multihost_utils.process_allgather(any(file == marker for file in out.iterdir())).all()
    if jax.process_index() == 0:
        marker.unlink()
    require(seen, str(out), "must be one folder that every process of the sweep can reach")


def _worded(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(with_key_named(error))
    return f"{type(error).__name__}: {error}".splitlines()[0]
