"""The traced programs that are kept on disk."""

import jax
import numpy as np
import pytest

from jaxant.numerics.compiled import compiled

TRACES = []


def scaled(factor, values):
    TRACES.append(factor)
    return {"scaled": factor * values}


@pytest.fixture
def folder(tmp_path):
    before = jax.config.jax_compilation_cache_dir
    jax.config.update("jax_compilation_cache_dir", str(tmp_path))
    TRACES.clear()
    yield tmp_path
    jax.config.update("jax_compilation_cache_dir", before)


def called(factor, count):
    """As a new process would, with nothing in memory."""
    return compiled(scaled, factor)(np.ones(count))["scaled"].tolist()


def test_a_program_is_traced_again_only_for_other_fixed_arguments_or_shapes(folder):
    found = [called(*each) for each in ((2, 1), (2, 1), (3, 1), (2, 2), (3, 1))]
    assert found == [[2], [2], [3], [2, 2], [3]]
    assert TRACES == [2, 3, 2]


def test_a_damaged_program_is_written_again(folder):
    called(2, 1)
    (path,) = folder.glob("*-traced")
    path.write_bytes(path.read_bytes()[:200])
    assert called(2, 1) == called(2, 1) == [2]
    assert TRACES == [2, 2]


def test_it_works_in_float64_for_a_caller_in_float32(folder, single_precision):
    assert called(1 + 1e-12, 1) == [1 + 1e-12]
