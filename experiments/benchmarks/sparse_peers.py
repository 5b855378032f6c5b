"""General sparse solvers from PyPI, on the system that jaxant's own dissection factorises.

They only factorise and solve it. The cut cells, the assembly, PARDISO's analysis, the feed and the
far field are free.
"""

import ctypes
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array, triu
from scipy.sparse.linalg import splu

from experiments.benchmarks.harness import Work


def border_matrix(antenna: Any, profile: np.ndarray) -> Any:
    """Of the unknowns on the cells' borders, but for those that are held at zero."""
    from jaxant.numerics.dissection import TILE, cell_places
    from jaxant.radiation.full_wave.solver import BodySolver

    method = (solver := BodySolver(antenna, 14)).padded_to(profile, 1.0)
    scene, count = solver.scene(profile, method.sizes.vertices), method.columns * method.rows
    whole = solver.factorised(method, scene, antenna.frequency, 1).factors.whole
    border = method.element.unknowns.border
    cells = np.asarray(whole.matrices)[np.asarray(whole.numbers)[: count * TILE**2]]
    x, y = 2 * np.array(cell_places(len(cells), method.rows))[..., None] + border.T[:2, None]
    names = np.unique((x * 2**12 + y) * 16 + border[:, 2], return_inverse=True)[1]
    places = tuple(each.ravel() for each in np.broadcast_arrays(names[..., None], names[:, None]))
    matrix = coo_array(((cells[:, :, 0] + 1j * cells[:, :, 1]).ravel(), places)).tocsr()
    free = np.flatnonzero(np.abs(matrix.diagonal()) < 1e20)
    return matrix[free][:, free]


def _work(matrix: Any, solve: Callable[[np.ndarray], np.ndarray]) -> Work:
    load = matrix.sum(axis=1)
    return Work(lambda: solve(load), lambda found: float(np.abs(found - 1).max()))


def superlu(matrix: Any) -> Work:
    options, columns = {"SymmetricMode": True, "DiagPivotThresh": 1e-4}, matrix.tocsc()
    return _work(matrix, lambda load: splu(columns, "MMD_AT_PLUS_A", options=options).solve(load))


def pardiso(matrix: Any) -> Work:
    """Intel's, from the `mkl` wheel, for a complex symmetric matrix."""
    (upper := triu(matrix, format="csr")).sort_indices()
    stored = upper.data, upper.indptr.astype(np.int32), upper.indices.astype(np.int32)
    library = ctypes.CDLL(str(next(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))))
    handle, settings = np.zeros(64, int), np.zeros(64, np.int32)
    # METIS's ordering, small pivots perturbed at 1e-13, and indices from zero.
    settings[[0, 1, 9, 34]] = 1, 2, 13, 1

    def call(phase: int, load: np.ndarray) -> np.ndarray:
        found, error = np.zeros_like(load), np.zeros(1, np.int32)
        numbers = [np.array([each], np.int32) for each in (1, 1, 6, phase, len(load), 0, 1, 0)]
        arrays = handle, *numbers[:5], *stored, *numbers[5:7], settings, numbers[7]
        library.pardiso(*(ctypes.c_void_p(a.ctypes.data) for a in (*arrays, load, found, error)))
        assert not error[0], error
        return found

    call(11, np.zeros(matrix.shape[0], complex))
    return _work(matrix, lambda load: call(23, load))
