"""A progress bar on standard error, which is also where Ctrl-C takes effect."""

import contextlib
import signal
from collections.abc import Callable, Iterator
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn


@contextlib.contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[float], None]]:
    """Give a function to call with the share that is done.

    After Ctrl-C its next call raises KeyboardInterrupt: at a safe point, and not inside JAX,
    which can swallow it. A second Ctrl-C raises at once.
    """
    console = Console(stderr=True)
    columns = "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("Compiling", total=None)
    asked_to_stop = False

    def on_interrupt(*_: Any) -> None:
        nonlocal asked_to_stop
        asked_to_stop = True
        signal.signal(signal.SIGINT, previous)
        bar.update(task, description="Stopping after this round")

    def report(share: float) -> None:
        if asked_to_stop:
            raise KeyboardInterrupt
        bar.update(task, description=doing, total=1, completed=max(share, bar.tasks[0].completed))

    previous = signal.signal(signal.SIGINT, on_interrupt)
    try:
        if not console.is_terminal:
            console.print(f"{doing}...")
        with bar:
            yield report
    finally:
        signal.signal(signal.SIGINT, previous)
