"""A folder holds one design's files, or says that it does not."""

import json
import os
import re
import signal
import subprocess

import pytest

import jaxant
from jaxant.files.folder import EXPORTS, Folder
from tests.cases import SMALL_LENS_TOML
from tests.command import COMMAND, run_in_process

DESIGNED = {"design.json", "rings.csv", "pattern.csv", "pattern.png", "report.html"}
EXPORTED = set(EXPORTS) - {"feeds.csv"}
QUICKLY = "--method", "pulse", "--no-check"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def two(tmp_path_factory):
    """Two specs, each with a folder that holds its design and its exports."""
    folders = []
    for diameter in (32, 36):
        folder = tmp_path_factory.mktemp("design")
        text = SMALL_LENS_TOML.replace("32", str(diameter))
        (spec := folder.with_suffix(".toml")).write_text(
            f"{text}[goal]\nmask_deg_db = [[15, -15], [30, -15]]"
        )
        with pytest.MonkeyPatch.context() as patch:
            for arguments in (("design", spec, *QUICKLY), ("export", folder / "design.json")):
                patch.setattr("sys.argv", ["jaxant", *map(str, arguments), "--out", str(folder)])
                with pytest.raises(SystemExit):
                    jaxant.cli.main.main()
        folders.append(folder)
    return folders


@pytest.fixture
def finished(two, tmp_path):
    for name, content in contents(two[0]).items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


def redesign(capsys, two, folder):
    return run_in_process(capsys, "design", two[1].with_suffix(".toml"), "--out", folder, *QUICKLY)


def test_the_exports_name_the_designs_digest(two):
    files, digest = contents(two[0]), json.loads((two[0] / "design.json").read_text())["digest"]
    assert files.keys() == DESIGNED | EXPORTED
    assert {name for name in EXPORTED if digest.encode() not in files[name]} == {"profile.csv"}
    assert digest not in (two[1] / "design.json").read_text()


def test_a_new_design_removes_the_old_exports_and_the_same_one_keeps_them(two, finished, capsys):
    run_in_process(capsys, "design", two[0].with_suffix(".toml"), "--out", finished, *QUICKLY)
    assert contents(finished).keys() == DESIGNED | EXPORTED
    assert "exports of an earlier design were removed" in redesign(capsys, two, finished)[1]
    assert contents(finished).keys() == DESIGNED


def test_the_users_own_files_stay(two, tmp_path, capsys):
    for name in ("profile.csv", "pattern.cut"):
        (tmp_path / name).write_text("mine")
    redesign(capsys, two, tmp_path)
    assert contents(tmp_path).keys() == DESIGNED | {"profile.csv", "pattern.cut"}


def test_an_interrupted_run_does_not_replace_a_finished_one(two, finished, capsys, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt
        yield

    monkeypatch.setattr("jaxant.synthesis.search.designer.Designer.rounds", interrupted)
    assert "is kept" in redesign(capsys, two, finished)[1]
    assert contents(finished) == contents(two[0])
    assert jaxant.load_design(finished / "interrupted" / "design.json").interrupted


def test_a_second_run_at_once_is_refused(two, finished, capsys):
    with Folder(finished):
        status, _, errors = redesign(capsys, two, finished)
    assert (status, "in use by another run" in errors) == (2, True)
    assert contents(finished) == contents(two[0])


def test_files_of_another_design_are_named_until_they_are_replaced(two, finished, capsys):
    said = run_in_process(capsys, "export", two[1] / "design.json", "--out", finished)[1]
    assert "MIXED.txt" in said
    assert set((finished / "MIXED.txt").read_text().splitlines()[1:]) == EXPORTED
    run_in_process(capsys, "export", finished / "design.json", "--out", finished)
    assert contents(finished).keys() == DESIGNED | EXPORTED


def test_an_export_that_fails_changes_nothing(two, finished, capsys, monkeypatch):
    def full(_, written=iter(range(9))):  # noqa: B008
        if next(written) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    status, _, errors = run_in_process(capsys, "export", two[1] / "design.json", "--out", finished)
    assert (status, "no space left" in errors) == (2, True)
    assert {path.name for path in finished.iterdir()} == contents(two[0]).keys()
    assert contents(finished) == contents(two[0])


def owners(folder, two, names):
    """The designs that its files are of. A drawing holds the time, so its digest counts."""

    def identity(content):
        return re.search(rb"jaxant design \w+|$", content[:20_000])[0] or content

    known = [{name: identity(text) for name, text in contents(each).items()} for each in two]
    found = {name: identity(text) for name, text in contents(folder).items() if name in names}
    return {[each.get(name) for each in known].index(text) for name, text in found.items()}


@pytest.mark.parametrize("command", ["design", "export"])
def test_at_no_moment_does_the_folder_mix_two_designs(two, finished, capsys, monkeypatch, command):
    seen, names = [], EXPORTED | (DESIGNED - {"report.html"} if command == "design" else set())

    def watched(function):
        def call(*given, **more):
            function(*given, **more)
            count = len(contents(finished).keys() & names)
            is_whole = count in (len(names), len(names) - len(EXPORTED) * (command == "design"))
            seen.append(
                (owners(finished, two, names), is_whole or "INCOMPLETE.txt" in contents(finished))
            )

        return call

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, watched(getattr(os, name)))
    if command == "design":
        redesign(capsys, two, finished)
    else:
        run_in_process(capsys, "export", two[1] / "design.json", "--out", finished)
    assert all(len(found) <= 1 and is_said for found, is_said in seen)
    assert (seen[0][0], seen[-1][0]) == ({0}, {1})


# The command, with a signal to itself as the third file takes its name.
SIGNALLED = """
import itertools, os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
from jaxant.cli.main import main
number, count, replace = int(sys.argv.pop(1)), itertools.count(), os.replace
def signalled(old, new):
    replace(old, new)
    if ".jaxant.drafts" in str(old) and ".jaxant.drafts" not in str(new) and next(count) == 2:
        os.kill(os.getpid(), number)
os.replace = signalled
main()
"""


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("command", ["design", "export"])
def test_a_signal_while_it_writes_leaves_no_mixed_folder(two, finished, capsys, command, number):
    given = (
        (two[1].with_suffix(".toml"), *QUICKLY)
        if command == "design"
        else (two[1] / "design.json",)
    )
    arguments = [COMMAND[0], "-c", SIGNALLED, int(number), command, *given, "--out", finished]
    assert subprocess.run(list(map(str, arguments)), capture_output=True).returncode in (130, -9)
    names = EXPORTED | (DESIGNED - {"report.html"} if command == "design" else set())
    assert owners(finished, two, names) == {1}
    assert (finished / "INCOMPLETE.txt").exists() == (number == signal.SIGKILL)
    assert redesign(capsys, two, finished)[0] < 2
    assert {path.name for path in finished.iterdir()} - EXPORTED == DESIGNED
