"""Figures drawn in a second process, which loads Matplotlib while the first is still working."""

import contextlib
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from jax._src.xla_bridge import backends_are_initialized

from jaxant.numerics.threads import free_cores


class Painter:
    """Where a process cannot safely be forked, or has died, the work is done in this one."""

    def __init__(self) -> None:
        self._pipe: Connection | None = None
        # JAX starts its threads with its first array, and a fork would leave them behind.
        if sys.platform == "linux" and free_cores() > 1 and not backends_are_initialized():
            context = multiprocessing.get_context("fork")
            self._pipe, theirs = context.Pipe()
            context.Process(target=_serve, args=(theirs, self._pipe), daemon=True).start()
            theirs.close()

    def later(self, function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        """Begin the call. What this gives waits for its result. The other process takes one."""
        pipe, self._pipe = self._pipe, None
        try:
            if pipe:
                pipe.send((function, arguments))
        except OSError:
            pipe = None

        def result() -> Any:
            with contextlib.suppress(EOFError, OSError):
                if pipe:
                    return pipe.recv()
            return function(*arguments)

        return result


def _serve(pipe: Connection, other_end: Connection) -> None:
    other_end.close()  # So that this process ends with the command, however that ends.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(4)  # The search has the first claim on the cores.
    try:
        import jaxant.plots.design_figure  # noqa: F401
        from jaxant.plots.style import warm_up

        warm_up()
        function, arguments = pipe.recv()
        pipe.send(function(*arguments))
    except Exception:
        return  # The command then makes the call itself, and reports any fault.
