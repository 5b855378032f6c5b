"""A lens in its horn, through the spec and each command."""

import json

import numpy as np
import pytest
import shapely
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.STEPControl import STEPControl_Reader

import jaxant
from jaxant.files.spec_file import spec_from_tables, spec_to_tables
from jaxant.synthesis.cuts import near_field_of
from jaxant.synthesis.spec import unmodulated_part
from tests.antenna.test_outline import random_parameters
from tests.cases import EXAMPLES, HORN_TOML, STORED

OUTLINE = HORN_TOML[HORN_TOML.index("outline_mm") :].partition("\n")[0]
COVER = """[[part]]
name = "Deckel ü's"
material = "ptfe"
outline_mm = [[0, 14], [5.5, 14], [5.5, 15], [0, 15]]
"""


def load(tmp_path, text):
    (tmp_path / "spec.toml").write_text(text, "utf-8")
    return jaxant.load_spec(tmp_path / "spec.toml")


def test_a_part_may_come_from_a_file_and_is_stored_whole(tmp_path):
    spec = load(tmp_path, HORN_TOML + COVER)
    rows = "\n".join(f"{r * 100:g};{z * 100:g}" for r, z in spec.antenna.parts[0].outline)
    (tmp_path / "horn.csv").write_text(f"Horn\nR_cm;Z_cm\n{rows}\n", "utf-16")
    assert load(tmp_path, HORN_TOML.replace(OUTLINE, 'path = "horn.csv"') + COVER) == spec
    assert spec_from_tables(json.loads(json.dumps(spec_to_tables(spec))), None) == spec
    assert spec.solver.model == "full-wave"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('material = "metal"', "", "part 1: material: is missing"),
        ('"metal"', '"alumium"', "did you mean alumin"),
        ('"metal"', '"metal"\npermittivity = 2', "is a metal, which has no permittivity"),
        ('name = "horn"', "nme = 3", "part 1: nme: is an unknown key; did you mean name"),
        (OUTLINE, "outline_mm = [[0, 1], [2]]", "part 1: outline_mm: entry 2"),
        (OUTLINE, 'path = "absent.csv"', "absent.csv: no such file"),
        ('name = "horn"', r'name = "a\nb"', "part 1: name: must be one line"),
        ("z_mm = -2", "z_mm = -1", "feed.z_mm: the port, at z = -1 mm"),
        ("radius_mm = 1.2\n", "", "feed.radius_mm: is missing"),
    ],
)
def test_a_bad_part_is_named(run, old, new, message):
    status, _, said = run("pattern", HORN_TOML.replace(old, new))
    assert (status, message in said) == (2, True), said


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_a_lens_stays_clear_of_the_parts(tmp_path, seed):
    vary = '[modulation]\nvary = ["offsets", "facets", "back", "feed_position"]\n'
    spec = load(tmp_path, HORN_TOML + COVER + vary)
    plain = unmodulated_part(spec)
    lens = shapely.Polygon(plain.adjusted(random_parameters(spec, seed, 3.0)).outline())
    assert lens.hausdorff_distance(shapely.Polygon(plain.outline())) > 1e-5
    assert all(
        lens.intersection(shapely.Polygon(x.outline)).area < 1e-14 for x in spec.antenna.parts
    )


def test_the_step_file_has_each_part_as_a_named_solid(run, tmp_path):
    assert run("export", str(STORED / "v10-horn.json"))[0] == 0
    reader = STEPControl_Reader()
    reader.ReadFile(str(tmp_path / "antenna.step"))
    assert reader.TransferRoots() == 3
    assert BRepCheck_Analyzer(reader.OneShape()).IsValid()
    for name in ("lens", "horn", r"Deckel \X4\000000FC\X0\''s"):
        assert f"PRODUCT('{name}'" in (tmp_path / "antenna.step").read_text("ascii")


def test_scikit_rf_reads_s11_from_a_machine_too_small_to_solve_it(run, tmp_path, monkeypatch):
    monkeypatch.setattr("jaxant.radiation.assembly.method.MAX_TRIANGLES", 10)
    found = run("pattern", str(STORED / "v10-horn.json"))[1]
    network = skrf.Network(tmp_path / "antenna.s1p")
    assert network.f[[0, -1]] == pytest.approx([93e9, 95e9])
    assert -network.s_db.max() == pytest.approx(found["return_loss_db"], abs=1e-3)
    own = network["94ghz"]
    assert (own.s_db.item(), own.s_deg.item()) == pytest.approx(
        (found["s11_db"], found["s11_deg"]), abs=1e-3
    )


@pytest.mark.slow
def test_a_lens_is_designed_in_its_horn_for_a_mask_and_a_return_loss(run, tmp_path):
    goal = "[goal]\nmask_deg_db = [[40, -15], [90, -15]]\nreturn_loss_db = 17\n"
    status, found, said = run("design", HORN_TOML + goal, "--effort", 0.1, "--resolution", 9)
    assert status == 0, said
    assert found["s11_db"] <= -17 < found["unmodulated"]["s11_db"]
    assert sum(found["power"].values()) + 10 ** (found["s11_db"] / 10) == pytest.approx(1, abs=1e-3)
    assert "fixed parts, which have no errors: horn" in said
    assert np.isfinite(found["estimated_yield"])


def test_the_example_lens_fits_its_horn():
    spec = jaxant.load_spec(EXAMPLES / "horn.toml")
    lens, horn = map(
        shapely.Polygon, (unmodulated_part(spec).outline(), spec.antenna.parts[0].outline)
    )
    assert lens.intersection(horn).area < 1e-14
    assert lens.distance(horn) < 1e-9


@pytest.mark.slow
def test_the_example_rings_focus_the_open_guide(run):
    found = run("pattern", str(EXAMPLES / "ring-plate.toml"), "--resolution", 9)[1]
    assert found["gain_dbi"] > 17  # The guide alone has about 9 dBi.
    assert sum(found["power"].values()) + 10 ** (found["s11_db"] / 10) == pytest.approx(1, abs=2e-3)


@pytest.mark.slow
def test_a_stored_assembly_has_the_near_field_that_it_had_when_solved(tmp_path):
    solved = jaxant.analyse(jaxant.load_spec(EXAMPLES / "ring-plate.toml"), resolution=9)
    jaxant.save_design(solved, tmp_path / "design.json")
    stored = jaxant.load_design(tmp_path / "design.json")
    assert stored.planes.pattern.near is None
    for found, wanted in zip(near_field_of(stored), solved.planes.pattern.near, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-4, atol=1e-9)
