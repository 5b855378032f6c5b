"""Progress and checkpoints of one design."""

import math
import time
from collections.abc import Callable

from jaxant.antenna.illumination import perfect_field
from jaxant.progress import Progress, Status
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec

_NEARLY_MET_DB = 0.1


class Monitor:
    """`best_design` gives what a checkpoint holds."""

    def __init__(self, spec: Spec, options: Options, best_design: Callable[[], Design]) -> None:
        self.progress: Progress = lambda _: None
        self._antenna, self._options, self._best_design = spec.antenna, options, best_design
        self._stage, self._share, self._span = "", 0.0, (0.0, 0.0)
        self._best = self._expected = math.inf, math.inf
        self._saved_at, self._pause = time.monotonic(), options.checkpoint_seconds

    def begin(self, stage: str, fraction: float) -> None:
        """A stage that takes about this `fraction` of the work that is left."""
        self._stage, self._span = stage, (self._share, fraction * (1 - self._share))

    def observe(self, excess_db: float, loss_db: float) -> None:
        """Note the figures of a part that has been judged."""
        self.expect(excess_db, loss_db)
        self._best = min(self._best, self._expected)

    def expect(self, excess_db: float, loss_db: float) -> None:
        """Note a search's present figures. It sees few frequencies, so later ones replace them."""
        self._expected = max(excess_db, _NEARLY_MET_DB), loss_db

    def report(self, share: float) -> None:
        """Report the `share` of this stage that is done. The caller may interrupt here."""
        self._share = max(self._share, self._span[0] + min(share, 1) * self._span[1])
        excess_db, loss_db = min(self._best, self._expected)
        best = f"{loss_db:.2f} dB of loss"
        if self._antenna.geometry.has_gain:
            best = f"{decibels(perfect_field(self._antenna)) - loss_db:.2f} dBi"
        best += f", {excess_db:.1f} dB over the mask" * (excess_db > _NEARLY_MET_DB)
        self.progress(Status(self._share, self._stage, f"best so far {best}"))

    def checkpoint(self) -> None:
        if (save := self._options.checkpoint) and time.monotonic() >= self._saved_at + self._pause:
            began = time.monotonic()
            save(self._best_design())
            self._saved_at = time.monotonic()
            # One that takes over a second waits so many times as long.
            self._pause = self._options.checkpoint_seconds * max(1.0, self._saved_at - began)
