"""One step of a multifrontal solver for symmetric systems, on a batch of like problems.

Two pieces are joined, and the unknowns that no other piece shares are eliminated.
"""

import functools
import itertools
import operator
from typing import NamedTuple

import numpy as np

from jaxant.numerics.arrays import Array, added, namespace, product, solve

# Above these sizes, a symmetric inverse or product is faster by halves.
_WHOLE_INVERSE, _WHOLE_PRODUCT = 40, 220
# Residuals that need no more, and that one step of refinement mends.
_EXACT, _REFINABLE = 1e-9, 1e-6


class Factors(NamedTuple):
    """eliminated unknowns = inverse·(their loads) + coupling·(kept unknowns)."""

    inverse: Array
    coupling: Array


def eliminate(pivot: Array, side: Array) -> tuple[Factors, Array]:
    """With what the elimination adds to the matrix of the kept unknowns."""
    if (xp := namespace(pivot)) is not np:
        identity = xp.broadcast_to(xp.eye(pivot.shape[-1], dtype=pivot.dtype), pivot.shape)
        both = solve(pivot, xp.concatenate([identity, -side], axis=-1))
        factors = Factors(*xp.split(both, [pivot.shape[-1]], axis=-1))
        return factors, side.mT @ factors.coupling
    inverse = _symmetric_inverse(np.asarray(pivot))
    coupling = (inverse * -1.0) @ side
    # Where a piece is near one of its own resonances, an explicit inverse loses digits.
    probe = _probe(side.shape[-1], side.dtype)
    wanted = side @ probe
    residual = np.abs(pivot @ (coupling @ probe) + wanted).max(axis=(1, 2))
    residual /= np.abs(wanted).max(axis=(1, 2))
    for each in np.flatnonzero(~(residual <= _EXACT)):
        if residual[each] < _REFINABLE:
            coupling[each] -= inverse[each] @ (pivot[each] @ coupling[each] + side[each])
        else:
            inverse[each] = np.linalg.inv(pivot[each])
            coupling[each] = -np.linalg.solve(pivot[each], side[each])
    update = np.empty((len(side), side.shape[-1], side.shape[-1]), side.dtype)
    _symmetric_product(np.asarray(side), coupling, update)
    return Factors(inverse, coupling), update


class Join:
    """Unknowns are named by integers. Those of one piece alone that are not `kept` are zero.

    Matrices are [batch, unknowns, unknowns], and loads and solutions [batch, unknowns, columns].
    """

    def __init__(self, first: np.ndarray, second: np.ndarray, kept: np.ndarray) -> None:
        shared = first[np.isin(first, second) & ~np.isin(first, kept)]
        self.eliminated, self.kept = len(shared), len(kept)
        front = {name: slot for slot, name in enumerate(np.r_[shared, kept].tolist())}
        # Each piece's places among the eliminated and kept unknowns, and a last one for zeros.
        self._slots = [
            np.array([front.get(name, len(front)) for name in piece.tolist()])
            for piece in (first, second)
        ]
        self._shared = [np.argsort(slots)[: len(shared)] for slots in self._slots]
        self._runs = [_runs(slots - len(shared), len(kept)) for slots in self._slots]

    def matrices(self, first: Array, second: Array) -> tuple[Factors, Array]:
        """With the Schur complement on the kept unknowns."""
        pieces, (one, other) = (first, second), self._shared
        rows = first[:, one], second[:, other]
        side = namespace(*pieces).zeros(
            (len(first), self.eliminated, self.kept), np.result_type(first.dtype, second.dtype)
        )
        for row, runs in zip(rows, self._runs, strict=True):
            for source, target in runs:
                side = added(side, (..., target), row[..., source])
        pivot = rows[0].take(one, axis=-1) + rows[1].take(other, axis=-1)
        factors, schur = eliminate(pivot, side)
        with np.errstate():
            # NumPy would otherwise copy each slice through a buffer, which triples the time.
            np.setbufsize(16)
            for piece, runs in zip(pieces, self._runs, strict=True):
                for (row_from, row_to), (source, target) in itertools.product(runs, runs):
                    schur = added(schur, (..., row_to, target), piece[:, row_from, source])
        return factors, schur

    def loads(self, factors: Factors, *pieces: Array | None) -> tuple[Array, Array]:
        """Those left on the kept unknowns, and those on the eliminated ones."""
        parts = zip(pieces, self._shared, self._runs, strict=True)
        given = [(piece, shared, runs) for piece, shared, runs in parts if piece is not None]
        own = functools.reduce(operator.add, (piece[:, shared] for piece, shared, _ in given))
        others = product(factors.coupling.mT, own)
        for piece, _, runs in given:
            for source, target in runs:
                others = added(others, (..., target, slice(None)), piece[:, source])
        return others, own

    def solutions(self, factors: Factors, kept: Array, own: Array | None) -> list[Array]:
        """Of both pieces, with the eliminated unknowns' `own` loads."""
        xp, eliminated = namespace(factors.coupling, kept), product(factors.coupling, kept)
        eliminated = eliminated if own is None else eliminated + product(factors.inverse, own)
        front = xp.concatenate([eliminated, kept, 0 * eliminated[:, :1]], axis=1)
        return [front[:, slots] for slots in self._slots]


@functools.cache
def _probe(size: int, dtype: np.dtype) -> np.ndarray:
    """A column with no pattern that a matrix could share."""
    return np.cos(np.arange(size)[:, None] ** 2).astype(dtype)


def _runs(places: np.ndarray, size: int) -> list[tuple[slice, slice]]:
    """The places from 0 to `size` as runs, since slices are far faster to add than lists."""
    source = np.flatnonzero((places >= 0) & (places < size))
    breaks = np.flatnonzero((np.diff(source) != 1) | (np.diff(places[source]) != 1)) + 1
    runs = np.split(source, breaks) if len(source) else []
    ends = [(int(run[0]), int(places[run[0]]), len(run)) for run in runs]
    return [(slice(old, old + count), slice(new, new + count)) for old, new, count in ends]


def _symmetric_inverse(matrix: np.ndarray) -> np.ndarray:
    if (size := matrix.shape[-1]) <= _WHOLE_INVERSE:
        return np.linalg.inv(matrix)
    low, high, inverse = slice(size // 2), slice(size // 2, size), np.empty_like(matrix)
    first = _symmetric_inverse(matrix[:, low, low])
    coupling = first @ matrix[:, low, high]
    second = _symmetric_inverse(matrix[:, high, high] - matrix[:, high, low] @ coupling)
    corner = coupling @ (second * -1.0)
    inverse[:, low, low] = first - corner @ coupling.mT
    inverse[:, low, high], inverse[:, high, low], inverse[:, high, high] = corner, corner.mT, second
    return inverse


def _symmetric_product(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    """leftᵀ·right, where that is known to be symmetric."""
    if (size := out.shape[-1]) <= _WHOLE_PRODUCT:
        np.matmul(left.mT, right, out=out)
        return
    low, high = slice(size // 2), slice(size // 2, size)
    for half in (low, high):
        _symmetric_product(left[..., half], right[..., half], out[:, half, half])
    np.matmul(left[..., low].mT, right[..., high], out=out[:, low, high])
    out[:, high, low] = out[:, low, high].mT
