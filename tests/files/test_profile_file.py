import contextlib

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import jaxant
from tests.cases import small_lens

POINTS = [(0, 20), (6.5, 20), (6.5, 21.5), (12, 20.25), (12, 24), (0, 24)]


def load_profile(path, kind="lens", body=None, **lengths):
    antenna = small_lens(kind=kind, material=jaxant.Material(permittivity=2.25))
    return jaxant.load_profile(
        path, jaxant.Spec(antenna=antenna, body=body or jaxant.Body()), **lengths
    )


def rows(points=POINTS, separator=","):
    return "\n".join(separator.join(map(str, point)) for point in points)


@given(
    st.sampled_from([",", ";", "\t", " "]),
    st.sampled_from([("r_mm", "z_mm"), ("R_MM", "Z_MM"), ("radius[mm]", "z(mm)")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["", "Lens nº 3\n\n"]),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
    st.booleans(),
)
def test_a_profile_reads_however_it_was_saved(
    tmp_path, separator, names, encoding, title, end, swap
):
    order = slice(None, None, -1 if swap else 1)
    text = rows([each[order] for each in (names, *POINTS)], separator)
    text = title + (text.replace(".", ",") if separator == ";" else text)
    (tmp_path / "p.csv").write_bytes(text.replace("\n", end).encode(encoding))
    np.testing.assert_allclose(load_profile(tmp_path / "p.csv"), np.array(POINTS) / 1e3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows(), "no header row that names the columns r_mm and z_mm"),
        ("r,z\n" + rows(), "no known unit in its header"),
        ("r_ft,z_ft\n" + rows(), "no known unit in its header"),
        ("r_mm,sag_mm\n" + rows(POINTS[:4]), "give its thickness"),
        ("r_mm,z_mm\n" + rows(POINTS[:2]), "has 2 points"),
        ("r_mm,z_mm\n" + rows([(-1, 20), *POINTS]), "negative r at point 1"),
        ("r_mm,z_mm\n" + rows([(0, 20), (5, 24), (5, 20), (0, 23)]), "points 1 and 3 meet"),
        ("r_mm,z_mm\n" + rows([(0, 20), (5, 20), (9, 20)]), "encloses no area"),
        ("r_mm,z_mm\n" + rows([(r, 10 + r * r / 30) for r in range(12)]), "is one surface"),
        ("r_mm,z_mm\n" + rows([(r, 30 - r * r / 99) for r in range(12, 0, -1)]), "is one surface"),
        ("r_mm,z_mm\n" + rows(POINTS[:4]), "is one surface"),
        ("r_mm,z_mm\n" + rows([(0, 2), (7, 5), (9, 8), (9, 2), (7, 5), (0, 8)]), "at a vertex"),
        ("r_mm,z_mm\n" + rows([(0, 2), (4, 5), (9, 9), (9, 5), (2, 5), (0, 5)]), "at a vertex"),
        ("r_mm,z_mm\n" + rows(POINTS * 2), "more than once"),
        ("r_mm,z_mm\n" + rows([*POINTS, (3, "x")]), 'line 8: "x" is not a finite number'),
        ("r_mm,z_mm\n" + rows(POINTS * 2000), "12,000 points"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_bad_profile_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(jaxant.InputError, match=f"p.csv: .*{message}"):
        load_profile(tmp_path / "p.csv")


def test_units_may_stand_under_the_header(tmp_path):
    (tmp_path / "p.csv").write_text("r,z\nmm,mm\n" + rows())
    np.testing.assert_allclose(load_profile(tmp_path / "p.csv"), np.array(POINTS) / 1e3)


@given(st.integers(0, len(POINTS)), st.booleans())
def test_an_outline_may_start_anywhere_and_run_either_way(tmp_path, start, is_reversed):
    points = np.roll(POINTS, start, axis=0)[:: -1 if is_reversed else 1]
    (tmp_path / "p.csv").write_text("r_mm,z_mm\n" + rows(points.tolist()))
    np.testing.assert_allclose(load_profile(tmp_path / "p.csv"), points / 1e3)


@given(st.lists(st.tuples(st.floats(), st.floats()), max_size=8))
def test_any_numbers_are_read_or_refused(tmp_path, points):
    (tmp_path / "p.csv").write_text("r_mm,z_mm\n" + rows(points))
    with contextlib.suppress(jaxant.InputError):
        assert load_profile(tmp_path / "p.csv").shape[1] == 2


@pytest.mark.parametrize(
    ("header", "per_mm"),
    [("r_in,z_in", 1 / 25.4), ("R (cm),Z (cm)", 0.1), ("r [m],z [m]", 1e-3), ("x µm,y µm", 1e3)],
)
def test_other_units_are_converted(tmp_path, header, per_mm):
    (tmp_path / "p.csv").write_text(f"{header}\n{rows(np.multiply(POINTS, per_mm))}", "utf-8")
    np.testing.assert_allclose(load_profile(tmp_path / "p.csv"), np.array(POINTS) / 1e3)


def test_a_whole_section_gives_its_half_and_a_distance_places_it(tmp_path):
    whole = [*POINTS[1:-1], *((-r, z) for r, z in POINTS[-2:0:-1])]
    (tmp_path / "p.csv").write_text("r_mm,z_mm\n" + rows(whole))
    found = load_profile(tmp_path / "p.csv", distance=0.05)
    np.testing.assert_allclose(found * 1e3, np.add(POINTS, (0, 30)), atol=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("given", "vertex", "way", "flat"),
    [
        ({}, 0, 1, 6),
        ({"body": jaxant.Body(relief="back")}, 2, -1, -4),
        ({"kind": "reflector"}, 0, -1, 6),
    ],
)
def test_a_sag_table_is_a_smooth_surface_on_a_flat_face(tmp_path, sign, given, vertex, way, flat):
    def sag(r):
        return 20 - np.sqrt(400 - r**2)

    r = np.linspace(0, 12, 13)
    (tmp_path / "p.csv").write_text("Radius (mm);Sag (mm)\n" + rows(np.c_[r, sign * sag(r)], ";"))
    found = load_profile(tmp_path / "p.csv", thickness=0.006, **given) * 1e3
    r, f = np.linspace(0, 12, 500), 1e3 * small_lens().focal_length
    wanted = np.r_[np.c_[r, f + vertex + way * sag(r)], [(12, f + flat), (0, f + flat)]]
    assert shapely.Polygon(found).hausdorff_distance(shapely.Polygon(wanted)) < 1e-3


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(0, 0), (5, 1), (10, 7)], "sag of 7 mm, which is more than the thickness"),
        ([(1, 0), (5, 1), (10, 2)], "needs a row at r = 0"),
        (POINTS, "takes no thickness"),
    ],
)
def test_a_table_that_is_no_surface_is_refused(tmp_path, points, message):
    (tmp_path / "p.csv").write_text("r_mm,sag_mm\n" + rows(points))
    with pytest.raises(jaxant.InputError, match=message):
        load_profile(tmp_path / "p.csv", thickness=0.006)


@pytest.mark.parametrize(
    ("points", "thickness", "expected"),
    [
        ([(-12, 20), (0, 19), (11, 21), (11, 24), (-12, 24)], None, "as given"),
        ([(0, 19), (12, 20), (12, 24), (0, 24)], None, [(-12, 20), (0, 19), (12, 20)]),
        ([(-12, 22), (0, 19), (12, 21)], 5e-3, [(-12, 22), (0, 19), (12, 21)]),
        ([(0, 20), (25, 20), (25, 24), (0, 24)], None, "with x = 0 at its middle"),
    ],
)
def test_a_lines_profile_is_whole_and_need_not_be_symmetric(tmp_path, points, thickness, expected):
    (path := tmp_path / "p.csv").write_text("x_mm,z_mm\n" + rows(points))
    spec = jaxant.Spec(antenna=small_lens(shape="line"))
    if "middle" in expected:
        with pytest.raises(jaxant.InputError, match=expected):
            jaxant.load_profile(path, spec)
        return
    wanted = points if expected == "as given" else [*expected, (12, 24), (-12, 24)]
    found = shapely.Polygon(jaxant.load_profile(path, spec, thickness=thickness) * 1e3)
    assert found.symmetric_difference(shapely.Polygon(wanted)).area < 1e-9
