import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.command import COMMAND, user_environment

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
TARGETS_DB = {
    "uniform-kinoform": 2.45,
    "horn-kinoform": 0.71,
    "line-lens": 1.07,
    "grating-100": 1.44,
    "table-1": 0.86,
    "four-level": 1.49,
    "four-level-radii": 1.80,
}

pytestmark = pytest.mark.slow


def run(*arguments, **options):
    return subprocess.run(arguments, check=True, capture_output=True, text=True, **options).stdout


def test_a_built_wheel_works_away_from_the_source(tmp_path):
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path / "site", ROOT)
    away = {"cwd": tmp_path, "env": user_environment() | {"PYTHONPATH": str(tmp_path / "site")}}
    assert str(tmp_path) in run(
        sys.executable, "-c", "import jaxant; print(jaxant.__file__)", **away
    )
    command = tmp_path / "site" / "bin" / "jaxant"
    (tmp_path / "null.toml").write_text(run(command, "example", "null", **away))
    assert json.loads(run(command, "design", "null.toml", "--json", **away))["goal_met"]


@pytest.mark.skipif(not (SHARED / "check_design.py").exists(), reason="no reference cases")
@pytest.mark.parametrize("name", TARGETS_DB)
def test_reference_cases_pass_the_independent_checker(name, tmp_path):
    spec = SHARED / "cases" / f"{name}.toml"
    ours = json.loads(run(*COMMAND, "design", spec, "--out", tmp_path, "--json"))
    theirs = json.loads(
        run(sys.executable, SHARED / "check_design.py", spec, tmp_path / "design.json")
    )
    assert theirs["loss_db"] <= TARGETS_DB[name]
    assert theirs["worst_excess_db"] <= 0.01
    for key in theirs.keys() & {"loss_db", "bound_db", "gain_dbi"}:
        assert ours[key] == pytest.approx(theirs[key], abs=0.02)
