"""The direct solver against a dense one, and the convex step against SLSQP."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jaxant.numerics.blocks import Boxes, round_the_border
from scipy.optimize import minimize

from jaxant.numerics.cone_step import Discs, HalfSpaces, best_step
from jaxant.numerics.dissection import Factorisation, Panel
from jaxant.numerics.frontal import eliminate

# One unknown at each corner of a cell, and one on each side.
CELL = np.array([(x, y, 0) for x in range(3) for y in range(3) if (x, y) != (1, 1)])
BOXES = Boxes(CELL[round_the_border(CELL, 1, 1)])


def symmetric(random, size):
    matrix = random.normal(size=(size, size)) + 1j * random.normal(size=(size, size))
    return matrix + matrix.T


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(2, 6), st.integers(1, 3))
def test_any_grid_is_solved_as_by_a_dense_matrix(seed, width, rows, strips):
    random, strip, columns = (
        np.random.default_rng(seed),
        BOXES.strip(width, rows, 1),
        width * strips,
    )
    span = 2 * rows + 5
    size = (2 * columns + 1) * span
    dense, dense_loads, places = np.zeros((size, size), complex), np.zeros((size, 2), complex), {}

    def piece(name, unknowns, x, y):
        places[name] = at = (unknowns[:, :2] + (2 * x, 2 * y)) @ (span, 1)
        matrix, load = symmetric(random, len(at)), random.normal(size=(len(at), 2)) + 0j
        dense[np.ix_(at, at)] += matrix
        dense_loads[at] += load
        return matrix, load

    panels, loads, lefts = [], [], np.arange(0, columns, width)[::-1]
    for left in lefts:
        corners = {
            strip.below: [(left, 0)],
            strip.above: [(left, rows + 1)],
            BOXES.cell: [(left + x, y + 1) for x in range(width) for y in range(rows)],
        }
        made = {
            leaf: [piece((leaf, *at), leaf.unknowns, *at) for at in each]
            for leaf, each in corners.items()
        }
        panel = Panel(strip, np.array([left]), np.ones((columns, rows + 2), bool))
        matrices = {leaf: [matrix for matrix, _ in each] for leaf, each in made.items()}
        panels.append((panel, panel.factorise(matrices, None)))
        loads.append({leaf: np.array([load for _, load in each]) for leaf, each in made.items()})
    end, end_load = piece("end", strip.line, columns, 0)
    found, line = Factorisation(strip, end, panels).solve(loads, end_load, {BOXES.cell})

    x, y = np.divmod(np.arange(size), span)
    free = dense.any(axis=1) & (x > 0) & (y > 0) & (y < span - 1)
    wanted = np.zeros_like(dense_loads)
    wanted[free] = np.linalg.solve(dense[np.ix_(free, free)], dense_loads[free])
    within = 1e-7 * np.abs(wanted).max()
    np.testing.assert_allclose(line, wanted[places["end"]], atol=within)
    np.testing.assert_allclose(
        found[-1][BOXES.cell][1], wanted[places[BOXES.cell, 0, 2]], atol=within
    )


@pytest.mark.parametrize("growth", [1e4, 1e8])
def test_a_piece_beside_its_resonance_keeps_its_digits(growth):
    random = np.random.default_rng(0)
    mode = random.normal(size=(60, 1))
    whole = symmetric(random, 60).real + growth * mode @ mode.T
    update = eliminate(whole[None, :40, :40], whole[None, :40, 40:])[1][0]
    wanted = -whole[40:, :40] @ np.linalg.solve(whole[:40, :40], whole[:40, 40:])
    # The Schur complement is of order one, so this is its whole error.
    assert np.abs(update - wanted).max() < 1e-4


@given(st.integers(0, 10**6))
def test_a_stiff_step_is_the_constrained_minimum(seed):
    random = np.random.default_rng(seed)
    gradient, curvature = 3 * random.normal(size=4), np.diag(random.uniform(0.5, 2, 4))
    values, slopes = 0.5 * np.exp(6j * random.random(6)), symmetric(random, 6)[:, :4]
    growth, row = 0.1 * random.normal(size=(6, 4)), random.normal(size=(1, 4))
    discs, planes = (
        Discs(values, slopes, growth, np.full(6, 1e5)),
        HalfSpaces(np.array([-0.1]), row, np.array([1e5])),
    )

    def room(step):
        return np.r_[1 + growth @ step - np.abs(values + slopes @ step), 0.1 - row @ step]

    def objective(step):
        return gradient @ step + step @ curvature @ step / 2

    wanted = minimize(objective, np.zeros(4), constraints={"type": "ineq", "fun": room}, tol=1e-10)
    step = best_step(gradient, curvature, discs, planes).step
    assert room(step).min() > -1e-3
    assert objective(step) == pytest.approx(wanted.fun, abs=5e-3)
