"""The other way to a reflector: the lens's grid, with the conductor imposed by Nitsche's method."""

import dataclasses

import numpy as np
from jaxant.radiation.full_wave.elements import CONTINUOUS, DISCONTINUOUS, NODES, SLOTS, UNKNOWNS, K
from jaxant.radiation.full_wave.grid import Grid
from jaxant.radiation.full_wave.lens_solver import LensSolver
from jaxant.radiation.full_wave.solution import FactorisedLens, Solution

import jaxant
from jaxant.numerics.cut_cells import Pieces, inside_rule, signed_area
from jaxant.numerics.panels import gauss_rule

PENALTY = 30.0  # over a cell's width: the best of 30, 100, 300 and 3,000
LEFT_INSIDE = 1e-8  # of the air's own terms, which keeps the metal's cells regular


def _fields(column: int, x: np.ndarray, y: np.ndarray, step: float) -> dict[str, np.ndarray]:
    """Each unknown's field [points, unknowns] at these places in a cell, and its curl."""
    radii = (column + CONTINUOUS.nodes) * step

    def of(component: int, across: np.ndarray, along: np.ndarray) -> np.ndarray:
        values = np.zeros((len(x), UNKNOWNS))
        values[:, SLOTS[component]] = (across[:, :, None] * along[:, None]).reshape(len(x), -1)
        return values

    (jump_x, smooth_x, slope_x), (jump_y, smooth_y, slope_y) = (
        (DISCONTINUOUS(t), CONTINUOUS(t), CONTINUOUS.slope(t) / step) for t in (x, y)
    )
    e_r, e_z = of(0, jump_x, smooth_y), of(1, smooth_x, jump_y)
    return {
        "e_r": e_r,
        "e_z": e_z,
        "psi": of(2, smooth_x * radii, smooth_y),
        "curl": of(0, jump_x, slope_y) - of(1, slope_x, jump_y),
        "curl_r": e_r - of(2, slope_x * radii, smooth_y),
        "curl_z": e_z - of(2, smooth_x * radii, slope_y),
    }


class Conductor:
    """It stands in for a `Contrast`: every cell that holds any metal counts as cut."""

    permittivity, excess = 1.0, np.zeros(0)

    def __init__(self, grid: Grid, polygon: np.ndarray) -> None:
        polygon = polygon[:: 1 if signed_area(polygon) > 0 else -1]
        pieces = Pieces(grid.in_cells(polygon), (grid.columns, grid.rows), NODES, 0)
        weights, is_inside = inside_rule(pieces)
        nodes, shares = gauss_rule(NODES)
        rules = dict.fromkeys(np.flatnonzero(is_inside).tolist(), np.outer(shares, shares))
        rules |= dict(zip(pieces.cells.tolist(), weights, strict=True))
        self.cut, step = np.array(sorted(rules)), grid.step
        self.columns, self.is_inside = self.cut // grid.rows, np.zeros_like(is_inside)
        self._matrices = np.empty((len(self.cut), UNKNOWNS, UNKNOWNS))
        x, y = nodes.repeat(NODES), np.tile(nodes, NODES)
        cells = pieces.corner @ np.array([grid.rows, 1])
        for column in np.unique(self.columns).tolist():
            at, r = _fields(column, x, y, step), (column + x) * step
            terms = {"curl": r, "curl_r": 1 / r, "curl_z": 1 / r, "psi": -(K**2) / r}
            terms |= {"e_r": -(K**2) * r, "e_z": -(K**2) * r}
            values = np.concatenate([at[name] for name in terms])
            for n in np.flatnonzero(self.columns == column):
                areas = (np.array([*terms.values()]) * rules[self.cut[n]].ravel()).ravel() * step**2
                inside = (1 - LEFT_INSIDE) * (values.T * areas) @ values
                self._matrices[n] = inside - _on_surface(pieces, cells == self.cut[n], column, step)

    def matrices(self, cells: slice) -> np.ndarray:
        return self._matrices[cells] / K**2


def _on_surface(pieces: Pieces, chosen: np.ndarray, column: int, step: float) -> np.ndarray | float:
    chosen = chosen & (column + pieces.points[..., 0].max(axis=1) > 1e-9)
    if not chosen.any():
        return 0.0
    x, y = pieces.points[chosen].reshape(-1, 2).T
    lengths = np.hypot(*pieces.outward[chosen].T) + 1e-300
    n_r, n_z = (
        (-pieces.outward[chosen] / lengths[:, None]).repeat(pieces.shares.shape[1], 0).T[..., None]
    )
    weights = (lengths[:, None] * pieces.shares[chosen]).reshape(-1, 1) * step
    at, r = _fields(column, x, y, step), (column + x[:, None]) * step + 1e-12
    along, psi = n_z * at["e_r"] - n_r * at["e_z"], at["psi"]
    flux = (weights * r * at["curl"]).T @ along
    flux -= (weights / r * (n_r * at["curl_r"] + n_z * at["curl_z"])).T @ psi
    squares = (weights * r * along).T @ along + (weights / r * psi).T @ psi
    return PENALTY / step * squares - flux - flux.T


class CutCellSolver(LensSolver):
    """Its patterns count θ from +z, as a lens's do."""

    def __init__(self, antenna: jaxant.Antenna, resolution: float) -> None:
        air = jaxant.Material(permittivity=1 + 1e-9)
        super().__init__(dataclasses.replace(antenna, kind="lens", material=air), resolution)

    def _solution(self, profile, ratio, feed):
        grid, polygon = self.check(profile, ratio), self.in_wavelengths(profile, ratio)
        lens = FactorisedLens(self.system(grid), Conductor(grid, polygon))
        return Solution(lens, lens.system.incident(feed))
