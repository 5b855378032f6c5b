"""The devices that full-wave solutions run on, and the memory that they may take."""

from pathlib import Path
from typing import Any

import jax
import psutil

from jaxant.validation import require

BASE_BYTES = 0.9e9  # for the imports and the compiler
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def solving_devices() -> list[Any]:
    """The one that the caller has made JAX's default, or else all of the default kind."""
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    return jax.local_devices(backend=chosen) if isinstance(chosen, str | None) else [chosen]


def available_bytes() -> float:
    """What this process holds, and what is free for it within any limit on its container. With
    accelerators, it is no more than the smallest of them has."""
    available = psutil.virtual_memory().available + psutil.Process().memory_info().rss
    for path in map(Path, _CONTAINER_LIMITS):
        if path.is_file() and (limit := path.read_text().strip()).isdigit():
            available = min(available, int(limit))
    for device in solving_devices():
        available = min(available, (device.memory_stats() or {}).get("bytes_limit", available))
    return float(available)


def check_memory(needed: float, count: int, most: int, unit: str, smaller: str) -> None:
    """Refuse a system of so many bytes, or of over the `most` cells or unknowns."""
    needed, available = BASE_BYTES + needed, available_bytes()
    estimate = f"needs about {needed / 1e9:,.1f} GB of memory, with {count:,} {unit}"
    remedy, field = f"Try {smaller}, a lower resolution, or the thin model", "the full-wave model"
    require(needed <= available, field, f"{estimate}; {available / 1e9:,.1f} GB is free. {remedy}")
    require(count <= most, field, f"{estimate}; the limit is {most:,} {unit}. {remedy}")
