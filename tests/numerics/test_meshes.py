"""The triangulation against Shapely, and the multifrontal solver against a dense one."""

import jax
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxant.numerics.compiled import compiled
from jaxant.numerics.delaunay import constrained_delaunay, edge_keys, triangle_edges
from jaxant.numerics.elimination import Elimination
from jaxant.numerics.host import on_host
from jaxant.numerics.multifrontal import factorised, substituted
from jaxant.numerics.planar import as_complex, planar
from jaxant.radiation.assembly.mesh import meshed

BOX = 0.0, 0.0, 9.0, 9.0


def star(random, centre, count=12):
    turns = 2 * np.pi * (np.arange(count) + 0.8 * random.random(count)) / count
    return centre + random.uniform(0.3, 2.5, (count, 1)) * np.c_[np.cos(turns), np.sin(turns)]


@given(st.integers(0, 10**6))
def test_every_segment_is_an_edge_and_the_triangles_fill_the_polygon(seed):
    random = np.random.default_rng(seed)
    points = np.r_[outline := star(random, 0), random.uniform(-2.5, 2.5, (150, 2))]
    segments = np.c_[np.arange(12), np.roll(np.arange(12), 1)]
    triangles = constrained_delaunay(points, segments)
    assert np.isin(edge_keys(segments), edge_keys(triangle_edges(triangles))).all()
    is_inside = shapely.contains_xy(body := shapely.Polygon(outline), points[triangles].mean(1))
    assert shapely.area(shapely.polygons(points[triangles[is_inside]])).sum() == pytest.approx(
        body.area
    )


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([1e-3, 0.02]))
def test_a_mesh_holds_what_is_left_of_each_region_and_follows_their_vertices(seed, foil):
    random = np.random.default_rng(seed)
    strip = np.array([(2, 4), (7, 5), (7, 5 + foil), (2, 4 + foil)])
    outlines = [star(random, 4), star(random, 5), strip]

    def areas(outlines):
        lens, part, metal = map(shapely.Polygon, outlines)
        return np.array([(lens - part - metal).area, (part - metal).area])

    def meshed_areas(outlines):
        points = mesh.ties.points(np.concatenate([*outlines[1:], outlines[0], [(0, 0)]]))
        return np.bincount(mesh.labels + 1, shapely.area(shapely.polygons(points[mesh.triangles])))

    mesh = meshed(outlines, [1.5, 2.0, 0.0], 0.02, BOX, None, False, False)
    own = meshed_areas(outlines)
    assert own[1:] == pytest.approx(areas(outlines), abs=2e-4)
    assert own.sum() == pytest.approx(81 - 5 * foil, abs=2e-4)
    moved = [each + 1e-7 * random.normal(size=each.shape) for each in outlines]
    changes = (meshed_areas(moved) - own)[1:], areas(moved) - areas(outlines)
    assert changes[0] == pytest.approx(changes[1], abs=2e-9)


@compiled
def solution(plan, matrices, loads):
    factors = factorised(plan, 2_000_000, [planar(matrices)])[0]
    return as_complex(substituted([(plan, factors)], planar(loads)))


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_any_mesh_is_solved_as_by_a_dense_matrix(seed):
    random = np.random.default_rng(seed)
    points = random.random((40, 2))
    triangles = constrained_delaunay(points, np.zeros((0, 2), int))[:50]
    edges = np.unique(edge_keys(triangle_edges(triangles)), return_inverse=True)[1].reshape(-1, 3)
    unknowns = (1 + 8 * edges[..., None] + np.arange(8)).reshape(50, -1)
    pairs = np.argwhere(np.triu((edges[:, None, :, None] == edges[:, None]).any(axis=(2, 3)), 1))
    plan = Elimination.plan([unknowns], points[triangles].mean(axis=1), pairs, np.zeros(0, int))
    matrices = random.normal(size=(50, 24, 24)) + 1j * random.normal(size=(50, 24, 24))
    matrices, dense = matrices + matrices.mT, np.zeros((1201, 1201), complex)
    np.add.at(dense, (unknowns[..., None], unknowns[:, None]), matrices)
    used, loads = np.unique(unknowns), np.zeros((1201, 2), complex)
    loads[used] = random.normal(size=(len(used), 2))
    found = np.asarray(solution(plan.padded([12, 8, 6]), matrices, loads))
    assert np.abs(dense @ found - loads).max() < 1e-7


def test_the_host_keeps_subnormal_numbers():
    """Without them SciPy's KDTree recurses for ever on points along the axis."""

    def halves(value):
        return np.array(value / 2 > 0)

    assert jax.jit(lambda x: on_host(halves, x, np.array(False)))(np.finfo(float).tiny)
