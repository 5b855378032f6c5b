"""Joining the processes that share a sweep. JAX itself aborts the process when that fails."""

import contextlib
import ipaddress
import os
import re
import socket
import sys
import threading
import time
from collections.abc import Iterator

import jax

from jaxant.cli.options import BAD_INPUT
from jaxant.errors import InputError
from jaxant.validation import require

# How long to wait for process 0, and then for all the others.
COORDINATOR_SECONDS, PEERS_SECONDS = 30, 300
_LONGER = "--join-seconds waits longer"


def join_processes(
    coordinator: str | None, count: int | None, number: int | None, seconds: int | None = None
) -> None:
    if coordinator is None:
        require((count, number, seconds) == (None, None, None), "--coordinator", "is missing")
        return
    address, binding = None if coordinator == "auto" else coordinator, None
    if address is not None:
        host, port = _host_and_port(address)
        require(count and number is not None, "--coordinator", "needs --processes and --process-id")
        require((number or 0) < (count or 0), "--process-id", "must be under --processes")
        if number:
            _await_coordinator(host, port, seconds or COORDINATOR_SECONDS)
        else:
            _check_free(*_host_and_port(binding := bind_address(address)))
    seconds = seconds or PEERS_SECONDS
    print(f"Waiting up to {seconds} s for all the processes to join.", file=sys.stderr)
    try:
        with _exiting_after(seconds):
            jax.distributed.initialize(
                address,
                count,
                number,
                # Under Slurm, detection would also leave each process with one GPU of its node.
                cluster_detection_method="deactivate" if address else None,
                coordinator_bind_address=binding,
                initialization_timeout=seconds + 60,
            )
    except (ValueError, RuntimeError) as error:
        raise InputError(f"could not join the processes: {error}", "--coordinator") from None


def bind_address(address: str) -> str:
    """Where process 0 listens: on a number or localhost alone, and for a name on every interface.

    A machine often knows its own name as a loopback address, or as another interface than the one
    by which the others reach it.
    """
    if chosen := os.environ.get("JAX_COORDINATOR_BIND_ADDRESS"):
        return chosen
    host, port = _host_and_port(address)
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return address if host.lower() == "localhost" else f"[::]:{port}"
    return address


def _host_and_port(address: str) -> tuple[str, int]:
    found = re.fullmatch(r"\[?([\w.:%-]+?)\]?:(\d{1,5})", address, re.ASCII)
    reason = f'"{address}" must be HOST:PORT, with a port from 1 to 65535; or auto'
    require(found and 0 < int(found[2]) < 2**16, "--coordinator", reason)
    assert found
    return found[1], int(found[2])


def _check_free(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host and host != "::" else socket.AF_INET
    try:
        socket.create_server(("" if host == "::" else host, port), family=family).close()
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"process 0 cannot listen on {host}, port {port}: {_cause(error)}. HOST must be this "
            "machine, and the port free",
            "--coordinator",
        ) from None


def _await_coordinator(host: str, port: int, seconds: int) -> None:
    deadline = time.monotonic() + seconds
    while True:
        try:
            socket.create_connection((host, port), timeout=min(5, seconds)).close()
            return
        except (OSError, UnicodeError) as error:
            if time.monotonic() > deadline:
                raise InputError(
                    f"no coordinator answered at {host}, port {port}, within {seconds} s: "
                    f"{_cause(error)}. Start process 0 there; {_LONGER}",
                    "--coordinator",
                ) from None
        time.sleep(0.25)


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).partition(" (while")[0].lower()


@contextlib.contextmanager
def _exiting_after(seconds: int) -> Iterator[None]:
    """JAX's wait can be neither interrupted nor unwound. Nothing has been written yet."""

    def give_up() -> None:
        print(
            f"error: --coordinator: the processes had not all joined after {seconds} s. Start each "
            f"--process-id once, with the same --processes and --coordinator; {_LONGER}",
            file=sys.stderr,
            flush=True,
        )
        os._exit(BAD_INPUT)

    (timer := threading.Timer(seconds, give_up)).start()
    try:
        yield
    finally:
        timer.cancel()
