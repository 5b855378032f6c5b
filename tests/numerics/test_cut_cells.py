import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxant.numerics.cut_cells import Normals, Pieces, inside_rule
from jaxant.numerics.panels import gauss_rule

ROWS, NODES = 7, 6
SHAPE = ROWS, ROWS
PLACES = np.array([0.2, 0.8])


def star(seed, corners, snapped):
    """A simple polygon. Snapped, its corners lie on the grid's lines or midway between them."""
    random = np.random.default_rng(seed)
    angle = (np.arange(corners) + random.uniform(0, 0.4, corners)) * 2 * np.pi / corners
    points = 3.5 + random.uniform(1.5, 3.4, (corners, 1)) * np.c_[np.cos(angle), np.sin(angle)]
    return np.round(2 * points) / 2 if snapped else points


def by_triangles(polygon, function):
    """A fan of triangles, each mapped from a square."""
    nodes, weights = gauss_rule(10)
    u, v, total = nodes[:, None, None], nodes[None, :, None], 0
    for b, c in zip(polygon[1:-1] - polygon[0], polygon[2:] - polygon[0], strict=True):
        points = polygon[0] + u * (b + v * (c - b))
        area = b[0] * c[1] - b[1] * c[0]
        total += area * (weights * nodes) @ function(points[..., 0], points[..., 1]) @ weights
    return abs(total)


@given(st.integers(0, 10**6), st.integers(4, 9), st.booleans(), st.booleans())
def test_the_cells_integrate_a_polynomial_over_the_polygon(seed, corners, snapped, clockwise):
    def function(x, y):
        return 1 + x**5 * y**4 + x * y**5

    polygon = star(seed, corners, snapped)[:: -1 if clockwise else 1]
    pieces = Pieces(polygon, SHAPE, NODES)
    (cut, is_inside), (nodes, weights) = inside_rule(pieces), gauss_rule(NODES)
    full = np.setdiff1d(np.flatnonzero(is_inside), pieces.cells)
    whole = [np.outer(weights, weights)] * len(full)
    total = 0
    for cell, share in zip([*pieces.cells, *full], [*cut, *whole], strict=True):
        total += (share * function(cell // ROWS + nodes[:, None], cell % ROWS + nodes)).sum()
    assert total == pytest.approx(by_triangles(polygon, function), rel=1e-10)


@given(st.integers(0, 10**6), st.integers(4, 9))
def test_the_slopes_of_the_normals_match_finite_differences(seed, corners):
    polygon, random = star(seed, corners, False), np.random.default_rng(seed)
    direction = 1e-7 * random.normal(size=polygon.shape)
    low, middle, high = (
        Normals(Pieces(polygon + k * direction, SHAPE, 10), PLACES) for k in (-1, 0, 1)
    )
    cells, coordinates, values = middle.slopes()
    change = np.zeros_like(middle.directions)
    np.add.at(change, cells, np.einsum("tec,tecab->tab", direction.ravel()[coordinates], values))
    np.testing.assert_allclose(change, (high.directions - low.directions) / 2, 1e-4, 1e-11)


@pytest.mark.parametrize("snapped", [False, True])
def test_fixed_shapes_in_jax_give_the_same_cells(snapped):
    @jax.jit
    def on_every_cell(polygon):
        with jax.numpy_dtype_promotion("standard"), jax.numpy_rank_promotion("allow"):
            pieces = Pieces(polygon, SHAPE, NODES, 20)
            return inside_rule(pieces)[0], Normals(pieces, PLACES).directions, pieces.fits

    pieces = Pieces(polygon := star(3, 7, snapped), SHAPE, NODES)
    weights, directions, fits = on_every_cell(polygon)
    assert fits
    np.testing.assert_allclose(weights[pieces.cells], inside_rule(pieces)[0], atol=1e-12)
    np.testing.assert_allclose(
        directions[pieces.cells], Normals(pieces, PLACES).directions, atol=1e-12
    )
    assert not on_every_cell(np.array([(0.5 + 6 * (k % 2), 0.5 + 0.8 * k) for k in range(7)]))[2]


def test_the_normal_of_a_long_side_is_its_own():
    pieces = Pieces(np.array([(0, 0.3), (20, 6.3), (0, 6.9)]), (20, ROWS), NODES)
    directions = Normals(pieces, PLACES).directions[pieces.cells == 4 * ROWS + 1][0]
    np.testing.assert_allclose(directions, np.exp(2j * np.angle(-6 + 20j)) / 2, atol=1e-12)
