"""Lines and gratings in full wave, through each command."""

import json

import numpy as np
import pytest
import shapely

import jaxant
from jaxant.synthesis.result import part_of
from tests.cases import SMALL_LENS_TOML
from tests.command import run_in_process

GRATING = """\
[antenna]
shape = "grating"
frequency_ghz = 94
cells = 8
pitch_mm = 3

[material]
name = "polyethylene"

[solver]
resolution = 9
"""
LINE = SMALL_LENS_TOML.replace("round", "line") + "\n[solver]\nresolution = 9\n"
FULL_WAVE = "--model", "full-wave"
pytestmark = pytest.mark.usefixtures("one_planar_size")


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.mark.slow
def test_a_thin_design_is_checked_and_its_export_reads_back_alike(run, tmp_path):
    spec = GRATING + "[goal]\nmask_deg_db = [[9, -17], [20, -17]]\n"
    status, found, said = run("design", spec, "--method", "pulse")
    checked = found["checked"]
    assert (found["goal_met"], checked["goal_met"], status) == (True, False, 0), said
    assert "E is along the grooves" in said
    assert f"loss {checked['loss_db']:.2f} dB in full wave" in said
    assert jaxant.load_design(tmp_path / "design.json").checked.loss_db == checked["loss_db"]
    assert "checked_level_db" in table(tmp_path / "pattern.csv").dtype.names

    with pytest.warns(UserWarning, match="Do not machine"):
        jaxant.export(jaxant.load_design(tmp_path / "design.json"), made := tmp_path / "made")
    for name in ("profile.csv", "profile.dxf"):
        again = run("pattern", spec, "--profile", made / name)[1]
        for key in ("loss_db", "worst_excess_db"):
            assert again[key] == pytest.approx(checked[key], abs=2e-3)
    columns = table(tmp_path / "pattern.csv")
    assert columns["theta_deg"][[0, -1]].tolist() == [-90, 90]
    assert np.interp(0, columns["theta_deg"], columns["level_db"]) == 0


@pytest.mark.slow
def test_a_grating_is_designed_for_one_side_a_band_and_a_yield(run, tmp_path):
    spec = GRATING + (
        '[goal]\nmask_deg_db = [[9, -19], [16, -19]]\nside = "positive"\nband_ghz = [93, 95]\n'
        "nulls_deg_db = [[27, 28, -27]]\nyield_percent = 80\nreturn_loss_db = 12\n"
        '[modulation]\nvary = ["offsets"]\n[tolerance]\nradius_um = 20\ndepth_um = 20\n'
    )
    status, found, said = run("design", spec, *FULL_WAVE, "--effort", "0.5")
    assert status == 0, said
    assert found["estimated_yield"] >= 0.8
    assert found["return_loss_db"] >= 12
    assert found["other_side_db"] > -15 > found["unmodulated"]["other_side_db"] - 3
    assert (table(tmp_path / "band.csv")["excess_db"] <= 0.01).all()
    assert json.loads((tmp_path / "design.json").read_text())["version"] == 9
    loaded = jaxant.load_design(tmp_path / "design.json")
    assert loaded.metrics.loss_db == pytest.approx(found["loss_db"], abs=1e-9)
    assert (loaded.planes.e_plane, loaded.planes.h_plane.hpbw) == (None, loaded.metrics.hpbw)
    assert np.ptp(part_of(loaded).outline()[-2:, 1]) == 0


@pytest.mark.slow
def test_a_line_is_shaped_from_an_uneven_outline_and_keeps_its_mounts(run, tmp_path, capsys):
    (tmp_path / "plain.toml").write_text(LINE + "[body]\nrim_mm = 2\n")
    plain = jaxant.analyse(jaxant.load_spec(tmp_path / "plain.toml"))
    own = part_of(plain).outline() * 1e3
    own[own[:, 0] < -17, 0] -= 1
    np.savetxt(path := tmp_path / "own.csv", own, delimiter=",", header="x_mm,z_mm", comments="")
    spec = (
        LINE + "[goal]\nmask_deg_db = [[10, -21], [25, -21]]\n[machining]\ntool_radius_mm = 0.2\n"
    )
    status, found, said = run("design", spec, "--profile", path, "--effort", "0.25")
    assert status == 0, said
    assert found["unmodulated"]["worst_excess_db"] > 0.5
    assert (
        run_in_process(capsys, "export", tmp_path / "design.json", "--out", tmp_path / "made")[0]
        == 0
    )
    made = shapely.Polygon(np.loadtxt(tmp_path / "made/profile.csv", delimiter=",", skiprows=1))
    assert made.is_valid
    assert made.bounds[::2] == pytest.approx((-19, 18))
    again = run("pattern", spec, "--profile", tmp_path / "made/profile.csv")[1]
    assert again["loss_db"] == pytest.approx(found["loss_db"], abs=2e-3)
    assert not again["warnings"]


@pytest.mark.slow
def test_a_lines_beam_is_steered_to_its_angle(run, tmp_path):
    status, found, said = run("pattern", LINE + "[[beam]]\nscan_deg = 12\n", *FULL_WAVE)
    assert status == 0, said
    (beam,) = found["beams"]
    assert beam["pointing_deg"] == pytest.approx(12, abs=0.05)
    assert beam["position_mm"][0] < -2
    columns = table(tmp_path / "pattern.csv")
    assert columns["theta_deg"][columns["level_db"].argmax()] == pytest.approx(12, abs=0.1)
    assert sum(found["power"].values()) == pytest.approx(1, abs=5e-3)
