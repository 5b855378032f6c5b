"""Settings of JAX and the process, for the commands. The library itself changes none."""

import ctypes
import os
import re
import sys
from pathlib import Path

from jaxant.errors import InputError
from jaxant.files.text import prepare_folder
from jaxant.numerics.lazy_jax import jax, once_loaded
from jaxant.validation import require


def set_up_jax(precision: str, device: str) -> None:
    """It takes effect if JAX is loaded, which asking for a GPU does at once."""

    @once_loaded
    def set_up() -> None:
        jax.config.update("jax_enable_x64", precision == "float64")
        _keep_compilations()
        if device == "cpu":
            jax.config.update("jax_platforms", "cpu")

    if device == "gpu":
        try:
            jax.config.update("jax_default_device", jax.local_devices(backend="gpu")[0])
        except RuntimeError:
            raise InputError("JAX finds no GPU; it needs the cuda extra", "--device gpu") from None


def keep_freed_memory() -> None:
    """The solver frees and takes the same memory all the time, and glibc would hand it back."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, top_pad, mmap_threshold = -1, -2, -3
        for setting, size in ((trim_threshold, 2**29), (top_pad, 2**26), (mmap_threshold, 2**25)):
            mallopt(setting, size)


def join_processes(coordinator: str | None, count: int | None, number: int | None) -> None:
    if coordinator is None:
        require(count is None and number is None, "--coordinator", "is missing")
        return
    address = None if coordinator == "auto" else coordinator
    if address:
        require(re.fullmatch(r".+:\d{1,5}", address), "--coordinator", "must be HOST:PORT or auto")
        require(count and number is not None, "--coordinator", "needs --processes and --process-id")
        require((number or 0) < (count or 0), "--process-id", "must be under --processes")
    try:
        # Bound to the address given, a coordinator on loopback is not open to the network.
        jax.distributed.initialize(address, count, number, coordinator_bind_address=address)
    except (ValueError, RuntimeError) as error:
        raise InputError(f"could not join the processes: {error}", "--coordinator") from None


def _keep_compilations() -> None:
    if jax.config.jax_compilation_cache_dir:  # type: ignore[attr-defined]
        return
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "jaxant"
    try:
        prepare_folder(folder)
    except InputError:
        return  # Without a cache a command is only slower.
    jax.config.update("jax_compilation_cache_dir", str(folder))
