"""`antenna.step`, as OpenCascade reads it."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_RetDone
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS

import jaxant
from jaxant.files import export
from jaxant.files.step_file import outline_curves, step_text
from tests.cases import HORN, PLASTIC, STORED, grating, lens, random_modulation
from tests.files.test_export import exported_profile, volume


def valid_solid(path):
    reader = STEPControl_Reader()
    assert reader.ReadFile(str(path)) == IFSelect_RetDone
    assert reader.TransferRoots() == 1
    solid = reader.OneShape()
    assert solid.ShapeType() == TopAbs_SOLID
    assert BRepCheck_Analyzer(solid).IsValid()
    return solid


def read_solid(path):
    """Its volume and its centre."""
    BRepGProp.VolumeProperties_s(valid_solid(path), mass := GProp_GProps(), 1e-7)
    return mass.Mass(), mass.CentreOfMass().Coord()


def faces_of(path):
    """Each face's kind, and points of r and z all over it."""
    faces = TopExp_Explorer(valid_solid(path), TopAbs_FACE)
    while faces.More():
        face = BRepAdaptor_Surface(TopoDS.Face(faces.Current()))
        along = np.linspace(face.FirstVParameter(), face.LastVParameter(), 3000)
        x, y, z = np.transpose([face.Value(face.FirstUParameter() + 1, v).Coord() for v in along])
        yield face.GetType().name.removeprefix("GeomAbs_"), np.c_[np.hypot(x, y), z]
        faces.Next()


def test_a_cone_and_a_wedge_have_their_volumes_and_centres(tmp_path):
    triangle = np.array([[0, 10], [3, 14], [0, 14.0]])
    for polygon in (triangle, triangle[::-1]):
        (path := tmp_path / "solid.step").write_text(
            step_text([("antenna", outline_curves(polygon, 3.0))], None)
        )
        size, centre = read_solid(path)
        assert (size, *centre) == pytest.approx((12 * np.pi, 0, 0, 13), abs=1e-6)
        path.write_text(step_text([("antenna", outline_curves(polygon, 3.0))], 5.0))
        size, centre = read_solid(path)
        assert (size, *centre) == pytest.approx((30, 1, 0, 38 / 3), abs=1e-6)


@pytest.mark.parametrize(
    ("antenna", "body"),
    [
        (lens(feed=HORN, material=PLASTIC), jaxant.Body(rim=0.01)),
        (lens(feed=HORN, material=PLASTIC, levels=2), jaxant.Body(relief="back")),
        (lens(feed=HORN, kind="reflector", diameter=0.1), jaxant.Body()),
        (lens(shape="line", material=PLASTIC, diameter=0.15), jaxant.Body(rim=0.01, length=0.04)),
        (grating(material=PLASTIC), jaxant.Body(length=0.04)),
    ],
)
@pytest.mark.parametrize(
    "tool", [jaxant.Machining(), jaxant.Machining(tool_radius=2e-4, draft=0.02, min_tip=3e-4)]
)
def test_it_is_one_solid_of_the_profiles_volume(antenna, body, tool, tmp_path):
    spec = jaxant.Spec(antenna=antenna, machining=tool)
    profile = exported_profile(jaxant.analyse(spec, random_modulation(antenna)), tmp_path, body)
    expected = volume(profile, 1e3 * (body.length or 0))
    assert read_solid(tmp_path / "antenna.step")[0] == pytest.approx(expected, rel=1e-4)


def test_a_shaped_lens_has_a_face_for_each_curve_within_two_microns(tmp_path):
    design = jaxant.load_design(STORED / "v7-level-radar.json")
    profile, path = exported_profile(design, tmp_path, None), tmp_path / "antenna.step"
    assert read_solid(path)[0] == pytest.approx(volume(profile, 0), rel=1e-4)
    kinds, points = zip(*faces_of(path), strict=True)
    counts = {kind: kinds.count(kind) for kind in kinds}
    assert counts == {"SurfaceOfRevolution": 4, "Torus": 2, "Cone": 2, "Cylinder": 1}
    outline, faces = shapely.LinearRing(profile), shapely.MultiLineString(points)
    assert shapely.distance(shapely.points(np.concatenate(points)), outline).max() < 2e-3
    assert shapely.distance(shapely.points(profile), faces).max() < 2e-3


def test_a_flat_stays_flat_where_a_curve_leaves_it_smoothly():
    r = np.linspace(0, 30, 100)
    outline = np.r_[np.c_[r, np.cos(r * np.pi / 30) + 1], [(32, 0), (32, 9), (0, 9)]]
    wavy, flat, *_ = outline_curves(outline, 3.0)
    assert wavy.spline
    assert flat.points.tolist() == [[30, 0], [32, 0]]


@given(st.integers(0, 10**6), st.integers(3, 200), st.sampled_from([0, 1e-4, 3e-3]))
def test_any_outlines_curves_stay_within_two_microns(seed, count, noise):
    random, r = np.random.default_rng(seed), np.linspace(0, 30, count)
    z = np.cos(np.outer(r, random.uniform(0, 0.6, 3))) @ random.normal(0, 1, 3)
    z += random.normal(0, noise, count) + 2 * (r > random.uniform(0, 60))
    outline = np.r_[np.c_[r, z], [(30, 20), (0, 20)]]
    lines = [
        each.spline(np.linspace(0, each.spline.t[-1], 3000))
        if each.spline
        else each.points[[0, -1]]
        for each in outline_curves(outline, 3.0)
        if each.centre is None
    ]
    away = shapely.distance(shapely.points(np.concatenate(lines)), shapely.LinearRing(outline))
    assert away.max() < 2e-3


def test_a_part_of_too_many_faces_leaves_no_older_file_behind(tmp_path, monkeypatch):
    design = jaxant.analyse(jaxant.Spec(antenna=grating(material=PLASTIC)))
    jaxant.export(design, tmp_path)
    monkeypatch.setattr(export, "MAX_POINTS", 3)
    with pytest.warns(UserWarning, match="is left out"):
        jaxant.export(design, tmp_path)
    assert {path.suffix for path in tmp_path.iterdir()} == {".csv", ".stl", ".dxf", ".pdf", ".cut"}
