"""Whole commands beside those of the last release. Each is timed with its cache warm."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from experiments.benchmarks.harness import RELEASE, duration, release_folder, target
from experiments.common import print_table

SHARED = Path(__file__).parents[3] / "shared"
CASES = "shaped-small", "wave-small", "band", "wave-lens"
BAND_LENS = """
[antenna]
shape = "round"
frequency_ghz = 140
diameter_mm = 30
focal_length_mm = 22
[feed]
kind = "cosine"
q = 3
[material]
permittivity = 2.53
[goal]
mask_deg_db = [[8.5, -26], [18, -26]]
band_ghz = [139, 141]
"""


def _run(folder: Path, is_released: bool, *arguments: Any) -> tuple[float, dict[str, Any]]:
    package = release_folder().name if is_released else str(Path(__file__).parents[2])
    settings = {"PYTHONPATH": package, "XDG_CACHE_HOME": str(folder / "cache")}
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True)
    assert done.returncode in (0, 1), done.stderr.decode()
    return time.perf_counter() - start, json.loads(done.stdout)


def _jaxant(folder: Path, is_released: bool, *arguments: Any) -> tuple[float, dict[str, Any]]:
    return _run(folder, is_released, "-m", "jaxant", *arguments, "--json")


def wave_design(name: str) -> list[bool]:
    """Of a shared case, or of the lens with a band."""
    if not SHARED.exists():
        return []
    with tempfile.TemporaryDirectory() as place:
        folder, spec = Path(place), SHARED / "cases" / f"{name}.toml"
        if not spec.exists():
            (spec := folder / "band.toml").write_text(BAND_LENS)
        command = "design", spec, "--model", "full-wave", "--out"
        # The first turn fills the caches.
        (cold, ours), (_, theirs), *turns = (
            _jaxant(folder, is_old, *command, f"out{is_old}") for is_old in (False, True) * 3
        )
        _jaxant(folder, False, "export", "outFalse/design.json", "--out", "part")
        judged = _run(folder, True, SHARED / "check_part.py", spec, "part/profile.csv")[1]
    new, old = (sum(seconds for seconds, _ in turns[first::2]) / 2 for first in (0, 1))
    gains = [each["gain_dbi"] for each in (ours, theirs, judged)]
    row = [
        *map(duration, (cold, new, old)),
        str(ours["solutions"]),
        *(f"{gain:.2f}" for gain in gains),
    ]
    heading = [
        "Cold",
        "Now",
        RELEASE,
        "Solutions",
        "Gain, dBi",
        f"Of {RELEASE}",
        "Judged",
        "Excess, dB",
    ]
    print_table(
        f"A full-wave design: {name}", heading, [[*row, f"{judged['worst_excess_db']:+.2f}"]]
    )
    return [
        target("times faster", old / new, at_least=1.5),
        target("gain lost, dB", gains[1] - gains[2], -float("inf"), 0.1),
        target("accepted by check_part.py", judged["ok"] and ours["goal_met"], 1),
    ]
