"""The Green's function between two rings: gₘ = ∫ e^(−jkR)/(4πR)·cos mφ·dφ, for three orders.

R² = gap + spread·sin²(φ/2), where `gap` is the squared distance in the (r, z) plane and `spread` is
4·r·r′. Gauss's rule crowds toward φ = 0, where the wave turns fastest. What it misses of 1/R there
is put back from the elliptic integral. Lengths are in wavelengths.
"""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import roots_legendre

from jaxant.numerics.arrays import Array
from jaxant.numerics.bessel import MAX_ORDER
from jaxant.numerics.elementary import phasor
from jaxant.numerics.loops import map_over_first
from jaxant.radiation.method import K

BLOCK = 24  # So many points, with as many others, share one rule.
_LEAST_GAP, _AZIMUTHS_AT_ONCE = 1e-20, 8
_FASTEST = np.array([0.3, 0.38, 0.47])[:, None]  # φ/π, about where the wave outruns Gauss's points


class Green(NamedTuple):
    """The Green's function of orders m − 1, m and m + 1. `rules` [rules, 2, azimuths] lengthen."""

    order: Array
    rules: Array

    @classmethod
    def plan(cls, order: Array, size: float) -> "Green":
        """Plan the quadrature for rings of which k·r is under this `size`."""
        longest = _azimuths_needed(0.65 * size, MAX_ORDER)
        return cls(order, _rules(math.ceil(longest / _AZIMUTHS_AT_ONCE)))

    def of_pairs(self, pairs: Array, count: Array) -> jax.Array:
        """[pairs, orders], for the first `count` rows of a gap and a spread."""
        padded = jnp.pad(pairs, ((0, -len(pairs) % BLOCK**2), (0, 0)), mode="edge")
        return map_over_first(self._of_block, padded, count, BLOCK**2)[: len(pairs)]

    def of_matrix(self, pairs: Array, count: Array) -> jax.Array:
        """[orders, points, points], from [points, points, 2] for the first `count` points.

        It is symmetric, so only the blocks of one triangle are found.
        """
        side = len(pairs) // BLOCK
        rows, columns = np.tril_indices(side)
        blocks = pairs.reshape(side, BLOCK, side, BLOCK, 2)[rows, :, columns]
        used = -(-count // BLOCK)
        found = self.of_pairs(blocks.reshape(-1, 2), used * (used + 1) // 2 * BLOCK**2)
        numbers = np.zeros((side, side), int)
        numbers[rows, columns] = numbers[columns, rows] = np.arange(len(rows))
        found = found.reshape(-1, BLOCK, BLOCK, 3)[numbers].transpose(4, 0, 2, 1, 3)
        is_under = np.tri(side, dtype=bool)[:, None, :, None]
        return jnp.where(is_under, found, found.swapaxes(2, 4)).reshape(3, len(pairs), -1)

    def _of_block(self, pairs: Array) -> jax.Array:
        (gap, spread), rules = pairs.T, jnp.asarray(self.rules)
        rates = np.sin(np.pi * _FASTEST) * np.sqrt(_FASTEST * (1 - _FASTEST))
        rates = rates / jnp.sqrt(gap + spread * np.sin(np.pi / 2 * _FASTEST) ** 2)
        needed = _azimuths_needed((K * np.pi / 8 * spread * rates).max(), self.order)
        batches = jnp.minimum(jnp.ceil(needed / _AZIMUTHS_AT_ONCE).astype(int), len(rules))
        orders = jnp.append(self.order + np.arange(-1, 2), 0)[:, None]

        def add(number: Array, sums: Array) -> Array:
            start = batches - 1, 0, number * _AZIMUTHS_AT_ONCE
            turns, weights = jax.lax.dynamic_slice(rules, start, (1, 2, _AZIMUTHS_AT_ONCE))[0]
            distance = jnp.sqrt(gap + spread * phasor(turns / 2)[1, :, None] ** 2)
            weights = weights * phasor(orders * turns)[0]
            waves = phasor(-distance, inverse := 1 / distance)
            waves = jnp.stack([weights[:3] @ part for part in waves])
            return sums + waves - np.array([1, 0])[:, None, None] * (weights[3] @ inverse)

        real, imaginary = jax.lax.fori_loop(0, batches, add, jnp.zeros((2, 3, len(gap))))
        return jax.lax.complex(real + _static_part(gap, spread), imaginary).T


def gap_and_spread(targets: Array, sources: Array) -> jax.Array:
    """[..., 2], from r and z along the first axis."""
    gap = (targets[0] - sources[0]) ** 2 + (targets[1] - sources[1]) ** 2
    return jnp.stack([gap, abs(4 * targets[0] * sources[0])], axis=-1) + _LEAST_GAP


def _azimuths_needed(radians: Any, order: Any) -> Any:
    return 1.01 * radians + 2.8 * radians ** (1 / 3) + 8 + 1.5 * (order - 1) * (order > 1)


@functools.cache
def _rules(count: int) -> np.ndarray:
    """The azimuths are in turns."""
    rules = np.zeros((count, 2, count * _AZIMUTHS_AT_ONCE))
    for number, rule in enumerate(rules, 1):
        nodes, weights = roots_legendre(number * _AZIMUTHS_AT_ONCE)
        rule[:, : len(nodes)] = (nodes + 1) / 4, weights / 4
    return rules


def _static_part(gap: Array, spread: Array) -> Array:
    """∫ dφ/(4πR), by the arithmetic-geometric mean."""

    def step(_: Array, means: tuple[Array, Array]) -> tuple[Array, Array]:
        return jnp.sqrt(means[0] * means[1]), (means[0] + means[1]) / 2

    return 1 / jnp.add(*jax.lax.fori_loop(0, 8, step, (jnp.sqrt(gap), jnp.sqrt(gap + spread))))
