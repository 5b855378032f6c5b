"""Ways to run the `jaxant` command."""

import sys
from unittest import mock

import pytest

from jaxant.cli.main import main

COMMAND = [sys.executable, "-m", "jaxant"]


def run_in_process(capsys, *arguments):
    """The exit status, standard output and standard error."""
    with (
        mock.patch("sys.argv", ["jaxant", *map(str, arguments)]),
        pytest.raises(SystemExit) as stop,
    ):
        main()
    return stop.value.code, *capsys.readouterr()
