"""The workshop's drawing, and the depths in rings.csv, against the exported outline."""

import io
import re

import ezdxf
import numpy as np
import pypdf
import pytest
import shapely

import jaxant
from jaxant.antenna.datum import datum_of
from jaxant.files.csv_files import rings_csv
from tests.cases import HORN, PLASTIC, STORED, lens, random_modulation
from tests.files.test_export import exported_profile


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    design, folder = (
        jaxant.load_design(STORED / "v7-level-radar.json"),
        tmp_path_factory.mktemp("d"),
    )
    profile, pages = (
        exported_profile(design, folder, None),
        pypdf.PdfReader(folder / "drawing.pdf").pages,
    )
    return design, folder, profile, " ".join(page.extract_text() for page in pages)


def test_the_dimensions_measure_the_part(exported):
    _, folder, profile, text = exported
    drawing = ezdxf.readfile(folder / "drawing.dxf")
    assert not drawing.audit().has_errors
    r, z = profile.T
    rim, axis = z[r == 30], z[r == 0]
    wanted = [60, np.ptp(z), np.ptp(rim), rim.max(), *np.abs(axis - rim.max())]
    found = [each.get_measurement() for each in drawing.modelspace().query("DIMENSION")]
    assert sorted(found) == pytest.approx(sorted(wanted), abs=1e-6)
    assert all(f"{each:.3f}" in text for each in wanted)


def test_the_notes_give_what_the_yield_assumed(exported):
    text = " ".join(exported[3].split())
    for words in (
        "2.05 ±1.5 %",
        "heights from A ±0.075",
        "yield of 97.3%",
        "R0.4",
        "±0.300 from A",
    ):
        assert words in text
    assert "DO NOT ORDER" not in text


def test_the_ordinates_lie_on_the_outline_and_follow_it(exported):
    _, _, profile, text = exported
    rows = re.findall(
        r"(\d+) (\d+\.\d{3}) ([-\d.]+) (?:line|curve|end|R0.40 in)", " ".join(text.split())
    )
    numbers, r, h = np.array(rows, float).T
    assert numbers.tolist() == list(range(1, len(rows) + 1))
    table = shapely.Polygon(np.c_[r, h + profile[profile[:, 0] == 30, 1].max()])
    assert (
        shapely.distance(shapely.points(table.exterior.coords), shapely.LinearRing(profile)).max()
        < 1e-3
    )
    assert table.symmetric_difference(shapely.Polygon(profile)).area < 0.005 * table.length


@pytest.mark.parametrize("name", ["profile.dxf", "drawing.dxf"])
def test_both_dxf_files_read_back_as_the_part(exported, name):
    design, folder, profile, _ = exported
    found = jaxant.load_profile(folder / name, design.spec) * 1e3
    assert shapely.Polygon(found).hausdorff_distance(shapely.Polygon(profile)) < 1e-3


@pytest.mark.parametrize(
    ("outline", "z", "words"),
    [
        ([(0, 5), (9, 8), (9, 9), (0, 9)], 9, "its flat back face"),
        ([(0, 5), (8, 8), (9, 8), (9, 9), (0, 12)], 8, "the flat front face of its rim"),
        ([(0, 9), (3, 9), (9, 7), (9, 6), (0, 2)], 7, "the back edge of its rim"),
    ],
)
def test_the_datum_is_at_the_rim(outline, z, words):
    datum = datum_of(np.array(outline, float))
    assert (datum.z, datum.words) == (z, words)


@pytest.mark.parametrize(
    ("given", "relief"),
    [
        ({"material": PLASTIC}, "front"),
        ({"material": PLASTIC}, "back"),
        ({"kind": "reflector"}, "front"),
    ],
)
def test_the_rings_depths_are_those_of_the_exported_part(tmp_path, given, relief):
    antenna = lens(feed=HORN, diameter=0.1, focal_length=0.07, **given)
    spec = jaxant.Spec(antenna=antenna, body=jaxant.Body(relief=relief))
    design = jaxant.analyse(spec, random_modulation(antenna))
    face = exported_profile(design, tmp_path, None)[:-2]
    rings = np.genfromtxt(io.StringIO(rings_csv(design)), delimiter=",", names=True)
    top = face[:, 1].max() if relief == "back" else face[:, 1].min()
    for end, inward in (("inner", 1e-5), ("outer", -1e-5)):
        z = np.interp(rings[f"{end}_mm"] + inward, *face.T)
        assert rings[f"z_{end}_mm"] == pytest.approx(z, abs=1e-4)
        assert rings[f"depth_{end}_mm"] == pytest.approx(np.abs(z - top), abs=1e-4)
