"""Independent pieces of work, side by side on the cores."""

import contextlib
import functools
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import jax
from threadpoolctl import ThreadpoolController

from jaxant.numerics.cgroups import core_limit

Item = TypeVar("Item")
Result = TypeVar("Result")

_worker, _lock = threading.local(), threading.Lock()
_limits: list[Any] = []


def free_cores() -> int:
    """Work that is already one of several has one."""
    if hasattr(_worker, "busy"):
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, core_limit()))


def in_parallel(
    function: Callable[[Item], Result], items: Iterable[Item], most: int | None = None
) -> Iterator[Result]:
    """Map on at `most` so many threads. Within one of them it starts no others."""
    items = list(items)
    count = min(free_cores(), len(items), most or len(items))
    device = jax.config.jax_default_device  # type: ignore[attr-defined]

    def on_that_device(item: Item) -> Result:
        with jax.default_device(device):
            return function(item)

    with single_threaded_blas():
        if count < 2:
            yield from map(function, items)
            return
        with ThreadPoolExecutor(count, initializer=setattr, initargs=(_worker, "busy", 1)) as pool:
            yield from pool.map(on_that_device, items)


@contextlib.contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The matrices are too small to share, and idle BLAS threads would spin on the other cores.

    The limit is the whole process's, so it is lifted by whichever thread leaves last.
    """
    with _lock:
        _limits.append(_limits[0] if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            if (limit := _limits.pop()) not in _limits:
                limit.restore_original_limits()


_controller = functools.cache(ThreadpoolController)
