"""The devices that full-wave solutions run on, and the memory that they may take."""

import contextlib
import threading
import weakref
from collections.abc import Iterator
from typing import Any

import jax
import psutil

from jaxant.numerics.cgroups import memory_limit
from jaxant.validation import require

BASE_BYTES = 0.9e9  # for the imports and the compiler
DESIGN_BYTES = 1.2e9  # for those, with a design's programs and its arrays on the host
# Of the spare memory: for solutions in progress and kept factors together, and for the latter.
_SOLUTIONS_SHARE, _KEPT_SHARE = 0.8, 0.4


def solving_devices() -> list[Any]:
    """The one that the caller has made JAX's default, or else all of the default kind."""
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    return jax.local_devices(backend=chosen) if isinstance(chosen, str | None) else [chosen]


def host_bytes() -> float:
    """What this process holds, and what is free for it within any limit on its container or job."""
    return min(
        psutil.virtual_memory().available + psutil.Process().memory_info().rss, memory_limit()
    )


def available_bytes() -> float:
    """The memory that solutions may take: the host's, or that of the smallest accelerator."""
    available = host_bytes()
    for device in solving_devices():
        available = min(available, (device.memory_stats() or {}).get("bytes_limit", available))
    return float(available)


def spare_bytes() -> float:
    return max(0.0, available_bytes() - DESIGN_BYTES)


class MemoryBudget:
    """One budget for all threads, so that more cores take no more memory than there is."""

    def __init__(self) -> None:
        self._changed, self._working, self._kept = threading.Condition(), 0, 0

    @contextlib.contextmanager
    def working(self, size: float) -> Iterator[None]:
        """Wait until there is room for so many bytes, or nothing else is running."""
        capacity, size = _SOLUTIONS_SHARE * spare_bytes(), int(size)
        with self._changed:
            self._changed.wait_for(
                lambda: not self._working or self._working + self._kept + size <= capacity
            )
            self._working += size
        try:
            yield
        finally:
            with self._changed:
                self._working -= size
                self._changed.notify_all()

    def may_keep(self, owner: object, size: int) -> bool:
        """Say whether these bytes may be kept. If so, they count until the `owner` is freed."""
        capacity = _KEPT_SHARE * spare_bytes()
        with self._changed:
            if fits := self._kept + size <= capacity:
                self._kept += size
                weakref.finalize(owner, self._release, size)
        return fits

    def _release(self, size: int) -> None:
        with self._changed:
            self._kept -= size


MEMORY = MemoryBudget()


def check_memory(needed: float, count: int, most: int, unit: str, smaller: str) -> None:
    """Refuse a system of so many bytes, or of over the `most` cells or unknowns."""
    needed, available = BASE_BYTES + needed, available_bytes()
    estimate = f"needs about {needed / 1e9:,.1f} GB of memory, with {count:,} {unit}"
    remedy, field = f"Try {smaller}, a lower resolution, or the thin model", "the full-wave model"
    require(needed <= available, field, f"{estimate}; {available / 1e9:,.1f} GB is free. {remedy}")
    require(count <= most, field, f"{estimate}; the limit is {most:,} {unit}. {remedy}")
