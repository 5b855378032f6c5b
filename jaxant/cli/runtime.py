"""JAX settings for the commands. The library itself changes none."""

import os
from pathlib import Path

import jax

from jaxant.errors import InputError
from jaxant.files.text import prepare_folder


def set_up_jax(precision: str, device: str) -> None:
    jax.config.update("jax_enable_x64", precision == "float64")
    _keep_compilations()
    if device == "cpu":
        jax.config.update("jax_platforms", "cpu")
    elif device == "gpu":
        try:
            jax.config.update("jax_default_device", jax.local_devices(backend="gpu")[0])
        except RuntimeError:
            raise InputError("JAX finds no GPU; it needs the cuda extra", "--device gpu") from None


def _keep_compilations() -> None:
    if jax.config.jax_compilation_cache_dir:  # type: ignore[attr-defined]
        return
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "jaxant"
    try:
        prepare_folder(folder)
    except InputError:
        return  # Without a cache a command is only slower.
    jax.config.update("jax_compilation_cache_dir", str(folder))
