import pickle
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxant
from jaxant.radiation import memory
from tests.cases import WAVELENGTH, random_modulation, small_lens, solved_body

pytestmark = pytest.mark.usefixtures("quick_compilation")
THETA = np.radians([0, 14, 25, 130])
LOSSY = jaxant.Material(permittivity=2.8, loss_tangent=0.02)

RING = np.array([(1.1, 4.03), (2.9, 4.4), (2.2, 5.31), (1.3, 4.9)]) * WAVELENGTH


def merit(field):
    """It depends on the size and the phase of both planes."""
    ratios = field[:, 1:] / field[0, 0]
    return (abs(ratios) ** 2).sum() + 0.1 * ratios[1, 0].imag - 0.01 * jnp.log(abs(field[0, 0]))


@pytest.mark.parametrize(
    ("antenna", "body"),
    [
        (small_lens(8, 4, material=LOSSY), jaxant.Body()),
        pytest.param(
            small_lens(8, 6), jaxant.Body(relief="back", rim=WAVELENGTH / 2), marks=pytest.mark.slow
        ),
        pytest.param(small_lens(6, 4, levels=4), jaxant.Body(), marks=pytest.mark.slow),
    ],
)
def test_the_adjoint_gradient_matches_finite_differences_in_each_parameter(antenna, body, unpadded):
    layer, start = (
        jaxant.FullWave(antenna, THETA, body=body, resolution=9),
        random_modulation(antenna, 1, 0.6),
    )
    rings = len(start.offsets)

    @jax.jit
    @jax.value_and_grad
    def both(x):
        return merit(layer(jaxant.Modulation(x[:rings], x[rings:] * WAVELENGTH)))

    for x in (np.r_[start.offsets, start.shifts / WAVELENGTH], np.zeros(2 * rings - 1)):
        steps = 1e-4 * np.eye(len(x))
        differences = [(both(x + step)[0] - both(x - step)[0]) / 2e-4 for step in steps]
        np.testing.assert_allclose(both(x)[1], differences, rtol=2e-3, atol=1e-6)


def assert_slopes_match(layer, within, **conditions):
    """The gradient in each keyword, with the feed on the axis and off it."""
    start, random = layer.init(), np.random.default_rng(0)
    sizes = {"frequency": 1e5, "permittivity": 1e-5, "feed_position": 1e-5 * WAVELENGTH}
    # A Python float has another type than its sum with a step, and would compile again.
    conditions = {name: np.array(each) for name, each in conditions.items()}
    value = jax.jit(jax.value_and_grad(lambda given: merit(layer(start, **given))))
    for position in WAVELENGTH * np.array([(0, 0, 0), (0.06, -0.04, 0.05)]):
        gradient = value(conditions := conditions | {"feed_position": position})[1]
        for name in conditions if position.any() else ["feed_position"]:
            step = sizes[name] * random.normal(size=np.shape(own := conditions[name]))
            more, less = (value(conditions | {name: own + x})[0] for x in (step, -step))
            assert np.vdot(gradient[name], step) == pytest.approx(float(more - less) / 2, within)


@pytest.mark.slow
def test_the_derivatives_in_frequency_material_and_feed_match_finite_differences(unpadded):
    layer = jaxant.FullWave(small_lens(4, 4, material=LOSSY), THETA, resolution=9, detuning=0.02)
    assert_slopes_match(layer, 2e-3, frequency=93e9, permittivity=2.7)


@pytest.mark.slow
def test_the_keywords_of_a_call_give_what_a_layer_built_with_them_does():
    position = tuple(WAVELENGTH * np.array([0.2, -0.1, 0.1]))
    feed = jaxant.Feed(kind="cosine", q=2, position=position)
    other = small_lens(
        5, 4, feed=feed, material=jaxant.Material(permittivity=2.7, loss_tangent=0.02)
    )
    layer = jaxant.FullWave(small_lens(5, 4, material=LOSSY), THETA, detuning=0.06)
    found = layer.of_profile(RING, frequency=93e9, permittivity=2.7, feed_position=position)
    expected = jaxant.FullWave(other, THETA, frequency=93e9).of_profile(RING)
    np.testing.assert_allclose(found, expected, atol=1e-3 * np.abs(expected).max())


@pytest.mark.slow
def test_a_pickled_layer_is_an_argument_and_maps_over_frequency():
    layer = pickle.loads(pickle.dumps(jaxant.FullWave(small_lens(), THETA, resolution=9)))
    frequencies = 94e9 * np.array([0.97, 1.0, 1.2])
    band = jax.vmap(lambda layer, each: layer(layer.init(), frequency=each), (None, 0))
    found = np.asarray(jax.jit(band)(layer, frequencies))
    for field, frequency in zip(found[:2], frequencies, strict=False):
        profile = layer.profile(layer.init())
        expected = solved_body(small_lens(), profile, 9, frequency / 94e9)(THETA)
        np.testing.assert_allclose(field, expected, atol=0.01 * np.abs(expected).max())
    assert np.isnan(found[2]).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"frequency": 120e9}, "frequency: is over 10% from the layer's"),
        ({"frequency": [93e9, 94e9]}, "frequency: must be one number"),
        ({"frequency": "high"}, "frequency: must be one number"),
        ({"permittivity": 2.3 + 0.1j}, "no negative loss"),
        ({"permittivity": 9}, "permittivity: has a refractive index over"),
        ({"feed_position": (0, 0)}, "feed_position: must be x, y and z"),
        ({"feed_position": (0, np.nan, 0)}, "feed_position: must be finite"),
    ],
)
def test_a_keyword_past_its_limits_is_refused(given, message):
    with pytest.raises(jaxant.InputError, match=message):
        jaxant.FullWave(small_lens(), THETA).of_profile(RING, **given)


@pytest.mark.slow
def test_both_modes_agree_on_a_batch_of_profiles_and_one_too_large_gives_nan():
    layer = jaxant.FullWave(small_lens(), THETA, resolution=9, on_device=True)
    rings = np.stack([RING, 1.01 * RING, RING * [8, 1]])

    def size(points):
        return abs(layer.of_profile(points))

    forward, reverse = (jax.jit(jax.vmap(mode(size)))(rings) for mode in (jax.jacfwd, jax.jacrev))
    np.testing.assert_allclose(forward[:2], reverse[:2], atol=1e-6 * np.abs(forward[:2]).max())
    assert np.isnan(forward[2]).all()
    step = 1e-5 * WAVELENGTH * np.random.default_rng(0).normal(size=RING.shape)
    more, less = (abs(solved_body(small_lens(), rings[1] + x, 9)(THETA)) for x in (step, -step))
    np.testing.assert_allclose(np.tensordot(forward[1], step), (more - less) / 2, rtol=2e-3)
    with pytest.raises(jaxant.InputError, match="first derivatives only"):
        jax.jit(jax.hessian(lambda points: size(points).sum())).trace(RING)


@pytest.mark.slow
@pytest.mark.parametrize("body", [jaxant.Body(), jaxant.Body(relief="back", rim=WAVELENGTH)])
def test_the_layer_solves_the_solid_that_export_writes(body, tmp_path):
    antenna = small_lens(8, 6)
    layer = jaxant.FullWave(antenna, THETA, body=body, resolution=9)
    for given, modulation in ((body, layer.init()), (layer.body, random_modulation(antenna))):
        jaxant.export(
            jaxant.analyse(jaxant.Spec(antenna=antenna, body=given), modulation), tmp_path
        )
        exported = np.loadtxt(tmp_path / "profile.csv", delimiter=",", skiprows=1) / 1e3
        field = layer(modulation)
        expected = solved_body(antenna, exported, 9)(THETA)
        np.testing.assert_allclose(expected, field, atol=1e-3 * abs(field[0, 0]))


@pytest.mark.slow
def test_it_batches_and_keeps_single_precision(single_precision):
    antenna = small_lens(5, 3)
    layer = jaxant.FullWave(antenna, THETA.reshape(2, 2), resolution=9)
    offsets = jnp.array([[0.0], [0.4]]) * jnp.ones((1, len(layer.init().offsets)))

    def value(offsets, layer):
        field = layer(jaxant.Modulation(offsets))
        assert (field.shape, field.dtype) == ((2, 2, 2), jnp.complex64)
        return abs(field[0, 0, 0])

    both = jax.jit(jax.vmap(jax.value_and_grad(value), (0, None)))(offsets, layer)
    alone = jax.jit(jax.value_and_grad(value))(offsets[1], layer)
    assert both[0][0] != both[0][1]
    for batched, single in zip(both, alone, strict=True):
        np.testing.assert_allclose(batched[1], single, rtol=1e-3)


@pytest.mark.slow
def test_a_higher_frequency_sees_a_larger_body():
    antenna, disc = small_lens(), np.array([(0, 3), (2, 3.4), (2, 4), (0, 4)]) * WAVELENGTH
    higher = jaxant.FullWave(antenna, THETA, resolution=9, frequency=1.1 * antenna.frequency)
    larger = jaxant.FullWave(antenna, THETA, resolution=9).of_profile(1.1 * disc)
    np.testing.assert_allclose(higher.of_profile(disc), larger, rtol=1e-7)


@pytest.mark.slow
def test_a_cut_through_the_flat_face_raises_or_gives_nan():
    layer = jaxant.FullWave(small_lens(), THETA, body=jaxant.Body(base=0.1 * WAVELENGTH))
    deep = jaxant.Modulation(layer.init().offsets + 2)
    assert np.isnan(jax.jit(layer)(deep)).all()
    with pytest.raises(jaxant.InputError, match="not cut through the flat face"):
        layer(deep)


SHORT_TABLE = jaxant.Feed(kind="file", pattern=[(np.radians(t), 10 - t / 9, 0) for t in range(50)])


@pytest.mark.parametrize(
    ("antenna", "options", "message"),
    [
        (small_lens(material=None), {}, "material: is missing"),
        (small_lens(feed=jaxant.Feed()), {}, "no real feed"),
        (small_lens(feed=SHORT_TABLE), {}, "ends at 49°"),
        (small_lens(40, 5, feed=jaxant.Feed(kind="cosine", q=1)), {}, "limit is 75°"),
        (small_lens(), {"resolution": 3}, "resolution: must be from 9"),
        (small_lens(), {"resolution": "fine"}, "resolution: must be from 9"),
        (small_lens(), {"frequency": 94}, "frequency: must be"),
        (small_lens(50_000, 40_000), {}, r"needs about [\d,.]+ GB of memory"),
    ],
)
def test_what_the_model_does_not_cover_is_refused(antenna, options, message):
    with pytest.raises(jaxant.InputError, match=message):
        jaxant.FullWave(antenna, THETA, **options)


def test_the_free_memory_decides_what_is_refused(monkeypatch):
    antenna = small_lens(60, 45)
    jaxant.FullWave(antenna, THETA)
    monkeypatch.setattr(memory, "available_bytes", lambda: 0.7e9)
    with pytest.raises(jaxant.InputError, match=r"GB of memory.*0\.7 GB is free"):
        jaxant.FullWave(antenna, THETA)


def test_a_pinned_body_is_checked():
    antenna, focus = small_lens(), 5 * WAVELENGTH
    with pytest.raises(jaxant.InputError, match="together with base"):
        jaxant.Body(base=0.003, flat_face=focus)
    for body, message in (
        (jaxant.Body(flat_face=1.01 * focus), "cut through"),
        (jaxant.Body(flat_face=0.5 * focus), "past the focal length"),
        (jaxant.Body(flat_face=2 * focus, relief="back"), "before the focal length"),
    ):
        with pytest.raises(jaxant.InputError, match=message):
            jaxant.FullWave(antenna, THETA, body=body)


PEAK_MEMORY = """
import sys, numpy as np, jaxant
from jaxant.antenna.part import Part
from jaxant.antenna.pose import AT_FOCUS
from jaxant.antenna.variation import PartChanges
from jaxant.radiation.full_wave.response import BodyResponse, BodySolver, Source
from jaxant.radiation.memory import BASE_BYTES
from tests.cases import WAVELENGTH, small_lens, small_reflector

radius, height, is_metal = map(float, sys.argv[1:])
saw = [(r, 300 + height * (k % 2) / 2) for k, r in enumerate(np.linspace(0, radius, 41))]
profile = np.array([*saw, (radius, 300 + height), (0, 300 + height)]) * WAVELENGTH
solver = BodySolver(small_reflector() if is_metal else small_lens(), 14)
response = BodyResponse(solver, Part(solver.antenna, None, None, profile=profile), 1.0)
response.scattered_changes([Source(AT_FOCUS, 0.0)], PartChanges(profile[None], *np.zeros((2, 1))))
peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(peak / (BASE_BYTES + solver.plan(profile).bytes_needed))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("size", [(30, 8, 0), (40, 3, 1)])
def test_the_memory_estimate_is_safe_and_not_wasteful(size):
    printed = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, *map(str, size)])
    assert 0.4 < float(printed) < 1


LEAKS = """
import concurrent.futures as futures, gc, numpy as np, psutil, jaxant
from tests.cases import solved_body, small_lens, solved_body

antenna, threads, sizes = small_lens(40, 30), [futures.ThreadPoolExecutor(1) for _ in range(2)], []
for turn in range(12):
    layer = jaxant.FullWave(antenna, np.zeros(1), resolution=10)
    profile = np.asarray(layer.profile(layer.init()), float) * (1 + 1e-5 * turn)
    layer.of_profile(profile).block_until_ready()
    threads[turn % 2].submit(solved_body, antenna, profile, 10).result()
    gc.collect()
    sizes.append(psutil.Process().memory_info().rss)
print((min(sizes[-3:]) - max(sizes[1:4])) / 1e6)
"""


@pytest.mark.slow
def test_no_factorisation_outlives_its_layer_or_leaks_between_threads():
    # Either leak would add 50 MB or more on each of at least six turns.
    assert float(subprocess.check_output([sys.executable, "-c", LEAKS])) < 200
