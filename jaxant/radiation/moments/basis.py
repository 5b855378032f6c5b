"""The current on one curved element of the outline, over t from 0 to 1.

It is J·dS = (u·dx/dt·cos mφ + r·v·φ̂·sin mφ)·dt·dφ, so the charge goes as du/dt + m·v. u is
continuous along the outline, with the polynomials of the element's own shape; v is a degree lower.
"""

from typing import Any

import jax.numpy as jnp
import numpy as np
from numpy.polynomial import Legendre, Polynomial

from jaxant.numerics.arrays import Array
from jaxant.numerics.lagrange import horner
from jaxant.numerics.panels import gauss_rule
from jaxant.radiation.method import K

DEGREE, POINTS = 4, 6
NODES, UNKNOWNS = DEGREE + 1, 2 * DEGREE  # The u at an element's end belongs to the next one.
T, WEIGHTS = gauss_rule(POINTS)

LEGENDRE = [Legendre.basis(n, (0, 1)).convert(kind=Polynomial) for n in range(POINTS)]
# The start, the bubbles, and the end.
SHAPES = [Polynomial([1, -1]), *(Polynomial([0, 1, -1]) * p for p in LEGENDRE[: DEGREE - 1])]
SHAPES.append(Polynomial([0, 1]))

# A current has four channels: its parts along x and y of orders m − 1 and m + 1, its part along z,
# and its charge. Each meets only itself, through the Green's function of m − 1 + its entry here.
ORDERS, STRENGTHS = (0, 2, 1, 1), 1j * K * np.array([2, 2, 1, -1 / K**2])


def values_of(polynomials: list[Polynomial], t: Array) -> Any:
    """[..., polynomials]"""
    terms = max(len(each.coef) for each in polynomials)
    series = np.array([np.pad(each.coef, (0, terms - len(each.coef))) for each in polynomials])
    return horner(series.T, t[..., None])


PLACES, SLOPES = values_of(SHAPES, T), values_of([each.deriv() for each in SHAPES], T)
_FROM_POINTS = np.linalg.inv(values_of(LEGENDRE, T))


def interpolation(t: Array) -> Array:
    """[..., points]: from the values at the Gauss points to those at `t`."""
    return values_of(LEGENDRE, t) @ _FROM_POINTS


def _per_unknown(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    return np.c_[u[:, :-1], v, u[:, -1]]


_V = values_of(LEGENDRE[:DEGREE], T)
ALONG, AROUND = _per_unknown(PLACES, 0 * _V), _per_unknown(0 * PLACES, _V)


def _by_nodes() -> np.ndarray:
    along, around = ALONG[..., None] * SLOPES[:, None], AROUND[..., None] * PLACES[:, None]
    table = np.zeros((len(ORDERS), *along.shape, 2))
    table[0, ..., 0], table[1, ..., 0] = (along - around) / 2, (along + around) / 2
    table[2, ..., 1] = along
    return table.reshape(*table.shape[:3], -1)


# [channels, points, unknowns + 1, nodes × (r, z)]: the currents are linear in the element's shape.
BY_NODES = _by_nodes()


def channels(nodes: Array, order: Array) -> Array:
    """[channels, elements, points, unknowns + 1]: what each unknown puts at each point."""
    currents = jnp.einsum("cpun,en->cepu", BY_NODES, nodes.reshape(len(nodes), -1))
    charges = _per_unknown(SLOPES, 0 * _V) + order * AROUND
    return currents + np.array([0, 0, 0, 1])[:, None, None, None] * charges
