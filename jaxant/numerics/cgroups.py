"""The limits that a container or a batch job, such as Slurm's, puts on this process.

A limit may be on the process's own control group, or on any group that holds it.
"""

import contextlib
import functools
import math
from collections.abc import Iterator
from pathlib import Path

OWN_GROUPS, ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


@functools.cache
def memory_limit() -> float:
    """The cgroup's limit on memory, in bytes."""
    names = "memory.max", "memory.high", "memory.limit_in_bytes"
    found = (_numbers(folder / name) for folder in _folders("memory") for name in names)
    return min((each[0] for each in found if each), default=math.inf)


@functools.cache
def core_limit() -> float:
    """The quota of CPU time, in cores."""
    quotas = [math.inf]
    for folder in _folders("cpu"):
        in_version_1 = _numbers(folder / "cpu.cfs_quota_us") + _numbers(
            folder / "cpu.cfs_period_us"
        )
        pairs = _numbers(folder / "cpu.max"), in_version_1
        quotas += [pair[0] / pair[1] for pair in pairs if len(pair) == 2]
    return min(quotas)


def _folders(controller: str) -> Iterator[Path]:
    """A controller's cgroup folders. In version 2 all share the root."""
    groups = {ROOT: "/", ROOT / controller: "/"}
    with contextlib.suppress(OSError, ValueError):
        for line in OWN_GROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                groups[ROOT / controller if controllers else ROOT] = group
    for root, group in groups.items():
        own = Path(group.lstrip("/"))
        yield from (root / each for each in (own, *own.parents))


def _numbers(path: Path) -> list[int]:
    """The positive ones. "max" and −1 stand for no limit."""
    try:
        return [int(word) for word in path.read_text().split() if word.isdigit() and int(word)]
    except OSError:
        return []
