"""The few operations that NumPy and JAX spell differently.

The transforms are written once for both. With NumPy arrays they run at once and in float64, which
suits a single evaluation. With JAX arrays they compile and differentiate.
"""

import dataclasses
import functools
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar, dataclass_transform

import jax
import jax.numpy as jnp
import numpy as np

Array: TypeAlias = np.ndarray | jax.Array
Scalar: TypeAlias = float | Array  # in a pytree, a float becomes an array of no dimensions
Real = TypeVar("Real", bound=Scalar)
Tree = TypeVar("Tree")


def static() -> Any:
    """A field of a `pytree` that compiled code is specialised on."""
    return dataclasses.field(metadata={"static": True})


@dataclass_transform(frozen_default=True, field_specifiers=(static, dataclasses.field))
def pytree(cls: type[Tree]) -> type[Tree]:
    """A frozen dataclass that JAX can trace. It costs microseconds a call, which matters here."""
    return jax.tree_util.register_dataclass(dataclasses.dataclass(frozen=True, eq=False)(cls))


def namespace(*arrays: object) -> Any:
    """`jax.numpy` if any argument is a JAX array, else `numpy`."""
    return jnp if any(isinstance(array, jax.Array) for array in arrays) else np


def is_traced(*arrays: object) -> bool:
    return any(isinstance(array, jax.core.Tracer) for array in arrays)


def known_value(value: Any) -> Any:
    """The value as a NumPy array, even while it is differentiated; or None under jit or vmap."""
    value = value.to_concrete_value() if isinstance(value, jax.core.Tracer) else value
    return None if value is None else np.asarray(value)


def on_device(tree: Tree) -> Tree:
    """The same pytree with JAX leaves, in the caller's precision."""
    return jax.device_put(jax.tree.map(np.asarray, tree))


def stacked(trees: Iterable[Tree]) -> Tree:
    """Pytrees of one shape as one, along a new first axis, on the host."""
    return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)


def is_double() -> bool:
    """Whether the caller has switched JAX to float64."""
    return jax.dtypes.canonicalize_dtype(np.float64) == np.float64


def matmul(left: Array, right: Array) -> Array:
    if namespace(left, right) is np:
        return left @ right
    # A GPU's default, TF32, keeps ten bits: its noise would lie near −60 dB.
    return jnp.matmul(left, right, precision=jax.lax.Precision.HIGHEST)


def product(left: Array, right: Array) -> Array:
    """`left @ right`, without making a real `left` complex."""
    if np.iscomplexobj(left) or not np.iscomplexobj(right):
        return left @ right
    if namespace(left, right) is np:
        return (left @ np.ascontiguousarray(right).view(float)).view(complex)
    return jax.lax.complex(left @ right.real, left @ right.imag)


def take(values: Array, index: Array, axis: int = 0) -> Array:
    if namespace(values, index) is np and axis == 0:
        # NumPy's own `take` would first copy the whole of a transposed array.
        return values[np.clip(index, 0, len(values) - 1)]
    return namespace(values, index).take(values, index, axis=axis, mode="clip")


def segment_sum(rows: Array, segment: Array, count: int) -> Array:
    """Add up the rows that share a segment number. The numbers must not fall."""
    if namespace(rows, segment) is jnp:
        return jax.ops.segment_sum(rows, segment, count, indices_are_sorted=True, mode="clip")
    firsts = np.flatnonzero(np.diff(segment, prepend=-1))
    total = np.zeros((count, *rows.shape[1:]), rows.dtype)
    total[segment[firsts]] = np.add.reduceat(rows, firsts)
    return total


def running_max(values: Array) -> Array:
    if namespace(values) is np:
        return np.maximum.accumulate(values)
    return jax.lax.cummax(jax.lax.stop_gradient(jnp.asarray(values)))


def clamp(values: Array, low: Scalar, high: Scalar) -> Array:
    """Like `clip`, but a value exactly on a limit keeps its whole derivative."""
    xp = namespace(values, low, high)
    return xp.where(values < low, low, xp.where(values > high, high, values))


def greatest(values: Array) -> Array:
    """[..., 1]. The derivative of `max` looks for equal values, which XLA may round apart."""
    return namespace(values).take_along_axis(values, values.argmax(-1, keepdims=True), -1)


def iterated(step: Callable[[Array], Array], start: Array, count: int) -> Array:
    if is_traced(start):
        return jax.lax.fori_loop(0, count, lambda _, value: step(value), start)
    return functools.reduce(lambda value, _: step(value), range(count), start)


def round_up(count: int) -> int:
    """The next of 8, 12, 16, 24, 32, …, so that problems of like size share a compilation."""
    power = 1 << max(3, (count - 1).bit_length())
    # On a large problem the padding costs more than a compilation, so the steps are finer.
    step = power // 16 if power > 4096 else max(4, power // 4)
    return max(8, -(-count // step) * step)
