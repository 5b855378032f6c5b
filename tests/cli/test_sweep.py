import csv
import json
import os
import socket
import subprocess
import time

import numpy as np
import pytest

import jaxant
from jaxant.files.sweep_store import SweepPoint, SweepStore
from jaxant.synthesis.options import Options
from tests.cases import SMALL_LENS_TOML, example, horn_spec
from tests.command import COMMAND, run_in_process
from tests.reference import levels_db

GRATINGS = """
[antenna]
shape = "grating"
frequency_ghz = 94
cells = 20
pitch_mm = 3
[goal]
mask_deg_db = [[3.6, -19], [12, -19]]
[modulation]
vary = ["offsets"]
[sweep]
"antenna.cells" = [20, 21, 22]
modulation.max_offset_deg = [70, 90, 180]
"""


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "gratings.toml"
    path.write_text(GRATINGS)
    return path


def start(spec, out, *options, **environment):
    arguments = [*COMMAND, "sweep", spec, "--out", out, "--effort", "0.3", *options]
    return subprocess.Popen(arguments, env=os.environ | environment)


def rows(out):
    with open(out / "results.csv") as file:
        return list(csv.DictReader(file))


def stored(out):
    return {path.name: path.stat().st_mtime_ns for path in out.glob("designs/*.json")}


@pytest.fixture(scope="module")
def on_one_device(spec):
    assert start(spec, spec.parent / "one").wait(300) == 0
    return rows(spec.parent / "one")


@pytest.mark.slow
def test_each_point_is_a_design_that_meets_its_goal(spec, on_one_device):
    assert [
        (row["antenna.cells"], row["modulation.max_offset_deg"]) for row in on_one_device[2:4]
    ] == [("20", "180"), ("21", "70")]
    theta = np.radians(np.linspace(3.6, 12, 400))
    for row in on_one_device:
        design = jaxant.load_design(spec.parent / "one" / row["design"])
        assert len(design.rings) == int(row["antenna.cells"])
        assert np.degrees(np.abs(design.modulation.offsets)).max() <= float(
            row["modulation.max_offset_deg"]
        )
        assert levels_db(design.spec.antenna, design.rings, np.r_[theta, -theta]).max() <= -18.99
        assert float(row["loss_db"]) == pytest.approx(design.bound_db, abs=0.1)
        assert float(row["seconds"]) > 0
    assert (spec.parent / "one" / "results.png").stat().st_size > 10_000


def run_on_two_processes(spec, out, *more, **environment):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        options = ["--coordinator", f"127.0.0.1:{probe.getsockname()[1]}", "--processes", "2"]
    processes = [
        start(spec, out, *options, *more, "--process-id", str(n), **environment) for n in range(2)
    ]
    try:
        assert [process.wait(300) for process in processes] == [0, 0]
    finally:
        for process in processes:
            process.kill()


@pytest.mark.slow
def test_two_processes_of_two_devices_give_the_same_results(spec, on_one_device, tmp_path):
    run_on_two_processes(spec, tmp_path, JAX_NUM_CPU_DEVICES="2")
    for row, other in zip(rows(tmp_path), on_one_device, strict=True):
        assert row | {"seconds": ""} == other | {"seconds": ""}


def test_failed_points_do_not_stop_the_others(tmp_path, capsys):
    text = GRATINGS.replace("[20, 21, 22]", "[-4, 20]").replace(
        "max_offset_deg = [70, 90, 180]", "min_width_mm = [5, 1]"
    )
    (tmp_path / "spec.toml").write_text(text)
    arguments = "sweep", tmp_path / "spec.toml", "--out", tmp_path, "--method", "pulse", "--json"
    status, printed, _ = run_in_process(capsys, *arguments)
    assert status == 1
    assert [point["status"] for point in json.loads(printed)["points"]] == ["failed"] * 3 + ["met"]
    assert [row["error"].split(":")[0] for row in rows(tmp_path)] == [
        *["antenna.cells"] * 2,
        "modulation.min_width_mm",
        "",
    ]


def test_old_points_are_reused_but_never_for_a_changed_spec(tmp_path):
    def losses(spec, diameters):
        points = jaxant.sweep(spec, {"antenna.diameter": diameters}, tmp_path, method="pulse")
        assert [float(row["loss_db"]) for row in rows(tmp_path)] == pytest.approx(
            [point.metrics["loss_db"] for point in points]
        )
        return [point.metrics["loss_db"] for point in points]

    first, kept = losses(horn_spec(), np.array([0.3])), stored(tmp_path)
    assert first == [pytest.approx(jaxant.design(horn_spec(), method="pulse").metrics.loss_db)]
    assert losses(horn_spec(), [0.3, 0.31])[:1] == first
    assert kept.items() < stored(tmp_path).items()
    assert losses(horn_spec(level=-30), [0.3])[0] < first[0] - 0.1
    (tmp_path / "designs" / next(iter(kept))).write_text("{")
    assert losses(horn_spec(), [0.3]) == first


def test_zone_counts_can_be_swept(tmp_path):
    points = jaxant.sweep(
        example("suppress"), {"antenna.zones": [14, 20]}, tmp_path, method="pulse"
    )
    assert [len(jaxant.load_design(point.path).rings) for point in points] == [14, 20]


def test_each_points_time_is_recorded_and_kept_on_resuming(tmp_path):
    began, grid = time.monotonic(), {"antenna.diameter": [0.28, 0.3]}
    first = [each.seconds for each in jaxant.sweep(horn_spec(), grid, tmp_path, method="pulse")]
    assert 0.5 < sum(first) / (time.monotonic() - began) <= 1
    jaxant.sweep(horn_spec(), grid, tmp_path, method="pulse")
    assert [float(row["seconds"]) for row in rows(tmp_path)] == first


def test_text_in_the_results_stays_text(tmp_path):
    point = SweepPoint(values={"goal.preset": "=1+1", "feed.q": -2}, status="failed", error="@x")
    SweepStore(tmp_path, Options()).write_results([point])
    (row,) = rows(tmp_path)
    assert (row["goal.preset"], row["feed.q"], row["error"]) == ("'=1+1", "-2", "'@x")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"antenna.cells"', '"antenna.cell"', "did you mean cells"),
        ('"antenna.cells"', "cells", "did you mean antenna.cells"),
        ("[20, 21, 22]", "20", "must be a list"),
        ("[20, 21, 22]", str(list(range(1, 4000))), "the limit is 10,000"),
        ("pitch_mm = 3", "pitch_mm = -3", "antenna.pitch_mm"),
        (GRATINGS[GRATINGS.index("[sweep]") :], "", "sweep: this table is missing"),
    ],
    ids=range(6),
)
def test_a_bad_sweep_exits_2(tmp_path, capsys, old, new, message):
    (tmp_path / "spec.toml").write_text(GRATINGS.replace(old, new))
    status, _, errors = run_in_process(
        capsys, "sweep", tmp_path / "spec.toml", "--out", tmp_path / "out"
    )
    assert (status, message in errors) == (2, True)


@pytest.mark.slow
def test_a_full_wave_sweep_is_the_same_over_devices_and_processes_and_resumes(tmp_path):
    spec = tmp_path / "lenses.toml"
    goal = '[goal]\nmask_deg_db = [[12, -20], [30, -20]]\n[sweep]\n"feed.q" = [1.5, 2.5]'
    spec.write_text(SMALL_LENS_TOML + goal)
    options = "--model", "full-wave", "--resolution", "10", "--effort", "0.1"
    assert start(spec, tmp_path / "devices", *options, JAX_NUM_CPU_DEVICES="2").wait(300) == 0
    kept = stored(tmp_path / "devices")
    assert start(spec, tmp_path / "devices", *options).wait(300) == 0
    assert (len(kept), stored(tmp_path / "devices")) == (2, kept)
    run_on_two_processes(spec, tmp_path, *options)
    # The solver's batches follow the free cores, and its rounding follows them.
    for one, other in zip(rows(tmp_path), rows(tmp_path / "devices"), strict=True):
        assert (one["status"], one["design"]) == (other["status"], other["design"])
        for key in ("gain_dbi", "worst_excess_db"):
            assert float(one[key]) == pytest.approx(float(other[key]), abs=1e-4)
    assert jaxant.load_design(tmp_path / rows(tmp_path)[1]["design"]).model == "full-wave"
