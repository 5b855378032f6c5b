"""The cosine of an angle given in turns."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, namespace


def wave(turns: Array) -> Array:
    """cos(2π·turns). Whole turns drop out exactly, so large angles keep their digits."""
    if namespace(turns) is jnp:
        return _polynomial_wave(turns)
    return np.cos(2 * np.pi * (turns - np.round(turns)))


def phasor(turns: Array) -> Array:
    """The real and imaginary parts of exp(2πj·turns), along a new first axis."""
    quarters = np.array([0, 0.25], turns.dtype).reshape(2, *(1,) * turns.ndim)
    return wave(turns[None] - quarters)


@jax.custom_jvp
def _polynomial_wave(turns: Array) -> Array:
    # XLA calls the scalar C library for cos on a CPU; a polynomial is vectorised.
    angle = 2 * np.pi * (0.25 - jnp.abs(turns - jnp.floor(turns + 0.5)))
    square = -angle * angle
    sine = 0.0
    for term in reversed(range(10 if turns.dtype == np.float64 else 7)):
        sine = sine * square + 1 / math.factorial(2 * term + 1)
    return angle * sine


@_polynomial_wave.defjvp
def _wave_slope(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    (turns,), (step,) = primals, tangents
    return _polynomial_wave(turns), 2 * np.pi * _polynomial_wave(turns + 0.25) * step
