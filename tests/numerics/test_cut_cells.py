import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxant.numerics.compiled import compiled
from jaxant.numerics.cut_cells import cut_cells
from jaxant.numerics.panels import gauss_rule

ROWS, NODES = 9, 6
PLACES = np.array([0.2, 0.8])


def star(seed, corners, snapped):
    """A simple polygon. Snapped, its corners lie on the grid's lines or midway between them."""
    random = np.random.default_rng(seed)
    angle = (np.arange(corners) + random.uniform(0, 0.4, corners)) * 2 * np.pi / corners
    points = 4.5 + random.uniform(1.5, 3.4, (corners, 1)) * np.c_[np.cos(angle), np.sin(angle)]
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


@compiled
def on_grid(polygon):
    return cut_cells(polygon, ROWS, ROWS**2, 40, NODES, PLACES)


@compiled
def changes(polygon, direction):
    return jax.jvp(lambda points: on_grid(points)[2:4], (polygon,), (direction,))[1]


def cut(polygon):
    return jax.device_get(on_grid(padded(polygon)))


def padded(polygon):
    return np.pad(polygon, ((0, 9 - len(polygon)), (0, 0)), "edge")


@given(st.integers(0, 10**6), st.integers(4, 9), st.booleans(), st.booleans())
def test_the_cells_integrate_a_polynomial_over_the_polygon(seed, corners, snapped, clockwise):
    def function(x, y):
        return 1 + x**5 * y**4 + x * y**5

    polygon = star(seed, corners, snapped)[:: -1 if clockwise else 1]
    found, (nodes, weights), total = cut(polygon), gauss_rule(NODES), 0
    for cell, (row, is_inside) in enumerate(zip(found.numbers, found.is_inside, strict=True)):
        share = found.weights[row] if row >= 0 else is_inside * np.outer(weights, weights)
        total += (share * function(cell // ROWS + nodes[:, None], cell % ROWS + nodes)).sum()
    assert found.fits
    assert total == pytest.approx(by_triangles(polygon, function), rel=1e-10)


@given(st.integers(0, 10**6), st.integers(4, 9))
def test_the_slopes_of_weights_and_normals_match_finite_differences(seed, corners):
    polygon, random = star(seed, corners, False), np.random.default_rng(seed)
    direction = 1e-7 * random.normal(size=polygon.shape)
    low, high = (cut(polygon + k * direction) for k in (-1, 1))
    jacobian = changes(padded(polygon), padded(direction))
    for slope, before, after in zip(jacobian, low[2:4], high[2:4], strict=True):
        np.testing.assert_allclose(slope[: low.size], (after - before)[: low.size] / 2, 1e-4, 1e-11)


def test_a_polygon_with_too_many_crossings_is_flagged():
    assert not cut(np.array([(1.5 + 6 * (k % 2), 1.5 + 0.8 * k) for k in range(9)])).fits


def test_the_normal_of_a_long_side_is_its_own():
    found = cut(np.array([(0, 1.3), (8, 3.7), (8, 7.5), (0, 7.5)]))
    cosine, sine = found.normals[found.numbers[3 * ROWS + 2]]
    np.testing.assert_allclose(cosine + 1j * sine, np.exp(2j * np.angle(-6 + 20j)), atol=1e-12)
