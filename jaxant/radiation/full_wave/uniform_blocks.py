"""The matrices of blocks that no surface cuts. They serve every shape, grid and frequency."""

import functools
from collections.abc import Callable

import numpy as np

from jaxant.numerics.arrays import Array
from jaxant.numerics.blocks import Block
from jaxant.numerics.dissection import Matrices, joined
from jaxant.numerics.frontal import eliminate
from jaxant.radiation.full_wave.contrast import filled_matrices
from jaxant.radiation.full_wave.elements import INNER, K, air_matrices
from jaxant.radiation.full_wave.grid import Grid

# What a row of cells holds. A higher number is air in that absorbing layer.
FILLED, AIR = -1, 0
_KEPT_BYTES_PER_CELL = 80_000
_RUN = 8  # columns whose cells are made together

Rows = tuple[int, ...]
Key = tuple[int, Rows, int]  # the width, the rows and the first column


def condensed(matrices: Array) -> tuple[Array, Array]:
    """Cells' matrices without their inner unknowns; and those unknowns, by the rest."""
    factors, border = eliminate(matrices[:, :INNER, :INNER], matrices[:, :INNER, INNER:])
    return border + matrices[:, INNER:, INNER:], factors.coupling


class UniformBlocks:
    """For one azimuthal order, and grids with this one's step and layers. Threads may share it."""

    def __init__(self, grid: Grid, permittivity: complex, order: int) -> None:
        self.order = order
        self.permittivity, self._step, self._stretches = permittivity, grid.step, grid.stretches
        self._kept: dict[Key, np.ndarray] = {}
        self._air: dict[int, np.ndarray] = {}

    def air(self, columns: np.ndarray) -> np.ndarray:
        """[columns, unknowns, unknowns]: a cell of each, with its inner unknowns."""
        for first in set((columns // _RUN * _RUN).tolist()):
            if first + _RUN - 1 not in self._air:
                self._air |= enumerate(
                    air_matrices(self.order, self._step, first, np.ones(_RUN), 1).real.copy(), first
                )
        return np.array([self._air[column] for column in columns.tolist()])

    def matrices(self, block: Block, rows: Rows, columns: np.ndarray) -> list[np.ndarray]:
        """Of the blocks that start at these columns."""
        kept, keys = self._kept, [(block.width, rows, column) for column in columns.tolist()]
        if missing := sorted({key[2] for key in keys if key not in kept}):
            built = self._built(block, rows, np.array(missing), self._cells, kept, {})
            kept |= {(block.width, rows, at): each for at, each in zip(missing, built, strict=True)}
        return [kept[key] for key in keys]

    def rim(self, block: Block, rows: Rows, column: int, line: np.ndarray) -> np.ndarray:
        """Of the absorbing layers that start at this column, on their inner `line`."""

        @functools.cache
        def row(kind: int) -> Array:
            height = np.r_[1, self._stretches][kind]
            return condensed(air_matrices(self.order, self._step, column, self._stretches, height))[
                0
            ]

        # No block of the box has such rows, so the key is free.
        if (key := (block.width, rows, column)) not in (kept := self._kept):
            whole = self._built(
                block, rows, np.zeros(1, int), lambda kind, at: row(kind)[at], {}, {}
            )
            kept[key] = np.asarray(whole[0])[np.ix_(line, line)]
        return kept[key]

    def trim(self, cells: int) -> None:
        """Start afresh once the shapes of the past hold much more than so many cells need."""
        if sum(each.nbytes for each in list(self._kept.values())) > _KEPT_BYTES_PER_CELL * cells:
            self._kept = {}

    def _cells(self, kind: int, columns: np.ndarray) -> Matrices:
        kept = self._kept
        for first in {at // _RUN * _RUN for at in columns.tolist() if (1, (kind,), at) not in kept}:
            strip = first + np.arange(_RUN)
            if kind > AIR:
                whole = air_matrices(
                    self.order, self._step, first, np.ones(_RUN), self._stretches[kind - 1]
                )
            else:
                contrast = K**2 * (self.permittivity - 1) * (kind == FILLED)
                whole = self.air(strip) - contrast * filled_matrices(strip, self._step)
            kept |= {(1, (kind,), at): each for at, each in enumerate(condensed(whole)[0], first)}
        return [kept[1, (kind,), at] for at in columns.tolist()]

    def _built(
        self,
        block: Block,
        rows: Rows,
        columns: np.ndarray,
        cells: Callable[[int, np.ndarray], Matrices],
        kept: dict[Key, np.ndarray],
        fresh: dict[Key, np.ndarray],
    ) -> Matrices:
        if not block.parts:
            return cells(rows[0], columns)
        keys = [(block.width, rows, column) for column in columns.tolist()]
        if missing := [key for key in keys if key not in kept and key not in fresh]:
            firsts, (low, _), (high, (x, y)) = np.array([key[2] for key in missing]), *block.parts
            numbers = [np.arange(len(firsts))] * 2
            if x and low is high:
                pieces = [self._built(low, rows, np.r_[firsts, firsts + x], cells, kept, fresh)] * 2
                numbers[1] = numbers[1] + len(firsts)
            else:
                halves = (low, rows[: low.height], firsts), (high, rows[y:], firsts + x)
                pieces = [self._built(a, b, at, cells, kept, fresh) for a, b, at in halves]
            fresh |= zip(missing, joined(block.join, pieces, numbers)[1], strict=True)
        return [fresh[key] if key in fresh else kept[key] for key in keys]
