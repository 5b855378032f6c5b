import dataclasses
import json

import ezdxf
import numpy as np
import pytest
import trimesh
from graspfile.cut import GraspCut
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import jaxant
from jaxant.antenna.part import Part
from tests.cases import HORN, grating, horn_spec, lens, random_modulation
from tests.command import run_in_process
from tests.reference import path_excess

PLASTIC = jaxant.Material(name="polyethylene")
OPTICS = {
    "front": ({"material": PLASTIC}, jaxant.Body()),
    "back": ({"material": PLASTIC}, jaxant.Body(relief="back", base=0.005)),
    "reflector": ({"kind": "reflector"}, jaxant.Body()),
}


def modulated(antenna, shifts=True, seed=0):
    modulation = random_modulation(antenna, seed)
    if not shifts:
        modulation = jaxant.Modulation(modulation.offsets)
    return jaxant.analyse(jaxant.Spec(antenna=antenna), modulation)


def exported_profile(design, folder, body):
    jaxant.export(design, folder, body)
    assert (folder / "profile.csv").read_text().startswith("r_mm,z_mm\n")
    return np.loadtxt(folder / "profile.csv", delimiter=",", skiprows=1)


def volume(profile, length):
    (x, z), (next_x, next_z) = profile.T, np.roll(profile, -1, axis=0).T
    cross = x * next_z - next_x * z
    return abs(cross.sum() / 2 * length if length else np.pi / 3 * cross @ (x + next_x))


@pytest.mark.parametrize("shape", ["round", "line"])
@pytest.mark.parametrize("optic", OPTICS)
def test_the_files_open_in_other_programs(shape, optic, tmp_path):
    given, body = OPTICS[optic]
    design = modulated(lens(shape=shape, feed=HORN, **given))
    profile = exported_profile(design, tmp_path, dataclasses.replace(body, rim=0.01))
    assert profile[:, 0].max() == 160
    assert np.abs(profile[:, 1] - 200).max() < 25

    mesh = trimesh.load(tmp_path / "antenna.stl")
    assert mesh.is_watertight
    assert mesh.is_winding_consistent
    assert mesh.volume == pytest.approx(volume(profile, 300 * (shape == "line")), rel=0.005)

    drawing = ezdxf.readfile(tmp_path / "profile.dxf")
    (outline,) = drawing.modelspace()
    assert (drawing.units, outline.closed, drawing.audit().has_errors) == (
        ezdxf.units.MM,
        True,
        False,
    )
    np.testing.assert_allclose(outline.get_points("xy"), profile)

    corners = np.array(drawing.modelspace()[0].get_points("xy"))
    assert drawing.header["$EXTMIN"][:2] == pytest.approx(corners.min(axis=0))
    assert drawing.header["$EXTMAX"][:2] == pytest.approx(corners.max(axis=0))
    view = drawing.viewports.get("*Active")[0].dxf
    assert np.abs(corners - tuple(view.center)[:2]).max() < view.height / 2

    title, antenna = (tmp_path / "pattern.cut").read_text().partition("\n")[0], design.spec.antenna
    assert len(title) <= 132
    assert "phase about the aperture" in title
    assert ("theta from -z" in title) == (antenna.kind == "reflector")
    assert ("relative to a perfect screen" in title) == (antenna.shape != "round")
    cuts = GraspCut()
    with open(tmp_path / "pattern.cut") as file:
        cuts.read(file)
    cut = cuts.cut_sets[0].cuts[0]
    on_axis = 20 * np.log10(np.abs(cut.data[np.abs(cut.positions).argmin(), 0]))
    assert on_axis == pytest.approx(design.metrics.gain_dbi or -design.metrics.loss_db, abs=1e-6)
    if shape == "round":
        assert 20 * np.log10(np.abs(cut.data).max()) == pytest.approx(on_axis)


@settings(max_examples=25)
@given(
    antenna=st.sampled_from(
        [lens(diameter=0.06), lens(shape="line", diameter=0.1, levels=4), grating(7)]
    ),
    optic=st.sampled_from(list(OPTICS)),
    size=st.sampled_from([0, 1e-6, 1, 10]),
    rim=st.sampled_from([0, 0.004]),
    seed=st.integers(0, 99),
)
def test_any_modulation_gives_a_closed_body_on_its_base(antenna, optic, size, rim, seed):
    given, body = OPTICS[optic]
    antenna, body = dataclasses.replace(antenna, **given), dataclasses.replace(body, rim=rim)
    modulation = random_modulation(antenna, seed, size)
    rings = jaxant.antenna.modulation.built_rings(antenna, modulation)
    section = Part(antenna, rings, body).outline()
    thinnest = np.abs(section[:-2, 1] - section[-1, 1]).min()
    assert thinnest == pytest.approx(body.base or antenna.wavelength, abs=5e-6)
    corners = (
        antenna.geometry.mesh(section, body.length or 2 * antenna.radius, antenna.wavelength) * 1e3
    ).astype(np.float32)
    mesh = trimesh.Trimesh(corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3))
    assert mesh.is_volume
    length = 0 if antenna.shape == "round" else 2e3 * antenna.radius
    assert mesh.volume == pytest.approx(volume(section * 1e3, length), rel=0.005)


def first_hit(profile, origin, direction):
    """The distance to the nearest side of the polygon, and that side's normal against the ray."""
    start, side = profile - origin, np.roll(profile, -1, axis=0) - profile
    cross = direction[0] * side[:, 1] - direction[1] * side[:, 0] + 1e-300
    distance = (start[:, 0] * side[:, 1] - start[:, 1] * side[:, 0]) / cross
    along = (start[:, 0] * direction[1] - start[:, 1] * direction[0]) / cross
    nearest = np.where((distance > 1e-6) & (along >= 0) & (along <= 1), distance, np.inf).argmin()
    normal = np.array([side[nearest, 1], -side[nearest, 0]]) / np.hypot(*side[nearest])
    return distance[nearest], -normal * np.sign(normal @ direction)


def traced(profile, angle, index):
    """By Snell's law or reflection: where a ray leaves, and its path to a plane across the beam."""
    point, direction, path = np.zeros(2), np.array([np.sin(angle), np.cos(angle)]), 0.0
    for inside, beyond in [(1, index), (index, 1)] if index else [(1, -1)]:
        distance, normal = first_hit(profile, point, direction)
        if abs(normal[1]) < 0.05:
            return None  # It met the wall of a step.
        point, path, cosine = (
            point + distance * direction,
            path + inside * distance,
            -normal @ direction,
        )
        ratio = abs(inside / beyond)
        onward = np.sign(beyond) * np.sqrt(1 - ratio**2 * (1 - cosine**2))
        direction = ratio * direction + (ratio * cosine - onward) * normal
    return point[0], path - direction[1] * point[1]


def error_degrees(design, x, path):
    """The phase after `path` (mm) less the design's aperture phase at `x`, but for a constant."""
    antenna, rings, x = design.spec.antenna, design.rings, np.asarray(x) / 1e3
    ring, s = np.searchsorted(rings.edges, x) - 1, path_excess(antenna, rings.edges)
    along = (path_excess(antenna, x) - s[ring]) / np.diff(s)[ring]
    phase = rings.phase_inner[ring] + along * (rings.phase_outer - rings.phase_inner)[ring]
    wanted = phase - 2 * np.pi * path_excess(antenna, x)
    error = np.exp(1j * (-2 * np.pi * np.asarray(path) / 1e3 / antenna.wavelength - wanted))
    return np.abs(np.angle(error / error.mean(), deg=True)).max()


@pytest.mark.parametrize("shape", ["round", "line"])
@pytest.mark.parametrize("optic", OPTICS)
def test_rays_from_the_feed_recover_the_phase_of_a_fast_lens(shape, optic, tmp_path):
    given, body = OPTICS[optic]
    design = modulated(lens(shape=shape, focal_length=0.15, **given), shifts=False)
    profile = exported_profile(design, tmp_path, body)
    index = 0 if optic == "reflector" else 2.307**0.5
    angles = np.linspace(0.001 if shape == "round" else -0.75, 0.75, 300)
    rays = [ray for angle in angles if (ray := traced(profile, angle, index))]
    rays = [ray for ray in rays if np.abs(design.rings.edges * 1e3 - ray[0]).min() > 0.1]
    assert len(rays) > 120
    assert error_degrees(design, *zip(*rays, strict=True)) < 2


@pytest.mark.parametrize("levels", [None, 4])
@pytest.mark.parametrize("optic", OPTICS)
def test_the_main_beam_recovers_the_phase_of_stretched_ramps_and_of_steps(levels, optic, tmp_path):
    """Such facets do not collimate, so the beam is traced in, and on to the feed by Fermat."""
    given, body = OPTICS[optic]
    design = modulated(lens(focal_length=0.15, levels=levels, **given))
    profile, n = exported_profile(design, tmp_path, body), 2.307**0.5
    edges, flat = design.rings.edges * 1e3, profile[-1, 1]
    x = (edges[:-1, None] + np.diff(edges)[:, None] * [0.1, 0.5, 0.9]).ravel()
    z = np.interp(x, *profile[:-2].T)

    def least_path(x, z):
        return minimize_scalar(
            lambda at: np.hypot(at, flat) + n * np.hypot(x - at, z - flat), (0, x)
        ).fun

    paths = {"front": np.hypot(x, z) - n * z, "reflector": np.hypot(x, z) + z}
    path = paths[optic] if optic in paths else np.vectorize(least_path)(x, z) - z
    assert error_degrees(design, x, path) < 2


def test_a_slow_lens_has_the_textbook_depth_and_material_losses():
    material = jaxant.Material(permittivity=2.25, loss_tangent=0.002)
    antenna = lens(diameter=3, focal_length=30, material=material)
    design = jaxant.analyse(jaxant.Spec(antenna=antenna, body=jaxant.Body(base=0.01)))
    depth = antenna.wavelength / 0.5
    assert np.ptp(Part(antenna, design.rings, design.spec.body).outline()[:, 1]) == pytest.approx(
        0.01 + depth, rel=2e-3
    )
    budget = design.budget
    assert budget.reflection_db == pytest.approx(-20 * np.log10(1 - 0.2**2), rel=0.01)
    per_metre = 27.29 * 1.5 * 0.002 / antenna.wavelength
    assert budget.dielectric_db == pytest.approx(per_metre * (0.01 + depth / 2), rel=0.01)


def test_the_budget_adds_up():
    design = modulated(lens(feed=HORN, material=PLASTIC))
    budget = design.budget
    assert budget.aperture_dbi - sum(budget[1:5]) == pytest.approx(design.metrics.gain_dbi)
    assert budget.aperture_dbi - sum(budget[1:7]) == pytest.approx(budget.net_gain_dbi)


def test_numbers_override_a_named_material():
    assert jaxant.Material(name="PTFE", loss_tangent=0) == jaxant.Material(
        name="ptfe", permittivity=2.069, loss_tangent=0
    )
    with pytest.raises(jaxant.InputError, match="did you mean polyethylene"):
        jaxant.Material(name="polythene")


def test_the_command_takes_the_options_and_says_where_the_feed_goes(tmp_path, capsys):
    jaxant.save_design(modulated(lens(material=PLASTIC)), tmp_path / "design.json")
    options = "--relief", "back", "--base-mm", 4, "--rim-mm", 6, "--json"
    status, printed, _ = run_in_process(
        capsys, "export", tmp_path / "design.json", "--out", tmp_path, *options
    )
    r, z = np.loadtxt(tmp_path / "profile.csv", delimiter=",", skiprows=1).T
    assert (status, r.max()) == (0, 156)
    assert json.loads(printed)["flat_face_z_mm"] == pytest.approx(z.min())
    assert z[:-2].min() - z.min() == pytest.approx(4, abs=1e-4)


@pytest.mark.parametrize(
    ("antenna", "options", "message"),
    [
        (horn_spec().antenna, [], "material: is missing"),
        (lens(material=PLASTIC), ["--base-mm", "-1"], "body.base_mm"),
        (lens(material=PLASTIC), ["--length-mm", "50"], "body.length_mm"),
        (lens(kind="reflector"), ["--relief", "back"], "body.relief"),
        (
            lens(focal_length=0.06, material=jaxant.Material(permittivity=1.4)),
            ["--relief", "back"],
            "so fast a lens",
        ),
    ],
)
def test_a_body_that_cannot_be_made_exits_2(antenna, options, message, tmp_path, capsys):
    jaxant.save_design(jaxant.analyse(jaxant.Spec(antenna=antenna)), tmp_path / "design.json")
    status, _, errors = run_in_process(
        capsys, "export", tmp_path / "design.json", "--out", tmp_path / "out", *options
    )
    assert (status, message in errors, (tmp_path / "out").exists()) == (2, True, False)
