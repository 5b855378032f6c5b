import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxant.numerics.cut_cells import InsideRule, Normals, Pieces
from jaxant.numerics.panels import gauss_rule

ROWS, NODES = 7, 6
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
    pieces = Pieces(polygon, ROWS, NODES)
    rule, (nodes, weights) = InsideRule(pieces), gauss_rule(NODES)
    whole = [np.outer(weights, weights)] * len(rule.full)
    total = 0
    for cell, share in zip([*pieces.cells, *rule.full], [*rule.weights, *whole], strict=True):
        total += (share * function(cell // ROWS + nodes[:, None], cell % ROWS + nodes)).sum()
    assert total == pytest.approx(by_triangles(polygon, function), rel=1e-10)


@given(st.integers(0, 10**6), st.integers(4, 9))
def test_the_pull_backs_match_finite_differences(seed, corners):
    polygon, random = star(seed, corners, False), np.random.default_rng(seed)
    direction = 1e-7 * random.normal(size=polygon.shape)
    for build, name in ((InsideRule, "weights"), (lambda each: Normals(each, PLACES), "tensors")):
        low, middle, high = (build(Pieces(polygon + k * direction, ROWS, 10)) for k in (-1, 0, 1))
        seen = random.normal(size=getattr(middle, name).shape)
        change = (seen * (getattr(high, name) - getattr(low, name))).sum() / 2
        assert (middle.pull_back(seen) * direction).sum() == pytest.approx(change, 1e-4, 1e-11)


def test_the_normal_of_a_long_side_is_its_own():
    pieces = Pieces(np.array([(0, 0.3), (20, 6.3), (0, 6.9)]), ROWS, NODES)
    tensors = Normals(pieces, PLACES).tensors[pieces.cells == 4 * ROWS + 1][0]
    normal = np.array([-6, 20]) / np.hypot(6, 20)
    np.testing.assert_allclose(tensors - np.outer(normal, normal), 0, atol=1e-12)
