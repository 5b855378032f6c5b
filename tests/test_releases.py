"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest

from tests.interface import describe

RELEASES = sorted((Path(__file__).parent / "releases").glob("*.json"))
# The default is now the spec's model, which is "thin" in every spec that a release could hold.
SAME_MEANING = {("model", "'thin'"): "None"}


@pytest.fixture(scope="module")
def today():
    return describe()


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_there_is_a_release_to_hold():
    assert RELEASES


@pytest.mark.slow
def test_every_call_still_binds_as_it_did(released, today):
    for name, old in released["signatures"].items():
        new = today["signatures"][name]
        positional = [each[0] for each in old if each[1] != "KEYWORD_ONLY"]
        assert [each[0] for each in new[: len(positional)]] == positional, name
        remaining = {argument: (kind, default) for argument, kind, default in new}
        for argument, kind, default in old:
            defaults = default, SAME_MEANING.get((argument, default), default)
            assert remaining.pop(argument) in [(kind, each) for each in defaults], (name, argument)
        assert all(default is not None for _, default in remaining.values()), name


@pytest.mark.slow
@pytest.mark.parametrize(
    "section", ["attributes", "options", "spec keys", "examples", "json keys", "files"]
)
def test_nothing_is_gone(released, today, section):
    for name, old in released[section].items():
        assert set(old) <= set(today[section][name]), name


@pytest.mark.slow
def test_columns_keep_their_places(released, today):
    for name, old in released["columns"].items():
        assert today["columns"][name][: len(old)] == old, name
