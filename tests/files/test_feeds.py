import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import jaxant
from jaxant.files.feeds.reading import read_feed
from tests.cases import HORN, LENS_TOML, horn_spec, lens, random_modulation
from tests.command import run_in_process
from tests.feed_files import WRITERS, cst, db, grasp, hfss_long, horn, plain, saved, table
from tests.reference import direct_field, modulated_rings

MEASURED = Path(__file__).parents[3] / "shared" / "feeds"
FILE_SPEC = LENS_TOML.replace('kind = "cosine"\nq = 4', 'kind = "file"\npath = "horn.txt"')
MAIN_FORMATS = ["grasp", "cst", "hfss-long", "hfss-wide", "plain"]
TEXTS = {name: WRITERS[name]() for name in MAIN_FORMATS}


def spec_with(folder, text, spec=FILE_SPEC):
    saved(folder, text)
    (folder / "spec.toml").write_text(spec)
    return jaxant.load_spec(folder / "spec.toml")


@pytest.fixture(scope="module")
def analytic():
    return jaxant.design(horn_spec(), method="pulse")


@pytest.mark.parametrize("name", MAIN_FORMATS)
def test_every_format_gives_the_pulse_design_of_the_analytic_feed(name, tmp_path, analytic):
    design = jaxant.design(spec_with(tmp_path, WRITERS[name](centre=1.5)), method="pulse")
    assert design.goal_met
    assert design.metrics.gain_dbi == pytest.approx(analytic.metrics.gain_dbi, abs=0.02)
    assert design.bound_db == pytest.approx(analytic.bound_db, abs=0.002)


@pytest.mark.slow
def test_a_file_gives_the_gradient_design_of_the_analytic_feed(tmp_path):
    design, expected = jaxant.design(spec_with(tmp_path, cst())), jaxant.design(horn_spec())
    assert design.goal_met
    assert design.metrics.gain_dbi == pytest.approx(expected.metrics.gain_dbi, abs=0.02)
    assert design.metrics.loss_db == pytest.approx(expected.metrics.loss_db, abs=0.02)


@pytest.mark.parametrize("name", ["grasp", "cst-circular", "hfss-long"])
def test_unequal_planes_leave_out_the_power_of_their_difference(name, tmp_path):
    def power(sign):
        return quad(lambda c: (c**3 + sign * c**9) ** 2, 0, 1)[0]

    reading = read_feed(saved(tmp_path, WRITERS[name](q=3, q_h=9)), None, None)
    assert reading.pattern.left_out == pytest.approx(power(-1) / (power(1) + power(-1)), rel=5e-3)


@pytest.mark.parametrize("shape", ["round", "line"])
def test_a_wavefront_that_is_not_a_sphere_reaches_the_pattern(shape, tmp_path):
    degrees = np.arange(0, 90.0)
    cosine = np.cos(np.radians(degrees))
    ripple = np.sin(6 * np.radians(degrees)) ** 2
    text = table(
        ["theta_deg", "gain_dbi", "phase_deg"], [degrees, db(18**0.5 * cosine**4), 45 * ripple]
    )
    antenna = lens(shape=shape, feed=jaxant.load_feed(saved(tmp_path, text)))
    centre = jaxant.antenna.antenna.feed_fit(antenna).phase_centre

    def extra(r):
        psi = np.arctan(r / 0.2)
        return np.exp(
            1j * (np.radians(45) * np.sin(6 * psi) ** 2 - 2 * np.pi * centre * (np.cos(psi) - 1))
        )

    ideal, theta = dataclasses.replace(antenna, feed=HORN), np.radians(np.linspace(-9, 9, 91))
    modulation = random_modulation(antenna)
    expected = direct_field(
        ideal, modulated_rings(ideal, *vars(modulation).values()), theta, extra=extra
    )
    field = np.asarray(jaxant.FarField(antenna, theta)(modulation))
    assert np.abs(field - expected).max() < 1e-4 * np.abs(expected).max()
    metrics, perfect = (
        jaxant.analyse(jaxant.Spec(antenna=each)).metrics for each in (antenna, ideal)
    )
    assert metrics.loss_db > 0.1
    assert metrics.spillover_efficiency == pytest.approx(perfect.spillover_efficiency, rel=1e-3)


@pytest.mark.parametrize(
    ("text", "version"), [(plain(centre=2), 1), (grasp(q_h=6), 4)], ids=["plain", "planes"]
)
def test_a_design_stands_alone_without_its_feed_file(tmp_path, text, version):
    design = jaxant.design(spec_with(tmp_path, text), method="pulse")
    jaxant.save_design(design, tmp_path / "design.json")
    assert json.loads((tmp_path / "design.json").read_text())["version"] == version
    (tmp_path / "horn.txt").unlink()
    assert jaxant.load_design(tmp_path / "design.json").spec == design.spec


def test_a_set_is_chosen_by_number_or_by_frequency_and_never_guessed(tmp_path):
    def gain(feed):
        return 10 ** (feed.pattern[0][1] / 10)

    path = saved(tmp_path, grasp(q=3) + grasp(q=6))
    assert gain(jaxant.load_feed(path, set=2)) == pytest.approx(26, rel=1e-4)
    with pytest.raises(jaxant.InputError, match="holds 2 sets"):
        jaxant.load_feed(path)
    text = hfss_long((47, 94, 141))
    assert gain(spec_with(tmp_path, text).antenna.feed) == pytest.approx(18, rel=2e-3)
    named = FILE_SPEC.replace("[goal]", "frequency_ghz = 141\n[goal]")
    assert gain(spec_with(tmp_path, text, named).antenna.feed) == pytest.approx(38, rel=2e-3)
    with pytest.raises(jaxant.InputError, match="no pattern at 94 GHz, only at 60"):
        spec_with(tmp_path, hfss_long((60,)))


def test_a_feed_serves_the_frequency_of_its_file_unless_another_is_asked_for(tmp_path):
    path = saved(tmp_path, text := hfss_long((60,)))
    with pytest.raises(jaxant.InputError, match="a pattern for 60 GHz, not 94 GHz"):
        lens(feed=jaxant.load_feed(path))
    assert lens(feed=jaxant.load_feed(path, frequency=60e9)).frequency == 94e9
    spec = spec_with(tmp_path, text, FILE_SPEC.replace("[goal]", "set = 1\n[goal]"))
    assert "for 60 GHz, not 94" in jaxant.analyse(spec).warnings[0]


@pytest.mark.slow
def test_sparse_samples_are_named_in_every_result(tmp_path, capsys):
    theta = np.array([0, 1, 2, 5, 10, 30, 90])
    text = table(["theta_deg", "gain_dbi"], [theta, db(horn(theta, 0)[0])])
    sweep = '[material]\nname = "ptfe"\n[sweep]\n"antenna.order" = [1]\n'
    spec = spec_with(tmp_path, text, FILE_SPEC.replace("= 200", "= 120") + sweep)
    source, design, out = tmp_path / "spec.toml", tmp_path / "design.json", ("--out", tmp_path)
    for command in (
        ("feed", tmp_path / "horn.txt", "--plot", tmp_path / "feed.png"),
        ("design", source, "--method", "pulse", "--no-check", *out),
        ("sweep", source, "--method", "pulse", *out),
        ("pattern", design, *out),
        ("export", design, *out),
        ("tolerance", design, "--depth-um", 9, "--samples", 100),
    ):
        printed = run_in_process(capsys, *command, "--json")[1]
        assert "too far apart: it has none between 30" in printed, command
    assert (tmp_path / "feed.png").read_bytes().startswith(b"\x89PNG")
    for name in ("report.html", "results.csv"):
        assert "too far apart" in (tmp_path / name).read_text("utf-8")
    with pytest.warns(UserWarning, match="too far apart"):
        jaxant.FarField(spec.antenna, [0.0])
    narrow = dataclasses.replace(spec.antenna, focal_length=1.0)
    assert not jaxant.analyse(jaxant.Spec(antenna=narrow)).warnings


def test_a_narrow_horn_needs_finer_steps_than_a_broad_one(tmp_path):
    def warnings(q):
        feed = jaxant.load_feed(saved(tmp_path, grasp(q=q, step=10)))
        return jaxant.antenna.antenna.feed_warnings(lens(feed=feed, focal_length=0.6))

    assert (bool(warnings(4)), bool(warnings(150))) == (False, True)


def with_line(text, number, new):
    lines = text.split("\n")
    return "\n".join([*lines[: number - 1], new, *lines[number:]])


def test_units_may_stand_in_a_row_of_their_own(tmp_path):
    expected = jaxant.load_feed(saved(tmp_path, TEXTS["plain"]))
    text = with_line(TEXTS["plain"], 1, "Theta,Gain,Phase\n°,dBi,degrees\n# a comment")
    assert jaxant.load_feed(saved(tmp_path, text)) == expected


BAD_FILES = {
    "line 100: the file is cut short": "\n".join(TEXTS["grasp"].split("\n")[:100]),
    "line 279: the file is cut short inside": TEXTS["grasp"][:-5],
    'line 9: "x" is not a finite number': with_line(TEXTS["grasp"], 9, "1 2 x 4"),
    "line 2: ICOMP must be": TEXTS["grasp"].replace(" 3 1 2", " 5 1 2"),
    "line 500: one cut has": "\n".join(TEXTS["cst"].split("\n")[:500]),
    'line 1: the unit "furlong"': TEXTS["cst"].replace("dBi", "furlong"),
    'line 1: the unit "" of': cst(unit="V/m").replace("V/m", ""),
    "a negative value": TEXTS["cst"].replace("dBi", "V/m"),
    "line 1: the unit of": TEXTS["hfss-long"].replace("mV", "mA"),
    'the unit of "theta" is missing': TEXTS["plain"].replace("theta_deg", "theta"),
    'the unit of "gain" is missing': TEXTS["plain"].replace("gain_dbi", "gain"),
    'line 4: "#N/A"': with_line(TEXTS["plain"], 4, "#N/A,3,0"),
    'line 4: "nan"': with_line(TEXTS["plain"], 4, "1,nan,0"),
    "line 4 repeats the angle of line 2": with_line(TEXTS["plain"], 4, "0,3,0"),
    "needs a header": TEXTS["plain"].split("\n", 1)[1],
    "the aperture's rim is at 36.87°": "\n".join(TEXTS["plain"].split("\n")[:15]),
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_a_bad_feed_exits_2_with_the_file_and_the_cause(message, tmp_path, capsys):
    saved(tmp_path, BAD_FILES[message])
    (tmp_path / "spec.toml").write_text(FILE_SPEC)
    status, _, errors = run_in_process(capsys, "design", tmp_path / "spec.toml", "--out", tmp_path)
    assert status == 2
    assert message in errors
    assert "horn.txt" in errors


@pytest.mark.skipif(not MEASURED.exists(), reason="no reference feeds")
def test_real_grasp_files(capsys):
    horn, single = (
        json.loads(run_in_process(capsys, "feed", MEASURED / name, "--json")[1])
        for name in ("ticra_hpol_horn.cut", "single_cut.cut")
    )
    assert horn["peak_gain_dbi"] == pytest.approx(24.961, abs=0.0005)
    assert 9.99 < horn["hpbw_deg"] < 10.03
    assert single["peak_gain_dbi"] == pytest.approx(40.04, abs=0.005)
