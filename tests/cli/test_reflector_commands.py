"""A reflector has all that a lens has."""

import csv
import json

import numpy as np
import pytest

import jaxant
from jaxant.radiation.full_wave.solver import BodySolver
from tests.cases import WAVELENGTH

SPEC = """\
[antenna]
shape = "round"
kind = "reflector"
frequency_ghz = 94
diameter_mm = 36
focal_length_mm = 18
blockage_mm = 4
[feed]
kind = "cosine"
q = 2
[material]
name = "copper"
[goal]
mask_deg_db = [[10, -25], [25, -25]]
"""
FULL_WAVE = "--model", "full-wave"
QUICKLY = "--resolution", 9, "--effort", 0.1


@pytest.mark.slow
def test_a_thin_design_is_checked_by_default(run):
    _, metrics, said = run("design", SPEC, "--method", "pulse")
    assert metrics["checked"]["gain_dbi"] < metrics["gain_dbi"] - 0.1
    assert "58 MS/m, with an ohmic loss of 0.00" in said
    assert "Struts and the horn's own body are left out" in said
    solved = run("pattern", "design.json", *FULL_WAVE)[1]
    assert solved["gain_dbi"] == pytest.approx(metrics["checked"]["gain_dbi"])


def test_ohmic_loss_goes_as_the_root_of_the_resistivity(run):
    poor = SPEC.replace('name = "copper"', "conductivity_s_per_m = 5.8e5")
    losses = [run("pattern", each, *FULL_WAVE)[1]["ohmic_loss_db"] for each in (poor, SPEC)]
    assert losses[0] == pytest.approx(10 * losses[1], rel=0.02)


@pytest.mark.slow
def test_a_shaped_design_holds_over_its_band_and_is_stored_exported_and_toleranced(
    run, tmp_path, monkeypatch
):
    more = 'band_ghz = [93.5, 94.5]\n[modulation]\nvary = ["offsets", "radii", "facets"]\n'
    more += "[machining]\ntool_radius_mm = 0.3\ndraft_deg = 2\n"
    status, metrics, _ = run("design", SPEC + more, *FULL_WAVE, *QUICKLY)
    assert status == 0
    assert metrics["unmodulated"]["worst_excess_db"] > 1
    with monkeypatch.context() as patch:
        patch.setattr(BodySolver, "factorised", None)
        assert run("export", "design.json")[1]["net_gain_dbi"] == pytest.approx(metrics["gain_dbi"])
    again = run("pattern", SPEC + more, "--profile", tmp_path / "profile.csv", "--resolution", 24)[
        1
    ]
    assert again["gain_dbi"] == pytest.approx(metrics["gain_dbi"], abs=0.005)
    assert again["worst_excess_db"] < 0.02
    errors = "--depth-um", 5, "--radius-um", 10, "--permittivity-percent", 1
    found = run("tolerance", "design.json", *errors, "--samples", 200, "--solved", 8)[1]
    assert found["confirmation"]["agrees"]


@pytest.mark.slow
def test_a_sweep_of_robust_and_plain_designs(run, tmp_path):
    sweep = '[sweep]\n"material.name" = ["aluminium", "copper"]\n'
    assert run("sweep", SPEC + sweep, *FULL_WAVE, "--effort", 0.2)[0] == 0
    with open(tmp_path / "results.csv") as file:
        aluminium, copper = (float(row["gain_dbi"]) for row in csv.DictReader(file))
    assert abs(copper - aluminium) < 0.05
    errors = "[tolerance]\ndepth_um = 10\n"
    status, robust, _ = run("design", SPEC + errors, *FULL_WAVE, "--robust", "--effort", 0.2)
    assert (status, robust["estimated_yield"] >= 0.85) == (0, True)


BAD_PROFILES = {
    "crosses itself": [(0, 5), (4, 6), (4, 5), (0, 6)],
    "encloses the feed": [(0, -1), (4, -1), (4, 6), (0, 6)],
    "touches the disc": [(0.3, -0.2), (4, 5), (4, 6), (0.2, -0.2)],
    "at least one wavelength ahead": [(0, 0.5), (1, 0.5), (1, 1), (0, 1)],
    "the limit is 500": [(0, 400), (300, 400), (300, 401), (0, 401)],
    "unknowns": [(0, 9), *((r / 100, 8 + r % 2 / 10) for r in range(1, 1500)), (15, 9)],
}


@pytest.mark.parametrize("cause", BAD_PROFILES)
def test_a_bad_profile_exits_2_before_any_solution(run, tmp_path, monkeypatch, cause):
    monkeypatch.setattr(BodySolver, "factorised", None)
    points = np.array(BAD_PROFILES[cause]) * WAVELENGTH * 1e3
    np.savetxt(path := tmp_path / "bad.csv", points, delimiter=",", header="r_mm,z_mm", comments="")
    status, _, errors = run("pattern", SPEC, "--profile", path)
    assert (status, cause in errors) == (2, True), errors


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('name = "copper"', "conductivity_s_per_m = 35", "material.conductivity_s_per_m: must be"),
        ('name = "copper"', 'name = "copper"\npermittivity = 2', "cannot go with a dielectric"),
        ('kind = "reflector"', "", "is a metal"),
    ],
)
def test_a_bad_spec_exits_2(run, old, new, cause):
    status, _, errors = run("pattern", SPEC.replace(old, new), *FULL_WAVE)
    assert (status, cause in errors) == (2, True), errors


def test_a_metal_is_stored_as_version_4(run, tmp_path):
    run("design", SPEC, "--method", "pulse", "--no-check")
    assert json.loads((tmp_path / "design.json").read_text())["version"] == 4
    assert jaxant.load_design(tmp_path / "design.json").spec.antenna.material.conductivity == 5.8e7
