"""What a GPU needs, as far as it can be shown without one."""

import dataclasses
import re

import jax
import numpy as np
import pytest

import jaxant
from jaxant.synthesis.options import Options
from jaxant.synthesis.search.compiled_rounds import compiled_round, take_round
from jaxant.synthesis.search.designer import Designer
from tests.cases import example, grating, horn_spec, lens, random_modulation
from tests.reference import levels_db


def lowered_for_cuda(function, *arguments):
    leaves, structure = jax.tree.flatten(arguments)
    flat = jax.jit(lambda *leaves: jax.tree.leaves(function(*structure.unflatten(leaves))))
    exported = jax.export.export(flat, platforms=["cuda"])(*leaves)
    assert exported.platforms == ("cuda",)
    return exported.mlir_module()


def assert_fit_for_a_gpu(module):
    # A host callback would lower to a custom call.
    assert "stablehlo.custom_call" not in module
    products = re.findall(r"stablehlo.dot_general.*", module)
    assert all("precision = [HIGHEST, HIGHEST]" in product for product in products)
    return len(products)


@pytest.mark.parametrize(
    "spec",
    [
        lambda: example("stepped-plate"),
        pytest.param(lambda: example("band"), marks=pytest.mark.slow),
    ],
)
def test_the_optimisers_loop_lowers_for_cuda_with_no_callback_and_no_tf32(spec, single_precision):
    request = next(Designer(spec(), Options()).rounds(lambda _: None))
    module = lowered_for_cuda(take_round, *request)
    assert "stablehlo.while" in module
    assert assert_fit_for_a_gpu(module) >= 6


@pytest.mark.parametrize("antenna", [lens(diameter=2, focal_length=2), grating()])
def test_the_layer_lowers_for_cuda(antenna, single_precision):
    layer = jaxant.FarField(antenna, [0, 1.5])
    modulation = jaxant.Modulation(layer.init().offsets)
    assert_fit_for_a_gpu(lowered_for_cuda(lambda layer, m: layer(m), layer, modulation))


@pytest.mark.slow
def test_a_new_mask_level_causes_no_retrace():
    def spec(level):
        # A band keeps the design on the compiled optimiser.
        given = horn_spec(level=level)
        return dataclasses.replace(
            given, goal=dataclasses.replace(given.goal, band=(93.99e9, 94e9))
        )

    jaxant.design(spec(-32), effort=0.1)
    compilations = compiled_round._cache_size()
    for level in (-28, -34, -45):
        assert jaxant.design(spec(level), effort=0.1).goal_met == (level > -40)
    assert compiled_round._cache_size() == compilations > 0


def test_a_new_modulation_causes_no_retrace():
    layer, traces = jaxant.FarField(lens(diameter=0.1), [0.0]), []

    @jax.jit
    def field(layer, modulation):
        traces.append(None)
        return layer(modulation)

    values = {
        complex(field(layer, random_modulation(lens(diameter=0.1), seed))[0]) for seed in range(3)
    }
    assert (len(values), len(traces)) == (3, 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", [None, "null"])
def test_float32_reaches_the_same_design(name):
    spec = example(name) if name else horn_spec()
    with jax.enable_x64(False):
        single = jaxant.design(spec)
    assert single.goal_met
    assert single.metrics.loss_db == pytest.approx(jaxant.design(spec).metrics.loss_db, abs=0.01)
    if not name:
        assert (
            levels_db(spec.antenna, single.rings, np.radians(np.linspace(1, 5, 999))).max() < -31.99
        )
