import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxant
from jaxant.radiation.full_wave import scope
from tests.cases import PLASTIC, WAVELENGTH, grating, random_modulation, small_lens

THETA = np.radians([0, 14, 25, 130])
LOSSY = jaxant.Material(permittivity=2.8, loss_tangent=0.02)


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
def test_the_adjoint_gradient_matches_finite_differences_in_each_parameter(antenna, body):
    layer, start = (
        jaxant.FullWave(antenna, THETA, body=body, resolution=9),
        random_modulation(antenna, 1, 0.6),
    )
    rings = len(start.offsets)

    @jax.jit
    def value(x):
        return merit(layer(jaxant.Modulation(x[:rings], x[rings:] * WAVELENGTH)))

    for x in (np.r_[start.offsets, start.shifts / WAVELENGTH], np.zeros(2 * rings - 1)):
        steps = 1e-4 * np.eye(len(x))
        differences = [(value(x + step) - value(x - step)) / 2e-4 for step in steps]
        np.testing.assert_allclose(jax.grad(value)(x), differences, rtol=2e-3, atol=1e-6)


def test_a_profile_is_differentiable_with_one_factorisation():
    layer = jaxant.FullWave(small_lens(), THETA, resolution=9)
    ring = np.array([(1.1, 4.03), (2.9, 4.4), (2.2, 5.31), (1.3, 4.9)]) * WAVELENGTH
    value = jax.jit(jax.value_and_grad(lambda points: merit(layer.of_profile(points))))
    gradient = np.asarray(value(ring)[1])
    assert layer._solver.solutions == 1
    step = 1e-5 * WAVELENGTH * np.random.default_rng(0).normal(size=ring.shape)
    change = (value(ring + step)[0] - value(ring - step)[0]) / 2
    assert (gradient * step).sum() == pytest.approx(float(change), rel=1e-3)


def test_both_modes_agree_and_a_batch_is_factorised_once_for_each_shape():
    layer = jaxant.FullWave(small_lens(), THETA, resolution=9)
    ring = np.array([(1.1, 4.03), (2.9, 4.4), (2.2, 5.31), (1.3, 4.9)]) * WAVELENGTH
    rings = np.stack([ring, 1.01 * ring, 1.02 * ring])

    def size(points):
        return abs(layer.of_profile(points))

    forward, reverse = (jax.jit(jax.vmap(mode(size)))(rings) for mode in (jax.jacfwd, jax.jacrev))
    assert layer._solver.solutions == 3
    np.testing.assert_allclose(forward, reverse, atol=1e-6 * np.abs(forward).max())
    step = 1e-5 * WAVELENGTH * np.random.default_rng(0).normal(size=ring.shape)
    change = (size(rings[1] + step) - size(rings[1] - step)) / 2
    np.testing.assert_allclose(np.tensordot(forward[1], step), change, rtol=2e-3)
    summed = jax.grad(lambda rings: jax.vmap(size)(rings).sum())(rings)
    np.testing.assert_allclose(summed, reverse.sum(axis=(1, 2)), rtol=1e-6)
    with pytest.raises(jaxant.InputError, match="first derivatives only"):
        jax.hessian(lambda points: size(points).sum())(ring)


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
        field = jax.jit(layer)(modulation)
        np.testing.assert_allclose(layer.of_profile(exported), field, atol=1e-3 * abs(field[0, 0]))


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


def test_a_higher_frequency_sees_a_larger_body():
    antenna, disc = small_lens(), np.array([(0, 3), (2, 3.4), (2, 4), (0, 4)]) * WAVELENGTH
    higher = jaxant.FullWave(antenna, THETA, resolution=9, frequency=1.1 * antenna.frequency)
    larger = jaxant.FullWave(antenna, THETA, resolution=9).of_profile(1.1 * disc)
    np.testing.assert_allclose(higher.of_profile(disc), larger, rtol=1e-7)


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
        (grating(material=PLASTIC), {}, "round lenses and reflectors only"),
        (small_lens(shape="line"), {}, "round lenses and reflectors only"),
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
    monkeypatch.setattr(scope, "available_bytes", lambda: 0.7e9)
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
from jaxant.radiation.full_wave.lens_solver import LensSolver
from jaxant.radiation.full_wave.metal.solver import MetalSolver
from tests.cases import WAVELENGTH, small_lens, small_reflector

def peak():
    return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])

radius, height, is_metal = map(float, sys.argv[1:])
saw = [(r, 300 + height * (k % 2) / 2) for k, r in enumerate(np.linspace(0, radius, 41))]
profile = np.array([*saw, (radius, 300 + height), (0, 300 + height)]) * WAVELENGTH
model = MetalSolver(small_reflector(), 14) if is_metal else LensSolver(small_lens(), 14)
before = peak()
model.solve(profile).gradients(np.ones((1, 2, 1)), np.zeros(1))
print((peak() - before) / model.bytes_needed(profile, 1.0))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("size", [(30, 3, 0), (8, 8, 0), (25, 2, 1)])
def test_the_memory_estimate_is_safe_and_not_wasteful(size):
    printed = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, *map(str, size)])
    assert 0.4 < float(printed) < 1


LEAKS = """
import concurrent.futures as futures, gc, numpy as np, psutil, jaxant
from jaxant.radiation.full_wave.lens_solver import LensSolver
from tests.cases import small_lens

antenna, threads = small_lens(24, 18), [futures.ThreadPoolExecutor(1) for _ in range(2)]
model, sizes = LensSolver(antenna, 10), []
for turn in range(12):
    layer = jaxant.FullWave(antenna, np.zeros(1), resolution=10)
    profile = np.asarray(layer.profile(layer.init()), float) * (1 + 1e-5 * turn)
    layer.of_profile(profile).block_until_ready()
    threads[turn % 2].submit(model.pattern, profile).result()
    gc.collect()
    sizes.append(psutil.Process().memory_info().rss)
print((min(sizes[-3:]) - max(sizes[1:4])) / 1e6)
"""


@pytest.mark.slow
def test_no_factorisation_outlives_its_layer_or_leaks_between_threads():
    # Either leak would add 50 MB or more on each of at least six turns.
    assert float(subprocess.check_output([sys.executable, "-c", LEAKS])) < 200
