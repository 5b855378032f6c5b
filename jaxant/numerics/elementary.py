"""Waves and logarithms as polynomials.

On a CPU, XLA calls the scalar C library for cos, sin and the float64 log. These forms are
vectorised, and several times faster. Angles are in turns, so whole turns drop out exactly.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, namespace
from jaxant.numerics.lagrange import horner


def phasor(turns: Array, size: Array | None = None) -> Array:
    """The real and imaginary parts of size·exp(2πj·turns), along a new first axis."""
    if namespace(turns) is jnp:
        return _phasor(turns, size)
    angle = 2 * np.pi * (turns - np.round(turns))
    return np.stack([np.cos(angle), np.sin(angle)]) * (1.0 if size is None else size)


def log1p(x: Array) -> Array:
    """ln(1 + x) for x ≥ 0, to an absolute error of 1e-15."""
    if namespace(x) is jnp and x.dtype == np.float64:
        return _log(1 + x)
    return namespace(x).log1p(x)


@jax.custom_jvp
def _phasor(turns: Array, size: Array | None) -> Array:
    # One formula for both parts: XLA would not vectorise a stack of two.
    turns = turns[None] - np.array([0, 0.25], turns.dtype).reshape(2, *(1,) * turns.ndim)
    angle = 2 * np.pi * (0.25 - jnp.abs(turns - jnp.floor(turns + 0.5)))
    terms = range(10 if turns.dtype == np.float64 else 7)
    waves = angle * horner([1 / math.factorial(2 * k + 1) for k in terms], -angle * angle)
    return waves if size is None else waves * size[None]


@_phasor.defjvp
def _phasor_jvp(primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Array, Array]:
    (turns, size), (turned, grown) = primals, tangents
    cosine, sine = waves = _phasor(turns, None)
    if size is None:
        return waves, 2 * np.pi * jnp.stack([-sine * turned, cosine * turned])
    turned = 2 * np.pi * size * turned
    # Here the stack is wanted: it transposes to slices, and a broadcast to a slow reduction.
    jacobian = jnp.stack([cosine * grown - sine * turned, sine * grown + cosine * turned])
    return waves * size[None], jacobian


@jax.custom_jvp
def _log(x: Array) -> Array:
    bits = jax.lax.bitcast_convert_type(x, np.int64)
    exponent = (bits - int(np.float64(0.5**0.5).view(np.int64))) >> 52
    mantissa = jax.lax.bitcast_convert_type(bits - (exponent << 52), np.float64)
    z = (mantissa - 1) / (mantissa + 1)
    atanh = z * horner([1 / (2 * k + 1) for k in range(10)], z * z)
    return 2 * atanh + math.log(2) * exponent.astype(np.int32).astype(np.float64)


_log.defjvp(lambda primals, tangents: (_log(primals[0]), tangents[0] / primals[0]))
