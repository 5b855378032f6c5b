"""The direct solver against a dense one, and the convex step against SLSQP."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from jaxant.numerics.compiled import compiled
from jaxant.numerics.cone_step import Discs, HalfSpaces, Subproblem
from jaxant.numerics.dissection import TILE, TILES_PER_STRIP, Dissection, cell_places
from jaxant.numerics.planar import planar

# One unknown at each corner of a cell, and one on each side.
CELL = np.array([(x, y, 0) for x in range(3) for y in range(3) if (x, y) != (1, 1)])
DISSECTION, MOST_ROWS, CELLS = Dissection(CELL), 3, 12 * TILE**2


@compiled
def solution(matrices, columns, rows, loads):
    factors = DISSECTION.factorise(planar(matrices), np.arange(CELLS), columns, rows, MOST_ROWS)
    return DISSECTION.solve(factors, loads)


@compiled
def both_ways(matrices, loads):
    given = planar(matrices), np.arange(len(loads)) % len(matrices), 100, 2, 2
    return [DISSECTION.solve(DISSECTION.factorise(*given, kept), loads) for kept in (True, False)]


def symmetric(random, size):
    matrix = random.normal(size=(size, size)) + 1j * random.normal(size=(size, size))
    return matrix + matrix.T


def error(seed, columns, rows, detuning=1.0):
    """One pair of cells alone is singular, but for the `detuning` of the side between them."""
    random, places = np.random.default_rng(seed), cell_places(CELLS, rows)
    x, y = (2 * np.asarray(each)[:, None] + CELL[:, axis] for axis, each in enumerate(places))
    width, height = 2 * TILE * columns, 2 * TILE * rows
    is_held, names = (x >= width) | (y % height == 0), x * (height + 1) + y
    matrices = np.array([symmetric(random, len(CELL)) for _ in range(CELLS)])
    matrices += 1e30 * is_held[..., None] * np.eye(len(CELL))
    # Cells 2 and 3 are side by side, and share their unknowns 6 and 1.
    matrices[3, 1, 1] = detuning - matrices[2, 6, 6]
    used = slice(columns * rows * TILE**2)
    loads = np.zeros((CELLS, len(CELL), 2), complex)
    loads[used] = random.normal(size=loads[used].shape)
    size, names = names[used].max() + 1, names[used]
    dense, wanted = np.zeros((size, size), complex), np.zeros((size, 2), complex)
    np.add.at(dense, (names[..., None], names[:, None]), matrices[used])
    np.add.at(wanted, names, loads[used])
    free = np.unique(names[~is_held[used]])
    wanted[free] = np.linalg.solve(dense[np.ix_(free, free)], wanted[free])
    found = np.asarray(solution(matrices, columns, rows, loads))[used]
    return np.abs(found - wanted[names] * ~is_held[used, :, None]).max() / np.abs(found).max()


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, MOST_ROWS))
def test_any_grid_is_solved_as_by_a_dense_matrix(seed, columns, rows):
    assert error(seed, columns, rows) < 1e-8


@pytest.mark.parametrize("detuning", [1e-4, 1e-7])
def test_a_piece_beside_its_resonance_keeps_its_digits(detuning):
    assert error(0, 2, 2, detuning) < 1e-7


@pytest.mark.slow
def test_strips_that_are_factorised_again_give_the_same_solution():
    random, cells = np.random.default_rng(0), 2 * TILES_PER_STRIP * TILE**2
    x, y = (
        2 * np.asarray(a)[:, None] + b for a, b in zip(cell_places(cells, 2), CELL.T, strict=False)
    )
    is_held = (x >= 2 * TILE * 100) | (y % (4 * TILE) == 0)
    matrices = np.array([symmetric(random, len(CELL)) for _ in range(cells)])
    loads = random.normal(size=(cells, len(CELL), 1)) * (x < 2 * TILE * 100)[..., None] + 0j
    kept, again = both_ways(matrices + 1e30 * is_held[..., None] * np.eye(len(CELL)), loads)
    assert np.abs(again - kept).max() < 1e-6 * np.abs(kept).max()


def test_a_piece_at_its_resonance_gives_nan_and_no_wrong_number():
    assert np.isnan(error(0, 2, 2, 0.0))


@given(st.integers(0, 10**6))
def test_a_stiff_step_is_the_constrained_minimum(seed):
    random = np.random.default_rng(seed)
    gradient, curvature = 3 * random.normal(size=4), np.diag(random.uniform(0.5, 2, 4))
    values, jacobian = 0.5 * np.exp(6j * random.random(6)), symmetric(random, 6)[:, :4]
    growth, row = 0.1 * random.normal(size=(6, 4)), random.normal(size=(1, 4))
    discs, planes = (
        Discs(values, jacobian, np.ones(6), growth, 1e5),
        HalfSpaces(np.array([-0.1]), row, np.array([1e5])),
    )

    def room(step):
        return np.r_[1 + growth @ step - np.abs(values + jacobian @ step), 0.1 - row @ step]

    def objective(step):
        return gradient @ step + step @ curvature @ step / 2

    wanted = minimize(objective, np.zeros(4), constraints={"type": "ineq", "fun": room}, tol=1e-10)
    step = Subproblem(gradient, discs, planes).solve(curvature).step
    assert room(step).min() > -1e-3
    assert objective(step) == pytest.approx(wanted.fun, abs=5e-3)
