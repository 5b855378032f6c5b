"""One lens reads the same however it is drawn, or is refused by the cause."""

import contextlib

import ezdxf
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxant
from tests.cases import PLASTIC, lens

SPEC = jaxant.Spec(antenna=lens(diameter=0.048, focal_length=0.04, material=PLASTIC))
# A flat front at z = 30, a flange, and a dome of radius 30 about (0, 14).
ANGLES = np.linspace(np.arccos(0.8), np.pi / 2, 400)
DOME = 30 * np.c_[np.cos(ANGLES), np.sin(ANGLES)] + (0, 14)
CORNERS = [(0, 30), (27, 30), (27, 32), (24, 32)]
HALF = shapely.Polygon(np.r_[CORNERS, DOME])


def drawn(dome="arc", sides=(1,), units=4, per_mm=1.0, is_level=False, at=(0, 0), order=None):
    document = ezdxf.new(units=units)
    space, steps = document.modelspace(), []
    for side in sides:

        def place(point, side=side):
            return tuple((np.multiply(point, (side, 1))[:: -1 if is_level else 1] + at) * per_mm)

        corners, top = list(map(place, CORNERS)), place(DOME[-1])
        way = side * (-1 if is_level else 1)
        if dome == "bulge":
            bulge = way * np.tan(np.ptp(ANGLES) / 4)
            points = [*((*each, 0) for each in corners[:-1]), (*corners[-1], bulge), (*top, 0)]
            steps.append((space.add_lwpolyline, points, "xyb"))
            continue
        steps += [(space.add_line, *corners[n : n + 2][:: (-1) ** n]) for n in range(3)]
        if dome == "spline":
            steps.append((space.add_spline, list(map(place, DOME[::7]))))
        else:
            centre = np.array(place((0, 14)))
            ends = [np.degrees(np.arctan2(*(each - centre)[::-1])) for each in (corners[-1], top)]
            steps.append((space.add_arc, tuple(centre), 30 * per_mm, *ends[::way]))
    for number in np.random.default_rng(order).permutation(len(steps)):
        steps[number][0](*steps[number][1:])
    return document


def read(document, folder, **lengths):
    document.saveas(folder / "lens.dxf")
    return jaxant.load_profile(folder / "lens.dxf", SPEC, **lengths)


def is_the_lens(outline):
    return shapely.Polygon(outline * 1e3).hausdorff_distance(HALF) < 2e-3


@given(
    st.sampled_from(["arc", "spline", "bulge"]),
    st.sampled_from([(1,), (-1,), (1, -1)]),
    st.sampled_from([(4, 1), (1, 1 / 25.4), (6, 1e-3), (5, 0.1), (0, 1), (0, 1 / 25.4)]),
    st.booleans(),
    st.integers(0, 99),
)
def test_any_curves_order_side_unit_and_axis(tmp_path, dome, sides, unit, is_level, order):
    assert is_the_lens(read(drawn(dome, sides, *unit, is_level, order=order), tmp_path))


def test_a_section_on_a_busy_sheet_needs_only_its_distance(tmp_path):
    document = drawn(sides=(1, -1), at=(140, 90), order=1)
    space = document.modelspace()
    space.add_lwpolyline([(0, 0), (297, 0), (297, 210), (0, 210)], close=True)
    space.add_line((140, 100), (140, 150))
    space.add_line((125, 120), (135, 120 + 1e-3))
    space.add_text("PTFE")
    space.add_linear_dim((0, 110), (113, 120), (167, 120)).render()
    with pytest.raises(jaxant.InputError, match="does not show where the feed is"):
        read(document, tmp_path)
    assert is_the_lens(read(document, tmp_path, distance=0.03))


def test_a_half_away_from_the_origin_needs_a_centre_line(tmp_path):
    document = drawn(at=(100, 50), order=0)
    document.modelspace().add_line((100, 80), (100, 94))
    with pytest.raises(jaxant.InputError, match="has no axis"):
        read(document, tmp_path, distance=0.03)
    document.linetypes.add("CENTER", [2, 1.25, -0.25, 0.25, -0.25])
    document.modelspace().add_line((100, 70), (100, 99), dxfattribs={"linetype": "CENTER"})
    assert is_the_lens(read(document, tmp_path, distance=0.03))


def test_a_block_a_binary_file_and_other_encodings(tmp_path):
    document, path = drawn(at=(-5, 0), order=0), tmp_path / "lens.dxf"
    block, space = document.blocks.new("LENS"), document.modelspace()
    for entity in list(space):
        space.move_to_layout(entity, block)
    space.add_blockref("LENS", (5, 0))
    assert is_the_lens(read(document, tmp_path))
    path.write_bytes(path.read_text().replace("\n", " \r\n").encode("utf-16"))
    assert is_the_lens(jaxant.load_profile(path, SPEC))
    document.saveas(path, fmt="bin")
    assert is_the_lens(jaxant.load_profile(path, SPEC))


def test_a_small_gap_is_closed_and_a_large_one_is_named(tmp_path):
    document = drawn(order=0)
    (front,) = (each for each in document.modelspace().query("LINE") if each.dxf.start.x == 0)
    front.dxf.end = 26.999, 30
    assert is_the_lens(read(document, tmp_path))
    front.dxf.end = 26.5, 30
    with pytest.raises(jaxant.InputError, match=r"gap of 0.5 between \(26.5, 30\) and \(27, 30\)"):
        read(document, tmp_path)


@pytest.mark.parametrize(
    ("given", "more", "message"),
    [
        ({"units": 6}, [], "is 54 m wide, far from the spec's diameter of 48 mm"),
        ({"units": 0, "per_mm": 3.0}, [], "states no unit"),
        ({}, [(-26, 60), (26, 60), (26, 65), (-26, 65)], "several closed outlines"),
        ({}, [(5, 33), (8, 33), (8, 35)], "no cavity"),
    ],
)
def test_what_is_ambiguous_is_refused_by_its_cause(tmp_path, given, more, message):
    document = drawn(order=0, **given)
    if more:
        document.modelspace().add_lwpolyline(more, close=True)
    with pytest.raises(jaxant.InputError, match=f"lens.dxf: .*{message}"):
        read(document, tmp_path)


@settings(max_examples=60)
@given(st.floats(0, 1), st.sampled_from(["", "nan", "1e300", "0", "-1", "x", "LINE", None]))
def test_a_damaged_file_is_read_or_refused(tmp_path, share, text):
    drawn("spline", order=0).saveas(path := tmp_path / "lens.dxf")
    lines = path.read_text().split("\n")
    at = lines.index("ENTITIES") + int(share * 200)
    path.write_text(
        "\n".join(lines[:at] if text is None else [*lines[:at], text, *lines[at + 1 :]])
    )
    with contextlib.suppress(jaxant.InputError):
        assert shapely.Polygon(jaxant.load_profile(path, SPEC)).is_valid
