"""A long run says what it is doing, and stops when asked."""

import itertools
import os
import re
import signal
import time

import pytest

import jaxant
from jaxant.cli import progress
from jaxant.progress import STOP_REQUESTED, Status
from jaxant.radiation.full_wave.solver import BodySolver
from tests.cases import LENS_TOML, SMALL_LENS_TOML, horn_spec
from tests.command import run_in_process


def test_a_pipe_gets_a_line_at_least_every_15_seconds_even_with_no_report(capsys, monkeypatch):
    assert progress.PIPE_SECONDS <= 15
    monkeypatch.setattr(progress, "PIPE_SECONDS", 0.02)
    with progress.progress_display("Compiling") as report:
        for share in (0.1, 0.2):
            time.sleep(0.2)
            report(Status(share, "Optimising", "best so far 30.00 dBi"))
        time.sleep(0.2)
    first, *_, last = capsys.readouterr().err.splitlines()
    assert re.fullmatch(r"Compiling: \d+ s so far", first)
    assert re.fullmatch(r"Optimising: \d+ s so far, about \d+ s left; best so far 30.00 dBi", last)


def test_a_terminal_gets_the_same_line(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with progress.progress_display("Compiling") as report:
        report(Status(0.1, "Optimising", "best so far 30.00 dBi"))
        time.sleep(0.7)
    assert re.search(r"Optimising: .* 30.00 dBi.*\x1b", capsys.readouterr().err, re.DOTALL)


def test_a_design_reports_a_rising_share_and_its_best():
    seen = []
    design = jaxant.design(horn_spec(), progress=seen.append)
    assert (sorted(seen), 0.8 < seen[-1] <= 1) == (seen, True)
    assert len({each.stage for each in seen}) >= 3
    assert float(seen[-1].best.split()[3]) == pytest.approx(design.metrics.gain_dbi, abs=0.05)


def test_the_commands_end_with_the_result_and_the_next_step(tmp_path, capsys):
    (path := tmp_path / "lens.toml").write_text(f"{LENS_TOML}[material]\npermittivity = 2.25")
    *_, result, advice = run_in_process(capsys, "design", path, "--out", tmp_path, "--no-check")[
        1
    ].splitlines()
    assert ("Goal met by the thin screen only" in result, "Check it with" in advice) == (True, True)
    lines = run_in_process(capsys, "tolerance", tmp_path / "design.json", "--samples", 50)[
        1
    ].splitlines()
    assert lines[-2].startswith("Yield ")


@pytest.mark.slow
def test_ctrl_c_starts_no_further_step(tmp_path, capsys, monkeypatch):
    (path := tmp_path / "lens.toml").write_text(f"{SMALL_LENS_TOML}[goal]\nsidelobes_db = [-24]")
    solutions, numbers, factorised = [], itertools.count(1), BodySolver.factorised

    def counted(*given):
        solutions.append(found := factorised(*given))
        if next(numbers) == 20:  # Two threads may see the same length of a list.
            os.kill(os.getpid(), signal.SIGINT)
        return found

    monkeypatch.setattr(BodySolver, "factorised", counted)
    options = "--out", tmp_path, "--model", "full-wave", "--resolution", 10
    printed = run_in_process(capsys, "design", path, *options)[1]
    design = jaxant.load_design(tmp_path / "design.json")
    # Those in hand on each core, and the verdict's.
    assert 20 < len(solutions) <= 22 + os.cpu_count()
    assert (design.interrupted, STOP_REQUESTED.is_set()) == (True, False)
    assert design.compliance.worst_excess_db < design.unmodulated_compliance.worst_excess_db
    assert printed.splitlines()[-1].endswith("Next: run the same command to go on.")
