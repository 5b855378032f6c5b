"""Joining processes. Every socket here is on the loopback address, and no detection is run."""

import os
import socket
import subprocess
from unittest import mock

import pytest

from jaxant.cli.processes import bind_address, join_processes
from tests.cases import EXAMPLES
from tests.command import COMMAND, run_in_process


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server


def sweep(out, port, number):
    joining = ["--coordinator", f"127.0.0.1:{port}", "--processes", 2, "--process-id", number]
    return ["sweep", EXAMPLES / "sweep.toml", "--out", out, *joining, "--join-seconds", 1]


def test_a_coordinator_that_is_not_there_exits_2(listener, tmp_path, capsys):
    port = listener.getsockname()[1]
    listener.close()
    status, _, errors = run_in_process(capsys, *sweep(tmp_path, port, 1))
    assert status == 2
    assert f"no coordinator answered at 127.0.0.1, port {port}" in errors


def test_a_port_that_is_taken_exits_2(listener, tmp_path, capsys):
    status, _, errors = run_in_process(capsys, *sweep(tmp_path, listener.getsockname()[1], 0))
    assert status == 2
    assert "cannot listen" in errors


@pytest.mark.slow
@pytest.mark.parametrize("number", [0, 1], ids=["no peer comes", "the port is another program's"])
def test_processes_that_never_join_exit_2(listener, tmp_path, number):
    arguments = map(str, sweep(tmp_path, listener.getsockname()[1], number))
    if number == 0:
        listener.close()
    environment = {k: v for k, v in os.environ.items() if k != "JAX_COORDINATOR_BIND_ADDRESS"}
    run = subprocess.run(
        [*COMMAND, *arguments], capture_output=True, text=True, timeout=50, env=environment
    )
    assert run.returncode == 2
    assert "had not all joined after 1 s" in run.stderr


def test_a_given_coordinator_turns_detection_off(listener):
    with mock.patch("jax.distributed.initialize") as initialize:
        join_processes(f"127.0.0.1:{listener.getsockname()[1]}", 2, 1)
    assert initialize.call_args.kwargs["cluster_detection_method"] == "deactivate"


def test_only_a_name_is_heard_on_every_interface(monkeypatch):
    """The addresses are text here: nothing is bound or looked up."""
    monkeypatch.delenv("JAX_COORDINATOR_BIND_ADDRESS", raising=False)
    for address in ("127.0.0.1:7000", "[::1]:7000", "localhost:7000"):
        assert bind_address(address) == address
    assert bind_address("node.invalid:7000") == "[::]:7000"
    monkeypatch.setenv("JAX_COORDINATOR_BIND_ADDRESS", "127.0.0.1:7001")
    assert bind_address("node.invalid:7000") == "127.0.0.1:7001"


@pytest.mark.parametrize("address", ["127.0.0.1", "127.0.0.1:0", "127.0.0.1:70000"])
def test_an_address_needs_a_port(address):
    with pytest.raises(ValueError, match="must be HOST:PORT"):
        join_processes(address, 2, 1)
