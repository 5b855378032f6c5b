"""What the commands show of a band."""

import json

import numpy as np
import pytest

import jaxant
from jaxant.synthesis.cuts import pattern_cut
from tests.cases import LENS_TOML, SMALL_LENS_TOML, small_lens
from tests.cases import mask as goal_of
from tests.command import run_in_process

BAND = "band_ghz = [92, 96]\n"
GOAL = "[goal]\nmask_deg_db = [[12, -20], [90, -20]]\n"


def pattern(capsys, tmp_path, text, *options):
    (tmp_path / "lens.toml").write_text(text)
    arguments = "pattern", tmp_path / "lens.toml", "--out", tmp_path, "--json", *options
    _, printed, said = run_in_process(capsys, *arguments)
    return json.loads(printed), said


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def test_the_files_show_where_in_the_band_a_part_is_worst(capsys, tmp_path):
    metrics, said = pattern(capsys, tmp_path, SMALL_LENS_TOML + GOAL + BAND, "--model", "full-wave")
    band, cut, worst = (
        table(tmp_path / "band.csv"),
        table(tmp_path / "pattern.csv"),
        metrics["worst_at"],
    )
    assert band.dtype.names[:4] == ("frequency_ghz", "gain_dbi", "excess_db", "s11_db")
    assert band["frequency_ghz"][[0, -1]] == pytest.approx([92, 96])
    assert band["frequency_ghz"][band["excess_db"].argmax()] == pytest.approx(
        worst["frequency_ghz"]
    )
    assert band["gain_dbi"].min() == pytest.approx(metrics["lowest_gain_dbi"], abs=1e-4)
    assert band["s11_db"].max() == pytest.approx(-metrics["return_loss_db"], abs=1e-4)
    over = np.nan_to_num(cut["band_level_db"] - cut["ceiling_db"], nan=-99)
    assert over.max() == pytest.approx(metrics["worst_excess_db"], abs=0.02)
    assert cut["theta_deg"][over.argmax()] == pytest.approx(worst["theta_deg"], abs=0.1)
    assert f"°, {worst['plane']} plane" in said
    assert (worst["limit"], (tmp_path / "band.png").exists()) == ("mask_deg_db", True)

    at_worst = SMALL_LENS_TOML + GOAL
    metrics, _ = pattern(capsys, tmp_path, at_worst, "--model", "full-wave")
    row = table(tmp_path / "pattern.csv")[round(10 * metrics["worst_at"]["theta_deg"])]
    level_db = row[f"{metrics['worst_at']['plane'].lower()}_plane_dbi"] - metrics["gain_dbi"]
    assert level_db + 20 == pytest.approx(metrics["worst_excess_db"], abs=0.02)
    assert not list(tmp_path.glob("band.*"))


@pytest.mark.parametrize("shape", ["round", "line"])
def test_the_thin_screen_has_a_band_too_but_no_s11(capsys, tmp_path, shape):
    text = LENS_TOML.replace("[modulation]", "band_ghz = [93.5, 94.5]\n[modulation]")
    metrics, _ = pattern(capsys, tmp_path, text.replace("round", shape))
    band = table(tmp_path / "band.csv")
    assert band["excess_db"].max() == pytest.approx(metrics["worst_excess_db"], abs=1e-4)
    assert band["loss_db"].max() == pytest.approx(metrics["band_loss_db"], abs=1e-4)
    assert np.isnan(band["s11_db"]).all()
    assert np.isnan(band["gain_dbi"]).all() == (shape == "line")
    assert (metrics["s11_db"], metrics["worst_at"]["plane"]) == (None, None)


def test_near_in_shows_the_first_lobes_under_a_mask_to_90_degrees():
    spec = jaxant.Spec(antenna=small_lens(40, 30), goal=goal_of((3, -25), (90, -25)))
    design = jaxant.analyse(spec)
    lobes = sorted(each.theta for each in design.metrics.sidelobes if each.theta > 0)
    assert lobes[3] < pattern_cut(design).near_in < np.radians(25)
