"""What each reader makes of its files."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxant
from jaxant.files.feeds.reading import read_feed
from tests import feed_files as files
from tests.cases import lens
from tests.command import run_in_process
from tests.feed_files import COMPLETE, LAYOUTS, WITH_PHASE, WRITERS, db, saved, span, table

AS_SAVED = Path(__file__).parents[3] / "shared" / "as-saved"
GAIN_DBI, BEAMWIDTH_DEG = 10 * np.log10(18), 2 * np.degrees(np.arccos(0.5**0.125))
THETA = span(-180, 180, 2)


def read(folder, text, frequency=94e9):
    return read_feed(saved(folder, text), None, frequency)


def figures(reading):
    return db(reading.pattern.field).max(), np.degrees(reading.width(3.0103))


def level(theta, q=4):
    return db(files.total(files.horn(theta, 0, q)))


def doubts(reading):
    return [each for each in reading.feed().warnings or () if "gives its directivity" not in each]


def is_the_horn(reading):
    return figures(reading) == pytest.approx((GAIN_DBI, BEAMWIDTH_DEG), abs=0.03)


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=3)
@given(q=st.floats(2, 30), centre=st.floats(-25, 25))
def test_gain_beamwidth_and_phase_centre_are_recovered(tmp_path, name, q, centre):
    reading = read(tmp_path, WRITERS[name](q=q, centre=centre))
    assert abs(reading.pattern.field[0]) ** 2 == pytest.approx(2 * (2 * q + 1), rel=2e-3)
    assert reading.width(3.0103) == pytest.approx(2 * np.arccos(0.5 ** (0.5 / q)), rel=3e-3)
    assert reading.pattern.left_out < 1e-5
    expected = pytest.approx(centre, abs=2e-3) if name in WITH_PHASE else None
    assert reading.phase_centre() == expected
    assert (reading.feed().cross_polar, doubts(reading)) == (None, [])


def planes_error(reading, q, q_h):
    theta, mean, cross = reading.pattern[:3]
    near = theta < np.radians(55)
    expected = np.sqrt(2 * (2 * q + 1)) * np.cos(theta[near]) ** np.c_[[q, q_h]]
    found = np.abs([mean + cross, mean - cross])[:, near]
    scale = 1.0 if reading.pattern.is_gain else expected.max() / found.max()
    return np.abs(found * scale - expected).max() / expected.max()


@pytest.mark.parametrize("slant", [0, 90])
@pytest.mark.parametrize("name", [*COMPLETE, "grasp-quadrant", "hfss-components", "both-planes"])
def test_the_e_plane_is_found_whichever_way_the_feed_is_polarised(tmp_path, name, slant):
    reading = read(tmp_path, WRITERS[name](q=3, q_h=7, slant=slant, centre=2))
    assert planes_error(reading, 3, 7) < 1e-3
    assert (doubts(reading), reading.feed().higher_orders_db) == ([], None)


@pytest.mark.parametrize("name", ["cst", "cst-azel", "grasp-grid-4", "grasp-grid-5", "feko"])
def test_a_slant_polarisation_is_followed(tmp_path, name):
    assert planes_error(read(tmp_path, WRITERS[name](q=3, q_h=7, slant=30)), 3, 7) < 1e-3


def test_a_circular_feed_gives_its_planes_by_its_cross_polar_field(tmp_path):
    phi, theta = files.mesh(files.PHI, span(0, 180, 2))
    along_x, along_y = (files.horn(theta, phi, 3, 7, slant=slant) for slant in (0, 90))
    names, fields = ("Theta", "Phi"), (along_x - 1j * along_y) / 2**0.5
    reading = read(tmp_path, files.cst_text(names, (theta, phi), names, fields, "dBi"))
    assert planes_error(reading, 3, 7) < 1e-3


@pytest.mark.parametrize("name", ["hfss-wide", "cst-volts", "grasp-other-axes"])
def test_a_polarisation_that_is_not_given_is_taken_along_x_with_a_warning(tmp_path, name):
    reading = read(tmp_path, WRITERS[name](q=3, q_h=7))
    assert planes_error(reading, 3, 7) < 1e-3
    assert "φ = 0 is taken for the E plane" in reading.feed().warnings[0]


@pytest.mark.parametrize(("step", "centre"), [(5, 10), (5, 20), (5, -60), (10, 20), (15, 7)])
def test_a_distant_centre_is_found_on_a_coarse_grid(tmp_path, step, centre):
    reading = read(tmp_path, files.cst(step=step, centre=centre))
    assert reading.phase_centre() == pytest.approx(centre, abs=1e-3)
    ahead, at_origin = (
        jaxant.analyse(jaxant.Spec(antenna=lens(feed=each.feed()))).metrics.gain_dbi
        for each in (reading, read(tmp_path, files.cst(step=step)))
    )
    assert ahead == pytest.approx(at_origin, abs=1e-3)


@pytest.mark.parametrize("name", ["cst", "hfss-long", "grasp-uv"])
def test_a_centre_beside_the_axis_is_taken_out_and_reported(tmp_path, name):
    reading = read(tmp_path, WRITERS[name](centre=6, beside=(0.9, -1.2)))
    assert is_the_horn(reading)
    assert reading.phase_centre() == pytest.approx(6, abs=0.01)
    assert "1.50 wavelengths to the side" in reading.feed().warnings[0]


def test_unit_vectors_that_turn_over_at_negative_angles_are_noticed(tmp_path):
    phi, theta = files.mesh([0, 90], THETA)
    fields, names = files.horn(abs(theta), phi + 180 * (theta < 0)), ("Theta", "Phi")
    assert is_the_horn(read(tmp_path, files.cst_text(names, (theta, phi), names, fields, "dBi")))


@pytest.mark.parametrize("zero", [23.5, -4, 90, 180])
def test_a_turntable_with_its_zero_off_the_beam_is_recentred_and_says_so(tmp_path, zero):
    reading = read(tmp_path, files.turntable(zero=zero))
    assert is_the_horn(reading)
    assert f"{abs(zero):.1f}°" in reading.feed().warnings[0]


@pytest.mark.parametrize("first", [0, -180])
def test_a_beam_with_a_dip_on_its_axis_is_not_recentred(tmp_path, first):
    theta = span(first, 180, 1)
    levels = level(theta, 1) + db(0.5 + np.sin(np.radians(theta)) ** 2 * 3)
    reading = read(tmp_path, table(["theta_deg", "gain_dbi"], [theta, levels]))
    assert db(reading.pattern.field[0]) == pytest.approx(levels[theta == 0][0])
    assert "not highest on its axis" in reading.feed().warnings[0]


def test_an_encoders_angles_may_be_uneven_and_repeat(tmp_path):
    theta = np.cumsum(np.random.default_rng(0).uniform(0.5, 4, 150)).round(2) - 170
    theta = np.insert(theta, 70, theta[70])[::-1]
    assert is_the_horn(read(tmp_path, table(["theta_deg", "gain_dbi"], [theta, level(theta)])))


LOGS = {
    "Azimuth (deg),Elevation (deg),S21 (dB)": [THETA, 0 * THETA, level(THETA) - 50],
    "Time,Angle [°],Power [dBm]": [THETA + 500, THETA, level(THETA) - 30],
    "theta_rad,Realized gain (dBd)": [np.radians(THETA), level(THETA) - 2.15],
    "theta_deg,gain_linear": [THETA, 10 ** (level(THETA) / 10)],
    "angle_deg,90 GHz (dBi),94 GHz (dBi)": [THETA, level(THETA, 3), level(THETA)],
    "θ (deg),Gain phi=0 (dBi),Gain phi=90 (dBi)": [THETA, level(THETA), level(THETA)],
    "Angle (deg),Co-pol (dB),Cross-pol (dB)": [THETA, level(THETA), 0 * THETA - 40],
    "Angle (deg),Re(S21),Im(S21)": [THETA, *np.outer([3, 4], 10 ** (level(THETA) / 20))],
    "theta_deg,phi_deg,gain_dbi": [*files.mesh(THETA, [0, 90]), level(THETA).repeat(2)],
    "Theta [deg],dB(GainL3X) []": [THETA, level(THETA)],
}


@pytest.mark.parametrize("header", LOGS)
def test_other_headings_of_a_log(tmp_path, header):
    assert is_the_horn(read(tmp_path, table([header], LOGS[header])))


ODDITIES = {
    "a null of -inf": lambda: re.sub(r",-1\d\d\.\d+", ",-inf", files.hfss_wide()),
    "an empty column": lambda: re.sub(r",[-.\d]+\n", ",\n", files.plain()),
    "blanks for commas": lambda: table(["Angle (deg),Gain (dBi)"], [THETA, level(THETA)]).replace(
        ",", "   "
    ),
    "a long exponent": lambda: re.sub(r"E-1\d", "-100", files.grasp(1)),
    "a title of four numbers": lambda: files.grasp(title="94.0 1 2 3"),
    "a title of seven numbers": lambda: files.grasp(title="2026 12 21 94 3 1 2"),
    "no title": lambda: files.grasp(title=""),
    "a negative ICOMP": lambda: files.grasp(-1),
    "a far field's radial part": lambda: files.grasp(radial=0.002),
    "an older grid's header": lambda: re.sub(
        r"FREQUENCIES[^+]*\+02[^+]*\+01[^+]*\+01",
        "FREQUENCY: start_frequency: 100 GHz, end_frequency: 88 GHz, number_of_frequencies: 3",
        files.grasp_grid(frequencies=(100, 94, 88)),
    ),
    **{
        f"three frequencies from {write.__name__}": lambda write=write: write(
            frequencies=(60, 94, 120)
        )
        for write in (files.grasp_grid, files.cst_source, files.hfss_fields, files.feko)
    },
}


@pytest.mark.parametrize("oddity", ODDITIES)
def test_what_real_files_hold(tmp_path, oddity):
    assert is_the_horn(read(tmp_path, ODDITIES[oddity]()))


def test_decibels_that_are_all_positive_are_decibels(tmp_path):
    theta = span(-44, 44, 2)
    assert is_the_horn(read(tmp_path, table(["Theta [deg],GainTotal [dB]"], [theta, level(theta)])))


def test_a_lossy_feed_keeps_its_gain(tmp_path):
    for text in (files.feko(efficiency=0.8), files.hfss_fields(watts=0.8)):
        assert figures(read(tmp_path, text))[0] == pytest.approx(GAIN_DBI - 0.969, abs=1e-3)


def squinting():
    phi, theta = files.mesh([0, 90], THETA)
    levels = np.where(phi, level(theta) - 3, level(theta - 23.5))
    return table(["theta_deg,phi_deg,gain_dbi"], [theta, phi, levels])


def halfway(text):
    return text[: text.index("\n", len(text) // 2) + 1]


REFUSED = {
    "this is a near field, since": lambda: files.grasp(radial=0.3),
    "IGRID 3 is no grid of directions": lambda: files.grasp_grid().replace(" 3 2 7", " 3 2 3"),
    '"dB(GainTotal/GainTheta) [] - Freq': lambda: files.hfss_wide().replace(
        "Total", "Total/GainTheta"
    ),
    '"dB(GainTotal)+3 [] - Freq': lambda: files.hfss_wide().replace(") [", ")+3 ["),
    '"mag(GainTotal) [dB] - Freq': lambda: files.hfss_wide("mag").replace("[]", "[dB]"),
    "cuts that disagree": lambda: files.hfss_wide("components").replace("DirPhi", "AxialRatio"),
    "no pattern at 94 GHz, only at 3.2": lambda: files.turntable((3.2,)),
    "no pattern at 94 GHz, only at 77": lambda: "# Frequency: 77 GHz\n" + files.plain(),
    "no pattern at 94 GHz, only at 60": lambda: files.grasp_grid(frequencies=(60,)),
    "holds 2 sets": lambda: files.hfss_wide().replace("Phi='90deg'", "Phi='0deg' L='2mm'"),
    "Keep one sweep": lambda: files.turntable().replace("Frequency(GHz)", "Run"),
    "its peak is at θ = 24.0°, φ = 0°": squinting,
    "a value is missing": lambda: re.sub(r",[-.\d]+\n", ",\n", files.plain(), count=3),
    "radar cross-section": lambda: files.feko().replace("Type: Gain", "Type: RCS"),
    "Feko's electric near field": lambda: files.feko().replace("Far f", "Electric near f"),
    "multipole": lambda: files.cst_source().replace("\nFarfield", "\nMultipoles"),
    "more rows than": lambda: files.hfss_fields().replace("0 180 91", "0 180 90"),
    "is an NEC file": lambda: (
        "NUMERICAL ELECTROMAGNETICS CODE\n- - RADIATION PATTERNS - -\n"
        "THETA PHI VERT HORIZ TOTAL\nDEGREES DEGREES DB DB DB\n0 0 1 2 3\n"
    ),
    "is an MSI Planet file": lambda: "NAME horn\nGAIN 12 dBi\nHORIZONTAL 360\n0 0.0\n1 0.1\n",
    "is an NSI file": lambda: "NSI2000 V4.9.18, Filename: horn.nsi\nAzimuth(deg) Amp\n0 0\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_would_give_a_wrong_number_is_refused(tmp_path, message):
    with pytest.raises(jaxant.InputError, match=re.escape(message)):
        read(tmp_path, REFUSED[message]())


@pytest.mark.parametrize("name", ["grasp-grid", "cst-source", "hfss-fields", "feko", "cst-azel"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    with pytest.raises(jaxant.InputError, match="cut short"):
        read(tmp_path, halfway(halfway(WRITERS[name]())))


@pytest.mark.parametrize("name", LAYOUTS)
@settings(max_examples=10)
@given(
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\r\n", "\n\n", "\r", "\n,,\n"]),
    title=st.sampled_from(["", "Horn Nº 3, 94 GHz\n\n"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    separator=st.sampled_from([",", ";", "\t"]),
)
def test_files_read_the_same_as_people_save_them(
    tmp_path, name, encoding, line_end, title, case, separator
):
    text = WRITERS[name](step=10, q_h=6)
    expected = read(tmp_path, text).feed()
    text = re.sub(r"(?<=\d) +(?=[-\d])|,", separator, text)
    if separator != ",":
        text = re.sub(r"(?<=\d)\.(?=\d)", ",", text)
    text = (title + case(text)).replace("\n", line_end)
    assert read_feed(saved(tmp_path, text, encoding), None, 94e9).feed() == expected


NOTED = {"measured-off-axis.csv": "23.5°", "plain-sparse.csv": "too far apart"}


@pytest.mark.skipif(not AS_SAVED.exists(), reason="no reference files")
def test_the_reference_files(capsys):
    for path in sorted(set(AS_SAVED.iterdir()) - {AS_SAVED / "README.md"}):
        status, out, errors = run_in_process(capsys, "feed", path, "--json", "--frequency-ghz", 94)
        if path.name == "measured-other-frequency.csv":
            assert (status, "only at 3.2 GHz" in errors) == (2, True)
            continue
        found, ahead = json.loads(out), re.search(r"(\d+)wl", path.name)
        assert found["peak_gain_dbi"] == pytest.approx(GAIN_DBI, abs=0.15), path.name
        assert found["hpbw_deg"] == pytest.approx(BEAMWIDTH_DEG, abs=0.6), path.name
        centre = found["phase_centre_wavelengths"] or 0
        assert centre == pytest.approx(int(ahead[1]) if ahead else 0, abs=0.01), path.name
        assert NOTED.get(path.name, "") in " ".join(found["notes"])


@pytest.mark.parametrize("samples", [None, 20_000])
@pytest.mark.parametrize("slant", [0, 90])
def test_palaces_far_field_on_a_grid_or_in_rings(tmp_path, samples, slant):
    text = files.palace((90, 94), samples, q=3, q_h=7, slant=slant, centre=2)
    reading = read(tmp_path, text)
    assert (reading.format, reading.frequencies) == ("Palace far field", [90e9, 94e9])
    assert planes_error(reading, 3, 7) < 1e-3
    assert reading.phase_centre() == pytest.approx(2, abs=0.01)
    assert is_the_horn(read(tmp_path, files.palace(samples=samples, slant=slant)))
    with pytest.raises(jaxant.InputError, match="cut short"):
        read(tmp_path, text[: text.rindex("\n", 0, -9000) + 1])
