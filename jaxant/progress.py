"""What a long run tells its caller, and how it is asked to stop."""

import threading
from collections.abc import Callable
from typing import Self


class Status(float):
    """The share of the work that is done, with the `stage` and the `best` so far in words."""

    stage: str
    best: str

    def __new__(cls, share: float, stage: str = "", best: str = "") -> Self:
        status = super().__new__(cls, share)
        status.stage, status.best = stage, best
        return status


Progress = Callable[[Status], None]

# The commands set this at Ctrl-C. Any thread then stops before its next costly solution.
STOP_REQUESTED = threading.Event()


def stop_if_requested() -> None:
    if STOP_REQUESTED.is_set():
        raise KeyboardInterrupt
