"""Designs with shaped faces, a real tool, and a feed that may change."""

import dataclasses
import json

import numpy as np
import pytest

import jaxant
from jaxant.files.csv_files import rings_csv
from jaxant.radiation.full_wave.solver import BodySolver
from jaxant.synthesis.evaluation import advice
from jaxant.synthesis.result import part_of
from tests.antenna.test_outline import EVERYTHING, least_lean, uncut
from tests.cases import (
    PLASTIC,
    SMALL_LENS_TOML,
    STORED,
    horn_spec,
    lens,
    mask,
    small_lens,
    solved_body,
)
from tests.command import run_in_process

TOOL = jaxant.Machining(tool_radius=0.3e-3, draft=np.radians(2), max_thickness=11e-3)
SPEC = jaxant.Spec(
    antenna=small_lens(8, 4.5),
    goal=mask((15, -24), (30, -24), elsewhere_db=-24),
    machining=TOOL,
    solver=jaxant.Solver(model="full-wave", resolution=10),
)


def varying(spec, *names):
    return dataclasses.replace(spec, modulation=dataclasses.replace(spec.modulation, vary=names))


def assert_can_be_cut(design):
    profile, tool = part_of(design).outline(), design.spec.machining
    assert np.ptp(profile[:, 1]) <= tool.max_thickness
    assert least_lean(profile) >= tool.draft - 1e-6
    assert uncut(profile, tool.tool_radius) < 0.02 * tool.tool_radius


@pytest.mark.slow
def test_shaped_faces_gain_and_the_exported_part_holds_its_goal_over_its_band(tmp_path):
    spec = dataclasses.replace(SPEC, goal=dataclasses.replace(SPEC.goal, band=(93.5e9, 94e9)))
    design = jaxant.design(varying(spec, *EVERYTHING), effort=0.2)
    assert design.goal_met
    assert design.metrics.gain_dbi > design.unmodulated_metrics.gain_dbi + 1
    low, high = design.goal_band
    assert any("is narrow" in note for note in design.notes) == (high - low < 0.94e9)
    assert_can_be_cut(design)
    jaxant.save_design(design, tmp_path / "design.json")
    jaxant.export(jaxant.load_design(tmp_path / "design.json"), tmp_path)
    profile = np.loadtxt(tmp_path / "profile.csv", delimiter=",", skiprows=1) / 1e3
    np.testing.assert_allclose(profile, design.planes.profile, atol=1e-9)
    # The feed is built from what the user is told.
    feed = jaxant.Feed(kind="cosine", edge_taper_db=design.edge_taper_db)
    distance = spec.antenna.focal_length + float(design.modulation.feed_shift)
    antenna = dataclasses.replace(spec.antenna, feed=feed, focal_length=distance)
    for ratio in (93.5 / 94, 1.0):
        pattern = solved_body(antenna, profile, 18, ratio)
        dbi = 20 * np.log10(abs(pattern(np.radians([0, *range(15, 91)]))))
        assert dbi[:, 1:].max() - dbi[0, 0] < -24 + 0.2
    assert dbi[0, 0] == pytest.approx(design.metrics.gain_dbi, abs=0.03)


@pytest.mark.slow
def test_a_design_compiles_its_solver_once_for_each_resolution(monkeypatch):
    seen, factorised = set(), BodySolver.factorised

    def recorded(solver, method, scene, *rest):
        seen.add((solver.resolution, method.sizes, scene.body.outline.shape))
        return factorised(solver, method, scene, *rest)

    monkeypatch.setattr(BodySolver, "factorised", recorded)
    # The ordinary lens, which is reported beside the design, is a thicker part.
    monkeypatch.setattr(advice, "unzoned_lens", lambda *_: None)
    assert jaxant.design(varying(SPEC, "offsets", "radii", "facets"), effort=0.2).solutions > 20
    assert sorted(each[0] for each in seen) == [9, 10]


@pytest.mark.slow
def test_a_robust_shaped_design_reaches_its_yield():
    spec = dataclasses.replace(SPEC, goal=mask((15, -22), (30, -22)))
    design = jaxant.design(varying(spec, *EVERYTHING), robust=True, effort=0.1)
    assert design.estimated_yield >= 0.9
    assert np.abs(design.modulation.facets).max() > 1e-5
    assert jaxant.tolerance(design, solved=20, seed=3).confirmation.passed >= 16


@pytest.mark.slow
def test_the_best_taper_is_advised_and_then_found():
    weak = lens(feed=jaxant.Feed(kind="cosine", edge_taper_db=6), diameter=0.15, focal_length=0.1)
    spec = jaxant.Spec(antenna=weak, goal=mask((2, -32), (10, -32)))
    fixed, free = (
        jaxant.design(spec),
        jaxant.design(varying(spec, "offsets", "radii", "edge_taper")),
    )
    assert free.goal_met
    assert free.metrics.gain_dbi > fixed.metrics.gain_dbi + 1
    assert 'add "edge_taper" to vary' in fixed.notes[-1]

    def bought(taper_db):
        antenna = dataclasses.replace(weak, feed=jaxant.Feed(kind="cosine", edge_taper_db=taper_db))
        return dataclasses.replace(spec, antenna=antenna)

    same = jaxant.analyse(
        bought(free.edge_taper_db),
        jaxant.Modulation(free.modulation.offsets, free.modulation.shifts),
    )
    assert same.goal_met
    assert same.metrics.gain_dbi == pytest.approx(free.metrics.gain_dbi, abs=1e-6)
    assert same.budget == pytest.approx(free.budget, abs=1e-6)
    near = jaxant.design(bought(free.edge_taper_db + 1))
    assert near.metrics.gain_dbi < free.metrics.gain_dbi + 0.015
    assert not near.notes


@pytest.mark.slow
def test_a_thin_design_keeps_the_workshops_limits():
    spec = horn_spec()
    spec = dataclasses.replace(spec, antenna=dataclasses.replace(spec.antenna, material=PLASTIC))
    tool = dataclasses.replace(TOOL, max_thickness=9.8e-3)
    design = jaxant.design(dataclasses.replace(spec, machining=tool), effort=0.3)
    assert design.goal_met
    assert_can_be_cut(design)
    assert np.ptp(part_of(jaxant.design(spec)).outline()[:, 1]) > tool.max_thickness


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ("[machining]\ntool_radius_mm = 4", "machining.tool_radius_mm: makes the tool 8 mm wide"),
        (
            "[machining]\nmax_thickness_mm = 4",
            "machining.max_thickness_mm: is 4 mm, but the relief",
        ),
        ("[machining]\ndraft_deg = 60", "machining.draft_deg: is past the limit"),
        ("[machining]\ndraft_deg = 45", "machining.draft_deg: is too large"),
        ("[machining]\ntool_radius_mm = -1", "machining.tool_radius_mm: must be"),
        ('[modulation]\nvary = ["facets"]', 'modulation.vary: has "facets", which the thin screen'),
        ('[modulation]\nvary = ["back"]', 'modulation.vary: has "back", which the thin screen'),
        ('[modulation]\nvary = ["facet"]', "did you mean facets?"),
        ("elsewhere_db = 3", "goal.elsewhere_db: levels are in dB against boresight"),
    ],
)
def test_limits_that_leave_no_part_are_refused_before_any_solution(
    tables, message, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(BodySolver, "factorised", None)
    (path := tmp_path / "lens.toml").write_text(
        f"{SMALL_LENS_TOML}[goal]\nsidelobes_db = [-20]\n{tables}"
    )
    for model in ["thin", "full-wave"][: 1 if "thin screen" in message else 2]:
        status, _, said = run_in_process(
            capsys, "design", path, "--model", model, "--out", tmp_path / "out"
        )
        assert (status, message in " ".join(said.split())) == (2, True), said


def test_a_design_takes_the_lowest_version_that_holds_it(tmp_path):
    def version(spec, **changes):
        modulation = jaxant.Modulation(np.zeros(16), **changes)
        jaxant.save_design(design := jaxant.analyse(spec, modulation), tmp_path / "design.json")
        assert jaxant.load_design(tmp_path / "design.json").metrics.loss_db == pytest.approx(
            design.metrics.loss_db
        )
        return json.loads((tmp_path / "design.json").read_text())["version"]

    assert version(spec := horn_spec()) == 1
    assert version(spec, feed_shift=1e-3, added_taper_db=-2.0) == 3
    assert version(dataclasses.replace(spec, goal=jaxant.Goal(elsewhere_db=-20))) == 3


@pytest.mark.slow
def test_an_exported_profile_is_solved_under_the_designs_own_feed(tmp_path, capsys):
    design = jaxant.load_design(path := STORED / "v3-shaped.json")
    jaxant.export(design, tmp_path)
    given = "--profile", tmp_path / "profile.csv", "--out", tmp_path, "--json"
    found = json.loads(run_in_process(capsys, "pattern", path, *given)[1])
    assert found["gain_dbi"] == pytest.approx(design.metrics.gain_dbi, abs=1e-3)
    assert found["goal_met"]


def test_the_zone_table_has_the_facets_and_the_leans():
    design = jaxant.load_design(STORED / "v3-shaped.json")
    table = np.genfromtxt(rings_csv(design).splitlines(), delimiter=",", names=True)
    assert table["facet_8_mm"] == pytest.approx(design.modulation.facets[:, 7] * 1e3, abs=1e-8)
    assert table["outer_lean_deg"][:-1] == pytest.approx(
        np.degrees(design.modulation.leans), abs=1e-8
    )
