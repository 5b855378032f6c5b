import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

import jaxant
from tests.cases import EXAMPLES, LENS_TOML, SMALL_LENS_TOML
from tests.command import COMMAND, run_in_process
from tests.reference import levels_db


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "lens.toml").write_text(LENS_TOML + "[material]\npermittivity = 2.25\n")
    return tmp_path / "lens.toml"


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def test_design_writes_its_files_and_pattern_reads_them_back(spec, tmp_path, capsys):
    out = tmp_path / "deep" / "out"
    done = subprocess.run(
        [*COMMAND, "design", spec, "--out", out, "--json", "--no-check"], capture_output=True
    )
    assert done.returncode == 0, done.stderr
    metrics = json.loads(done.stdout)
    assert metrics == json.loads((out / "design.json").read_text())["metrics"]
    assert b"loss 0.70 dB; no thin screen can do better than 0.69 dB" in done.stderr

    design, rings, pattern = (
        jaxant.load_design(out / "design.json"),
        table(out / "rings.csv"),
        table(out / "pattern.csv"),
    )
    np.testing.assert_allclose(rings["outer_mm"], design.rings.edges[1:] * 1e3, atol=1e-8)
    steps = (rings["depth_outer_mm"] - rings["depth_inner_mm"])[:-1]
    # Toward the rim the rays slant, and a turn of phase is less deep.
    cosines = 200 / np.hypot(200, rings["outer_mm"][:-1])
    turns = design.spec.antenna.wavelength * 1e3 / (1.5 - cosines)
    np.testing.assert_allclose(steps, turns, rtol=0.02)
    assert pattern.dtype.names[0] == "theta_deg"
    assert pattern["theta_deg"][[0, -1]].tolist() == [0, 90]
    expected = levels_db(design.spec.antenna, design.rings, np.radians(pattern["theta_deg"][::9]))
    np.testing.assert_allclose(pattern["level_db"][::9], expected, atol=1e-3)
    assert pattern["gain_dbi"][0] == pytest.approx(metrics["gain_dbi"])
    assert f"{metrics['gain_dbi']:.2f} dBi" in (out / "report.html").read_text()
    assert imread(out / "pattern.png").std() > 0.05

    spec.unlink()
    status, printed, _ = run_in_process(
        capsys, "pattern", out / "design.json", "--out", tmp_path, "--json"
    )
    assert status == 0
    assert json.loads(printed)["loss_db"] == pytest.approx(metrics["loss_db"])


def test_pattern_analyses_a_spec_without_optimising(spec, tmp_path, capsys):
    status, printed, _ = run_in_process(capsys, "pattern", spec, "--out", tmp_path / "out")
    assert status == 0
    assert "Goal not met without modulation: loss 0.00 dB" in printed
    assert {file.name for file in (tmp_path / "out").iterdir()} == {"pattern.csv", "pattern.png"}


def test_a_missed_goal_exits_1_and_still_writes_the_design(spec, tmp_path, capsys):
    spec.write_text(LENS_TOML.replace("1.0, -32", "0.3, -32"))
    status, printed, _ = run_in_process(
        capsys, "design", spec, "--out", tmp_path, "--method", "pulse"
    )
    assert status == 1
    assert "raise the ceiling" in printed
    assert not jaxant.load_design(tmp_path / "design.json").goal_met


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("diameter_mm", "diametre_mm", "did you mean diameter_mm"),
        ("mask_deg_db = [[1.0, -32], [5, -32]]", "", "goal: is missing"),
        ("mask_deg_db = [[1.0, -32], [5, -32]]", f"sidelobes_db = {[-30] * 200}", "sidelobe 200"),
        ("[modulation]", "max_loss_db = 0.1\n[modulation]", "goal.max_loss_db: contradicts"),
        ("[feed]", "levels = 16\n[feed]", "modulation.min_width_mm"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(spec, tmp_path, capsys, old, new, message):
    spec.write_text(LENS_TOML.replace(old, new))
    status, printed, errors = run_in_process(
        capsys, "design", spec, "--out", tmp_path / "out", "--json"
    )
    assert (status, printed) == (2, "")
    assert message in errors
    assert not (tmp_path / "out").exists()


def test_an_output_folder_that_is_a_file_is_refused(spec, capsys):
    status, _, errors = run_in_process(capsys, "design", spec, "--out", spec)
    assert (status, "is a file" in errors) == (2, True)


def test_example_lists_prints_and_suggests(capsys):
    listing = run_in_process(capsys, "example")[1]
    assert len(listing.splitlines()) == len(list(EXAMPLES.glob("*.toml")))
    assert run_in_process(capsys, "example", "lens")[1] == (EXAMPLES / "lens.toml").read_text()
    status, _, errors = run_in_process(capsys, "example", "lense")
    assert (status, "did you mean lens?" in errors) == (2, True)


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_design_so_far(spec, tmp_path):
    arguments = [*COMMAND, "design", spec, "--out", tmp_path, "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"Designing" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        printed, errors = process.communicate()
    metrics = json.loads(printed)
    assert b"Traceback" not in errors
    assert metrics["interrupted"]
    assert process.returncode == (0 if metrics["goal_met"] else 1)
    assert jaxant.load_design(tmp_path / "design.json").compliance.worst_excess_db < 1


def test_importing_changes_no_jax_setting():
    code = (
        "import jax; before = dict(jax.config.values); from jaxant import *; "
        "after = jax.config.values; assert all(after[key] == before[key] for key in before)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_feed_past_the_limit_on_distance_is_refused_at_once(run):
    text = SMALL_LENS_TOML.replace("q = 1", "q = 1\nposition_mm = [1, 0, -1e6]")
    status, _, errors = run("pattern", text, "--model", "full-wave")
    assert (status, "feed.position_mm" in errors, "limit is 10,000" in errors) == (2, True, True)


def test_an_export_on_a_base_past_the_limit_on_thickness_is_written_with_a_warning(run, tmp_path):
    goal = "[goal]\nmask_deg_db = [[15, -12], [30, -12]]\n[machining]\nmax_thickness_mm = 10"
    run("design", SMALL_LENS_TOML + goal, "--method", "pulse")
    status, printed, errors = run("export", "design.json", "--base-mm", 6)
    assert (status, printed["thickness_mm"] > 10) == (0, True)
    assert "over max_thickness_mm" in errors
