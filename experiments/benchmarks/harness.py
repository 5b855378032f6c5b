"""Time contenders side by side.

Each lives in its own process, so that its peak memory is its own. They take turns at short bursts,
so that a machine whose speed drifts treats them all alike.
"""

import functools
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

from rich import box
from rich.console import Console
from rich.table import Table

BURST_SECONDS = 0.3
RELEASE = "4558340"


class Work(NamedTuple):
    run: Callable[[], Any]
    error: Callable[[Any], float | str]  # of what `run` returns; or a remark in words


class Timing(NamedTuple):
    set_up: float
    first_call: float  # with compilation, if there is any
    seconds: float
    megabytes: float
    error: float | str


class Released(NamedTuple):
    """A contender that runs on the last release, in place of the working tree."""

    build: Callable[[], Work]

    def __call__(self) -> Work:
        import jaxant

        assert "jaxant-release" in jaxant.__file__
        return self.build()


@functools.cache
def release_folder() -> tempfile.TemporaryDirectory:
    """It holds the package of the last release, from git."""
    folder = tempfile.TemporaryDirectory(prefix="jaxant-release")
    archive = subprocess.check_output(["git", "archive", RELEASE, "jaxant"])
    subprocess.run(["tar", "-x", "-C", folder.name], input=archive, check=True)
    return folder


def compare(title: str, contenders: dict[str, Callable[[], Work]], turns: int = 7) -> list[Timing]:
    """With `turns=0`, a contender's only call is its timing."""
    context, workers = multiprocessing.get_context("spawn"), []
    for build in contenders.values():
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(build, theirs), daemon=True)
        path = [release_folder().name] if isinstance(build, Released) else []
        with mock.patch("sys.path", path + sys.path):
            process.start()
        theirs.close()
        workers.append((process, ours, ours.recv(), list[float]()))
    for _ in range(turns):
        for _, pipe, _, times in workers:
            pipe.send(True)
            times += pipe.recv()
    timings = []
    for process, pipe, (set_up, first_call), times in workers:
        pipe.send(False)
        timings.append(
            Timing(set_up, first_call, statistics.median(times or [first_call]), *pipe.recv())
        )
        process.join()
    table = Table("", "Time", "Set-up", "First call", "Peak memory", "Error", box=box.MARKDOWN)
    for name, timing in zip(contenders, timings, strict=True):
        error = timing.error if isinstance(timing.error, str) else f"{timing.error:.0e}"
        times_shown = map(duration, (timing.seconds, timing.set_up, timing.first_call))
        table.add_row(name, *times_shown, f"{timing.megabytes:,.0f} MB", error)
    print(f"\n{title}")
    Console(width=160).print(table)
    return timings


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def target(claim: str, value: float, at_least: float = 0.0, at_most: float = float("inf")) -> bool:
    met = at_least <= value <= at_most
    wanted = f"at least {at_least:g}" if at_least > 0 else f"at most {at_most:g}"
    print(f"{'met   ' if met else 'MISSED'} {claim}: {value:,.4g} ({wanted})")
    return met


def _serve(build: Callable[[], Work], pipe: Connection) -> None:
    start = time.perf_counter()
    work = build()
    built = time.perf_counter()
    result = work.run()
    pipe.send((built - start, time.perf_counter() - built))
    while pipe.recv():
        times: list[float] = []
        while sum(times) < BURST_SECONDS:
            start = time.perf_counter()
            result = work.run()
            times.append(time.perf_counter() - start)
        pipe.send(times)
    megabytes = _peak_megabytes()
    pipe.send((megabytes, work.error(result)))


def _peak_megabytes() -> float:
    """`ru_maxrss` would also count the parent, from before the process was spawned."""
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
