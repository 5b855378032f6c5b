import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from jaxant.files.profile_file import load_profile

import jaxant

POINTS = [(0, 20), (6.5, 20), (6.5, 21.5), (12, 20.25), (12, 24), (0, 24)]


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
        ("r_in,z_in\n" + rows(), "no header row"),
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
        assert load_profile(tmp_path / "p.csv").shape == (len(points), 2)
