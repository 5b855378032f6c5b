import os
import subprocess
import sys

import jax
import pytest

from jaxant.cli.compilation_cache import keep_compilations, trim

COMPILE = """
from jaxant.cli.runtime import set_up_jax
set_up_jax("float64", "cpu")
import jax
jax.jit(lambda x: 2 * x)(1.0)
"""


@pytest.mark.slow
def test_an_entry_that_was_cut_short_is_written_again_without_a_warning(tmp_path):
    def run():
        settings = {"XDG_CACHE_HOME": tmp_path, "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
        command = [sys.executable, "-W", "error::UserWarning", "-c", COMPILE]
        subprocess.run(command, env=os.environ | settings, check=True)
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("jaxant/*-cache")}

    (entry,) = run()
    whole = entry.read_bytes()
    entry.write_bytes(whole[: len(whole) // 2])
    mended = run()
    assert entry.stat().st_size > 0.9 * len(whole)
    assert run() == mended


def test_the_entries_used_longest_ago_go_first_and_nothing_else_does(tmp_path):
    paths = [tmp_path / f"jit_f-{str(n) * 64}-cache" for n in range(4)] + [tmp_path / "my-cache"]
    for path, used in zip(paths, (30, 10, 40, 20, 0), strict=True):
        path.write_bytes(bytes(100))
        os.utime(path, (used, 0))
    trim(tmp_path, 250)
    assert [path.exists() for path in paths] == [True, False, True, False, True]


def test_another_programs_entries_in_a_shared_cache_are_left_alone(tmp_path):
    (theirs := tmp_path / f"jit_f-{'0' * 64}-cache").write_bytes(b"in another compression")
    before = jax.config.jax_compilation_cache_dir
    jax.config.update("jax_compilation_cache_dir", str(tmp_path))
    try:
        keep_compilations()
        assert jax.config.jax_compilation_cache_dir == str(tmp_path / "jaxant")
    finally:
        jax.config.update("jax_compilation_cache_dir", before)
    assert theirs.exists()
