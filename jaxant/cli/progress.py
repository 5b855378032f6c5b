"""The stage, the best so far and the time left, on standard error. Ctrl-C takes effect here."""

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from jaxant.progress import STOP_REQUESTED, Progress, Status, stop_if_requested

PIPE_SECONDS = 10  # between lines, where standard error is no terminal


class _Tracker:
    def __init__(self, stage: str) -> None:
        self._status, self._began = Status(0, stage), time.monotonic()
        self._first: tuple[float, float] | None = None
        self._seconds_left, self._reported_at = 0.0, self._began

    def report(self, status: Status) -> None:
        stop_if_requested()
        self._status, self._reported_at = status, time.monotonic()
        # The rate counts from the first progress, since most compiling comes before that.
        if status > 0:
            since, share = self._first = self._first or (self._reported_at, float(status))
            rate = (self._reported_at - since) / (status - share) if status > share else 0.0
            self._seconds_left = rate * (1 - status)

    def line(self) -> str:
        status, now = self._status, time.monotonic()
        stage = "Stopping after this step" if STOP_REQUESTED.is_set() else status.stage
        parts = [f"{stage}: {_duration(now - self._began)} so far"]
        if self._seconds_left:
            left = max(self._seconds_left - (now - self._reported_at), self._seconds_left / 2)
            parts[0] += f", about {_duration(left)} left"
        return "; ".join(parts + [status.best] * bool(status.best))


@contextlib.contextmanager
def progress_display(first_stage: str) -> Iterator[Progress]:
    """Give a function to call with each `Status`.

    After Ctrl-C, its next call or the next costly solution raises KeyboardInterrupt. Those are safe
    points, unlike one inside JAX, which can swallow it. A second Ctrl-C raises at once.
    """
    console, tracker, done = Console(stderr=True), _Tracker(first_stage), threading.Event()
    spinner = Spinner("dots")
    live = Live(spinner, console=console, transient=True, auto_refresh=False)

    def keep_showing() -> None:
        while not done.wait(0.2 if console.is_terminal else PIPE_SECONDS):
            if console.is_terminal:
                spinner.text = Text(tracker.line())
                live.refresh()
            else:
                print(tracker.line(), file=sys.stderr, flush=True)

    def on_interrupt(*_: Any) -> None:
        STOP_REQUESTED.set()
        signal.signal(signal.SIGINT, previous)

    previous, thread = (
        signal.signal(signal.SIGINT, on_interrupt),
        threading.Thread(target=keep_showing),
    )
    with live if console.is_terminal else contextlib.nullcontext():
        thread.start()
        try:
            yield tracker.report
        finally:
            done.set()
            thread.join()
            signal.signal(signal.SIGINT, previous)
            STOP_REQUESTED.clear()


def _duration(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
