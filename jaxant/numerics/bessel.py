"""Bessel functions of whole orders: many at once for the thin screen, and traced ones."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import factorial, j0, j1

from jaxant.numerics.arrays import Array
from jaxant.numerics.elementary import phasor
from jaxant.numerics.lagrange import horner

MAX_ORDER = 200
_TAYLOR_TERMS = 12


def bessel_orders(u: np.ndarray, low: int, high: int) -> np.ndarray:
    """[orders, ...]: Jₘ(u) for m from `low` ≥ −1 to `high`, and u ≥ 0.

    The recurrence is stable upward while m < u. Past that, the ratios Jₘ/Jₘ₋₁ come down to it.
    """
    ratios, is_small = {}, u < high
    if high > 1:
        small = u[is_small]
        ratio = np.zeros_like(small)
        for order in range(high + math.ceil(8 * high ** (1 / 3)) + 12, 1, -1):
            within = np.minimum(small, order)
            ratios[order] = ratio = within / (2 * order - within * ratio)
    before, last = j0(u), j1(u)
    found, twice_over_u = [-last, before, last][low + 1 : high + 2], 2 / np.maximum(u, 1)
    for order in range(2, high + 1):
        value = (order - 1) * twice_over_u * last - before
        value[is_small] = np.where(small < order, last[is_small] * ratios[order], value[is_small])
        before, last = last, value
        found += [value] * (order >= low)
    return np.array(found)


def bessel_table(order: Array, most: int) -> jax.Array:
    """[most + 1, terms, 3]: the Taylor series of Jₘ₋₁, Jₘ and Jₘ₊₁ about each whole number.

    Jₘ(u) is the mean of exp(j·(u·sin φ − m·φ)), so each derivative multiplies that by j·sin φ.
    """
    count = math.ceil(most + 8 * most ** (1 / 3) + MAX_ORDER + 30) // 2
    turns, terms = (np.arange(count) + 0.5) / (2 * count), np.arange(_TAYLOR_TERMS)[:, None, None]
    sines = np.sin(2 * np.pi * turns)
    own = phasor(terms / 4 - (order + np.arange(-1, 2))[:, None] * turns)
    own = own * (sines**terms / factorial(terms) / count)
    waves = phasor(sines[:, None] / (2 * np.pi) * jnp.arange(most + 1.0))
    return jnp.moveaxis(own[0] @ waves[0] - own[1] @ waves[1], -1, 0)


def bessels(table: Array, u: Array) -> jax.Array:
    """[3, rows, columns]: Jₘ₋₁(u), Jₘ(u) and Jₘ₊₁(u), to 1e-12, for u from 0 to the table's end."""

    def of_row(u: Array) -> Array:
        series = jnp.take(table, (nearest := jnp.round(u)).astype(int), 0, mode="clip")
        return horner(series.transpose(1, 2, 0), u - nearest)

    return jax.lax.map(of_row, u).swapaxes(0, 1)
