"""The field that a dielectric body scatters, and its gradient by the adjoint method."""

import math

import numpy as np

from jaxant.numerics.condensed import Condensed, Factorisation, Skeleton, condense
from jaxant.radiation.full_wave import elements
from jaxant.radiation.full_wave.contrast import Contrast, filled_matrices
from jaxant.radiation.full_wave.elements import INNER, K, air_matrices
from jaxant.radiation.full_wave.grid import Grid
from jaxant.radiation.full_wave.waves import Waves


class System:
    """All that stays the same while a body changes within its grid."""

    def __init__(self, grid: Grid, permittivity: complex) -> None:
        self.grid, self.permittivity = grid, permittivity
        columns, rows = grid.whole_shape
        layers = grid.stretches
        air = air_matrices(grid.step, np.r_[np.ones(grid.columns), layers], np.r_[1, layers])
        borders = condense(air, INNER).border
        self.air = air[: grid.columns, 0].copy()
        self.air_borders = borders[: grid.columns, 0].copy()
        self.filled = filled_matrices(grid)
        self.filled_condensed = condense(self.air - K**2 * (permittivity - 1) * self.filled, INNER)
        self.skeleton = Skeleton(columns, rows, elements.BORDER_PLACES, elements.BORDER_KINDS)
        depth = np.arange(1, len(layers) + 1)
        layer_of_row = np.r_[depth[::-1], np.zeros(grid.rows, int), depth]
        self.air_entries = self.skeleton.entries(
            np.arange(columns * rows), borders[:, layer_of_row]
        )
        # The scattered pattern is a cosine series in θ, which this many samples determine.
        size = K * grid.step * math.hypot(grid.columns, grid.rows / 2)
        count = math.ceil(size + 7 * size ** (1 / 3) + 4)
        self.theta = (np.arange(count) + 0.5) * np.pi / count
        self.outgoing = Waves(grid, self.theta, grid.middle)


class Solution:
    """`scattered` [2, system.theta] is the far field in both planes, about the grid's middle.

    `absorbed` is the share of the power that the body takes, if |far field|² is a gain.
    """

    def __init__(self, system: System, polygon: np.ndarray, incident: np.ndarray) -> None:
        grid = system.grid
        self.middle = grid.middle
        self._system, self._contrast = system, Contrast(grid, polygon, system.permittivity)
        cut, full = self._contrast.cut, self._contrast.full
        self._cells, self._cut, self._full_columns = np.r_[cut, full], len(cut), full // grid.rows
        matrices = system.air[cut // grid.rows] - K**2 * self._contrast.matrices
        parts = zip(condense(matrices, INNER), system.filled_condensed, strict=True)
        condensed = Condensed(*(np.r_[each, same[self._full_columns]] for each, same in parts))
        active = grid.among_all(self._cells)
        change = condensed.border - system.air_borders[self._cells // grid.rows]
        entries = system.air_entries + system.skeleton.entries(active, change)
        self._factorisation = Factorisation(system.skeleton, entries, active, condensed)

        self._field = self._total_field(incident)
        currents = np.zeros_like(incident)
        currents[self._cells] = self._polarisation(self._field)
        self.scattered = K**2 / 2 * system.outgoing.overlaps(currents)
        self.absorbed = -K / 4 * float(np.vdot(self._field, currents[self._cells]).imag)

    def gradient(self, weights: np.ndarray) -> np.ndarray:
        """[vertices, 2]: that of Re Σ weights·scattered.

        The system is symmetric, so the adjoint field is just the answer to another incident wave.
        """
        adjoint = self._total_field(self._system.outgoing.field(weights, conjugate=True))
        return K**2 / 2 * self._contrast.gradient(adjoint[: self._cut], self._field[: self._cut])

    def _total_field(self, incident: np.ndarray) -> np.ndarray:
        field = incident[self._cells]
        return field + self._factorisation.solve(K**2 * self._polarisation(field))

    def _polarisation(self, field: np.ndarray) -> np.ndarray:
        system, cut = self._system, self._cut
        parts = field[cut:, :, None].view(float)
        inside = (system.filled[self._full_columns] @ parts).view(complex)
        inside *= system.permittivity - 1
        return np.r_[self._contrast.matrices @ field[:cut, :, None], inside][..., 0]
