"""What the dielectric adds to each cell's ∫ ε·E², with the surface placed exactly within the cell.

Along a surface E is continuous, so ε is integrated as it stands. Across it D is continuous, so the
normal part takes the inverse of the matrix of 1/ε in place of the matrix of ε (Li's inverse rule).
"""

import numpy as np

from jaxant.numerics.cut_cells import InsideRule, Normals, Pieces
from jaxant.numerics.panels import gauss_rule
from jaxant.radiation.full_wave.elements import (
    COMPONENTS,
    DEGREE,
    DISCONTINUOUS,
    NODES,
    SLOTS,
    UNKNOWNS,
    radial_factors,
)
from jaxant.radiation.full_wave.grid import Grid

_X, _SHARES = gauss_rule(NODES)
_POINTS = DEGREE**2


def _sampler() -> np.ndarray:
    """[2, points, unknowns]: e_r and e_z at the cell's Gauss points, where D is represented."""
    sampler = np.zeros((2, _POINTS, UNKNOWNS))
    for part, (radial, axial), slots in zip(sampler, COMPONENTS, SLOTS, strict=False):
        part[:, slots] = np.kron(radial(DISCONTINUOUS.nodes), axial(DISCONTINUOUS.nodes))
    return sampler


_SAMPLER = _sampler()


def filled_matrices(grid: Grid) -> np.ndarray:
    """[columns, unknowns, unknowns]: ∫ E² over a whole cell of each column."""
    weights = np.broadcast_to(np.outer(_SHARES, _SHARES), (grid.columns, NODES, NODES))
    return _plain_matrices(weights, radial_factors(np.arange(grid.columns), grid.step), grid.step)


class Contrast:
    """`matrices` [cells, unknowns, unknowns] hold ∫ (ε − 1)·E² for the cells that are `cut`."""

    def __init__(self, grid: Grid, polygon: np.ndarray, permittivity: complex) -> None:
        self._grid, self._permittivity = grid, permittivity
        pieces = Pieces(grid.in_cells(polygon), grid.rows, NODES)
        self._rule, self._surface = InsideRule(pieces), Normals(pieces, DISCONTINUOUS.nodes)
        self.cut, self.full, weights = pieces.cells, self._rule.full, self._rule.weights
        columns = self.cut // grid.rows
        self._factors = radial_factors(columns, grid.step)
        inside = _integrals(weights, *self._factors[0], DISCONTINUOUS(_X)) * grid.step**2
        shares = gauss_rule(DEGREE)[1]
        rings = (columns[:, None] + DISCONTINUOUS.nodes) * shares * grid.step**3
        whole = (rings[..., None] * shares).reshape(-1, _POINTS, 1) * np.eye(_POINTS)
        # From the normal part of E to D.
        self._to_flux = np.linalg.solve(whole + (1 / permittivity - 1) * inside, whole)
        self._excess = whole + (permittivity - 1) * inside - whole @ self._to_flux
        self._normals = self._surface.tensors.reshape(-1, _POINTS, 2, 2)
        normal_parts = np.einsum("cpij,jpu->cipu", self._normals, _SAMPLER, optimize=True)
        flat = normal_parts.reshape(-1, 2 * _POINTS, UNKNOWNS)
        self.matrices = (permittivity - 1) * _plain_matrices(weights, self._factors, grid.step)
        self.matrices -= flat.mT @ (self._excess[:, None] @ normal_parts).reshape(flat.shape)

    def gradient(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """[vertices, 2]: that of Re Σ leftᵀ·matrix·right, for fields [cut cells, unknowns]."""
        permittivity, axial = self._permittivity, DISCONTINUOUS(_X).T
        density = np.zeros((len(left), NODES, NODES), complex)
        for (radial, weight), (_, basis), slots in zip(
            self._factors, COMPONENTS, SLOTS, strict=True
        ):
            shape = len(left), radial.shape[-1], -1
            one, other = (radial @ e[:, slots].reshape(shape) @ basis(_X).T for e in (left, right))
            density += (permittivity - 1) * weight[..., None] * one * other

        fields = [np.einsum("jpu,cu->cpj", _SAMPLER, e, optimize=True) for e in (left, right)]
        parts = [np.einsum("cpij,cpj->cpi", self._normals, field) for field in fields]
        fluxes = [self._to_flux @ part for part in parts]
        radial, weight = self._factors[0]
        for factor, pair in ((permittivity - 1, parts), (1 / permittivity - 1, fluxes)):
            one, other = (
                radial[:, None] @ each.mT.reshape(-1, 2, DEGREE, DEGREE) @ axial for each in pair
            )
            density -= factor * weight[..., None] * (one * other).sum(axis=1)
        by_normals = -sum(
            np.einsum("cpi,cpj->cpij", self._excess @ part, field)
            for part, field in zip(parts, fields[::-1], strict=True)
        )
        step, shape = self._grid.step, self._surface.tensors.shape
        by_turning = self._surface.pull_back(np.reshape(by_normals, shape).real)
        return (self._rule.pull_back(density.real * step**2) + by_turning) / step


def _plain_matrices(
    weights: np.ndarray, factors: list[tuple[np.ndarray, np.ndarray]], step: float
) -> np.ndarray:
    matrices = np.zeros((len(weights), UNKNOWNS, UNKNOWNS))
    for (radial, weight), (_, axial), slots in zip(factors, COMPONENTS, SLOTS, strict=True):
        matrices[:, slots[:, None], slots] = _integrals(weights, radial, weight, axial(_X))
    return matrices * step**2


def _integrals(
    weights: np.ndarray, radial: np.ndarray, radial_weight: np.ndarray, axial: np.ndarray
) -> np.ndarray:
    """Of the products of two tensor-product polynomials, by the quadrature `weights`."""
    across, along = radial.shape[-1], axial.shape[-1]
    radial_pairs = (radial[..., None] * radial[..., None, :]).reshape(-1, NODES, across**2)
    axial_pairs = (axial[..., None] * axial[..., None, :]).reshape(NODES, -1)
    pairs = radial_pairs.mT @ (weights * radial_weight[..., None]) @ axial_pairs
    pairs = pairs.reshape(-1, across, across, along, along).transpose(0, 1, 3, 2, 4)
    return pairs.reshape(-1, across * along, across * along)
