"""Cosine and sine of an angle given in turns."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, namespace


def cos_sin(turns: Array) -> tuple[Array, Array]:
    """cos and sin of 2π·turns. Whole turns drop out exactly, so large angles keep their digits."""
    if namespace(turns) is jnp:
        return _polynomial_cos_sin(turns)
    angle = 2 * np.pi * (turns - np.round(turns))
    return np.cos(angle), np.sin(angle)


@jax.custom_jvp
def _polynomial_cos_sin(turns: Array) -> tuple[Array, Array]:
    # XLA calls the scalar C library for sin and cos on a CPU; a polynomial is vectorised.
    half_turns = jnp.round(2 * turns)
    angle = np.pi * (2 * turns - half_turns)
    sign = 1 - 2 * jnp.abs(half_turns - 2 * jnp.round(half_turns / 2))
    square = -angle * angle
    cosine, sine = 0.0, 0.0
    for term in reversed(range(11 if turns.dtype == np.float64 else 7)):
        cosine = cosine * square + 1 / math.factorial(2 * term)
        sine = sine * square + 1 / math.factorial(2 * term + 1)
    return sign * cosine, sign * angle * sine


@_polynomial_cos_sin.defjvp
def _rotate(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    cosine, sine = _polynomial_cos_sin(primals[0])
    angle = 2 * np.pi * tangents[0]
    return (cosine, sine), (-sine * angle, cosine * angle)
