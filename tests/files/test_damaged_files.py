"""Whatever a file holds, it is read or refused: no other exception, no warning and no hang."""

import contextlib
import json
import random
import re
import time
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxant
from jaxant.files.design_file import load_source
from jaxant.files.feeds.reading import MAX_FEED_MEGABYTES, read_feed
from tests.cases import STORED, lens
from tests.feed_files import LAYOUTS, WRITERS, saved

JUNK = (
    *("", "0", "-1", "1", "7", "1e308", "-1e308", "1e-320", "999999999", "1e999", "nan", "-inf"),
    *("x", "#", "//", '"', ",", ";", "\t", "\n", "[", "(", "++++", "0.5-100", "Phi", "é", "\x0c"),
)
VALUES = (None, True, 0, -1, 2, 4, 1e-300, 1e300, 10**400, "", "file", [], [[]], [1, 2, 3], {})
DESIGNS = {path.name: path.read_text() for path in sorted(STORED.glob("*.json"))}
HANG_SECONDS = 60


def damaged(text, chance):
    """Most of the damage falls near the top, where the headers are."""
    for _ in range(chance.choice((1, 1, 2, 4))):
        lines = text.split("\n")
        at = int(chance.random() ** chance.choice((1, 4, 8)) * len(lines))
        cells = re.split(r"([ ,]+)", lines[at])
        cells[2 * chance.randrange(len(cells) // 2 + 1)] = chance.choice(JUNK)
        cut = chance.randrange(len(lines[at]) + 1)
        lines[at:] = chance.choice(
            (
                ["".join(cells), *lines[at + 1 :]],
                ["".join(cells), *lines[at + 1 :]],
                [lines[at][:cut] + chance.choice(JUNK) + lines[at][cut + 1 :], *lines[at + 1 :]],
                [lines[at][:cut]],
                lines[at + chance.choice((1, 2, 19)) :],
                [lines[at], *lines[at:]],
                chance.sample(lines[at:], len(lines) - at),
            )
        )
        text = "\n".join(lines)
    return text


def try_feed(folder, text):
    """Whether it was read."""
    try:
        reading = read_feed(saved(folder, text), None, 94e9)
    except jaxant.InputError as error:
        assert "horn.txt" in str(error)  # noqa: PT017
        return False
    reading.phase_centre()
    with contextlib.suppress(jaxant.InputError):
        jaxant.antenna.antenna.feed_warnings(lens(feed=reading.feed()))
    return True


def edited(text, chance):
    """One value of the JSON is replaced or dropped."""
    holder = content = json.loads(text)
    while True:
        key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key]) or chance.random() < 0.15:
            break
        holder = holder[key]
    holder[key] = chance.choice(VALUES)
    if chance.random() < 0.2:
        del holder[key]
    return json.dumps(content)


def try_design(folder, text):
    (path := folder / "design.json").write_text(text, "utf-8")
    try:
        stored = load_source(path)[1]
        # Solving an edited full-wave design again would take the time of a hundred others.
        if stored and not stored.solver.resolution:
            jaxant.load_design(path)
    except jaxant.InputError as error:
        assert "design.json" in str(error)  # noqa: PT017
        return False
    return True


@pytest.mark.parametrize("name", LAYOUTS)
@settings(max_examples=12)
@given(seed=st.integers(0, 2**32))
def test_a_damaged_feed_is_read_or_refused_by_name(tmp_path, name, seed):
    try_feed(tmp_path, damaged(WRITERS[name](step=10), random.Random(seed)))


@settings(max_examples=25)
@given(name=st.sampled_from(list(DESIGNS)), seed=st.integers(0, 2**32), edit=st.booleans())
def test_a_damaged_design_is_read_or_refused_by_name(tmp_path, name, seed, edit):
    try_design(tmp_path, (edited if edit else damaged)(DESIGNS[name], random.Random(seed)))


@settings(max_examples=15)
@given(
    name=st.sampled_from(list(DESIGNS)),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "utf-32"]),
    indent=st.sampled_from([None, 4, "\t"]),
    sort_keys=st.booleans(),
)
def test_a_design_reads_the_same_as_editors_save_it(tmp_path, name, encoding, indent, sort_keys):
    text = json.dumps(json.loads(DESIGNS[name]), indent=indent, sort_keys=sort_keys)
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    found, expected = (load_source(folder / name)[1] for folder in (tmp_path, STORED))
    assert (found.spec, found.history) == (expected.spec, expected.history)
    assert found.patterns == expected.patterns
    assert (found.part.rings.edges == expected.part.rings.edges).all()


@pytest.mark.slow
def test_a_seeded_fuzz_of_every_reader(tmp_path):
    chance, outcomes = random.Random(13), {try_feed: [], try_design: []}
    feeds = [write(step=10, q_h=6) for write in WRITERS.values()]
    trials = [(try_feed, damaged, text) for text in feeds * 40]
    trials += [
        (try_design, each, text) for each in (damaged, edited) for text in DESIGNS.values()
    ] * 12
    for attempt, change, text in trials:
        started = time.monotonic()
        outcomes[attempt].append(attempt(tmp_path, change(text, chance)))
        assert time.monotonic() - started < HANG_SECONDS
    assert all(0.05 < sum(each) / len(each) < 0.95 for each in outcomes.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["grasp", "cst-azel"])
def test_memory_grows_no_faster_than_the_file(tmp_path, name):
    def bytes_per_byte(step):
        path = saved(tmp_path, WRITERS[name](step=step))
        tracemalloc.start()
        jaxant.load_feed(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / path.stat().st_size

    jaxant.load_feed(saved(tmp_path, WRITERS[name]()))
    coarse, fine = (5, 2.5) if name == "cst-azel" else (0.8, 0.2)
    assert bytes_per_byte(fine) < 1.2 * bytes_per_byte(coarse)


def test_a_feed_past_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "horn.txt", "wb") as file:
        file.truncate(MAX_FEED_MEGABYTES * 10**6 + 1)
    with pytest.raises(jaxant.InputError, match="over the size limit of 50 MB"):
        jaxant.load_feed(tmp_path / "horn.txt")
