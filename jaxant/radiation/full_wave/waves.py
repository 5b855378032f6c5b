"""Cones of plane waves of azimuthal order 1, at the nodes of a grid's cells.

They bring the feed's field in and, by reciprocity, take the far field out.
"""

import numpy as np
from scipy.special import j0, j1

from jaxant.radiation.full_wave.elements import COMPONENTS, SLOTS, UNKNOWNS, K
from jaxant.radiation.full_wave.grid import Grid


class Waves:
    """Waves that travel at the angles `theta` to the axis, with zero phase at z = `origin`.

    Each angle has two: that of the E plane (θ̂·cos φ) and that of the H plane (−φ̂·sin φ).
    """

    def __init__(self, grid: Grid, theta: np.ndarray, origin: float) -> None:
        self._grid = grid
        sine, cosine = np.sin(theta)[:, None], np.cos(theta)[:, None]
        self._factors = []
        for number, (radial, axial) in enumerate(COMPONENTS):
            u = K * sine * ((np.arange(grid.columns)[:, None] + radial.nodes) * grid.step).ravel()
            z = (grid.first_row + np.arange(grid.rows)[:, None] + axial.nodes) * grid.step
            over_u = np.divide(j1(u), u, out=np.full_like(u, 0.5), where=u != 0)
            if number == 1:
                planes = sine * j1(u), np.zeros_like(u)
            elif number == 0:
                planes = cosine * (j0(u) - over_u), over_u
            else:
                planes = cosine * over_u, j0(u) - over_u
            phase = np.exp(-1j * K * cosine * (z.ravel() - origin)) * (1j if number == 1 else 1)
            self._factors.append((np.concatenate(planes), np.tile(phase, (2, 1))))

    def field(self, amplitudes: np.ndarray, conjugate: bool = False) -> np.ndarray:
        """[cells, unknowns]: the sum of the waves or of their conjugates, by [2, angles]."""
        grid = self._grid
        field = np.empty((grid.columns * grid.rows, UNKNOWNS), complex)
        for (across, along), slots in zip(self._factors, SLOTS, strict=True):
            along = amplitudes.reshape(-1, 1) * (along.conj() if conjugate else along)
            values = (across.T @ along.view(float)).view(complex)
            values = values.reshape(grid.columns, -1, grid.rows, along.shape[1] // grid.rows)
            field[:, slots] = values.transpose(0, 2, 1, 3).reshape(len(field), -1)
        return field

    def overlaps(self, loads: np.ndarray) -> np.ndarray:
        """[2, angles]: the sum of `loads` [cells, unknowns] times each wave's conjugate."""
        grid, total = self._grid, np.zeros(len(self._factors[0][0]), complex)
        for (across, along), slots in zip(self._factors, SLOTS, strict=True):
            cells = loads[:, slots].reshape(grid.columns, grid.rows, -1, len(along.T) // grid.rows)
            values = np.ascontiguousarray(cells.transpose(0, 2, 1, 3)).reshape(across.shape[1], -1)
            total += np.vecdot(along, (across @ values.view(float)).view(complex))
        return total.reshape(2, -1)
