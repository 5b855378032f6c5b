"""Ways to run the `jaxant` command."""

import os
import sys
from unittest import mock

import pytest

from jaxant.cli.main import main

COMMAND = [sys.executable, "-m", "jaxant"]


def user_environment():
    """This process's, without the tests' settings of XLA."""
    return {k: v for k, v in os.environ.items() if k not in ("XLA_FLAGS", "PJRT_NPROC")}


def run_in_process(capsys, *arguments):
    """The exit status, standard output and standard error."""
    with (
        mock.patch("sys.argv", ["jaxant", *map(str, arguments)]),
        pytest.raises(SystemExit) as stop,
    ):
        main()
    return stop.value.code, *capsys.readouterr()
