"""How the cut cells' loads on their borders change as the polygon's vertices move, on the host.

The load is d(∫ (ε − 1)·E²)·field. It has two parts: the surface moves, and its normal turns.
"""

import numpy as np
from scipy.sparse import coo_array

from jaxant.numerics.arrays import product
from jaxant.numerics.dissection import batches
from jaxant.radiation.full_wave.contrast import POINTS, SAMPLER, Contrast
from jaxant.radiation.full_wave.elements import (
    COMPONENTS,
    DEGREE,
    DISCONTINUOUS,
    INNER,
    SLOTS,
    UNKNOWNS,
    radial_factors,
)


class ShapeDerivative:
    """`coupling` [cut, inner, border] gives a cell's inner unknowns from those on its `border`."""

    def __init__(self, contrast: Contrast, coupling: np.ndarray, border: np.ndarray) -> None:
        pieces, (count, width, _) = contrast.pieces, border.shape
        field = np.concatenate([coupling @ border, border], axis=1)[..., 0]
        sampled = (field @ SAMPLER.reshape(-1, UNKNOWNS).T).reshape(count, 2, POINTS).mT
        normal = (contrast.normals * sampled[:, :, None]).sum(axis=-1)

        loads = _moving(contrast, field, normal)
        loads = loads[..., INNER:] + loads[..., :INNER] @ coupling[pieces.home]
        self._moving = _sparse(
            pieces.home,
            pieces.coordinates(np.arange(len(loads))),
            loads[:, :, None] * (pieces.outward * contrast.step)[:, None, :, None],
            count,
            pieces.vertices,
        )
        cell, coordinates, slopes = contrast.surface.slopes()
        slopes = slopes.reshape(len(cell), 2, 2, -1).view(float) / contrast.step
        self._turns = _sparse(cell, coordinates, slopes, count, pieces.vertices)
        self._turning = np.empty((count, width, 2 * POINTS), complex)
        for cells in batches(count, width):
            self._turning[cells] = _turning(contrast, cells, coupling, sampled, normal)

    def push_forward(self, moves: np.ndarray) -> np.ndarray:
        """From [vertices, 2, directions] to [cut, border, directions]."""
        moves, (count, width, _) = moves.reshape(-1, moves.shape[-1]), self._turning.shape
        turns = (self._turns @ moves).reshape(count, -1, moves.shape[-1])
        return (self._moving @ moves).reshape(count, width, -1) + self._turning @ turns

    def pull_back(self, weights: np.ndarray) -> np.ndarray:
        """Its transpose, of which the real part is kept."""
        count = weights.shape[-1]
        turns = (self._turning.mT @ weights).real.reshape(-1, count)
        moves = (self._moving.T @ weights.reshape(-1, count)).real + self._turns.T @ turns
        return moves.reshape(-1, 2, count)


def _moving(contrast: Contrast, field: np.ndarray, normal: np.ndarray) -> np.ndarray:
    """[pieces, 2, unknowns]: moving either end of a side outward adds the integrand along it."""
    pieces, epsilon, home = contrast.pieces, contrast.permittivity, contrast.pieces.home
    x, y = pieces.points.transpose(2, 0, 1)
    ends = np.stack([1 - pieces.along, pieces.along], axis=1) * pieces.shares[:, None]

    def tested(radial: np.ndarray, axial: np.ndarray, r: np.ndarray, e: np.ndarray) -> np.ndarray:
        """From e [pieces, count, parts] to [pieces, count, ends, parts]."""
        basis = (radial[..., None] * axial[..., None, :]).reshape(*x.shape, -1)
        values = (basis @ np.ascontiguousarray(e).view(float))[:, :, None]
        weighted = (ends.mT * r[..., None])[..., None] * values
        loads = (basis.mT @ weighted.reshape(*x.shape, -1)).view(complex)
        return loads.reshape(*e.shape[:2], 2, -1)

    factors = radial_factors(contrast.columns[home], x.clip(min=1e-12), contrast.step)
    loads = np.empty((len(home), 2, UNKNOWNS), complex)
    for (radial, r), (_, axial), slots in zip(factors, COMPONENTS, SLOTS, strict=True):
        plain = tested(radial, axial(y), r, field[home[:, None], slots, None])
        loads[..., slots] = (epsilon - 1) * plain[..., 0].mT
    both = np.concatenate([normal, contrast.to_flux @ normal], axis=-1)[home]
    of_e, of_d = np.split(tested(factors[0][0], DISCONTINUOUS(y), factors[0][1], both), 2, axis=-1)
    of_d = (np.asarray(contrast.to_flux)[home].mT @ of_d.reshape(-1, POINTS, 4)).reshape(of_e.shape)
    at_points = ((epsilon - 1) * of_e + (1 / epsilon - 1) * of_d) @ contrast.normals[home]
    at_points = at_points.transpose(0, 2, 3, 1).reshape(-1, 2 * DEGREE**2)
    return loads - (at_points @ SAMPLER.reshape(-1, UNKNOWNS)).reshape(loads.shape)


def _turning(
    contrast: Contrast, cells: slice, coupling: np.ndarray, sampled: np.ndarray, normal: np.ndarray
) -> np.ndarray:
    """[cells, border, 2·points]: the loads for the real and imaginary part of each direction."""
    excess, count = contrast.excess[cells], len(coupling[cells])
    sampler = SAMPLER.transpose(1, 0, 2).reshape(-1, UNKNOWNS)
    # e_r and e_z at each point, for each unknown on the border.
    tests = sampler[:, INNER:] + product(sampler[:, :INNER], coupling[cells])
    tests = tests.reshape(count, POINTS, 2, -1)
    normal_tests = product(contrast.normals[cells], tests)
    weighted = (excess @ normal_tests.reshape(count, POINTS, -1)).reshape(tests.shape)

    def turned(field: np.ndarray) -> np.ndarray:
        r, z = field[..., 0], field[..., 1]
        return np.stack([r, -z, z, r], axis=-1).reshape(count, POINTS, 2, 2)

    loads = turned(excess @ normal[cells]) @ tests + turned(sampled[cells]) @ weighted
    return -loads.reshape(count, 2 * POINTS, -1).mT


def _sparse(
    cells: np.ndarray, coordinates: np.ndarray, values: np.ndarray, count: int, vertices: int
) -> coo_array:
    """From the polygon's coordinates to each cell's rows, by terms [terms, 2, 2, rows]."""
    size = values.shape[-1]
    rows = (cells[:, None, None, None] * size + np.arange(size)).astype(np.int32)
    places = np.broadcast_arrays(rows, coordinates[..., None].astype(np.int32))
    entries = values.ravel(), tuple(each.ravel() for each in places)
    return coo_array(entries, shape=(count * size, 2 * vertices))
