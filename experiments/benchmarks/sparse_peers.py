"""General sparse solvers from PyPI, on the system that jaxant's own dissection factorises.

They are given the assembled matrix of the cells' borders, and PARDISO its analysis, for nothing.
"""

import ctypes
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array, triu
from scipy.sparse.linalg import splu

from experiments.benchmarks.harness import Work


def border_matrix(solver: Any, profile: np.ndarray) -> Any:
    from jaxant.radiation.full_wave.contrast import Contrast
    from jaxant.radiation.full_wave.elements import BOXES, K, air_matrices
    from jaxant.radiation.full_wave.uniform_blocks import FILLED, condensed

    grid, cell = solver.grid_for(profile), BOXES.cell
    blocks, (columns, rows), layers = solver.system(grid).blocks, grid.whole_shape, grid.stretches
    widths, heights = (
        np.r_[np.ones(grid.columns), layers],
        np.r_[layers[::-1], np.ones(grid.rows), layers],
    )
    matrices = np.stack(
        [condensed(air_matrices(grid.step, 0, widths, each))[0] for each in heights], 1
    )
    contrast = Contrast(grid, solver.in_wavelengths(profile, 1.0), solver.permittivity)
    x, y = np.nonzero(contrast.is_inside)
    matrices[x, y + len(layers)] = blocks.matrices(cell, (FILLED,), x)
    x, y = np.divmod(contrast.cut, grid.rows)
    matrices[x, y + len(layers)] = condensed(blocks.air(x) - K**2 * contrast.matrices())[0]

    x, y = 2 * np.indices((columns, rows)).reshape(2, -1, 1) + cell.unknowns.T[:2, None]
    names = (x * 2 * rows + y) * 16 + cell.unknowns[:, 2]
    is_free = (x % (2 * columns) > 0) & (y % (2 * rows) > 0)
    numbers = np.unique(np.where(is_free, names, -1), return_inverse=True)[1].astype(np.int32)
    places = [each.ravel() for each in np.broadcast_arrays(numbers[:, :, None], numbers[:, None])]
    return coo_array((matrices.ravel(), places)).tocsr()[1:, 1:]


def _work(matrix: Any, solve: Any) -> Work:
    load = matrix @ np.ones(matrix.shape[0])
    return Work(lambda: solve(load), lambda found: float(np.abs(found - 1).max()))


def superlu(matrix: Any) -> Work:
    options, columns = {"SymmetricMode": True, "DiagPivotThresh": 1e-4}, matrix.tocsc()
    return _work(matrix, lambda load: splu(columns, "MMD_AT_PLUS_A", options=options).solve(load))


def pardiso(matrix: Any) -> Work:
    """Intel's, from the `mkl` wheel, for a complex symmetric matrix."""
    library = ctypes.CDLL(str(next(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))))
    upper, handle, settings = triu(matrix, format="csr"), np.zeros(64, int), np.zeros(64, np.int32)
    upper.sort_indices()
    # METIS's ordering, small pivots perturbed at 1e-13, and indices from zero.
    settings[[0, 1, 9, 34]] = 1, 2, 13, 1
    indices = upper.indptr.astype(np.int32), upper.indices.astype(np.int32)

    def call(phase: int, load: np.ndarray) -> np.ndarray:
        found, error = np.zeros_like(load), np.zeros(1, np.int32)
        head, tail = (1, 1, 6, phase, len(load)), (0, 1)
        numbers = [np.array([each], np.int32) for each in (*head, *tail, 0)]
        arrays = handle, *numbers[:5], upper.data, *indices, *numbers[5:7], settings, numbers[7]
        library.pardiso(*(ctypes.c_void_p(a.ctypes.data) for a in (*arrays, load, found, error)))
        assert not error[0], error
        return found

    call(11, np.zeros(matrix.shape[0], complex))
    return _work(matrix, lambda load: call(23, load))
