"""JAX, for modules that also run without it.

It takes seconds to import, and many commands need NumPy alone. So the command line calls `defer`,
and JAX then loads on its first use. In the library it loads at once, as anyone would expect.
"""

import importlib
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

_waiting: list[Callable[[], object]] = []
_lock = threading.RLock()
_is_deferred = _is_loaded = False


def defer() -> None:
    global _is_deferred
    _is_deferred = True


def is_loaded() -> bool:
    return _is_loaded


def once_loaded(set_up: Callable[[], object]) -> None:
    """Run this before JAX is first used."""
    _waiting.append(set_up)
    if _is_loaded or not _is_deferred:
        load()


def load() -> None:
    global _is_loaded
    with _lock:
        importlib.import_module("jax")
        _is_loaded = True
        while _waiting:
            _waiting.pop(0)()


def chosen_accelerator() -> Any:
    """The device that `--device gpu` or `jax.default_device` names, unless that is a CPU."""
    device = jax.config.jax_default_device if _is_loaded else None  # type: ignore[attr-defined]
    device = jax.local_devices(backend=device)[0] if isinstance(device, str) else device
    return device if device and device.platform != "cpu" else None


class _Module:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):  # Inspection is no use of it.
            raise AttributeError(attribute)
        load()
        setattr(self, attribute, value := getattr(importlib.import_module(self._name), attribute))
        return value


if TYPE_CHECKING:
    import jax
    import jax.numpy as jnp
    import optax
else:
    jax, jnp, optax = map(_Module, ("jax", "jax.numpy", "optax"))

__all__ = ["jax", "jnp", "optax"]
