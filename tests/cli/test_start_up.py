"""Commands that need no JAX do not wait for it."""

import json
import subprocess
import sys

import pytest

from tests.cases import LENS_TOML, SMALL_LENS_TOML

TELLING = """
import atexit, sys
atexit.register(lambda: print("jax" in sys.modules, file=sys.stderr))
from jaxant.cli.main import main
main()
"""


def loads_jax(folder, *arguments):
    done = subprocess.run(
        [sys.executable, "-c", TELLING, *arguments], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return {"True": True, "False": False}[done.stderr.split()[-1]]


@pytest.mark.parametrize("arguments", [["--help"], ["example", "lens"], ["feed", "feed.csv"]])
def test_the_small_commands(tmp_path, arguments):
    rows = "".join(f"{theta},{10 - theta**2 / 200}\n" for theta in range(91))
    (tmp_path / "feed.csv").write_text("theta_deg,gain_dbi\n" + rows)
    assert not loads_jax(tmp_path, *arguments)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "compiles"),
    [
        (LENS_TOML, False),
        (LENS_TOML.replace("[feed]", "levels = 4\n[feed]").replace("-32", "-29"), True),
        (
            SMALL_LENS_TOML
            + '[goal]\nmask_deg_db = [[12, -22], [30, -22]]\n[solver]\nmodel = "full-wave"',
            False,
        ),
    ],
    ids=["kinoform", "stepped", "full wave"],
)
def test_a_design_loads_it_only_to_compile(tmp_path, text, compiles):
    (tmp_path / "lens.toml").write_text(text)
    assert loads_jax(tmp_path, "design", "lens.toml", "--effort", "0.3") == compiles
    assert (tmp_path / "out" / "report.html").read_text().count("image/png") == 2 + (
        "material" in text
    )
    low, high = json.loads((tmp_path / "out" / "design.json").read_text())["metrics"][
        "goal_band_ghz"
    ]
    assert low < 94 < high
