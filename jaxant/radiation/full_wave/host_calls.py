"""The solver, which runs on the host, as a function that JAX can differentiate."""

import functools
from collections.abc import Callable

import jax
import numpy as np

from jaxant.errors import InputError
from jaxant.numerics.arrays import Array
from jaxant.radiation.full_wave.lens_solver import LensSolver
from jaxant.validation import require


def differentiable_field(solver: LensSolver, theta: np.ndarray) -> Callable[[Array], jax.Array]:
    """From a profile to [2, 2, angles]: the field's real and imaginary parts in both planes."""

    def value(points: np.ndarray) -> np.ndarray:
        field = solver.pattern(points)(theta)
        return np.stack([field.real, field.imag])

    def gradient(points: np.ndarray, parts: np.ndarray) -> np.ndarray:
        return solver.gradient(points, theta, parts[0] - 1j * parts[1])

    @jax.custom_vjp
    def field(points: Array) -> jax.Array:
        return _on_host(value, (2, 2, len(theta)), points)

    field.defvjp(
        lambda points: (field(points), points),
        lambda points, parts: (_on_host(gradient, points.shape, points, parts),),
    )
    return field


def _on_host(
    function: Callable[..., np.ndarray], shape: tuple[int, ...], *arrays: Array
) -> jax.Array:
    result = jax.ShapeDtypeStruct(shape, arrays[0].dtype)
    guarded = functools.partial(_nan_if_refused, function, result)
    return jax.pure_callback(guarded, result, *arrays, vmap_method="sequential")


def _nan_if_refused(
    function: Callable[..., np.ndarray], result: jax.ShapeDtypeStruct, *arrays: Array
) -> np.ndarray:
    """An exception cannot pass through compiled code."""
    values = [np.asarray(array, float) for array in arrays]
    try:
        require(all(np.isfinite(each).all() for each in values), "profile", "must be finite")
        return function(*values).astype(result.dtype)
    except InputError:
        return np.full(result.shape, np.nan, result.dtype)
