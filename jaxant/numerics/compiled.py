"""Compiled functions for the host to call, in float64 whatever the caller has set for JAX.

JAX's cache on disk spares a later process the compiling, but not the tracing, which takes as long
as a small design. So wherever that cache is in use, the traced programs are kept beside it.
"""

import contextlib
import functools
import hashlib
import pickle
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any
from uuid import uuid4

import jax

from jaxant.numerics.jit import is_outermost, jit
from jaxant.numerics.precision import double_precision

_KEPT = 8  # programs of each function. Each takes many of the process's limited memory maps.


def compiled(function: Callable[..., Any], *fixed: Any, level: int = 1) -> Callable[..., Any]:
    """`jit` in `double_precision`, of a function that closes over nothing.

    Its first arguments are the `fixed` ones. All else that is static travels in pytrees.
    """
    bound, lock = functools.wraps(function)(functools.partial(function, *fixed)), threading.Lock()
    inner, program = jax.jit(bound), functools.lru_cache(_KEPT)(functools.partial(_program, bound))

    @functools.wraps(function)
    @double_precision()
    def call(*arguments: Any) -> Any:
        if not is_outermost():
            return inner(*arguments)
        leaves, tree = jax.tree.flatten(arguments)
        with lock:
            own = program(
                tree, tuple((x.shape, x.dtype.name) for x in map(jax.typeof, leaves)), level
            )
        return own(*leaves)

    return call


def _program(function: Any, tree: Any, shapes: tuple[Any, ...], level: int) -> Any:
    """Load or trace the program for these shapes. It takes the arguments' leaves."""
    flat = functools.wraps(function)(lambda *leaves: function(*tree.unflatten(leaves)))
    config: Any = jax.config
    if not (folder := config.jax_enable_compilation_cache and config.jax_compilation_cache_dir):
        return jit(flat, level)
    given = _versions(), function.__module__, function.args, tree, shapes
    path = Path(folder, f"{flat.__name__}-{hashlib.sha256(pickle.dumps(given)).hexdigest()}-traced")
    try:
        stored, results = pickle.loads(path.read_bytes())
        exported = jax.export.deserialize(stored)
    except Exception:  # It is missing, or damaged in any way.
        exported, results = _traced(flat, shapes)
        with contextlib.suppress(OSError):
            draft = path.with_name(f"{uuid4().hex}{path.name}")
            draft.write_bytes(pickle.dumps((exported.serialize(), results)))
            draft.replace(path)
    return jit(functools.wraps(function)(lambda *x: results.unflatten(exported.call(*x))), level)


def _traced(function: Callable[..., Any], shapes: tuple[Any, ...]) -> tuple[Any, Any]:
    """Export the function, and return the structure of its results too."""
    trees = []

    def flat(*leaves: Any) -> list[Any]:
        trees.append(jax.tree.structure(results := function(*leaves)))
        return jax.tree.leaves(results)

    return jax.export.export(jax.jit(flat))(*(jax.ShapeDtypeStruct(*x) for x in shapes)), trees[0]


@functools.cache
def _versions() -> tuple[Any, ...]:
    source = b"".join(map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py"))))
    return hashlib.sha256(source).digest(), jax.__version__, jax.default_backend()
