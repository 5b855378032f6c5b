"""What the dielectric adds to each cell's ∫ ε·E², with the surface placed exactly within the cell.

Along a surface E is continuous, so ε is integrated as it stands. Across it D is continuous, so the
normal part takes the inverse of the matrix of 1/ε in place of the matrix of ε (Li's inverse rule).
"""

import numpy as np

from jaxant.numerics.arrays import Array, namespace, product, solve
from jaxant.numerics.cut_cells import Normals, Pieces, inside_rule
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
POINTS = DEGREE**2


def _sampler() -> np.ndarray:
    """[2, points, unknowns]: e_r and e_z at the cell's Gauss points, where D is represented."""
    sampler = np.zeros((2, POINTS, UNKNOWNS))
    for part, (radial, axial), slots in zip(sampler, COMPONENTS, SLOTS, strict=False):
        part[:, slots] = np.kron(radial(DISCONTINUOUS.nodes), axial(DISCONTINUOUS.nodes))
    return sampler


def _entries() -> np.ndarray:
    """Where each entry of a cell's matrix stands among the components' integrals, or a last 0."""
    places, count = np.full((UNKNOWNS, UNKNOWNS), sum(len(slots) ** 2 for slots in SLOTS)), 0
    for (radial, axial), slots in zip(COMPONENTS, SLOTS, strict=True):
        block = _by_unknowns(len(radial.nodes), len(axial.nodes))
        places[slots[:, None], slots], count = count + block, count + block.size
    return places


def _by_unknowns(across: int, along: int) -> np.ndarray:
    pairs = np.arange((across * along) ** 2).reshape(across, across, along, along)
    return pairs.transpose(0, 2, 1, 3).reshape(across * along, -1)


def _pairs(values: np.ndarray) -> np.ndarray:
    return (values[..., None] * values[..., None, :]).reshape(*values.shape[:-1], -1)


SAMPLER, _ENTRIES, _AT_POINTS = _sampler(), _entries(), _by_unknowns(DEGREE, DEGREE)
_AXIAL_PAIRS = [_pairs(axial(_X)) for _, axial in COMPONENTS]


def filled_matrices(columns: np.ndarray, step: float) -> Array:
    """[columns, unknowns, unknowns]: ∫ E² over a whole cell of each column."""
    weights = np.broadcast_to(np.outer(_SHARES, _SHARES), (len(columns), NODES, NODES))
    return _plain_matrices(_radial_integrals(weights, columns, step))


class Contrast:
    """For the cells that are `cut`; in JAX, for all. `is_inside` [columns, rows] tells the rest.

    `normals` [cut, points, 2, 2] take the normal part of E, `to_flux` takes that to D, and `excess`
    is what the inverse rule takes from the integral of its square.
    """

    def __init__(self, grid: Grid, polygon: Array, permittivity: complex, crossings: int = 0):
        xp, self.step, self.permittivity = namespace(polygon), grid.step, permittivity
        self.pieces = Pieces(grid.in_cells(polygon), (grid.columns, grid.rows), NODES, crossings)
        weights, self.is_inside = inside_rule(self.pieces)
        self.surface, self.cut = Normals(self.pieces, DISCONTINUOUS.nodes), self.pieces.cells
        self.columns = self.cut // grid.rows
        self._integrals = _radial_integrals(weights, self.columns, grid.step)
        inside = self._integrals[0] @ _pairs(DISCONTINUOUS(_X))
        inside = inside.reshape(len(inside), -1)[:, _AT_POINTS]
        shares = gauss_rule(DEGREE)[1]
        rings = (self.columns[:, None] + DISCONTINUOUS.nodes) * shares * grid.step**3
        volumes = (rings[..., None] * shares).reshape(-1, POINTS, 1)
        whole = volumes * np.eye(POINTS)
        self.to_flux = solve(whole + (1 / permittivity - 1) * inside, whole + 0 * permittivity)
        self.excess = whole + (permittivity - 1) * inside - volumes * self.to_flux
        directions = self.surface.directions.reshape(-1, POINTS)
        a, b = directions.real, directions.imag
        self.normals = xp.stack([0.5 + a, b, b, 0.5 - a], axis=-1).reshape(-1, POINTS, 2, 2)

    def matrices(self, cells: slice = slice(None)) -> Array:
        """[cells, unknowns, unknowns]: ∫ (ε − 1)·E²."""
        plain = _plain_matrices([each[cells] for each in self._integrals])
        parts = self.normal_parts(cells)
        flat = parts.reshape(len(parts), -1, UNKNOWNS)
        weighted = self.excess[cells] @ parts.reshape(len(parts), POINTS, -1)
        return (self.permittivity - 1) * plain - product(flat.mT, weighted.reshape(flat.shape))

    def normal_parts(self, cells: slice) -> Array:
        """[cells, points, 2, unknowns]: the normal part of E at each point."""
        return self.normals[cells] @ SAMPLER.transpose(1, 0, 2)


def _radial_integrals(weights: Array, columns: np.ndarray, step: float) -> list[Array]:
    """For each component, [cells, pairs of radial polynomials, axial nodes]."""
    each, column = np.unique(columns, return_inverse=True)
    return [
        (_pairs(radial) * weight[..., None] * step**2)[column].mT @ weights
        for radial, weight in radial_factors(each, _X, step)
    ]


def _plain_matrices(integrals: list[Array]) -> Array:
    xp, count = namespace(*integrals), len(integrals[0])
    pairs = zip(integrals, _AXIAL_PAIRS, strict=True)
    blocks = [(radial.reshape(-1, NODES) @ axial).reshape(count, -1) for radial, axial in pairs]
    return xp.concatenate([*blocks, np.zeros((count, 1))], axis=1).take(_ENTRIES, axis=1)
