"""One step of a multifrontal solver for complex symmetric systems, on a batch of like problems.

Two pieces are merged, and the unknowns that no other piece shares are eliminated. Matrices, loads
and solutions are `planar`, with the batch first.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array
from jaxant.numerics.planar import inverse, product, transposed, transposed_product


class Factors(NamedTuple):
    """eliminated unknowns = inverse·(their loads) + coupling·(kept unknowns)."""

    inverse: jax.Array
    coupling: jax.Array


def schur_complement(pivot: Array, side: Array, rest: Array) -> tuple[Factors, jax.Array]:
    """The Schur complement of [[pivot, side], [sideᵀ, rest]], with the pivot's factors."""
    coupling = -product(inverted := inverse(pivot), side)
    return Factors(inverted, coupling), product(transposed(side), coupling) + rest


class Merge(NamedTuple):
    """The merged unknowns are the `eliminated` ones and then the kept ones.

    For each piece, `sources` gives every merged unknown's number in it, or −1; and `slots` gives
    the place of each of its own among the merged ones.
    """

    eliminated: int
    sources: tuple[Array, Array]
    slots: tuple[Array, Array]

    @classmethod
    def of_names(cls, first: np.ndarray, second: np.ndarray, kept: np.ndarray) -> "Merge":
        """Unknowns are named by integers."""
        merged = np.r_[np.setdiff1d(first, kept), kept]
        matches = merged[:, None] == first, merged[:, None] == second
        one, other = (np.where(each.any(axis=1), each.argmax(axis=1), -1) for each in matches)
        slots = matches[0].argmax(axis=0), matches[1].argmax(axis=0)
        return cls(len(merged) - len(kept), (one, other), slots)

    def matrices(self, first: Array, second: Array) -> tuple[Factors, jax.Array]:
        """The factors, and the Schur complement on the kept unknowns."""
        gone, kept = slice(self.eliminated), slice(self.eliminated, None)

        def block(rows: slice, columns: slice) -> jax.Array:
            one, other = (
                _taken(_taken(piece, sources[rows], 1), sources[columns], 3)
                for piece, sources in zip((first, second), self.sources, strict=True)
            )
            return one + other

        return schur_complement(block(gone, gone), block(gone, kept), block(kept, kept))

    def loads(self, factors: Factors, first: Array, second: Array) -> tuple[jax.Array, jax.Array]:
        """The loads left on the kept unknowns, and the eliminated unknowns if those were zero."""
        merged = _taken(first, self.sources[0], 1) + _taken(second, self.sources[1], 1)
        own, kept = jnp.split(merged, [self.eliminated], axis=1)
        return kept + transposed_product(factors.coupling, own), product(factors.inverse, own)

    def solutions(self, factors: Factors, kept: Array, partial: Array) -> list[jax.Array]:
        """Recover both pieces' unknowns, from the kept ones and the second result of `loads`."""
        merged = jnp.concatenate([partial + product(factors.coupling, kept), kept], axis=1)
        return [_taken(merged, slots, 1) for slots in self.slots]


def _taken(values: Array, numbers: Array, axis: int) -> jax.Array:
    """Zero where the number is −1. A gather is XLA's fastest way to assemble."""
    taken = jnp.take(values, numbers, axis, mode="clip")
    if isinstance(numbers, np.ndarray) and (numbers >= 0).all():
        return taken
    return jnp.where((numbers >= 0).reshape(-1, *[1] * (3 - axis)), taken, 0.0)
