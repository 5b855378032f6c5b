"""From the user's own outline, through each command."""

import json

import numpy as np
import pytest
import shapely

import jaxant
from jaxant.antenna.part import PartErrors
from jaxant.antenna.variation import Variation
from jaxant.synthesis.parameters.broken_limits import broken_limits
from jaxant.synthesis.spec import unmodulated_part, with_outline
from tests.antenna.test_outline import hollow, uncut
from tests.cases import SMALL_LENS_TOML
from tests.command import run_in_process

SPEC = f"""{SMALL_LENS_TOML}
[goal]
mask_deg_db = [[12, -21], [30, -21]]

[machining]
tool_radius_mm = 0.3
back = "convex"

[solver]
resolution = 10
"""


@pytest.fixture
def profile(tmp_path):
    """The spec's own zones, with sharp corners."""
    (tmp_path / "plain.toml").write_text(SMALL_LENS_TOML)
    outline = unmodulated_part(jaxant.load_spec(tmp_path / "plain.toml")).outline()
    np.savetxt(tmp_path / "own.csv", outline * 1e3, delimiter=",", header="r_mm,z_mm", comments="")
    return "--profile", tmp_path / "own.csv"


def polygon(path):
    return shapely.Polygon(np.loadtxt(path, delimiter=",", skiprows=1))


def test_an_outline_is_exported_as_it_is_with_the_limits_that_it_breaks(run, profile, tmp_path):
    status, found, said = run("export", SPEC, *profile)
    assert status == 0, said
    assert polygon(tmp_path / "profile.csv").hausdorff_distance(polygon(profile[1])) < 1e-6
    assert "The tool cannot cut the corner" in said
    assert "Inside corners are as drawn" in (tmp_path / "drawing.dxf").read_text("utf-8")
    assert found["net_gain_dbi"] == pytest.approx(run("pattern", SPEC, *profile)[1]["gain_dbi"])


@pytest.mark.parametrize(
    ("name", "kept", "broken"),
    [
        ("tool_radius", 5e-6, 3e-4),
        ("min_tip", 0, 4e-4),
        ("draft", 0.09, 0.2),
        ("max_thickness", 8e-3, 6e-3),
    ],
)
def test_each_broken_limit_is_named(name, kept, broken):
    outline = np.array([(0, 20), (6, 22), (6.3, 19), (10, 22), (10, 25), (0, 26)]) / 1e3
    for value, names in ((kept, []), (broken, [name])):
        assert (
            list(broken_limits(outline, jaxant.Machining(**{name: value}, back="convex"))) == names
        )
    outline[-1, 1] = 0.024
    assert "hollow 1 mm deep" in broken_limits(outline, jaxant.Machining(back="convex"))["back"]


def test_an_outlines_errors_are_those_of_the_same_zones(profile, tmp_path):
    zoned = jaxant.load_spec(tmp_path / "plain.toml")
    parts = map(
        unmodulated_part, (zoned, with_outline(zoned, jaxant.load_profile(profile[1], zoned)))
    )
    errors = np.random.default_rng(0).normal(
        0, 1e-4, (1, 2 * len(unmodulated_part(zoned).rings) + 1)
    )
    assert PartErrors.of_columns(errors[0], errors.size // 2).walls.size > 1
    one, other = (Variation.of_errors(each, errors).nearby[0].outline() for each in parts)
    # A zone's error is one of phase, which is just that depth only in the ring's middle.
    assert shapely.Polygon(one).hausdorff_distance(shapely.Polygon(other)) < 0.15e-4


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("design", ["--model", "thin"], "--profile: needs --model full-wave"),
        ("export", ["--rim-mm", 2], "--rim-mm: does not apply to an outline"),
        ("tolerance", ["--distance-mm", 1], "at least one wavelength ahead"),
        ("pattern", ["--thickness-mm", -1], "must be a positive length"),
    ],
)
def test_what_does_not_fit_an_outline_is_refused(run, profile, command, options, message):
    status, _, said = run(command, SPEC, *profile, *options)
    assert (status, message in said) == (2, True), said


def test_the_users_file_is_never_written_over(run, profile, tmp_path):
    own = profile[1].rename(tmp_path / "profile.csv")
    before = own.read_text()
    assert "would lose" in run("export", SPEC, "--profile", own)[2]
    (tmp_path / "antenna.stl").write_text("jaxant design 0123456789ab, millimetres")
    assert "would lose" in run("design", SPEC, "--profile", own)[2]
    assert own.read_text() == before


def test_a_spec_alone_is_no_part_to_export(run):
    assert "or your own outline by --profile" in run("export", SPEC)[2]


@pytest.mark.slow
def test_a_design_from_an_outline_meets_its_goal_and_stands_alone(run, profile, tmp_path, capsys):
    assert run("tolerance", SPEC, *profile, "--samples", 100, "--solved", 2)[1]["yield"] == 0
    status, found, said = run("design", SPEC, *profile, "--effort", 0.2)
    assert (status, found["unmodulated"]["worst_excess_db"] > 1) == (0, True), said
    assert found["gain_dbi"] > found["unmodulated"]["gain_dbi"]
    assert json.loads((tmp_path / "design.json").read_text())["version"] == 8
    profile[1].unlink()
    assert run_in_process(capsys, "export", tmp_path / "design.json", "--out", tmp_path)[0] == 0
    outline = np.loadtxt(tmp_path / "profile.csv", delimiter=",", skiprows=1) / 1e3
    assert uncut(outline, 0.3e-3) < 1e-5
    assert hollow(outline, 0.016) < 1e-5
    again = run("pattern", SPEC, "--profile", tmp_path / "drawing.dxf")[1]
    assert again["gain_dbi"] == pytest.approx(found["gain_dbi"], abs=0.01)
