import json
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxant
from jaxant.files.design_file import load_source
from jaxant.files.digests import part_digest
from jaxant.files.text import write_atomically
from jaxant.plots.words import headline
from tests.cases import STORED as FOLDER
from tests.cases import example, mask, small_lens

STORED = sorted(FOLDER.glob("*.json"))


@pytest.fixture(scope="module")
def design():
    return jaxant.design(example("sidelobes"), method="pulse", seed=3)


def test_a_design_comes_back_whole(design, tmp_path):
    jaxant.save_design(design, tmp_path / "design.json")
    loaded = jaxant.load_design(tmp_path / "design.json")
    assert (loaded.spec, loaded.method, loaded.seed) == (design.spec, "pulse", 3)
    np.testing.assert_allclose(loaded.rings.edges, design.rings.edges, rtol=1e-15)
    np.testing.assert_allclose(loaded.modulation.offsets, design.modulation.offsets, atol=1e-14)
    assert loaded.metrics.loss_db == pytest.approx(design.metrics.loss_db, abs=1e-9)


def test_there_are_stored_designs_to_open():
    assert STORED


@pytest.mark.parametrize(
    "path",
    [pytest.param(x, marks=pytest.mark.slow) if x.stem == "v2-thick-lens" else x for x in STORED],
    ids=lambda path: path.stem,
)
def test_designs_stored_by_a_release_still_open_with_their_figures(path, tmp_path):
    stored = json.loads(path.read_text())
    jaxant.save_design(jaxant.load_design(path), tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    for table, keys in stored["spec"].items():
        own = again["spec"][table]
        assert keys == own if isinstance(keys, list) else keys.items() <= own.items()
    assert again["rings"] == [pytest.approx(ring) for ring in stored["rings"]]
    assert again.get("full_wave") == pytest.approx(stored.get("full_wave"))
    assert again.get("shaping", {}).keys() == stored.get("shaping", {}).keys()
    for key, values in stored.get("shaping", {}).items():
        np.testing.assert_allclose(again["shaping"][key], values, rtol=1e-14)
    places = (np.array(each.get("feed_positions_mm", [])) for each in (again, stored))
    np.testing.assert_allclose(*places, rtol=1e-14)
    digests = {
        part_digest(spec, own.part)
        for spec, own in map(load_source, (path, tmp_path / "again.json"))
    }
    assert digests == {again["digest"]}
    assert again["metrics"]["checked"] == stored["metrics"].get("checked")
    # A file with no patterns is solved again. Its own figures are up to 0.015 dB from converged.
    within = 3e-3 if "full_wave" in stored and "patterns" not in stored else 1e-3
    for key in ("goal_met", "gain_dbi", "loss_db", "hpbw_deg", "worst_excess_db", "notes"):
        assert again["metrics"][key] == pytest.approx(stored["metrics"][key], abs=within)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["v3-shaped", "v8-walls-and-tips"])
def test_a_stored_shape_is_still_the_solid_that_was_solved(tmp_path, name):
    content = json.loads((FOLDER / f"{name}.json").read_text())
    del content["patterns"]
    (tmp_path / "design.json").write_text(json.dumps(content))
    solved = jaxant.load_design(tmp_path / "design.json")
    assert solved.metrics.gain_dbi == pytest.approx(content["metrics"]["gain_dbi"], abs=1e-3)
    assert solved.compliance.worst_excess_db == pytest.approx(
        content["metrics"]["worst_excess_db"], abs=0.01
    )


@pytest.mark.parametrize(
    ("shaping", "message"),
    [
        (None, "shaping: is missing"),
        ({"facet_mm": []}, "did you mean facets_mm"),
        ({"facets_mm": [[0], [0, 0]]}, "facets_mm: must have rows of one length"),
        ({"facets_mm": [[0.1]]}, "facets_mm: needs the shape"),
        ({"back_mm": ["1"]}, "back_mm: must hold finite numbers"),
        ({"facets_mm": [[9]] * 4}, "is cut through by the relief"),
        ({"feed_shift_mm": 30}, "feed_shift.*must be within 15%"),
        ({"added_taper_db": -30}, "added_taper_db: must leave an edge taper"),
    ],
)
def test_a_spoilt_shaping_is_refused_with_the_cause(tmp_path, shaping, message):
    content = json.loads((FOLDER / "v3-shaped.json").read_text()) | {"shaping": shaping}
    (tmp_path / "design.json").write_text(json.dumps(content))
    with pytest.raises(jaxant.InputError, match=message):
        jaxant.load_design(tmp_path / "design.json")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.update(format="other"), "is not a design"),
        (lambda d: d.update(version=99), "needs a newer jaxant"),
        (lambda d: d.update(version=2), "full_wave: is missing"),
        (lambda d: d.update(version=2, full_wave={"resolution": 14}), "flat_face_mm: must be"),
        (lambda d: d.update(version=2, full_wave={"flat_face_mm": 9}), "resolution: must be"),
        (lambda d: d.pop("spec"), "spec: must hold tables"),
        (lambda d: d.update(rings=[]), "rings: must be a list"),
        (lambda d: d["rings"].pop(), "does not end at the rim"),
        (lambda d: d["rings"].pop(4), "ring 5 leaves a gap"),
        (lambda d: d["rings"][2].pop("outer_mm"), "ring 3 needs a finite number for outer_mm"),
        (lambda d: d["rings"][2].update(phase_inner_rad=float("nan")), "ring 3 needs a finite"),
        (lambda d: d["rings"][2].update(phase_inner_rad=1e9), "ring 3 ramps by more"),
    ],
)
def test_a_spoilt_design_is_refused_with_the_cause(design, tmp_path, spoil, message):
    path = tmp_path / "design.json"
    jaxant.save_design(design, path)
    content = json.loads(path.read_text())
    spoil(content)
    path.write_text(json.dumps(content))
    with pytest.raises(jaxant.InputError, match=message):
        jaxant.load_design(path)


@pytest.fixture(scope="module")
def checked_text(tmp_path_factory):
    spec, path = (
        jaxant.Spec(antenna=small_lens(5, 4), goal=mask((25, -20), (40, -20))),
        tmp_path_factory.mktemp("checked") / "design.json",
    )
    jaxant.save_design(jaxant.analyse(spec, check=True), path)
    return path.read_text()


def places(value):
    """Each table or list within it, with each of its keys."""
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    return [place for key, inner in items for place in [(value, key), *places(inner)]]


@given(
    data=st.data(),
    value=st.sampled_from([None, True, -1, 0, 1e308, "x", "", [], [1], {}, {"a": 1}]),
)
def test_any_one_value_spoilt_gives_a_design_or_a_clear_error(checked_text, tmp_path, data, value):
    content = json.loads(checked_text)
    content["metrics"] = {key: content["metrics"][key] for key in ("checked", "notes", "seed")}
    holder, key = data.draw(st.sampled_from(places(content)))
    holder[key] = value
    (tmp_path / "design.json").write_text(json.dumps(content))
    try:
        said = headline(jaxant.load_design(tmp_path / "design.json"))
    except jaxant.InputError as error:
        said = error.field
    assert said.startswith(("The part", "Part unchecked", "Goal not met", "Gain", str(tmp_path)))


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "design.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(jaxant.InputError, match="no space left"):
        write_atomically(tmp_path / "design.json", "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("design.json", "old")
    ]
