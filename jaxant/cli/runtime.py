"""Settings of JAX and the process, for the commands. The library itself changes none."""

import ctypes
import sys

import jax

from jaxant.cli.compilation_cache import keep_compilations
from jaxant.errors import InputError


def set_up_jax(precision: str = "float64", device: str = "auto") -> None:
    """Left to itself, JAX takes the GPUs where it finds any."""
    jax.config.update("jax_enable_x64", precision == "float64")
    keep_compilations()
    if device == "cpu":
        jax.config.update("jax_platforms", "cpu")
    if device == "gpu":
        try:
            jax.local_devices(backend="gpu")
        except RuntimeError:
            raise InputError("JAX finds no GPU; it needs the cuda extra", "--device gpu") from None


def keep_freed_memory() -> None:
    """The solver frees and takes the same memory all the time, and glibc would hand it back."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, top_pad, most_maps, most_arenas = -1, -2, -4, -8
        settings = {trim_threshold: 2**30, top_pad: 2**26, most_maps: 0, most_arenas: 1}
        for setting, size in settings.items():
            mallopt(setting, size)
