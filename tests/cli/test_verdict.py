"""What a user is told of a thin design is what holds for its part."""

import csv
import json
import shlex

import numpy as np
import pytest

import jaxant
from jaxant.radiation.full_wave import model as full_wave
from jaxant.synthesis.evaluation.checking import checked, try_check
from tests.cases import LENS_TOML, SMALL_LENS_TOML, mask, small_lens
from tests.command import run_in_process

GOAL = "[goal]\nmask_deg_db = [[12, -25], [30, -25]]\n"
MASKED = np.radians(np.linspace(12, 30, 721))


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "lens.toml").write_text(SMALL_LENS_TOML + GOAL)
    return tmp_path / "lens.toml"


def designed(capsys, spec, *options):
    """The exit status, the metrics, and what was said."""
    arguments = "design", spec, "--out", spec.parent, "--json", "--method", "pulse", *options
    status, printed, said = run_in_process(capsys, *arguments)
    return status, json.loads(printed), said


def of_exported_profile(spec, folder):
    """Gain and excess, by the layer on a finer grid."""
    profile = np.loadtxt(folder / "profile.csv", delimiter=",", skiprows=1) / 1e3
    layer = jaxant.FullWave(jaxant.load_spec(spec).antenna, np.r_[0, MASKED], resolution=18)
    dbi = 20 * np.log10(np.abs(layer.of_profile(profile)).max(axis=0))
    return dbi[0], dbi[1:].max() - dbi[0] + 25


@pytest.mark.slow
def test_nothing_calls_a_part_good_that_misses_its_goal(spec, tmp_path, capsys):
    status, metrics, said = designed(capsys, spec)
    check, path = metrics["checked"], tmp_path / "design.json"
    assert (status, metrics["goal_met"], check["goal_met"]) == (0, True, False)
    assert f"jaxant design {shlex.quote(str(spec))} --model full-wave" in said

    page = (tmp_path / "report.html").read_text()
    assert 'class="missed"' in page
    shown = [said, page, jaxant.load_design(path)._repr_html_()]
    for command in (["export"], ["pattern"], ["tolerance", "--samples", 8]):
        shown.append(run_in_process(capsys, *command, path, "--out", tmp_path / command[0])[1])
    for text in shown:
        assert f"misses its goal by {check['worst_excess_db']:.2f} dB" in text
        assert f"gain {check['gain_dbi']:.2f} dBi" in text
        assert "--model full-wave" in text
        assert "Goal met" not in text
    assert "checked.goal_met=False" in repr(jaxant.load_design(path))
    with pytest.warns(UserWarning, match="Do not machine"):
        jaxant.export(jaxant.load_design(path), tmp_path / "python")

    gain, excess = of_exported_profile(spec, tmp_path / "export")
    assert (check["gain_dbi"], check["worst_excess_db"]) == pytest.approx((gain, excess), abs=0.05)
    for folder in (tmp_path, tmp_path / "pattern"):
        table = np.genfromtxt(folder / "pattern.csv", delimiter=",", names=True)
        assert table["checked_h_plane_dbi"][0] == pytest.approx(check["gain_dbi"], abs=1e-4)


def test_a_part_that_holds_is_called_good(spec, tmp_path, capsys):
    spec.write_text(SMALL_LENS_TOML + GOAL.replace("-25", "-10"))
    _, metrics, said = designed(capsys, spec)
    assert (metrics["checked"]["goal_met"], metrics["caution"]) == (True, None)
    assert "The part meets its goal" in said
    assert 'class="met"' in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        (SMALL_LENS_TOML + GOAL, ["--no-check"], "--model full-wave"),
        (LENS_TOML, [], "Give the spec a material"),
    ],
    ids=["declined", "no material"],
)
def test_a_part_that_was_not_checked_says_so(spec, tmp_path, capsys, text, options, advice):
    spec.write_text(text)
    status, metrics, said = designed(capsys, spec, *options)
    assert (status, metrics["checked"]) == (0, None)
    assert advice in metrics["caution"]
    assert "Part unchecked" in said
    assert 'class="unchecked"' in (tmp_path / "report.html").read_text()


def test_a_check_that_is_demanded_and_impossible_is_refused_before_the_design(spec, capsys):
    spec.write_text(LENS_TOML)
    status, _, said = run_in_process(capsys, "design", spec, "--out", spec.parent / "o", "--check")
    assert (status, "material: is missing" in said, (spec.parent / "o").exists()) == (
        2,
        True,
        False,
    )


def test_a_lens_too_large_to_check_is_refused_at_once_if_the_check_is_demanded():
    spec = jaxant.Spec(antenna=small_lens(5000, 4000), goal=mask((0.02, -30), (0.1, -30)))
    with pytest.raises(jaxant.InputError, match="GB of memory"):
        jaxant.design(spec, check=True, progress=pytest.fail)


def test_a_slow_check_is_left_out_unless_demanded(spec, capsys, monkeypatch):
    monkeypatch.setattr(full_wave.FullWaveModel, "seconds", lambda *_: 500.0)
    _, metrics, said = designed(capsys, spec)
    assert (metrics["checked"], "would take about 500 s" in said) == (None, True)
    assert "would take about 500 s" in (spec.parent / "report.html").read_text()
    assert designed(capsys, spec, "--check")[1]["checked"]["resolution"] == 14


def test_ctrl_c_in_the_check_keeps_the_design(spec, capsys, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(full_wave.FullWaveModel, "pattern", interrupt)
    status, metrics, said = designed(capsys, spec)
    assert (status, metrics["checked"], "interrupted" in said) == (0, None, True)
    with pytest.raises(jaxant.Interrupted) as stop:
        jaxant.design(jaxant.load_spec(spec), method="pulse", check=True)
    assert stop.value.design.goal_met


def test_a_band_that_takes_too_long_may_be_found_missed_but_never_met(monkeypatch):
    easy, hard = (
        jaxant.analyse(jaxant.Spec(antenna=small_lens(5, 4), goal=goal))
        for goal in (mask((20, level), (40, level), band=(90e9, 97e9)) for level in (-9, -40))
    )
    monkeypatch.setattr(full_wave.FullWaveModel, "seconds", lambda model, _: model.resolution**2)
    check = checked(hard, 350).checked
    assert (check.resolution, check.frequencies) == (10, pytest.approx((90e9, 94e9, 97e9)))
    assert not check.goal_met
    assert (try_check(hard, 250).checked, try_check(easy, 350).checked) == (None, None)


def test_a_check_holds_only_for_the_part_that_was_checked(spec, tmp_path, capsys):
    first, path = designed(capsys, spec)[1]["checked"], tmp_path / "design.json"
    _, printed, _ = run_in_process(
        capsys, "export", path, "--out", tmp_path, "--base-mm", 2, "--json"
    )
    other = json.loads(printed)["checked"]
    assert other["gain_dbi"] == pytest.approx(of_exported_profile(spec, tmp_path)[0], abs=0.05)
    assert abs(other["gain_dbi"] - first["gain_dbi"]) > 0.1

    content = json.loads(path.read_text())
    content["spec"]["antenna"] |= {"frequency_ghz": 94, "shape": "Round"}
    path.write_text(json.dumps(content, indent=3))
    assert jaxant.load_design(path).checked.gain_dbi == first["gain_dbi"]
    content["spec"]["material"]["permittivity"] = 2.5
    path.write_text(json.dumps(content))
    edited = jaxant.load_design(path)
    assert (edited.checked, "Do not trust" in edited.caution) == (None, True)


def test_in_python_and_in_sweeps_the_check_is_asked_for(spec, tmp_path):
    spec = jaxant.load_spec(spec)
    assert jaxant.design(spec, method="pulse").checked is None
    check = jaxant.design(spec, method="pulse", check=True).checked
    for asked in (False, True):
        jaxant.sweep(spec, {"feed.q": [1]}, tmp_path, method="pulse", check=asked)
        with open(tmp_path / "results.csv") as file:
            (row,) = csv.DictReader(file)
        assert (row["status"], row["checked_goal_met"]) == ("met", "false" * asked)
        assert row["caution"].startswith("Do not")
    assert float(row["checked_gain_dbi"]) == pytest.approx(check.gain_dbi)


def test_the_solver_table_chooses_the_model_and_options_override_it(spec, tmp_path, capsys):
    spec.write_text(SMALL_LENS_TOML + '[solver]\nmodel = "Full-Wave"\nresolution = 9\n')
    loaded = jaxant.load_spec(spec)
    assert jaxant.analyse(loaded).planes.resolution == 9
    assert jaxant.analyse(loaded, resolution=10).planes.resolution == 10
    thin = jaxant.analyse(loaded, model="thin", check=True)
    assert (thin.model, thin.checked.resolution) == ("thin", 9)
    jaxant.save_design(thin, tmp_path / "thin.json")
    again = jaxant.load_design(tmp_path / "thin.json")
    assert (again.model, again.spec) == ("thin", loaded)
    for path, model in ((spec, "full-wave"), (tmp_path / "thin.json", "thin")):
        printed = run_in_process(capsys, "pattern", path, "--out", tmp_path, "--json")[1]
        assert json.loads(printed)["model"] == model


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('model = "exact"', 'solver.model: must be "thin" or'),
        ("resolution = 3", "solver.resolution: must be from 9"),
    ],
)
def test_a_bad_solver_table_is_refused_by_its_key(spec, line, message):
    spec.write_text(f"{SMALL_LENS_TOML}[solver]\n{line}\n")
    with pytest.raises(jaxant.InputError, match=message):
        jaxant.load_spec(spec)
