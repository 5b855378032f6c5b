"""Feeds off the axis and several beams, through the commands."""

from dataclasses import replace

import numpy as np
import pytest

import jaxant
from jaxant.antenna.pose import frame_about, unit_vectors
from tests.feed_files import grasp, saved
from tests.reference import direct_2d_field

LENS = """\
[antenna]
shape = "round"
frequency_ghz = 77
diameter_mm = 36
focal_length_mm = 30
[material]
name = "polyethylene"
[goal]
mask_deg_db = [[12, -21], [30, -21]]
[feed]
kind = "cosine"
q = 4
"""
BEAMS = "[[beam]]\nscan_deg = -12\n[[beam]]\nscan_deg = 0\n[[beam]]\nScan_deg = 12\n"
FULL_WAVE = "--model", "full-wave", "--resolution", 9


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def summed(design, position, directions):
    """The direct sum, for the design's rings and a feed at this position."""
    antenna, (x, y, z) = design.spec.antenna, np.moveaxis(directions, -1, 0)
    antenna = replace(antenna, feed=replace(antenna.feed, position=tuple(position)))
    q = antenna.feed.q + float(design.shaping.added_taper_db or 0) / (10 * np.log10(1 + 0.6**2))
    antenna = replace(antenna, feed=replace(antenna.feed, q=q))
    rings = design.rings.edges, design.rings.phase_inner, design.rings.phase_outer
    field = direct_2d_field(antenna, rings, np.arccos(z), np.arctan2(y, x), azimuths=64)
    return 20 * np.log10(np.abs(field))


def test_a_displaced_feeds_figures_are_those_of_the_direct_sum(run, tmp_path):
    _, metrics, said = run("pattern", LENS + "position_mm = [7, 0, 1]")
    design = jaxant.analyse(jaxant.load_spec(tmp_path / "spec.toml"))
    (beam,), rows = metrics["beams"], table(tmp_path / "pattern.csv")[400:1400:2]
    theta, position = np.radians(rows["theta_deg"]), (0.007, 0, 0.001)
    along, across = (summed(design, position, unit_vectors(theta, phi)) for phi in (0, np.pi / 2))
    assert np.r_[rows["e_plane_dbi"], rows["h_plane_dbi"]] == pytest.approx(
        np.r_[along, across], abs=1e-3
    )
    assert metrics["pointing_deg"] == pytest.approx(rows["theta_deg"][along.argmax()], abs=0.1)
    assert -14 < metrics["pointing_deg"] < -11
    assert metrics["gain_dbi"] == beam["gain_dbi"] == pytest.approx(along.max(), abs=0.01)
    assert beam["hpbw_deg"][0] == pytest.approx(0.2 * (along > along.max() - 3.01).sum(), abs=0.2)
    on_axis = summed(design, (0, 0, 0), unit_vectors(0.0, 0.0))
    assert beam["scan_loss_db"] == pytest.approx(on_axis - along.max(), abs=0.01)
    is_lobe = (np.diff(along)[:-1] > 0) & (np.diff(along)[1:] < 0)
    second = np.argsort(along[1:-1] * is_lobe)[-2] + 1
    assert beam["coma_lobe"]["level_db"] == pytest.approx(along[second] - along.max(), abs=0.05)
    assert beam["coma_lobe"]["theta_deg"] == pytest.approx(
        metrics["pointing_deg"] - rows["theta_deg"][second], abs=0.2
    )
    assert "(7.000, 0.000, 1.000) mm" in said
    assert (tmp_path / "beams.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "key", "cause"),
    [
        ("position_mm = [0, 0, 31]", "feed.position_mm", "inside or behind"),
        (
            "position_mm = [0, 0, 22]\n[body]\nrelief = 'back'\nbase_mm = 20",
            "feed.position_mm",
            "inside",
        ),
        ("position_mm = [40, 0, 0]", "feed.position_mm", "limit on a scan is 45°"),
        ("position_mm = [1, 2]", "feed.position_mm", ""),
        ("position_mm = [nan, 0, 0]", "feed.position_mm", ""),
        ("aim_mm = [0, 0, -10]", "feed.aim_mm", "look away"),
        ("aim_mm = [0, 0, 0]", "feed.aim_mm", "no direction"),
        ("[[beam]]\nscan_deg = 50", "beam.scan_deg", "limit on a scan is 45°"),
        ("[[beam]]\nscan_deg = 'ten'", "beam.scan_deg", "number"),
        ("[[beam]]\nscan = 5", "beam.scan", "scan_deg"),
        ("[[beam]]", "beam.scan_deg", "missing"),
        ("[[beam]]\nscan_deg = 5\n" * 2, "beam.scan_deg", "twice"),
        ("position_mm = [1, 0, 0]\n" + BEAMS, "feed.position_mm", "finds each feed's place"),
        ("[tolerance]\nfeed_tilt_deg = 6", "tolerance.feed_tilt_deg", "limit"),
    ],
)
@pytest.mark.parametrize("model", ["thin", "full-wave"])
def test_bad_input_names_its_key_and_its_cause(run, text, key, cause, model):
    status, _, said = run("design", LENS + text, "--model", model)
    assert status == 2
    assert key in said
    assert cause in " ".join(said.split())


def test_a_feed_from_a_file_takes_a_position(tmp_path):
    path, feed = tmp_path / "spec.toml", saved(tmp_path, grasp(1, q=4))
    path.write_text(
        LENS.split("kind")[0].replace("77", "94") + f"path = '{feed.name}'\nposition_mm = [4, 1, 0]"
    )
    spec = jaxant.load_spec(path)
    assert (spec.antenna.feed.kind, spec.antenna.feed.position) == ("file", (0.004, 0.001, 0))


@pytest.mark.slow
def test_every_beam_of_a_design_keeps_the_mask_all_round_its_own_peak(run, tmp_path):
    spec = LENS.replace("-21", "-23") + BEAMS
    spec += '[modulation]\nvary = ["offsets", "radii", "edge_taper"]'
    status, metrics, _ = run("design", spec, "--no-check", "--effort", 0.25)
    design = jaxant.load_design(tmp_path / "design.json")
    assert (status, design.goal_met) == (0, True)
    assert metrics["unmodulated"]["worst_excess_db"] > 1
    assert metrics["gain_dbi"] == pytest.approx(min(beam["gain_dbi"] for beam in metrics["beams"]))
    around = unit_vectors(np.radians(np.linspace(12, 30, 19))[:, None], np.linspace(0, np.pi, 13))
    for beam, stored in zip(metrics["beams"], design.beams, strict=True):
        peak, position = unit_vectors(np.radians(beam["scan_deg"]), 0.0), stored.position
        assert beam["position_mm"] == pytest.approx(1e3 * np.array(position))
        assert summed(design, position, peak) == pytest.approx(beam["gain_dbi"], abs=0.01)
        excess = summed(design, position, around @ frame_about(peak)).max() - beam["gain_dbi"] + 23
        assert excess == pytest.approx(beam["worst_excess_db"], abs=0.1)
        assert excess < 0.03
    rows = table(tmp_path / "pattern.csv")
    crossing = np.minimum(rows["beam_2_dbi"], rows["beam_3_dbi"]).max()
    assert crossing == pytest.approx(
        metrics["beams"][1]["gain_dbi"] + metrics["beams"][1]["crossover_db"], abs=0.15
    )

    assert run("export", "design.json")[0] == 0
    assert table(tmp_path / "feeds.csv")["x_mm"] == pytest.approx(
        [beam["position_mm"][0] for beam in metrics["beams"]], abs=1e-6
    )
    exact = "--radius-um", 0, "--depth-um", 0, "--samples", 60, "--solved", 4
    still, moved = (
        run("tolerance", "design.json", *exact, *more)[1]
        for more in ((), ("--feed-sideways-mm", 0.5, "--feed-tilt-deg", 2))
    )
    assert still["yield"] == 1 > moved["yield"]
    assert moved["confirmation"]["agrees"]


@pytest.mark.slow
def test_a_line_scans_over_a_band_in_a_sweep(tmp_path):
    (path := tmp_path / "spec.toml").write_text(
        LENS.replace("round", "line").replace("-21]]", "-21]]\nband_ghz = [76.5, 77.5]")
    )
    points = jaxant.sweep(
        jaxant.load_spec(path), {"beam.scan_deg": [[-8, 4], [60]]}, tmp_path, effort=0.25
    )
    assert [point.status for point in points] == ["met", "failed"]
    design = jaxant.load_design(points[0].path)
    assert np.degrees([beam.pointing for beam in design.beams]) == pytest.approx([-8, 4], abs=0.3)
    assert design.goal_band[0] <= 76.5e9 < 77.5e9 <= design.goal_band[1]


def test_an_exported_patterns_cuts_give_the_field_in_any_other_plane(tmp_path):
    (path := tmp_path / "spec.toml").write_text(LENS + "position_mm = [5, 3, 0]")
    jaxant.export(design := jaxant.analyse(jaxant.load_spec(path)), tmp_path)
    cuts = [
        cut.splitlines()[1:]
        for cut in (tmp_path / "pattern.cut").read_text().split("Field data")[1:]
    ]
    assert "; beam 1; " in (tmp_path / "pattern.cut").read_text().partition("\n")[0]
    fields = np.array([np.loadtxt(cut[1:])[:, :2] @ [1, 1j] for cut in cuts])
    first, step, count = map(float, cuts[0][0].split()[:3])
    theta, circle = np.radians(first + step * np.arange(count)), np.r_[fields, fields[:, ::-1]]
    between = np.exp(0.77j * np.fft.fftfreq(len(circle), 1 / len(circle))) @ np.fft.fft(
        circle, axis=0
    )
    exact = design.beams[0].pattern.field(theta, 0.77)[0]
    assert np.abs(between / len(circle) - exact).max() < 1e-6 * np.abs(exact).max()


@pytest.mark.slow
def test_a_full_wave_design_gains_in_its_worst_beam_and_holds_on_a_finer_grid(run, unpadded):
    spec = LENS.replace("36", "28").replace("= 30", "= 20").replace("q = 4", "q = 3")
    spec = spec.replace("[[12, -21], [30, -21]]", "[[17, -19], [30, -19]]")
    status, metrics, said = run(
        "design", spec + BEAMS.replace("12", "8"), *FULL_WAVE, "--effort", 0.25
    )
    assert status == 0
    assert said.index("azimuthal orders") < said.index("Designing")
    assert metrics["gain_dbi"] > metrics["unmodulated"]["gain_dbi"] + 0.3
    finer = run("pattern", "design.json", "--resolution", 12)[1]
    for beam, again in zip(metrics["beams"], finer["beams"], strict=True):
        assert again["position_mm"] == pytest.approx(beam["position_mm"])
        assert again["pointing_deg"] == pytest.approx(beam["scan_deg"], abs=0.3)
        assert again["gain_dbi"] == pytest.approx(beam["gain_dbi"], abs=0.1)
        assert again["cross_polar"]["level_db"] < -12
