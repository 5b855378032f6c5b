"""Functions that work in float64, whatever the caller has set for JAX.

A `with` block is not enough: JAX transposes, batches and lowers a function after the block has
ended. So for a caller in float32 the function is one primitive, whose every rule enters the block.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from jaxant.numerics.arrays import is_double
from jaxant.numerics.jit import jit

Function = TypeVar("Function", bound=Callable[..., Any])
_derived = functools.lru_cache(maxsize=64)  # so that calls which are not traced compile once


@contextlib.contextmanager
def double_precision() -> Iterator[None]:
    """Switch to float64, with NumPy's rules for mixing types and ranks."""
    with (
        jax.enable_x64(True),
        jax.numpy_dtype_promotion("standard"),
        jax.numpy_rank_promotion("allow"),
    ):
        yield


def in_double_precision(function: Function) -> Function:
    """Compiled. It takes pytrees, and gives one array in the caller's precision."""

    @_derived
    def flat(tree: Any) -> Any:
        return jit(lambda *leaves: [function(*tree.unflatten(map(_cast, leaves)))])

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        (leaves, tree), is_wide = jax.tree.flatten(arguments), is_double()
        with double_precision():
            if is_wide:
                return flat(tree)(*leaves)[0]
            return _call.bind(*map(jnp.asarray, leaves), function=_narrowed(flat(tree)))[0]

    return cast(Function, call)


def _cast(value: Any) -> Any:
    return jnp.asarray(value, {"f": float, "c": complex}.get(value.dtype.kind))


@_derived
def _narrowed(function: Any) -> Any:
    kinds = {"f": jnp.float32, "c": jnp.complex64}
    return jit(lambda *given: [x.astype(kinds[x.dtype.kind]) for x in function(*given)])


def _with(function: Any, values: Sequence[Any], is_free: Sequence[bool]) -> Any:
    """The function of its free arguments, with these `values` for the rest."""

    def of_free(*free: Any) -> Any:
        sources = iter(values), iter(free)
        return function(*(next(sources[each]) for each in is_free))

    return of_free


def _parted(values: Sequence[Any], is_free: Sequence[bool]) -> list[list[Any]]:
    pairs = list(zip(values, is_free, strict=True))
    return [[value for value, flag in pairs if flag == wanted] for wanted in (False, True)]


def _shapes(types: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(jax.ShapeDtypeStruct(each.shape, each.dtype) for each in types)


@_derived
def _linearised(function: Any, is_free: tuple[bool, ...], shapes: tuple[Any, ...]) -> Any:
    """One function gives the values and the residuals, and one takes those and the tangents."""
    trees: list[Any] = []

    @jit
    def forward(*primals: Any) -> Any:
        fixed, free = _parted(primals, is_free)
        values, linear = jax.linearize(_with(function, fixed, is_free), *free)
        trees.append(jax.tree.structure(linear))
        return [*values, *jax.tree.leaves(linear)]

    jax.eval_shape(forward, *shapes)
    count = trees[0].num_leaves
    return forward, jit(lambda *given: trees[0].unflatten(given[:count])(*given[count:])), count


@_derived
def _transposed(function: Any, is_free: tuple[bool, ...], shapes: tuple[Any, ...]) -> Any:
    count = is_free.count(False)

    def backward(*given: Any) -> Any:
        linear = _with(function, given[:count], is_free)
        return list(jax.linear_transpose(linear, *shapes)(list(given[count:])))

    return jit(backward)


@_derived
def _batched(function: Any, axes: tuple[int | None, ...], shapes: tuple[Any, ...]) -> Any:
    """Batch the function, and give its results' axes. Those that the batch shares have none."""
    seen, unchanged = dict[int, Any](), jax.custom_batching.custom_vmap(lambda results: results)
    unchanged.def_vmap(lambda _, flags, results: (results, seen.setdefault(0, flags[0])))
    jax.eval_shape(jax.vmap(lambda *given: unchanged(function(*given)), axes), *shapes)
    batched = tuple(0 if each else None for each in seen.get(0, ())) or None
    return jit(jax.vmap(lambda *given: tuple(function(*given)), axes, batched)), batched


_call = Primitive("in_double_precision")
_call.multiple_results = True


@_call.def_impl
@double_precision()
def _evaluate(*given: Any, function: Any) -> Any:
    return function(*given)


@_call.def_abstract_eval
@double_precision()
def _types(*given: Any, function: Any) -> Any:
    shapes = jax.eval_shape(function, *_shapes(given))
    return [jax.core.ShapedArray(each.shape, each.dtype) for each in shapes]


@double_precision()
def _lower(context: Any, *given: Any, function: Any) -> Any:
    return mlir.lower_fun(function)(context, *given)


@double_precision()
def _jvp(primals: Any, tangents: Any, *, function: Any) -> Any:
    is_free = tuple(not isinstance(each, ad.Zero) for each in tangents)
    forward, linear, count = _linearised(function, is_free, _shapes([*map(jax.typeof, primals)]))
    found = _call.bind(*primals, function=forward)
    values, residuals = found[: len(found) - count], found[len(found) - count :]
    return values, _call.bind(*residuals, *_parted(tangents, is_free)[1], function=linear)


@double_precision()
def _transpose(outputs: Any, *given: Any, function: Any) -> Any:
    fixed, free = _parted(given, is_free := tuple(map(ad.is_undefined_primal, given)))
    backward = _transposed(function, is_free, _shapes([each.aval for each in free]))
    found = iter(_call.bind(*fixed, *map(ad.instantiate_zeros, outputs), function=backward))
    return [next(found) if each else None for each in is_free]


@double_precision()
def _batch(given: Any, axes: Any, *, function: Any) -> Any:
    batched, own = _batched(function, tuple(axes), _shapes([*map(jax.typeof, given)]))
    return (found := _call.bind(*given, function=batched)), own or [None] * len(found)


mlir.register_lowering(_call, _lower)
ad.primitive_jvps[_call], ad.primitive_transposes[_call] = _jvp, _transpose
batching.primitive_batchers[_call] = _batch
