import gc
import os
import tempfile
from pathlib import Path

import jax
import pytest
from hypothesis import HealthCheck, settings

# The first two shorten compiling, and the last suits a worker that has one core.
os.environ.setdefault(
    "XLA_FLAGS",
    "--xla_cpu_use_fusion_emitters=false --xla_backend_optimization_level=1 "
    "--xla_cpu_parallel_codegen_split_count=1",
)
# Each worker has one core, and XLA's idle threads would spin on the other's.
os.environ.setdefault("PJRT_NPROC", "1")
gc.set_threshold(50_000, 20, 100)  # Tracing makes many objects that live long.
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
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As for XLA's threads.
        # Or each command that a test starts would compile the package's source again.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    cache = Path(os.environ["XDG_CACHE_HOME"]) / "jaxant"
    jax.config.update("jax_compilation_cache_dir", str(cache))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)


@pytest.fixture
def single_precision():
    with jax.enable_x64(False):
        yield


@pytest.fixture
def unpadded():
    """For tests that share no compilation with others, which padding would only slow."""
    from tests import padding

    padding.pad_to([])


@pytest.fixture
def quick_compilation():
    """For tests that compile much and compute little."""
    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Pad small parts. A fixture would come too late for a module's own fixtures."""
    from tests import padding

    padding.pad_to(padding.SLOW if item.get_closest_marker("slow") else padding.QUICK)


@pytest.fixture
def one_planar_size(monkeypatch):
    """All lines and gratings of one polarisation then share a compilation."""
    from jaxant.radiation.fem import method

    monkeypatch.setattr(method, "_LEAST_PLANAR", method.GridSizes(1024, 192, 1536, 64, 7, 0))
