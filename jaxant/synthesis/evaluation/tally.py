"""Many copies of a part, each held against the masks at some frequencies."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxant.analysis.tolerance import MachinedCopies
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, Samples

_KEPT_FOR_PLOT = 4000


class Tally(NamedTuple):
    worst_db: np.ndarray  # each copy's excess
    worst_ratios: np.ndarray  # [2, copies]: where it has that, and where it comes next
    failures: np.ndarray  # at each sample
    loss_db: np.ndarray  # at the design frequency
    levels_db: np.ndarray  # of some copies, at the sines shown: the highest at any frequency


def tally(
    copies: MachinedCopies,
    count: int,
    seed: int,
    samples: Samples,
    ratios: np.ndarray,
    shown: np.ndarray,
    progress: Callable[[float], None],
) -> Tally:
    """`ratios` start with 1."""
    highest, where = np.zeros((3, count)), np.ones((3, count))
    failures, levels = np.zeros(len(samples.sines)), np.zeros((_KEPT_FOR_PLOT, len(shown)))
    losses, limit = [], 10 ** (MET_WITHIN_DB / 20)
    for number, ratio in enumerate(ratios):
        seen, done, where[2] = samples.at_ratio(ratio), 0, ratio
        for batch in copies.fields(np.r_[0, seen.sines, shown], ratio, count, seed):
            boresight, judged, rest = np.split(np.abs(batch), [1, 1 + len(seen.sines)], axis=-1)
            over = seen.excess(judged, boresight).max(axis=1)
            highest[2, some := slice(done, done := done + len(batch))] = over.max(axis=1)
            # Where nothing fails, the lobes that come nearest stand in.
            failures += (over > limit).sum(axis=0) + 1e-9 * over.clip(max=1).sum(axis=0)
            kept = levels[some]
            np.maximum(kept, (rest / boresight).max(axis=1)[: len(kept)], out=kept)
            losses += [-decibels(boresight).min(axis=(1, 2))] * (not number)
            progress((number + done / count) / len(ratios))
        order = np.argsort(-highest, axis=0)
        highest, where = (np.take_along_axis(each, order, 0) for each in (highest, where))
    loss_db = np.concatenate(losses)
    return Tally(decibels(highest[0]), where[:2], failures, loss_db, decibels(levels[:count]))
