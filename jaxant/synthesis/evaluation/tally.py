"""Many copies of a part, held against the masks at one frequency after another."""

from collections.abc import Callable

import numpy as np

from jaxant.analysis.tolerance import MachinedCopies
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, Samples

_KEPT_FOR_PLOT = 4000


class Tally:
    """`failures` count at each sample. `loss_db` is each copy's at the design frequency."""

    def __init__(
        self, copies: MachinedCopies, count: int, seed: int, samples: Samples, shown: np.ndarray
    ) -> None:
        self._copies, self._seed, self._samples, self._shown = copies, seed, samples, shown
        self.failures, self.loss_db = np.zeros(len(samples.sines)), np.zeros(count)
        self._levels = np.zeros((min(count, _KEPT_FOR_PLOT), len(shown)))
        self._highest, self._where = np.zeros((2, count)), np.ones((2, count))

    @property
    def worst_db(self) -> np.ndarray:
        """Each copy's excess."""
        return decibels(self._highest[0])

    @property
    def levels_db(self) -> np.ndarray:
        """[some copies, sines shown]: the highest at any frequency."""
        return decibels(self._levels)

    def worst_ratios(self, number: int) -> np.ndarray:
        """The frequency where this copy is worst, and the one where it comes next."""
        return np.unique(self._where[:, number])

    def add(self, ratio: float, progress: Callable[[float], None]) -> np.ndarray:
        """Judge every copy at this frequency too, and return their excesses there."""
        seen, count, done = self._samples.at_ratio(ratio), len(self.loss_db), 0
        own, sines = np.zeros(count), np.r_[0, seen.sines, self._shown]
        for batch in self._copies.fields(sines, ratio, count, self._seed):
            boresight, judged, rest = np.split(np.abs(batch), [1, 1 + len(seen.sines)], axis=-1)
            over = seen.excess(judged, boresight).max(axis=1)
            own[some := slice(done, done := done + len(batch))] = over.max(axis=1)
            self.failures += (over > 10 ** (MET_WITHIN_DB / 20)).sum(axis=0)
            # Where nothing fails, the lobes that come nearest stand in.
            self.failures += 1e-9 * over.clip(max=1).sum(axis=0)
            kept = self._levels[some]
            np.maximum(kept, (rest / boresight).max(axis=1)[: len(kept)], out=kept)
            if ratio == 1:
                self.loss_db[some] = -decibels(boresight).min(axis=(1, 2))
            progress(done / count)
        highest, where = np.r_[self._highest, [own]], np.r_[self._where, [np.full(count, ratio)]]
        order = np.argsort(-highest, axis=0)[:2]
        self._highest, self._where = (np.take_along_axis(x, order, 0) for x in (highest, where))
        return decibels(own)
