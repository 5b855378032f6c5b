import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxant
from jaxant.files.spec_file import spec_from_tables, spec_to_tables
from jaxant.files.spec_keys import TABLES
from tests.cases import EXAMPLES, LENS_TOML, horn_spec


def load(folder, text, encoding="utf-8"):
    (folder / "spec.toml").write_bytes(text.encode(encoding))
    return jaxant.load_spec(folder / "spec.toml")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_spec_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    assert load(tmp_path, LENS_TOML.replace("\n", line_end), encoding) == horn_spec()


def test_letter_case_and_a_sweep_table_change_nothing(tmp_path):
    text = LENS_TOML.upper() + '[sweep]\n"antenna.diameter_mm" = [200, 300]'
    assert load(tmp_path, text) == horn_spec()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("diameter_mm", "diamter_mm", "antenna.diamter_mm: .* did you mean diameter_mm"),
        ("diameter_mm", "diameter", "did you mean diameter_mm"),
        ("[goal]", "[goals]", "did you mean goal"),
        ("q = 4", "levels = 4", r"belongs under \[antenna\]"),
        ("frequency_ghz = 94", "", "antenna.frequency_ghz: is missing"),
        ("focal_length_mm = 200", "", "antenna.focal_length_mm: is missing"),
        ("= 300", "= -300", "antenna.diameter_mm: must be greater than 0"),
        ("= 300", "= nan", "antenna.diameter_mm: must be a finite"),
        ("= 300", "= inf", "antenna.diameter_mm: must be a finite"),
        ("= 300", '= "300"', "antenna.diameter_mm: must be a number"),
        ("= 300", "= true", "antenna.diameter_mm: must be a number"),
        ("= 300", "= 3e12", "antenna.diameter_mm: .* limits"),
        ("q = 4", "q = -4", "feed.q"),
        ("q = 4", "q = 400", "feed.q: gives an edge taper"),
        ("[5, -32]", "[0.5, -32]", "goal.mask_deg_db: angles must ascend"),
        ("[5, -32]", "[185, -32]", "goal.mask_deg_db: angles must be within 180"),
        ("[5, -32]", "[5, 32]", "goal.mask_deg_db: .* must not be positive"),
        ("[5, -32]", "[5]", "goal.mask_deg_db: entry 2 has the wrong number"),
        ("min_width_mm = 1.0", "min_width_mm = -1", "modulation.min_width_mm"),
        ("min_width_mm = 1.0", 'vary = ["depths"]', "modulation.vary"),
        ("q = 4", "q = 4\nQ = 5", "feed.q: is given twice"),
        ("q = 4", "q = 4,5", "not valid TOML.*line 10"),
    ],
)
def test_a_fault_is_named_by_its_key(tmp_path, old, new, message):
    with pytest.raises(jaxant.InputError, match=f"spec.toml: .*{message}"):
        load(tmp_path, LENS_TOML.replace(old, new))


def test_unreadable_files_are_refused(tmp_path):
    for content, reason in [
        ("", "empty"),
        ("#" * 3_000_000, "size limit"),
        ("\0\0\0\0", "not a text"),
    ]:
        with pytest.raises(jaxant.InputError, match=reason):
            load(tmp_path, content)
    with pytest.raises(jaxant.InputError, match="no such file"):
        jaxant.load_spec(tmp_path / "absent.toml")


def test_the_order_rises_by_itself_unless_it_is_given(tmp_path):
    text = LENS_TOML.replace("min_width_mm = 1.0", "min_width_mm = 7")
    assert load(tmp_path, text).antenna.min_zone_width == 0.007
    assert (
        load(tmp_path, text.replace("[feed]", "order = 1\n[feed]")).antenna.min_zone_width is None
    )


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*.toml")), ids=lambda file: file.stem)
def test_a_spec_survives_being_stored(file):
    spec = jaxant.load_spec(file)
    assert spec_from_tables(spec_to_tables(spec), None) == spec


SCALARS = st.floats() | st.integers() | st.booleans() | st.sampled_from(["round", "line", "", "x"])


@settings(max_examples=300)
@given(
    key=st.sampled_from([(table, name) for table, keys in TABLES.items() for name in keys]),
    value=st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=3), max_leaves=6),
)
def test_any_value_gives_a_spec_or_an_input_error(tmp_path, key, value):
    tables = spec_to_tables(horn_spec())
    tables.setdefault(key[0], {})[key[1]] = value
    try:
        outcome = spec_from_tables(tables, tmp_path)
    except jaxant.InputError as error:
        outcome = error
    assert isinstance(outcome, jaxant.Spec) or outcome.field.split(".")[0] in TABLES


@given(
    scans=st.lists(st.integers(-300, 300), min_size=1, max_size=6, unique=True),
    as_list=st.booleans(),
)
def test_beams_keep_their_order_through_a_file(tmp_path, scans, as_list):
    degrees = [scan / 10 for scan in scans]
    text = "".join(f"[[BEAM]]\nScan_Deg = {each}\n" for each in ([degrees] if as_list else degrees))
    spec = load(tmp_path, LENS_TOML + text)
    np.testing.assert_allclose([beam.scan for beam in spec.beams], np.radians(degrees))
    assert spec_from_tables(spec_to_tables(spec), None) == spec


TARGET = LENS_TOML.replace("mask_deg_db = [[1.0, -32], [5, -32]]", 'target_path = "t.csv"')


@given(
    rows=st.lists(
        st.tuples(st.floats(0, 90), st.floats(-60, 0)),
        min_size=2,
        unique_by=lambda r: round(r[0], 6),
    ),
    separator=st.sampled_from([",", ";", "\t", "  "]),
    header=st.sampled_from([("theta_deg", "level_db"), ('"Angle (deg)"', '"LEVEL [dB]"')]),
    title=st.sampled_from(["", "Wanted beam, été 2026\n\n"]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    descending=st.booleans(),
)
def test_a_target_table_reads_as_people_save_it(
    tmp_path, rows, separator, header, title, encoding, descending
):
    mark = "." if separator == "," else ","
    ordered = sorted(rows, reverse=descending)
    lines = [
        header,
        *([repr(value).replace(".", mark) for value in row] for row in ordered),
        ("", ""),
    ]
    text = title + "\r\n\r\n".join(separator.join(line) for line in lines)
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    target = np.array(load(tmp_path, TARGET).goal.target)
    np.testing.assert_allclose(target * (180 / np.pi, 1), sorted(rows), atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,0\n1,-3\n", "no header row"),
        ("theta_rad,level_db\n0,0\n1,-3\n", "no header row"),
        ("theta_deg,level_db\n0,0\n1,low\n", 'line 3: "low"'),
        ("theta_deg,level_db\n0,0\n1\n", "line 3 has 1 values"),
        ("theta_deg,level_db\n0,0\n1,5,-3,5\n", "line 3 has 4 values"),
        ("theta_deg,level_db,target_db\n0,0,0\n", "ambiguous"),
    ],
)
def test_a_bad_target_table_names_its_line(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(jaxant.InputError, match=f"t.csv: .*{message}"):
        load(tmp_path, TARGET)
