"""A new model needs its own code and one entry in the registry, and nothing else."""

import dataclasses
import json

import numpy as np
import pytest
from scipy.special import j0

import jaxant
from jaxant.antenna.illumination import field_density
from jaxant.radiation.registry import MODELS
from tests.cases import SMALL_LENS_TOML, mask, small_lens
from tests.command import run_in_process
from tests.toy_model import LoopModel

SPEC = jaxant.Spec(antenna=small_lens(24, 8), goal=mask((4.5, -27), (12, -27)))
MASKED = np.radians(np.linspace(4.5, 12, 400))


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(MODELS, "loops", LoopModel)


def worst_level_db(design):
    """The loops' sum, by SciPy's Bessel function."""
    antenna, edges = design.spec.antenna, design.rings.edges
    nominal = edges - np.r_[0, design.modulation.shifts, 0]
    weights = field_density(antenna, (nominal[1:] + nominal[:-1]) / 2) * np.diff(nominal)
    phases = np.pi / antenna.wavelength * np.outer(np.sin(np.r_[0, MASKED]), edges[1:] + edges[:-1])
    field = np.abs(j0(phases) @ (weights * np.exp(1j * design.modulation.offsets)))
    return 20 * np.log10(field[1:].max() / field[0])


def test_it_analyses():
    result = jaxant.analyse(SPEC, model="loops")
    assert (result.model, result.bound_db, result.goal_met) == ("loops", None, False)
    assert result.compliance.worst_excess_db == pytest.approx(worst_level_db(result) + 27, abs=0.01)
    assert (
        abs(result.compliance.worst_excess_db - jaxant.analyse(SPEC).compliance.worst_excess_db)
        > 0.3
    )


@pytest.mark.slow
def test_it_designs_and_its_design_is_stored_shown_and_exported(tmp_path):
    spec = dataclasses.replace(SPEC, goal=mask((4.5, -33), (12, -33)))  # deep enough to bind
    design = jaxant.design(spec, model="loops", effort=0.2)
    assert design.goal_met
    assert -33.1 < worst_level_db(design) < -32.99
    jaxant.save_design(design, tmp_path / "design.json")
    loaded = jaxant.load_design(tmp_path / "design.json")
    assert (loaded.model, loaded.goal_met) == ("loops", True)
    assert "dBi by the wire loops" in loaded._repr_html_()
    jaxant.export(loaded, tmp_path)
    assert (tmp_path / "pattern.cut").read_text().count("Field data in cuts") == 2


@pytest.mark.slow
def test_it_sweeps(tmp_path):
    spec = dataclasses.replace(SPEC, solver=jaxant.Solver(model="loops"))
    points = jaxant.sweep(spec, {"feed.q": [1.5, 2]}, tmp_path, effort=0.2)
    assert [(each.status, each.metrics["model"]) for each in points] == [("met", "loops")] * 2
    assert all(worst_level_db(jaxant.load_design(each.path)) < -26.99 for each in points)


def test_the_commands_take_it(tmp_path, capsys):
    (tmp_path / "lens.toml").write_text(SMALL_LENS_TOML)
    arguments = "pattern", tmp_path / "lens.toml", "--out", tmp_path, "--model", "loops", "--json"
    status, printed, _ = run_in_process(capsys, *arguments)
    assert (status, json.loads(printed)["model"]) == (0, "loops")
