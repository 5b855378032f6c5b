"""`jax.jit` with options that compile three times as fast on a CPU, to code that is no slower."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import jax
from jax.extend.core import get_opaque_trace_state

with jax.core.eval_context():
    _UNTRACED = get_opaque_trace_state()


def jit(function: Callable[..., Any], level: int = 1) -> Callable[..., Any]:
    """LLVM's `level` 0 suits a function that has many operations on small arrays."""
    # Only the outermost of nested functions may have options.
    inner = jax.jit(function)
    outermost = functools.cache(lambda: jax.jit(function, compiler_options=_options(level)))
    return lambda *given: (outermost() if is_outermost() else inner)(*given)


def is_outermost() -> bool:
    return bool(get_opaque_trace_state() == _UNTRACED)


@functools.cache
def _options(level: int) -> dict[str, Any]:
    options: dict[str, Any] = {"xla_backend_optimization_level": level}
    options["xla_cpu_use_fusion_emitters"] = False
    options["xla_cpu_experimental_ynn_fusion_type"] = "LIBRARY_FUSION_TYPE_INDIVIDUAL_DOT"
    if jax.default_backend() == "cpu":
        with contextlib.suppress(jax.errors.JaxRuntimeError):  # Another XLA may not know them.
            jax.jit(lambda: 0, compiler_options=options)()
            return options
    return {}
