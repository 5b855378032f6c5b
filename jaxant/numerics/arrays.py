"""The few operations that NumPy and JAX spell differently.

The transforms are written once for both. With NumPy arrays they run at once and in float64, which
suits a single evaluation. With JAX arrays they compile and differentiate.
"""

import dataclasses
import functools
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast, dataclass_transform

import numpy as np

from jaxant.numerics.lazy_jax import is_loaded, jax, jnp, once_loaded

if TYPE_CHECKING:
    Array: TypeAlias = np.ndarray | jax.Array
else:
    Array = np.ndarray
Scalar: TypeAlias = float | Array  # in a pytree, a float becomes an array of no dimensions
Real = TypeVar("Real", bound=Scalar)
Tree = TypeVar("Tree")
Function = TypeVar("Function", bound=Callable[..., Any])


def static() -> Any:
    """A field of a `pytree` that compiled code is specialised on."""
    return dataclasses.field(metadata={"static": True})


@dataclass_transform(frozen_default=True, field_specifiers=(static, dataclasses.field))
def pytree(cls: type[Tree]) -> type[Tree]:
    """A frozen dataclass that JAX can trace. It costs microseconds a call, which matters here."""
    cls = dataclasses.dataclass(frozen=True, eq=False)(cls)
    once_loaded(lambda: jax.tree_util.register_dataclass(cls))
    return cls


def with_slope(function: Function, rule: Callable[..., Any]) -> Function:
    """`jax.custom_jvp` with this rule. Until JAX is loaded, it is the function itself."""
    custom: list[Any] = []

    def define() -> None:
        custom.append(jax.custom_jvp(function))
        custom[0].defjvp(rule)

    once_loaded(define)
    return cast(Function, lambda *arguments: (custom or [function])[0](*arguments))


class Compiled:
    """`jax.jit`, put off until the first call."""

    def __init__(self, function: Callable[..., Any], **settings: Any) -> None:
        self.jitted = functools.cache(lambda: jax.jit(function, **settings))

    def __call__(self, *arguments: Any) -> Any:
        return self.jitted()(*arguments)


def namespace(*arrays: object) -> Any:
    """`jax.numpy` if any argument is a JAX array, else `numpy`."""
    return jnp if is_loaded() and any(isinstance(array, jax.Array) for array in arrays) else np


def is_traced(*arrays: object) -> bool:
    return is_loaded() and any(isinstance(array, jax.core.Tracer) for array in arrays)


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
    return left @ right.real + 1j * (left @ right.imag)


def solve(matrices: Array, loads: Array) -> Array:
    """Of a batch of systems."""
    if namespace(matrices, loads) is np:
        return np.linalg.solve(matrices, loads)

    def one_by_one(*pair: Array) -> Array:
        return jax.lax.map(lambda each: jnp.linalg.solve(*each), pair)

    # On a CPU, two batched LAPACK calls at once can wait for each other's threads for good.
    return jax.lax.platform_dependent(matrices, loads, cpu=one_by_one, default=jnp.linalg.solve)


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


def added(target: Array, index: Any, values: Array) -> Array:
    """`target[index] += values`, which in NumPy changes `target` itself."""
    if not isinstance(target, np.ndarray):
        return target.at[index].add(values)
    target[index] += values
    return target


def running_max(values: Array) -> Array:
    if namespace(values) is np:
        return np.maximum.accumulate(values)
    return jax.lax.cummax(jax.lax.stop_gradient(jnp.asarray(values)))


def clamp(values: Array, low: Scalar, high: Scalar) -> Array:
    """Like `clip`, but a value exactly on a limit keeps its whole derivative."""
    xp = namespace(values, low, high)
    return xp.where(values < low, low, xp.where(values > high, high, values))


def round_up(count: int) -> int:
    """The next of 8, 12, 16, 24, 32, …, so that problems of like size share a compilation."""
    power = 1 << max(3, (count - 1).bit_length())
    # On a large problem the padding costs more than a compilation, so the steps are finer.
    step = power // 16 if power > 4096 else max(4, power // 4)
    return max(8, -(-count // step) * step)
