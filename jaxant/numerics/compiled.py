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


def compiled(function: Callable[..., Any], *fixed: Any, level: int = 1) -> Callable[..., Any]:
    """`jit` in `double_precision`, of a function that closes over nothing.

    Its first arguments are the `fixed` ones. All else that is static travels in pytrees.
    """
    bound, lock, programs = functools.partial(function, *fixed), threading.Lock(), dict[Any, Any]()
    plain = jit(functools.update_wrapper(bound, function), level)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with double_precision():
            config: Any = jax.config
            folder = config.jax_enable_compilation_cache and config.jax_compilation_cache_dir
            if not (folder and is_outermost()):
                return plain(*arguments)
            leaves, tree = jax.tree.flatten(arguments)
            with lock:
                if (key := (tree, tuple(map(jax.typeof, leaves)))) not in programs:
                    programs[key] = _program(bound, Path(folder), *key, level)
            return programs[key](*leaves)

    return call


def _program(function: Any, folder: Path, tree: Any, types: tuple[Any, ...], level: int) -> Any:
    """It takes the leaves."""
    name, shapes = function.__name__, [(each.shape, each.dtype.name) for each in types]
    given = _versions(), function.__module__, name, function.args, tree, shapes
    path = folder / f"{name}-{hashlib.sha256(pickle.dumps(given)).hexdigest()}-traced"
    try:
        stored, results = pickle.loads(path.read_bytes())
        exported = jax.export.deserialize(stored)
    except Exception:  # It is missing, or damaged in any way.
        exported, results = _traced(lambda *leaves: function(*tree.unflatten(leaves)), shapes)
        with contextlib.suppress(OSError):
            draft = path.with_name(f"{uuid4().hex}{path.name}")
            draft.write_bytes(pickle.dumps((exported.serialize(), results)))
            draft.replace(path)
    return jit(functools.wraps(function)(lambda *x: results.unflatten(exported.call(*x))), level)


def _traced(function: Callable[..., Any], shapes: list[Any]) -> tuple[Any, Any]:
    """With the structure of its results."""
    trees = []

    def flat(*leaves: Any) -> list[Any]:
        trees.append(jax.tree.structure(results := function(*leaves)))
        return jax.tree.leaves(results)

    return jax.export.export(jax.jit(flat))(*(jax.ShapeDtypeStruct(*x) for x in shapes)), trees[0]


@functools.cache
def _versions() -> tuple[Any, ...]:
    source = b"".join(map(Path.read_bytes, sorted(Path(__file__).parents[1].rglob("*.py"))))
    return hashlib.sha256(source).digest(), jax.__version__, jax.default_backend()
