import dataclasses
import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import jaxant
from jaxant.files.feeds.reading import read_feed
from tests.cases import HORN, LENS_TOML, horn_spec, lens, random_modulation
from tests.command import run_in_process
from tests.feed_files import WRITERS, cst, db, grasp, hfss_long, plain, table
from tests.reference import direct_field, modulated_rings

MEASURED = Path(__file__).parents[3] / "shared" / "feeds"
FILE_SPEC = LENS_TOML.replace('kind = "cosine"\nq = 4', 'kind = "file"\npath = "horn.txt"')
MAIN_FORMATS = ["grasp", "cst", "hfss-long", "hfss-wide", "plain"]
TEXTS = {name: WRITERS[name]() for name in MAIN_FORMATS}


def saved(folder, text, encoding="utf-8"):
    (folder / "horn.txt").write_bytes(text.encode(encoding))
    return folder / "horn.txt"


def spec_with(folder, text, spec=FILE_SPEC):
    saved(folder, text)
    (folder / "spec.toml").write_text(spec)
    return jaxant.load_spec(folder / "spec.toml")


@pytest.fixture(scope="module")
def analytic():
    return jaxant.design(horn_spec(), method="pulse")


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_pulse_design_of_the_analytic_feed(name, tmp_path, analytic):
    design = jaxant.design(spec_with(tmp_path, WRITERS[name](centre=1.5)), method="pulse")
    assert design.goal_met
    assert design.metrics.gain_dbi == pytest.approx(analytic.metrics.gain_dbi, abs=0.02)
    assert design.bound_db == pytest.approx(analytic.bound_db, abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("name", MAIN_FORMATS)
def test_every_format_gives_the_gradient_design_of_the_analytic_feed(name, tmp_path):
    design, expected = jaxant.design(spec_with(tmp_path, TEXTS[name])), jaxant.design(horn_spec())
    assert design.goal_met
    assert design.metrics.gain_dbi == pytest.approx(expected.metrics.gain_dbi, abs=0.02)
    assert design.metrics.loss_db == pytest.approx(expected.metrics.loss_db, abs=0.02)


@settings(max_examples=25)
@given(name=st.sampled_from(list(WRITERS)), q=st.floats(2, 30), centre=st.floats(-5, 5))
def test_gain_beamwidth_and_phase_centre_are_recovered(tmp_path, name, q, centre):
    reading = read_feed(saved(tmp_path, WRITERS[name](q=q, centre=centre)), None, None)
    assert abs(reading.pattern.field[0]) ** 2 == pytest.approx(2 * (2 * q + 1), rel=2e-3)
    assert reading.width(3.0103) == pytest.approx(2 * np.arccos(0.5 ** (0.5 / q)), rel=2e-3)
    assert reading.pattern.left_out < 1e-6
    assert reading.phase_centre() == (
        None if name == "hfss-wide" else pytest.approx(centre, abs=1e-3)
    )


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


def test_a_design_stands_alone_without_its_feed_file(tmp_path):
    design = jaxant.design(spec_with(tmp_path, plain(centre=2)), method="pulse")
    jaxant.save_design(design, tmp_path / "design.json")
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


@settings(max_examples=30)
@given(
    name=st.sampled_from(MAIN_FORMATS),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\r\n", "\n\n", "\r"]),
    title=st.sampled_from(["", "Horn Nº 3, 94 GHz\n\n"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    separator=st.sampled_from([",", ";", "\t"]),
)
def test_files_read_the_same_as_people_save_them(
    tmp_path, name, encoding, line_end, title, case, separator
):
    expected, text = jaxant.load_feed(saved(tmp_path, TEXTS[name])), TEXTS[name]
    if separator != ",":
        text = re.sub(r"(?<=\d)\.(?=\d)", ",", text.replace(",", separator))
    text = (title + case(text)).replace("\n", line_end)
    assert jaxant.load_feed(saved(tmp_path, text, encoding)) == expected


@settings(max_examples=80)
@given(
    name=st.sampled_from(MAIN_FORMATS),
    where=st.floats(0, 1),
    junk=st.none() | st.text("01e-.,; x\n[", max_size=3),
)
def test_damage_gives_a_feed_or_an_error_that_names_the_file(tmp_path, name, where, junk):
    place = int(where**3 * len(TEXTS[name]))
    text = TEXTS[name][:place] + ("" if junk is None else junk + TEXTS[name][place + 2 :])
    try:
        outcome = jaxant.load_feed(saved(tmp_path, text))
    except jaxant.InputError as error:
        outcome = error
    assert isinstance(outcome, jaxant.Feed) or "horn.txt" in str(outcome)


def with_line(text, number, new):
    lines = text.split("\n")
    return "\n".join([*lines[: number - 1], new, *lines[number:]])


def test_units_may_stand_in_a_row_of_their_own(tmp_path):
    expected = jaxant.load_feed(saved(tmp_path, TEXTS["plain"]))
    text = with_line(TEXTS["plain"], 1, "Theta,Gain,Phase\n°,dBi,degrees\n# a comment")
    assert jaxant.load_feed(saved(tmp_path, text)) == expected


BAD_FILES = {
    "line 400: the file is cut short": "\n".join(TEXTS["grasp"].split("\n")[:400]),
    "line 549: the file is cut short inside": TEXTS["grasp"][:-5],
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
