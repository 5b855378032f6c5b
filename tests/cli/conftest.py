import json

import pytest

from tests.command import run_in_process


@pytest.fixture
def run(tmp_path, capsys):
    """A command on a spec's text, or on a file in `tmp_path`: the status, JSON and words."""

    def run(command, source, *options):
        if source.startswith("["):
            (tmp_path / "spec.toml").write_text(source)
            source = "spec.toml"
        arguments = command, tmp_path / source, "--out", tmp_path, "--json", *options
        status, out, errors = run_in_process(capsys, *arguments)
        return status, json.loads(out or "null"), errors

    return run
