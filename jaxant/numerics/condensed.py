"""A direct solver for complex symmetric finite elements on a rectangular grid of cells.

The unknowns inside each cell are eliminated by dense algebra. Those on the cells' borders go to
SuperLU, in the order of nested dissection.
"""

import threading
import weakref
from concurrent.futures import Future
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import SuperLU, splu


class Condensed(NamedTuple):
    """Cell matrices, [cells, ...], after their inner unknowns are eliminated."""

    inverse: np.ndarray  # of the inner block
    coupling: np.ndarray  # −(inner unknowns) for each unit on the border
    border: np.ndarray  # the Schur complement


def condense(matrices: np.ndarray, inner: int) -> Condensed:
    """The first `inner` unknowns of each matrix are those inside the cell."""
    inverse = np.linalg.inv(matrices[..., :inner, :inner])
    coupling = inverse @ matrices[..., :inner, inner:]
    border = matrices[..., inner:, inner:] - matrices[..., inner:, :inner] @ coupling
    return Condensed(inverse, coupling, border)


class Skeleton:
    """The unknowns on the borders of the cells, and where each cell's entries go in their matrix.

    `places` [unknowns of a cell's border, 2] are 0, 1 or 2 in each direction, for the low side, the
    middle and the high side. Unknowns of neighbouring cells are the same if they share their place
    and their `kinds` entry. Those on the outside of the grid are zero.
    """

    def __init__(self, columns: int, rows: int, places: np.ndarray, kinds: np.ndarray) -> None:
        column, row = np.divmod(np.arange(columns * rows), rows)
        x, y = 2 * column[:, None] + places[:, 0], 2 * row[:, None] + places[:, 1]
        rank = _dissection_ranks(columns, rows)[x, y]
        keys, numbers = np.unique(
            np.where(rank < 0, np.iinfo(int).max, rank * (kinds.max() + 1) + kinds),
            return_inverse=True,
        )
        self.size = len(keys) - 1
        self.numbers = numbers.reshape(rank.shape)  # `size` for an unknown that is zero
        free = self.numbers < self.size
        entry = self.numbers[:, None, :] * self.size + self.numbers[:, :, None]
        entry[~(free[:, None, :] & free[:, :, None])] = self.size**2
        entries, slots = np.unique(entry, return_inverse=True)
        self._slots = slots.reshape(entry.shape).astype(np.int32)
        self._rows = (entries[:-1] % self.size).astype(np.int32)
        self._starts = np.searchsorted(entries, np.arange(self.size + 1) * self.size)

    def entries(self, cells: np.ndarray, borders: np.ndarray) -> np.ndarray:
        """What the cells' matrices add to the stored entries."""
        return _summed(self._slots[cells], borders, len(self._rows))

    def matrix(self, entries: np.ndarray) -> csc_array:
        return csc_array((entries, self._rows, self._starts.astype(np.int32)), (self.size,) * 2)


class _SparseFactors:
    """SuperLU's factors, on a thread of their own.

    SciPy frees them only on the thread that made them, and JAX calls the host from any thread.
    """

    def __init__(self, matrix: csc_array) -> None:
        self._held: list[SuperLU] = []
        made, unwanted = Future[None](), threading.Event()
        arguments = [matrix], self._held, made, unwanted
        keeper = threading.Thread(target=self._keep, args=arguments, daemon=True)
        keeper.start()
        weakref.finalize(self, self._dismiss, keeper, unwanted)
        made.result()

    def solve(self, load: np.ndarray) -> np.ndarray:
        return self._held[0].solve(load)

    @staticmethod
    def _dismiss(keeper: threading.Thread, unwanted: threading.Event) -> None:
        unwanted.set()
        if keeper is not threading.current_thread():
            keeper.join()

    @staticmethod
    def _keep(
        matrices: list[csc_array],
        held: list[SuperLU],
        made: Future[None],
        unwanted: threading.Event,
    ) -> None:
        # Pivots off the diagonal would undo the ordering, so only a tiny one is refused.
        options = {"SymmetricMode": True, "Equil": False, "DiagPivotThresh": 1e-4}
        try:
            held.append(splu(matrices.pop(), permc_spec="NATURAL", options=options))
        except Exception as error:
            made.set_exception(error)
            return
        made.set_result(None)
        unwanted.wait()
        held.clear()


class Factorisation:
    """Solves for loads on the cells `active`, and gives the solution on those same cells."""

    def __init__(
        self, skeleton: Skeleton, entries: np.ndarray, active: np.ndarray, condensed: Condensed
    ) -> None:
        self._numbers, self._size = skeleton.numbers[active], skeleton.size
        self._inverse, self._coupling = condensed.inverse, condensed.coupling
        self._factors = _SparseFactors(skeleton.matrix(entries))

    def solve(self, loads: np.ndarray) -> np.ndarray:
        """[active cells, unknowns of a cell], both ways."""
        inner, border = np.split(loads[..., None], [self._inverse.shape[-1]], axis=1)
        border = border - self._coupling.mT @ inner
        solution = np.r_[self._factors.solve(_summed(self._numbers, border, self._size)), 0]
        border = solution[self._numbers][..., None]
        return np.concatenate([self._inverse @ inner - self._coupling @ border, border], 1)[..., 0]


def _summed(slots: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    total = np.zeros(size + 1, complex)
    np.add.at(total, slots.ravel(), values.ravel())
    return total[:size]


def _dissection_ranks(columns: int, rows: int) -> np.ndarray:
    """When each half-step place is eliminated: a dividing line after both of its sides."""
    ranks, count = np.full((2 * columns + 1, 2 * rows + 1), -1), 0

    def divide(block: np.ndarray) -> None:
        nonlocal count
        if block.shape[0] < block.shape[1]:
            block = block.T
        if len(block) == 1:
            return
        middle = (len(block) + 1) // 4 * 2 - 1
        divide(block[:middle])
        divide(block[middle + 1 :])
        block[middle] = count + np.arange(block.shape[1])
        count += block.shape[1]

    divide(ranks[1:-1, 1:-1])
    return ranks
