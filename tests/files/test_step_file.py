"""`antenna.step`, as OpenCascade reads it."""

import numpy as np
import pytest
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_RetDone
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_SOLID

import jaxant
from jaxant.files import export
from jaxant.files.step_file import step_text
from tests.cases import HORN, PLASTIC, STORED, grating, lens, random_modulation
from tests.files.test_export import exported_profile, volume


def read_solid(path):
    """Its volume and its centre, if it is one valid solid."""
    reader, mass = STEPControl_Reader(), GProp_GProps()
    assert reader.ReadFile(str(path)) == IFSelect_RetDone
    assert reader.TransferRoots() == 1
    solid = reader.OneShape()
    assert solid.ShapeType() == TopAbs_SOLID
    assert BRepCheck_Analyzer(solid).IsValid()
    BRepGProp.VolumeProperties_s(solid, mass)
    return mass.Mass(), mass.CentreOfMass().Coord()


def test_a_cone_and_a_wedge_have_their_volumes_and_centres(tmp_path):
    triangle = np.array([[0, 10], [3, 14], [0, 14.0]])
    for polygon in (triangle, triangle[::-1]):
        (path := tmp_path / "solid.step").write_text(step_text(polygon, None))
        size, centre = read_solid(path)
        assert (size, *centre) == pytest.approx((12 * np.pi, 0, 0, 13), abs=1e-6)
        path.write_text(step_text(polygon, 5.0))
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
    "tool", [jaxant.Machining(), jaxant.Machining(tool_radius=2e-4, draft=0.02)]
)
def test_it_is_one_solid_of_the_profiles_volume(antenna, body, tool, tmp_path):
    spec = jaxant.Spec(antenna=antenna, machining=tool)
    profile = exported_profile(jaxant.analyse(spec, random_modulation(antenna)), tmp_path, body)
    expected = volume(profile, 1e3 * (body.length or 0))
    assert read_solid(tmp_path / "antenna.step")[0] == pytest.approx(expected, rel=1e-4)


def test_a_shaped_lens_is_one_solid(tmp_path):
    profile = exported_profile(jaxant.load_design(STORED / "v3-shaped.json"), tmp_path, None)
    assert read_solid(tmp_path / "antenna.step")[0] == pytest.approx(volume(profile, 0), rel=1e-4)


def test_a_part_of_too_many_faces_leaves_no_older_file_behind(tmp_path, monkeypatch):
    design = jaxant.analyse(jaxant.Spec(antenna=grating(material=PLASTIC)))
    jaxant.export(design, tmp_path)
    monkeypatch.setattr(export, "MAX_FACES", 3)
    with pytest.warns(UserWarning, match="is left out"):
        jaxant.export(design, tmp_path)
    assert {path.suffix for path in tmp_path.iterdir()} == {".csv", ".stl", ".dxf", ".cut"}
