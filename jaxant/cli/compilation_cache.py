"""The commands' cache of compiled code. JAX itself neither mends its entries nor drops any."""

import contextlib
import os
from pathlib import Path

import jax

from jaxant.errors import InputError
from jaxant.files.text import prepare_folder

MAX_CACHE_BYTES = 500 * 10**6
_MARK = ".jaxant-checked"  # entries older than this file are known to be whole
_LEAST_SECONDS = "jax_persistent_cache_min_compile_time_secs"
_CLOCK_SECONDS = 2  # the coarsest that a file system keeps its times


def keep_compilations() -> None:
    """Other programs may share a cache that the user chose, so ours is a folder within it. Its size
    is the user's to limit."""
    if chosen := jax.config.jax_compilation_cache_dir:  # type: ignore[attr-defined]
        if "://" not in chosen:
            folder = Path(chosen) if Path(chosen).name == "jaxant" else Path(chosen, "jaxant")
            jax.config.update("jax_compilation_cache_dir", str(folder))
            with contextlib.suppress(InputError):
                prepare_folder(folder)
                mend(folder)
        return
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "jaxant"
    try:
        prepare_folder(folder)
    except InputError:
        return  # Without a cache a command is only slower.
    trim(folder, MAX_CACHE_BYTES)
    mend(folder)
    jax.config.update("jax_compilation_cache_dir", str(folder))
    if _LEAST_SECONDS.upper() not in os.environ:
        jax.config.update(_LEAST_SECONDS, 0.1)


def mend(folder: Path) -> None:
    """Delete the entries that a kill cut short, so that they are compiled and written again."""
    with contextlib.suppress(ImportError, OSError):
        # Which compression JAX uses depends on what is installed.
        from jax._src.compilation_cache import decompress_executable

        mark = folder / _MARK
        since = mark.stat().st_mtime - _CLOCK_SECONDS if mark.exists() else 0
        (draft := folder / f"{_MARK}-next").touch()
        for path, status in _entries(folder, "cache"):
            if max(status.st_mtime, status.st_ctime) >= since:
                try:
                    decompress_executable(path.read_bytes())
                except Exception:  # Each compression has errors of its own.
                    path.unlink(missing_ok=True)
        draft.replace(mark)


def trim(folder: Path, most_bytes: int) -> None:
    """Delete the entries that were used longest ago."""
    entries = _entries(folder, "cache") + _entries(folder, "traced")
    entries.sort(key=lambda entry: -max(entry[1].st_atime, entry[1].st_mtime))
    for path, status in entries:
        if (most_bytes := most_bytes - status.st_size) < 0:
            with contextlib.suppress(OSError):
                path.unlink()


def _entries(folder: Path, kind: str) -> list[tuple[Path, os.stat_result]]:
    """List the cache's files of one kind. Each is named after its function and a SHA-256."""
    entries = []
    for path in folder.glob(f"*-{'[0-9a-f]' * 64}-{kind}"):
        with contextlib.suppress(OSError):  # Another command may have just deleted it.
            entries.append((path, path.stat()))
    return entries
