"""What a GPU needs of the full-wave model, as far as it can be shown without one."""

import os
import re
import subprocess
import sys

import jax
import numpy as np
import pytest

import jaxant
from tests.cases import WAVELENGTH, small_lens, small_reflector

THETA = np.radians([0, 14, 25, 130])


def lowered_for_cuda(antenna):
    layer = jaxant.FullWave(antenna, THETA, resolution=9)
    gain = jax.jit(jax.value_and_grad(lambda modulation: abs(layer(modulation)[0, 0])))
    return gain.trace(layer.init()).lower(lowering_platforms=("cuda",)).as_text()


@pytest.mark.slow
@pytest.mark.parametrize("antenna", [small_lens(), small_reflector(blockage=2 * WAVELENGTH)])
def test_value_and_gradient_lower_for_cuda_with_no_call_to_the_host(antenna, single_precision):
    module = lowered_for_cuda(antenna)
    assert "f64" in module
    assert "callback" not in module
    assert all(name.startswith("cu") for name in re.findall(r"custom_call @(\w+)", module))


@pytest.mark.slow
def test_the_program_does_not_grow_with_the_diameter():
    small, large = (lowered_for_cuda(small_lens(size, size)).count("\n") for size in (20, 200))
    assert large < 1.05 * small


ON_TWO_DEVICES = """
import jax, numpy as np, jaxant
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.synthesis.spec import unmodulated_part
from tests.cases import small_lens

part = unmodulated_part(jaxant.Spec(antenna=small_lens()))
solved = FullWaveModel(part.antenna, 9).linearised(part, [1.0, 1.0], 1.0, False)
arrays = (jax.tree.leaves(each._kept[1].factors)[0] for each in solved._responses)
first, second = (pattern(np.arange(3.0)) for pattern in solved.patterns)
print(len({each.device for each in arrays}), np.abs(first - second).max())
"""


@pytest.mark.slow
def test_solutions_are_spread_over_the_devices():
    environment = os.environ | {"JAX_NUM_CPU_DEVICES": "2"}
    printed = subprocess.check_output([sys.executable, "-c", ON_TWO_DEVICES], env=environment)
    assert list(map(float, printed.split())) == pytest.approx([2, 0], abs=1e-9)
