"""Compiled functions for the host to call, in float64 whatever the caller has set for JAX."""

import functools
from typing import Any, cast

from jaxant.numerics.jit import jit
from jaxant.numerics.precision import Function, double_precision


def compiled(function: Function, level: int = 1) -> Function:
    """`jit` in `double_precision`. What is static travels in the arguments' pytrees."""
    jitted = jit(function, level)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with double_precision():
            return jitted(*arguments)

    return cast(Function, call)
