"""The solver in JAX alone, as far as it can be shown without a GPU."""

import re

import jax
import numpy as np
import pytest
from jaxant.radiation.full_wave.lens_solver import LensSolver

import jaxant
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.part import Parameters, Part
from jaxant.radiation.full_wave import model as full_wave
from jaxant.radiation.scan.model import Scanning
from tests.cases import random_modulation, small_lens

pytestmark = pytest.mark.usefixtures("quick_compilation")
LENS, THETA = small_lens(4.4, 2.4, levels=2), np.radians([0, 14, 25, 130])


@pytest.mark.slow
def test_the_solver_and_its_gradient_lower_for_cuda_with_no_call_to_the_host():
    def custom_calls(layer):
        gain = jax.jit(jax.value_and_grad(lambda modulation: abs(layer(modulation)[0, 0])))
        module = gain.trace(layer.init()).lower(lowering_platforms=("cuda",)).as_text()
        return set(re.findall(r"custom_call @(\w+)", module))

    calls = custom_calls(jaxant.FullWave(LENS, THETA, resolution=9, on_device=True))
    assert calls
    assert all(name.startswith("cu") and "callback" not in name for name in calls)


def test_single_precision_is_refused_on_the_device(single_precision):
    with pytest.raises(jaxant.InputError, match="needs JAX in float64"):
        jaxant.FullWave(LENS, THETA, on_device=True)


def test_a_profile_outside_the_fixed_grid_is_refused():
    layer = jaxant.FullWave(LENS, THETA, resolution=9, on_device=True)
    with pytest.raises(jaxant.InputError, match="leaves the grid"):
        layer.of_profile(1.5 * np.asarray(layer.profile(layer.init())))


@pytest.mark.slow
def test_the_layer_gives_the_hosts_field_and_gradient(monkeypatch):
    host, device = (
        jaxant.FullWave(LENS, THETA, resolution=9, on_device=on) for on in (False, True)
    )
    profile = host.profile(random_modulation(LENS, 1, 0.4))

    def solved(layer):
        def gain(points):
            field = layer.of_profile(points)
            return abs(field[0, 0]), field

        return jax.jit(jax.grad(gain, has_aux=True))

    (grid,) = device._solver._systems[1]._kept
    monkeypatch.setattr(LensSolver, "grid_for", lambda *_: grid)
    on_device = solved(device)
    (gradient, field), (hosts_gradient, hosts_field) = on_device(profile), solved(host)(profile)
    np.testing.assert_allclose(field, hosts_field, atol=1e-6 * np.abs(hosts_field).max())
    # The first and last points stay on the axis.
    within = 1e-3 * np.abs(hosts_gradient).max()
    np.testing.assert_allclose(gradient[1:-1], hosts_gradient[1:-1], atol=within)
    assert np.isnan(on_device(1.5 * profile)[1]).all()


@pytest.mark.slow
def test_a_search_on_a_device_sees_the_hosts_field_and_jacobian(monkeypatch):
    monkeypatch.setattr(full_wave, "chosen_accelerator", lambda: jax.devices()[0])
    plain, sines = Part(LENS, built_rings(LENS), jaxant.Body()), np.sin(THETA[None, :3])
    offsets, shifts = vars(random_modulation(LENS, 1, 0.4)).values()
    part, *nearby = (
        plain.adjusted(Parameters(offsets + turn, shifts + move, plain.relief.flat_z))
        for turn, move in ((0, 0), (1e-6, 0), (0, 1e-9))
    )
    model = full_wave.FullWaveModel(LENS, 9)
    on_device = model.linearised(part, [1.0], 1.0, is_coarse=True)
    assert (model.solutions, model._coarse.solutions) == (1, 0)
    grid = model._on_device[0].grid_for(part.outline())
    monkeypatch.setattr(LensSolver, "grid_for", lambda *_: grid)
    on_host = model.linearised(part, [1.0], 1.0, is_coarse=False)
    np.testing.assert_allclose(on_device.patterns[0](THETA), on_host.patterns[0](THETA), atol=1e-5)
    wanted = on_host.changes(sines, nearby)
    np.testing.assert_allclose(
        on_device.changes(sines, nearby), wanted, atol=1e-3 * np.abs(wanted).max()
    )


@pytest.mark.slow
def test_the_orders_on_a_device_give_the_hosts_field_and_jacobian(monkeypatch):
    monkeypatch.setattr(full_wave, "chosen_accelerator", lambda: jax.devices()[0])
    plain = Part(LENS, built_rings(LENS), jaxant.Body(), scans=(0.03,))
    offsets, sines = random_modulation(LENS, 1, 0.4).offsets, np.sin(THETA[None, :3])
    part, nearby = (
        plain.adjusted(Parameters(offsets + turn, None, plain.relief.flat_z)) for turn in (0, 1e-6)
    )
    model = full_wave.FullWaveModel(LENS, 9)
    grid = model._on_device[0].grid_for(part.outline())
    monkeypatch.setattr(LensSolver, "grid_for", lambda *_: grid)
    on_device, on_host = (
        Scanning(model).linearised(part, [1.0], 1.0, each) for each in (True, False)
    )
    np.testing.assert_allclose(on_device.patterns[0](THETA), on_host.patterns[0](THETA), atol=1e-5)
    wanted = on_host.changes(sines, [nearby])
    np.testing.assert_allclose(
        on_device.changes(sines, [nearby]), wanted, atol=1e-3 * np.abs(wanted).max()
    )
    assert model._on_device[0].solutions == model.solver.solutions > 2
