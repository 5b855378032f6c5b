"""General sparse solvers from PyPI, on the system that jaxant's own dissection factorises.

For each shape they make the cut cells' matrices as jaxant does, add them to a stored matrix of the
other cells, and factorise and solve it. PARDISO's analysis, the feed and the far field are free.
"""

import ctypes
import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array, triu
from scipy.sparse.linalg import splu

from experiments.benchmarks.harness import Work


class BorderSystem:
    """The upper triangle of the matrix of the unknowns on the cells' borders."""

    def __init__(self, solver: Any, profile: np.ndarray) -> None:
        from jaxant.radiation.full_wave.elements import BOXES, air_matrices
        from jaxant.radiation.full_wave.uniform_blocks import FILLED, condensed

        self._solver, self._profile = solver, profile
        self._grid, cell = (grid := solver.grid_for(profile)), BOXES.cell
        self._blocks, (columns, rows), layers = (
            solver.system(grid).blocks,
            grid.whole_shape,
            grid.stretches,
        )
        widths = np.r_[np.ones(grid.columns), layers]
        heights = np.r_[layers[::-1], np.ones(grid.rows), layers]
        cells = np.stack(
            [condensed(air_matrices(1, grid.step, 0, widths, h))[0] for h in heights], 1
        )
        contrast, box = self._contrast(), cells[:, len(layers) :]
        x, y = np.nonzero(contrast.is_inside)
        box[x, y] = self._blocks.matrices(cell, (FILLED,), x)
        cut_x, cut_y = np.divmod(contrast.cut, grid.rows)
        box[cut_x, cut_y] = 0

        x, y = 2 * np.indices((columns, rows))[..., None] + cell.unknowns.T[:2, None, None]
        names = (x * 2 * rows + y) * 16 + cell.unknowns[:, 2]
        is_free = (x % (2 * columns) > 0) & (y % (2 * rows) > 0)
        numbers = np.unique(np.where(is_free, names, -1), return_inverse=True)[1] - 1
        row, column = np.broadcast_arrays(numbers[..., None], numbers[..., None, :])
        size, is_kept = numbers.max() + 1, (row >= 0) & (row <= column)
        entries, slots = np.unique(np.where(is_kept, row * size + column, -1), return_inverse=True)
        self._others = np.zeros(len(entries), complex)
        np.add.at(self._others, slots.ravel(), cells.ravel())
        cut = cut_x, cut_y + len(layers)
        self._kept = np.flatnonzero(is_kept[cut])
        self._slots = slots[cut].ravel()[self._kept]
        starts = np.searchsorted(entries[1:], size * np.arange(size + 1))
        self.indices = starts.astype(np.int32), (entries[1:] % size).astype(np.int32)

    def entries(self) -> np.ndarray:
        from jaxant.radiation.full_wave.elements import K
        from jaxant.radiation.full_wave.uniform_blocks import condensed

        from jaxant.numerics.threads import in_parallel, single_threaded_blas

        def borders(at: slice) -> np.ndarray:
            return condensed(self._blocks.air(contrast.columns[at]) - K**2 * contrast.matrices(at))[
                0
            ]

        with single_threaded_blas():
            contrast, entries = self._contrast(), self._others.copy()
            batches = [slice(first, first + 64) for first in range(0, len(contrast.cut), 64)]
            cut = np.concatenate(list(in_parallel(borders, batches)))
        np.add.at(entries, self._slots, cut.ravel()[self._kept])
        return entries[1:]

    def whole(self, entries: np.ndarray) -> Any:
        upper = csr_array((entries, *self.indices[::-1]))
        return (upper + triu(upper, 1).T).tocsc()

    def work(self, solve: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Work:
        load = self.whole(self.entries()).sum(axis=1)
        return Work(lambda: solve(self.entries(), load), lambda x: float(np.abs(x - 1).max()))

    def _contrast(self) -> Any:
        from jaxant.radiation.full_wave.contrast import Contrast

        polygon = self._solver.in_wavelengths(self._profile, 1.0)
        return Contrast(self._grid, polygon, self._solver.permittivity)


def superlu(system: BorderSystem) -> Work:
    def solve(entries: np.ndarray, load: np.ndarray) -> np.ndarray:
        options = {"SymmetricMode": True, "DiagPivotThresh": 1e-4}
        return splu(system.whole(entries), "MMD_AT_PLUS_A", options=options).solve(load)

    return system.work(solve)


def pardiso(system: BorderSystem) -> Work:
    """Intel's, from the `mkl` wheel, for a complex symmetric matrix."""
    library = ctypes.CDLL(str(next(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))))
    handle, settings = np.zeros(64, int), np.zeros(64, np.int32)
    # METIS's ordering, small pivots perturbed at 1e-13, and indices from zero.
    settings[[0, 1, 9, 34]] = 1, 2, 13, 1

    def call(phase: int, entries: np.ndarray, load: np.ndarray) -> np.ndarray:
        found, error = np.zeros_like(load), np.zeros(1, np.int32)
        numbers = [np.array([each], np.int32) for each in (1, 1, 6, phase, len(load), 0, 1, 0)]
        arrays = handle, *numbers[:5], entries, *system.indices, *numbers[5:7], settings, numbers[7]
        library.pardiso(*(ctypes.c_void_p(a.ctypes.data) for a in (*arrays, load, found, error)))
        assert not error[0], error
        return found

    call(11, system.entries(), np.zeros(len(system.indices[0]) - 1, complex))
    return system.work(functools.partial(call, 23))
