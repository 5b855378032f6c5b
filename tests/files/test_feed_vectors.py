"""One feed reads the same in every basis, on every grid and over every range."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import cos, sin

import jaxant
from jaxant.files.feeds.reading import read_feed
from tests import feed_files as files
from tests.cases import small_reflector
from tests.feed_files import db, mesh, parts, rows, saved, span, table

# Of the longitude and the latitude, or of φ and θ. Some hold each direction twice.
RANGES = [
    ((-180, 180), (-90, 90)),
    ((0, 360), (-90, 90)),
    ((0, 350), (-90, 90)),
    ((0, 180), (0, 355)),
    ((-90, 90), (-180, 180)),
    ((0, 360), (0, 355)),
]
POLAR_RANGES = [
    ((0, 360), (0, 180)),
    ((-180, 170), (0, 180)),
    ((0, 170), (-180, 180)),
    ((0, 170), (0, 355)),
]


def field(direction, slant, power=4):
    """[3, samples]: ((1 + cos θ)/2)ⁿ, polarised at `slant` by Ludwig's third definition."""
    x, y, z = direction
    along = x * cos(slant) + y * sin(slant)
    size = np.sqrt(2 * power + 1) * ((1 + z) / 2) ** (power - 1) / 2
    fixed = np.c_[[cos(slant), sin(slant), 0]] * (1 + z)
    return size * (fixed - along * np.array([x, y, 1 + z])) * np.exp(2j * np.pi * z)


def spherical(theta, phi):
    direction = np.array([sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta)])
    units = (
        [cos(theta) * cos(phi), cos(theta) * sin(phi), -sin(theta)],
        [-sin(phi), cos(phi), 0 * phi],
    )
    return direction, np.array(units)


def grd(icomp, igrid, xs, ys, fields):
    head = f"FREQUENCIES [GHz]:\n 94\n++++\n1\n1 {icomp} 2 {igrid}\n0 0\n"
    return f"{head}{xs[0]} {ys[0]} {xs[-1]} {ys[-1]}\n{len(xs)} {len(ys)} 0\n{rows(parts(fields))}"


def check(folder, text, power=4):
    reading = read_feed(saved(folder, text), None, 94e9)
    theta, found = reading.pattern.theta, reading.pattern.field
    exact = np.sqrt(2 * power + 1) * ((1 + cos(theta)) / 2) ** power
    assert np.abs(np.abs(found) - exact)[theta < 1.4].max() < 3e-3 * exact[0]
    assert reading.phase_centre() == pytest.approx(1, abs=0.01)
    assert (reading.pattern.left_out < 1e-3, reading.feed().higher_orders_db) == (True, None)


@settings(max_examples=25)
@given(
    st.sampled_from(RANGES),
    st.booleans(),
    st.booleans(),
    st.booleans(),
    st.sampled_from([0, 0.5, np.pi / 2]),
)
def test_csts_grids(tmp_path, ranges, is_alpha, is_circular, is_reversed, slant):
    outer, inner = mesh(span(*ranges[0], 10), span(*ranges[1], 5))
    o, i = np.radians([outer, inner])
    direction = np.array([sin(o) * cos(i), sin(i), cos(o) * cos(i)])
    units = np.array([[cos(o), 0 * o, -sin(o)], [-sin(o) * sin(i), cos(i), -cos(o) * sin(i)]])
    units *= np.where(is_reversed & (cos(i) < -1e-9), -1, 1)
    names = ("Elev.", "Azim.", "Azimu", "Eleva")
    if is_alpha:
        direction, units = direction[[1, 0, 2]], units[::-1, [1, 0, 2]]
        names = ("Alpha", "Epsi.", "Alpha", "Epsil")
    pair, fields = names[2:], (units * field(direction, slant)).sum(axis=1)
    if is_circular:
        pair, fields = ("Right", "Left"), files.circular(fields)
    check(tmp_path, files.cst_text(names[:2], (inner, outer), pair, fields, "dBi"))


@settings(max_examples=25)
@given(
    st.sampled_from(RANGES), st.sampled_from([1, 2, 3]), st.sampled_from([4, 9]), st.floats(0, 3)
)
def test_grasps_grids_whatever_phi_they_give_the_axis(tmp_path, ranges, icomp, igrid, slant):
    xs, ys = span(*ranges[0], 10), span(*ranges[1], 5)
    el, az = np.radians(mesh(ys, xs))
    x, y, z = sin(az) * cos(el) * (1 if igrid == 9 else -1), sin(el), cos(az) * cos(el)
    direction, units = spherical(np.arctan2(np.hypot(x, y), z), phi := np.arctan2(y, x))
    fields = (units * field(direction, slant)).sum(axis=1)
    fixed = files.ludwig(fields, np.degrees(phi))
    check(
        tmp_path, grd(icomp, igrid, xs, ys, {1: fields, 2: files.circular(fixed), 3: fixed}[icomp])
    )


@settings(max_examples=25)
@given(
    st.sampled_from(POLAR_RANGES), st.booleans(), st.booleans(), st.integers(0, 99), st.floats(0, 3)
)
def test_polar_grids_with_either_reference_on_the_axis(
    tmp_path, ranges, is_circular, is_reversed, seed, slant
):
    xs, ys = span(*ranges[0], 10), span(*ranges[1], 5)
    theta, phi = np.radians(mesh(ys, xs))
    is_own = (theta != 0) | (np.random.default_rng(seed).random(len(phi)) < 0.5)
    direction, units = spherical(theta, phi * is_own)
    fields = (units * field(direction, slant, 1)).sum(axis=1)
    fields *= np.where(is_reversed & (sin(theta) < -1e-9), -1, 1)
    check(
        tmp_path,
        grd(1 + is_circular, 7, xs, ys, files.circular(fields) if is_circular else fields),
        1,
    )


def test_an_older_cst_source_has_a_label_for_each_power(tmp_path):
    phi, theta = mesh(span(0, 360, 45), span(0, 180, 5))
    direction, units = spherical(*np.radians([theta, phi]))
    labels = {"Version:": 2.1, "Radiated Power": 0.5, "Accepted Power": 0.5, "Stimulated Power": 1}
    labels |= {"Frequency": 94e9, "Total number of phi and theta samples": "9 37"}
    head = "".join(f"// {label}\n{value}\n" for label, value in labels.items())
    volts = files.volts((units * field(direction, 0)).sum(axis=1), 0.5)
    check(
        tmp_path,
        f"// CST Farfield Source File\n{head}// phi, theta\n{rows([phi, theta, *parts(volts)])}",
    )


@pytest.mark.parametrize(
    "header",
    [
        "e_plane_dbi,h_plane_dbi,phase_deg",
        "e_plane_dbi,h_plane_dbi,e_phase_deg,h_phase_deg",
        "E-plane gain (dBi),H-plane gain (dBi),Phase E (deg),Phase H (deg)",
        "e_dbi,h_dbi,e_plane_phase_deg,h_plane_phase_deg",
    ],
)
def test_two_planes_keep_their_phase(tmp_path, header):
    theta, names = span(0, 88, 2), ["theta_deg", *header.split(",")]
    levels = [10 + db(cos(np.radians(theta)) ** q) for q in (2, 3)]
    phase = (360 * 3e-3 * 94e9 / 299_792_458 * cos(np.radians(theta)) + 180) % 360 - 180
    reading = read_feed(
        saved(tmp_path, table(names, [theta, *levels, phase, phase][: len(names)])), None, None
    )
    assert reading.phase_centre() * 299.792458 / 94 == pytest.approx(3, abs=1e-3)
    assert reading.pattern.cross_polar is not None
    assert reading.notes() == []


def test_no_column_is_dropped_in_silence_and_a_directivity_is_named(tmp_path):
    theta = span(0, 88, 2)
    names = "theta_deg", "directivity_dbi", "ph_db", "temperature"
    text = table(names, [theta, 10 + db(cos(np.radians(theta)) ** 2), theta, theta])
    reading = read_feed(saved(tmp_path, text), None, None)
    assert "not used: ph_db, temperature" in reading.notes()[-1]
    first, second = reading.feed().warnings
    assert ("directivity, which is taken as its gain" in first, second.endswith(": ph_db.")) == (
        True,
        True,
    )


def test_a_rectangular_horn_gives_no_cross_polar_figure(tmp_path):
    xs, ys = span(0, 360, 10), span(0, 180, 2)
    theta, phi = np.radians(mesh(ys, xs))
    u, v = sin(theta) * cos(phi), sin(theta) * sin(phi)
    co_polar = 4 * np.sinc(1.4 * u) * np.exp(-2 * v**2) * (1 + cos(theta)) / 2 + 0j
    feed = jaxant.load_feed(saved(tmp_path, grd(3, 7, xs, ys, [co_polar, 0 * co_polar])))
    assert -35 < feed.higher_orders_db < -15
    design = jaxant.analyse(jaxant.Spec(antenna=small_reflector(feed=feed)), model="full-wave")
    jaxant.save_design(design, tmp_path / "design.json")
    for each in (design, jaxant.load_design(tmp_path / "design.json")):
        assert each.planes.cross_polar is None
        assert any(warning.startswith("No cross-polar level") for warning in each.warnings)


def test_a_cst_sources_counts_may_have_any_label(tmp_path):
    plain = files.cst_source()
    relabelled = plain.replace("Total #phi samples, total #theta samples", "Samples")
    one, other = (jaxant.load_feed(saved(tmp_path, text)) for text in (plain, relabelled))
    assert (relabelled != plain, one) == (True, other)
