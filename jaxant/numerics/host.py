"""A call from traced code to NumPy, for work such as meshing that has no derivative."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Tree


def on_host(function: Callable[[Any], Tree], given: Any, like: Tree) -> Tree:
    """The result has the structure, shapes and types of `like`.

    Values travel as bytes, since the callback's thread may have JAX in single precision.
    """
    tree: Any
    structure: Any
    (leaves, tree), (wanted, structure) = jax.tree.flatten(given), jax.tree.flatten(like)
    leaves = [jnp.asarray(jax.lax.stop_gradient(each)) for each in leaves]
    inputs, outputs = (
        [(np.shape(x), np.dtype(x.dtype)) for x in each] for each in (leaves, wanted)
    )

    # XLA's threads flush subnormal numbers to zero, which crashes SciPy's KDTree. So would any
    # thread that they start, and so this one starts now.
    (thread := ThreadPoolExecutor(1)).submit(int).result()

    def call(*packed: Any) -> list[np.ndarray]:
        pairs = zip(packed, inputs, strict=True)
        own = tree.unflatten(np.array(x).view(kind).reshape(shape) for x, (shape, kind) in pairs)
        found = thread.submit(function, own).result()
        results = zip(jax.tree.leaves(found), outputs, strict=True)
        return [np.asarray(x, kind).ravel().view(np.uint8) for x, (_, kind) in results]

    sizes = [
        jax.ShapeDtypeStruct((int(np.prod(x)) * kind.itemsize,), np.uint8) for x, kind in outputs
    ]
    found = jax.pure_callback(
        call, sizes, *(x.ravel().view(np.uint8) for x in leaves), vmap_method="sequential"
    )
    return structure.unflatten(
        x.view(kind).reshape(shape) for x, (shape, kind) in zip(found, outputs, strict=True)
    )
