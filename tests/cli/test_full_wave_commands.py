import json
import signal
import subprocess
import time

import numpy as np
import pytest
from graspfile.cut import GraspCut
from matplotlib.image import imread

import jaxant
from tests.cases import LENS_TOML, SMALL_LENS_TOML
from tests.command import COMMAND, run_in_process

GOAL = "[goal]\nmask_deg_db = [[12, -23], [30, -23]]\n"
FULL_WAVE = "--model", "full-wave", "--resolution", 10


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "lens.toml").write_text(SMALL_LENS_TOML + GOAL)
    return tmp_path / "lens.toml"


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def metrics_of(capsys, *arguments):
    status, printed, errors = run_in_process(capsys, *arguments, "--json")
    assert status == 0, errors
    return json.loads(printed)


def test_a_spec_and_its_exported_profile_give_the_same_pattern(spec, tmp_path, capsys):
    found = metrics_of(capsys, "pattern", spec, "--out", tmp_path / "zones", *FULL_WAVE)
    zones = table(tmp_path / "zones" / "pattern.csv")
    assert zones.dtype.names[:4] == ("theta_deg", "e_plane_dbi", "h_plane_dbi", "cross_polar_dbi")
    assert zones["theta_deg"][[0, 1, -1]].tolist() == [0, 0.1, 180]
    assert zones["h_plane_dbi"][0] == pytest.approx(found["gain_dbi"], abs=1e-4)
    assert (found["model"], found["bound_db"], found["caution"]) == ("full-wave", None, None)
    assert sum(found["power"].values()) == pytest.approx(1, abs=2e-3)
    assert imread(tmp_path / "zones" / "pattern.png").std() > 0.05

    jaxant.export(jaxant.analyse(jaxant.load_spec(spec)), tmp_path)
    profile = "--profile", tmp_path / "profile.csv"
    assert "unmodulated" not in metrics_of(
        capsys, "pattern", spec, "--out", tmp_path, *FULL_WAVE, *profile
    )
    for plane in ("e_plane_dbi", "h_plane_dbi"):
        np.testing.assert_allclose(table(tmp_path / "pattern.csv")[plane], zones[plane], atol=0.01)


@pytest.mark.slow
def test_a_stored_design_keeps_its_model_and_its_body(spec, tmp_path, capsys):
    path, design = (
        tmp_path / "d.json",
        jaxant.analyse(jaxant.load_spec(spec), model="full-wave", resolution=10),
    )
    jaxant.save_design(design, path)
    content = json.loads(path.read_text())
    content["full_wave"]["flat_face_mm"] = 23.5
    path.write_text(json.dumps(content))
    found = metrics_of(capsys, "pattern", path, "--out", tmp_path)
    assert found["unmodulated"]["gain_dbi"] == pytest.approx(design.metrics.gain_dbi)
    assert found["gain_dbi"] != pytest.approx(design.metrics.gain_dbi, abs=0.01)
    assert (
        metrics_of(capsys, "pattern", path, "--out", tmp_path / "t", "--model", "thin")["model"]
        == "thin"
    )

    exported = metrics_of(capsys, "export", path, "--out", tmp_path)
    assert (exported["flat_face_z_mm"], exported["net_gain_dbi"]) == pytest.approx(
        (23.5, found["gain_dbi"])
    )
    cuts, pattern = GraspCut(), table(tmp_path / "pattern.csv")[::5]
    with open(tmp_path / "pattern.cut") as file:
        cuts.read(file)
    columns = {0: (0, "e_plane_dbi"), 45: (1, "cross_polar_dbi"), 90: (0, "h_plane_dbi")}
    for cut in cuts.cut_sets[0].cuts:
        part, column = columns.pop(cut.constant)
        np.testing.assert_allclose(
            abs(cut.data[360:, part]), 10 ** (pattern[column] / 20), atol=1e-4
        )
    assert not columns

    status, printed, _ = run_in_process(capsys, "export", path, "--out", tmp_path, "--base-mm", 2)
    assert (status, "changed the body that was designed" in printed) == (0, True)
    found = metrics_of(capsys, "tolerance", path, "--solved", 4)
    assert (found["samples"], found["confirmation"]["solved"]) == (2000, 4)


def test_a_thin_result_names_the_command_that_checks_it(spec, tmp_path, capsys):
    _, printed, _ = run_in_process(capsys, "pattern", spec, "--out", tmp_path)
    assert f"jaxant pattern {spec} --model full-wave" in printed


def test_a_feed_that_spoils_the_power_balance_is_reported(spec, tmp_path, capsys):
    spec.write_text(
        SMALL_LENS_TOML.replace("q = 1", "q = 0").replace("= 16", "= 9").replace("32", "19")
    )
    assert (
        "The power adds up to"
        in run_in_process(capsys, "pattern", spec, "--out", tmp_path, *FULL_WAVE)[1]
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LENS_TOML, [], "material: is missing"),
        (SMALL_LENS_TOML.replace("= 32", "= 32000").replace("= 16", "= 16000"), [], "GB of memory"),
        (SMALL_LENS_TOML, ["--profile", "absent.csv"], "absent.csv: no such file"),
        (SMALL_LENS_TOML, ["--profile", "behind.csv"], "behind.csv: profile: starts at z = 0"),
        (
            SMALL_LENS_TOML,
            ["--profile", "behind.csv", "--model", "thin"],
            "needs --model full-wave",
        ),
        (SMALL_LENS_TOML, ["--resolution", "nan"], "resolution: must be from 9"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_bad_input_is_refused_and_nothing_is_written(
    tmp_path, capsys, monkeypatch, text, options, message
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lens.toml").write_text(text)
    (tmp_path / "behind.csv").write_text("r_mm,z_mm\n0,0\n9,0\n0,4\n")
    status, _, errors = run_in_process(
        capsys, "pattern", "lens.toml", "--model", "full-wave", *options
    )
    assert (status, message in errors) == (2, True), errors
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_a_killed_design_goes_on_from_its_checkpoint(spec, tmp_path):
    eager = "from jaxant.cli import design_command, main; design_command._CHECKPOINT_SECONDS = 0"
    command = [
        COMMAND[0],
        "-c",
        f"{eager}; main.main()",
        "design",
        spec,
        "--out",
        tmp_path,
        "--json",
        *map(str, (*FULL_WAVE, "--effort", 0.25)),
    ]
    checkpoint = tmp_path / "checkpoint.json"
    for stop in (signal.SIGKILL, signal.SIGINT):
        with subprocess.Popen(
            command, stderr=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as run:
            before = checkpoint.exists() and checkpoint.stat().st_mtime_ns
            while run.poll() is None and before == (
                checkpoint.exists() and checkpoint.stat().st_mtime_ns
            ):
                time.sleep(0.02)
            run.send_signal(stop)
            run.communicate()
        assert jaxant.load_design(checkpoint).interrupted
        assert (tmp_path / "design.json").exists() == (stop == signal.SIGINT)

    spec.write_text(SMALL_LENS_TOML + GOAL.replace("-23", "-20"))
    refused = subprocess.run(command, capture_output=True, text=True)
    assert (refused.returncode, "of another spec" in refused.stderr) == (2, True)

    spec.write_text(SMALL_LENS_TOML + GOAL)
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "Going on from" in done.stderr) == (0, True), done.stderr
    assert "thin screen can" not in done.stderr + (tmp_path / "report.html").read_text()
    assert not checkpoint.exists()
    metrics, design = json.loads(done.stdout), jaxant.load_design(tmp_path / "design.json")
    assert (design.goal_met, design.interrupted, metrics["bound_db"]) == (True, False, None)
    assert design.metrics.gain_dbi == pytest.approx(metrics["gain_dbi"])
