import os
import tempfile
from pathlib import Path
from unittest import mock

import jax
import pytest
from hypothesis import HealthCheck, settings

# This halves the time to compile.
os.environ.setdefault("XLA_FLAGS", "--xla_cpu_use_fusion_emitters=false")
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_numpy_rank_promotion", "raise")
jax.config.update("jax_numpy_dtype_promotion", "strict")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Workers and commands share one cache of compilations, which lasts for this run only.

    JAXANT_TEST_CACHE names a folder for several runs to share.
    """
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory()
        config.add_cleanup(folder.cleanup)
        os.environ["XDG_CACHE_HOME"] = os.environ.get("JAXANT_TEST_CACHE", folder.name)
        # Each worker has one core, and idle BLAS threads would spin on the other's.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    cache = Path(os.environ["XDG_CACHE_HOME"]) / "jaxant"
    jax.config.update("jax_compilation_cache_dir", str(cache))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)


@pytest.fixture
def single_precision():
    with jax.enable_x64(False):
        yield


@pytest.fixture
def quick_compilation():
    """For tests that compile much and compute little."""
    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)


@pytest.fixture(autouse=True, scope="session")
def one_small_size():
    """All of the smallest round lenses then share a compilation."""
    from jaxant.radiation.fem import method

    with mock.patch.object(method, "_LEAST", method.GridSizes(384, 128, 192, 11, 5, 0)):
        yield


@pytest.fixture
def one_planar_size(monkeypatch):
    """All lines and gratings of one polarisation then share a compilation."""
    from jaxant.radiation.fem import method

    monkeypatch.setattr(method, "_LEAST_PLANAR", method.GridSizes(1024, 192, 1536, 64, 7, 0))
