"""Settings of JAX and the process, for the commands. The library itself changes none."""

import ctypes
import sys

import jax

from jaxant.cli.compilation_cache import keep_compilations
from jaxant.errors import InputError
from jaxant.numerics.threads import free_cores
from jaxant.radiation.memory import host_bytes

_TRIM_THRESHOLD, _TOP_PAD, _MAP_THRESHOLD, _MOST_MAPS, _MOST_ARENAS = -1, -2, -3, -4, -8  # mallopt


def set_up_jax(precision: str = "float64", device: str = "auto") -> None:
    """Left to itself, JAX takes the GPUs where it finds any."""
    jax.config.update("jax_enable_x64", precision == "float64")
    keep_compilations()
    if _is_memory_short():
        _set_allocator({_MAP_THRESHOLD: 2**20, _MOST_ARENAS: 1})
    if device == "cpu":
        jax.config.update("jax_platforms", "cpu")
    if device == "gpu":
        try:
            jax.local_devices(backend="gpu")
        except RuntimeError:
            raise InputError("JAX finds no GPU; it needs the cuda extra", "--device gpu") from None


def keep_freed_memory() -> None:
    """The solver frees and takes the same memory all the time, and glibc would hand it back."""
    if not _is_memory_short():
        _set_allocator({_TRIM_THRESHOLD: 2**30, _TOP_PAD: 2**26, _MOST_MAPS: 0, _MOST_ARENAS: 1})


def _is_memory_short() -> bool:
    """What glibc keeps for later can double a run's memory."""
    return host_bytes() < 3e9 + 1e9 * free_cores()


def _set_allocator(settings: dict[int, int]) -> None:
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, size in settings.items():
            mallopt(setting, size)
