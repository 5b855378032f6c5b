"""The part as it is cut, held against Shapely's polygons."""

import dataclasses

import jax
import numpy as np
import pytest
import shapely
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import jaxant
from jaxant.antenna.part import Parameters
from jaxant.antenna.variation import Family, Variation
from jaxant.numerics.fillets import filleted
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.broken_limits import broken_limits
from jaxant.synthesis.parameters.machinable import check_machinable, machining_warnings
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.spec import unmodulated_part, with_outline
from tests.cases import WAVELENGTH, grating, small_lens

EVERYTHING = "offsets", "radii", "facets", "back", "feed_position", "edge_taper"


def closed(body, radius):
    return body.buffer(radius, quad_segs=64).buffer(-radius, quad_segs=64)


def uncut(profile, radius):
    """How far a round tool must stay from the surface of a disc, at worst."""
    halves = [shapely.Polygon(profile * [side, 1]).buffer(1e-5 * radius) for side in (1, -1)]
    body = shapely.union_all(halves)
    reached = shapely.get_coordinates(closed(body, radius).segmentize(radius / 10))
    return shapely.distance(shapely.points(reached), body).max()


def too_sharp(profile, width, radius):
    """How far the relief reaches past where a disc of this width can go inside it."""
    body = shapely.union_all(
        [shapely.Polygon(profile * [side, 1]).buffer(1e-9) for side in (1, -1)]
    )
    relief = profile[: np.argmax(profile[:, 0] >= radius - width)]
    return shapely.distance(shapely.points(relief), closed(body, -0.49 * width)).max()


def hollow(profile, radius):
    """How far the face away from the feed lies under its convex hull."""
    body, r = shapely.Polygon(profile), np.linspace(1e-6, 0.97 * radius, 200)
    z = np.array([body.intersection(shapely.LineString([(x, 0), (x, 1)])).bounds[3] for x in r])
    hull = shapely.MultiPoint(np.r_[np.c_[r, z], np.c_[-r, z], [(0, -1)]]).convex_hull
    return shapely.distance(shapely.points(r, z), hull.exterior).max()


def least_lean(profile, edge=0.0):
    """Of the relief's sides, from the axis's direction. It is negative under an overhang."""
    last = np.flatnonzero(profile[:, 0] > profile[:, 0].max() * (1 - 1e-9) - edge)[0]
    across, along = np.diff(profile[: last + 1], axis=0).T
    return np.arctan2(across, np.abs(along)).min()


def test_a_square_corner_gets_a_quarter_of_a_circle():
    step = np.array([[0, 0], [5, 0], [5, 4], [9, 4.0]])
    points = filleted(step, np.array([1, 2]), 1.5, 12, 4)
    arc = points[1:14]
    assert np.hypot(*(arc - [3.5, 1.5]).T) == pytest.approx(1.5, abs=1e-9)
    assert arc[[0, -1]] == pytest.approx(np.array([[3.5, 0], [5, 1.5]]), abs=1e-9)
    assert points[14:-1] == pytest.approx(np.tile([5, 4], (13, 1)))


@given(st.integers(0, 10**6), st.floats(0.05, 1.5))
def test_fillets_are_the_closing_by_a_disc(seed, radius):
    """With steps that are lower, and grooves that are narrower, than the tool."""
    random = np.random.default_rng(seed)
    x = np.cumsum(np.r_[0, 5, random.exponential(1, 14) * (random.random(14) < 0.7) + 0, 5])
    points = np.c_[x, np.cumsum(random.normal(0, 1, 17) * 10 ** random.uniform(-2, 0.3, 17))]
    assume((np.diff(x)[1:] + np.diff(x)[:-1] > 0).all())

    def body(surface):
        floor = points[:, 1].min() - 1
        return shapely.Polygon(np.r_[surface, [[x[-1], floor], [0, floor]]]).buffer(0)

    found = body(filleted(points, np.arange(1, 16), radius, 64, 17))
    # Shapely smooths its input by a hundredth of the radius, which shows at the two ends.
    middle = shapely.box(3, -50, x[-1] - 3, 50)
    wrong = found.symmetric_difference(closed(body(points), radius)) & middle
    assert wrong.area < 0.01 * radius


@st.composite
def specs(draw, shapes=("round",)):
    antenna = small_lens(
        draw(st.floats(6, 24)),
        draw(st.floats(8, 16)),
        levels=draw(st.sampled_from([None, None, 4])),
        material=jaxant.Material(permittivity=draw(st.sampled_from([2.1, 2.6, 11.7]))),
    )
    vary = draw(st.sampled_from([EVERYTHING, EVERYTHING[:3], EVERYTHING[:2]]))
    if (shape := draw(st.sampled_from(shapes))) == "grating":
        antenna, vary = grating(draw(st.integers(3, 9)), material=antenna.material), vary[:4]
    spec = jaxant.Spec(
        antenna=dataclasses.replace(antenna, shape=shape),
        modulation=jaxant.ModulationLimits(vary=vary),
        body=jaxant.Body(
            relief=draw(st.sampled_from(["front", "back"])),
            rim=draw(st.sampled_from([0, 0, 2e-3])),
        ),
        machining=jaxant.Machining(
            tool_radius=draw(st.sampled_from([0, 0.1e-3, 0.25e-3, 0.5e-3])),
            draft=np.radians(draw(st.sampled_from([0, 2, 7]))),
            max_thickness=draw(st.sampled_from([None, 11.5e-3, 14e-3])),
            min_tip=draw(st.sampled_from([None, 0.4e-3])),
            back=draw(st.sampled_from([None, "convex"])),
        ),
    )
    try:
        if draw(st.booleans()):  # The same part, but as a sharp outline of the user's own.
            sharp = dataclasses.replace(spec, machining=jaxant.Machining())
            spec = with_outline(spec, unmodulated_part(sharp).outline())
        check_machinable(spec)
        unmodulated_part(spec).outline()
    except jaxant.InputError:
        assume(False)
    return spec


def random_parameters(spec, seed, size):
    rings = RingLimits(spec, is_screen=False)
    limits = BodyLimits(unmodulated_part(spec), rings, -1 if spec.antenna.cells else WAVELENGTH)
    space = ParameterSpace.plan(rings, limits, True)
    wild = np.random.default_rng(seed).normal(0, size, len(space.stiffness))
    return limits.nearest(space.parameters(wild + space.variables(limits.nearest(rings.nearest()))))


@settings(max_examples=100)
@given(specs(), st.integers(0, 10**6), st.sampled_from([0.1, 0.7, 3.0]))
def test_any_parameters_within_their_limits_can_be_cut(spec, seed, size):
    parameters, machining = random_parameters(spec, seed, size), spec.machining
    profile = unmodulated_part(spec).adjusted(parameters).outline()
    assert shapely.Polygon(profile).is_valid
    assert np.ptp(profile[:, 1]) <= (machining.max_thickness or np.inf)
    assert least_lean(profile, 0.51 * (machining.min_tip or 0)) >= machining.draft - 1e-6
    if machining.tool_radius:
        assert uncut(profile, machining.tool_radius) < 0.03 * machining.tool_radius
    if machining.min_tip:
        assert (
            too_sharp(profile, machining.min_tip, spec.antenna.radius * 0.999)
            < 0.05 * machining.min_tip
        )
    if machining.back:
        assert hollow(profile, spec.antenna.radius) < 1e-5


@given(specs(("line", "grating")), st.integers(0, 10**6), st.sampled_from([0.1, 0.7, 3.0]))
def test_any_line_within_its_limits_can_be_cut(spec, seed, size):
    profile = unmodulated_part(spec).adjusted(random_parameters(spec, seed, size)).outline()
    assert shapely.Polygon(profile).is_valid
    assert not broken_limits(profile, spec.machining)


@pytest.mark.slow
@pytest.mark.parametrize("rim", [0, 2e-3])
def test_a_lines_outline_has_the_jacobian_of_finite_differences(rim):
    spec = jaxant.Spec(
        antenna=small_lens(9, 6, shape="line"),
        modulation=jaxant.ModulationLimits(vary=EVERYTHING[:4]),
        body=jaxant.Body(rim=rim),
        machining=jaxant.Machining(tool_radius=0.2e-3, min_tip=0.3e-3, back="convex"),
    )
    plain, at = unmodulated_part(spec), random_parameters(spec, 1, 0.3)
    vector = np.concatenate([np.ravel(each) for each in jax.tree.leaves(at)])
    steps = 1e-7 * np.random.default_rng(0).normal(size=(2, len(vector))) * np.abs(vector)
    variation = Variation(Family(_adjusted, plain, at), np.asarray(vector), steps)
    chords = plain.adjusted(at).chords
    own, *moved = (each.outline(chords) for each in (plain.adjusted(at), *variation.nearby))
    changes = np.array(moved) - own
    assert np.abs(variation.changes.outline - changes).max() < 1e-4 * np.abs(changes).max()


def _adjusted(plain, like, vector):
    leaves, tree = jax.tree.flatten(like)
    ends = np.cumsum([np.size(each) for each in leaves])
    own = (
        vector[end - np.size(x) : end].reshape(np.shape(x))
        for x, end in zip(leaves, ends, strict=True)
    )
    return plain.adjusted(tree.unflatten(own))


def test_the_limits_leave_a_moderate_shape_as_it_is():
    """Or the test above could pass by flattening everything."""
    limits = jaxant.ModulationLimits(vary=EVERYTHING)
    machining = jaxant.Machining(tool_radius=0.25e-3, max_thickness=14e-3)
    spec = jaxant.Spec(antenna=small_lens(20, 12.5), modulation=limits, machining=machining)
    rings = RingLimits(spec, is_screen=False)
    body = BodyLimits(unmodulated_part(spec), rings, WAVELENGTH)
    wanted = Parameters(
        np.full(4, 0.3), facets=np.full((4, 8), 5e-6), leans=np.full(3, 0.1), back=np.full(6, 1e-4)
    )
    kept = body.nearest(wanted)
    for name in ("offsets", "facets", "leans", "back"):
        assert getattr(kept, name) == pytest.approx(getattr(wanted, name))


@pytest.mark.slow
@pytest.mark.parametrize(("relief", "is_drawn"), [("front", True), ("back", False)])
def test_a_traced_outline_is_the_same_solid(relief, is_drawn):
    spec = jaxant.Spec(
        antenna=small_lens(14, 9),
        modulation=jaxant.ModulationLimits(vary=EVERYTHING),
        body=jaxant.Body(relief=relief, rim=2e-3),
        machining=jaxant.Machining(tool_radius=0.3e-3, draft=0.05, min_tip=0.3e-3),
    )
    spec = with_outline(spec, unmodulated_part(spec).outline()) if is_drawn else spec
    plain, parameters = unmodulated_part(spec), random_parameters(spec, 1, 0.5)
    traced = shapely.Polygon(np.asarray(jax.jit(plain.adjusted_outline)(parameters)))
    own = shapely.Polygon(plain.adjusted(parameters).outline())
    assert traced.hausdorff_distance(own) < WAVELENGTH / 300


def test_facets_and_leans_are_what_they_are_said_to_be():
    plain = unmodulated_part(jaxant.Spec(antenna=small_lens(14, 9)))
    count, face = len(plain.rings), plain.relief.flat_z
    facets = np.zeros((count, 2))
    facets[0, 1] = 2e-4
    shaped = plain.adjusted(Parameters(np.zeros(count), flat_face=face, facets=facets)).outline()
    r = np.linspace(0, 0.999, 50) * plain.rings.edges[1]
    before, after = (np.interp(r, *each[:-2].T) for each in (plain.outline(), shaped))
    wave = 2e-4 * np.cos(2 * np.pi * r / plain.rings.edges[1])
    assert before - after == pytest.approx(wave, abs=5e-6)
    leaning = plain.adjusted(Parameters(np.zeros(count), leans=np.full(count - 1, 0.2)))
    assert least_lean(leaning.outline()) == pytest.approx(0.2)


@given(specs(("round", "round", "line", "grating")), st.integers(0, 10**6), st.booleans())
def test_any_part_is_itself_when_it_is_given_as_an_outline(spec, seed, is_reversed):
    profile = unmodulated_part(spec).adjusted(random_parameters(spec, seed, 0.7)).outline()
    given = np.roll(profile[:: -1 if is_reversed else 1], seed, axis=0)
    drawn = with_outline(dataclasses.replace(spec, machining=jaxant.Machining()), given)
    found = shapely.LinearRing(unmodulated_part(drawn).outline())
    assert found.hausdorff_distance(shapely.LinearRing(profile)) < 1e-6


def test_an_outlines_walls_move_and_its_mount_does_not():
    relief = [(0, 20), (6, 22), (6, 19), (10, 22), (10.2, 19), (12, 21)]
    mount = [(15, 21), (15, 18), (14, 18), (14, 17), (16, 17), (16, 24)]
    outline = np.array([*relief, *mount, (0, 24)]) / 1e3
    antenna = dataclasses.replace(small_lens(), diameter=0.024, outline=outline)
    plain = unmodulated_part(jaxant.Spec(antenna=antenna))
    assert plain.rings.edges * 1e3 == pytest.approx([0, 6, 10.14, 12], abs=0.01)
    deeper = plain.relief.phase_per_z()[1] * 5e-4
    moved = (
        plain.adjusted(Parameters(np.array([0, deeper, 0]), np.array([3e-4, 0]))).outline() * 1e3
    )
    wanted = [(0, 20), (6.3, 22), (6.3, 19.5), (10, 22.5), (10.2, 19), (12, 21), *mount, (0, 24)]
    assert shapely.LinearRing(moved).hausdorff_distance(shapely.LinearRing(wanted)) < 0.01


@pytest.mark.parametrize(("relief", "rim"), [("front", 0), ("front", 2e-3), ("back", 2e-3)])
def test_the_walls_of_a_drawn_sliver_at_the_edge_get_their_draft(relief, rim):
    edge = unmodulated_part(jaxant.Spec(antenna=small_lens(16, 10))).rings.edges[-2]
    antenna = small_lens(2 * edge / WAVELENGTH + 0.02, 10)
    sharp = jaxant.Spec(antenna=antenna, body=jaxant.Body(relief=relief, rim=rim))
    spec = dataclasses.replace(sharp, machining=jaxant.Machining(draft=0.035))
    part = unmodulated_part(with_outline(spec, unmodulated_part(sharp).outline()))
    assert least_lean(part.outline()) == pytest.approx(0.035)
    assert not machining_warnings(part)


def test_a_wall_that_cannot_be_given_its_draft_is_warned_of():
    front = [(0, 20), (4, 22), (4, 19), (8, 22), (8, 19), (12, 21)]
    outline = np.array([*front, (12, 24), (6, 24), (6, 26), (0, 26)]) / 1e3
    spec = jaxant.Spec(antenna=small_lens(), machining=jaxant.Machining(draft=0.035))
    (warning,) = machining_warnings(unmodulated_part(with_outline(spec, outline)))
    assert "The wall at r = 6 mm has less draft" in warning


def test_a_convex_back_may_be_a_dome():
    """Or it could keep its limit by staying flat."""
    limits, machining = jaxant.ModulationLimits(vary=EVERYTHING), jaxant.Machining(back="convex")
    spec = jaxant.Spec(antenna=small_lens(20, 12.5), modulation=limits, machining=machining)
    plain = unmodulated_part(spec)
    body = BodyLimits(plain, RingLimits(spec, is_screen=False), WAVELENGTH)
    kept = body.nearest(Parameters(np.zeros(4), back=np.array([0, 1e-4, 0, 0, 0, 0])))
    assert kept.back[1] == pytest.approx(1e-4)
    assert kept.dome > 1e-3
    assert hollow(plain.adjusted(kept).outline(), spec.antenna.radius) < 5e-6


@pytest.mark.parametrize(
    ("outline", "machining", "message"),
    [
        ([(0, 20), (12, 20), (12, 24), (6, 23), (0, 25)], {"back": "convex"}, "hollow 1.5 mm deep"),
        ([(0, 20), (12, 20), (12, 24), (6, 26), (6, 23), (0, 25)], {"back": "convex"}, "rings are"),
        ([(0, 20), (12, 20), (12, 24), (0, 25)], {"max_thickness": 4e-3}, "is 5 mm thick"),
        ([(0, 20), (12, 20), (12, 26), (2, 26), (2, 25), (9, 25), (0, 23)], {}, "overhang"),
    ],
)
def test_an_outline_that_cannot_be_designed_is_refused(outline, machining, message):
    spec = jaxant.Spec(antenna=small_lens(), machining=jaxant.Machining(**machining))
    with pytest.raises(jaxant.InputError, match=message):
        check_machinable(with_outline(spec, np.array(outline) / 1e3))
