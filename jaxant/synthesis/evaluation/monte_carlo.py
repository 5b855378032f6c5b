"""The share of a part's copies that meet the goal.

Where the copies come from a Jacobian, those nearest to failing are solved in full, and their errors
correct the rest.
"""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from jaxant.analysis.tolerance import MachinedCopies
from jaxant.numerics.threads import in_parallel
from jaxant.progress import Progress, Status
from jaxant.radiation.band import Band
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.evaluation.band_verdict import solutions_over
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.evaluation.tally import Tally
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, band_ratios, ends_of, sample_masks

# Copies near the mask are solved so many at a time, until their errors leave the yield this sure.
_AT_ONCE, _MOST_CORRECTING, _SURE_WITHIN = 4, 12, 0.02
# Of a costly model: the fewest and the most frequencies, and how many are the verdict's peaks.
_LEAST_JACOBIANS, _MOST_JACOBIANS, _PEAKS = 3, 13, 3
_RISE_FACTOR = 1.2  # Errors may raise a level so much more than at any frequency that was tried.
# A resonance stands so far over the even frequencies beside it, and so near the worst excess.
_RESONANCE_DB, _NEAR_DB = 0.3, 3.0


class Estimate(NamedTuple):
    """The `share` that pass, with its 95 % interval; and each copy's worst excess."""

    share: float
    interval: tuple[float, float]
    excess_db: np.ndarray


class SolvedCopy(NamedTuple):
    excess_db: float
    loss_db: float
    levels_db: np.ndarray  # at the sines shown: the highest in the band


class MonteCarlo:
    """`count` copies, from this `seed`. Their levels are kept at the sines `shown`.

    A copy is solved at the two frequencies where the Jacobian finds it worst. It is solved over its
    whole band if that `is_whole`, or has a resonance, which an error would move.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        copies: MachinedCopies,
        count: int,
        seed: int,
        progress: Progress,
        shown: Iterable[float] = (),
        is_whole: bool = False,
    ) -> None:
        self._evaluator, self._copies, self._seed = evaluator, copies, seed
        self._progress, self._shown, self._share = progress, np.array(shown), 0.5
        antenna, masks = evaluator.spec.antenna, evaluator.masks
        self.samples = evaluator.samples if copies.is_exact else sample_masks(antenna, masks, 40)
        self._even = band_ratios(antenna, evaluator.spec.goal, masks, 2)
        self.is_whole, self.solved = is_whole, dict[int, SolvedCopy]()
        self.linear = Tally(copies, count, seed, self.samples, self._shown)
        is_costly = evaluator.model.is_costly and len(self._even) > 1
        nominal = self._follow_the_band() if is_costly else dict.fromkeys(self._even.tolist(), 0.0)
        self._ratios, rise_db, share = list(nominal), 0.0, 1 if copies.is_exact else 0.5

        def report(done: int, part: float) -> None:
            progress(Status(share * (done + part) / len(nominal), f"Simulating {count:,} parts"))

        for done, (ratio, own_db) in enumerate(nominal.items()):
            # For the share alone, a frequency matters only if an error could break a mask there.
            is_safe = own_db + _RISE_FACTOR * rise_db < 0 or self.linear.worst_db.min() > _NEAR_DB
            if not (is_costly and done >= _LEAST_JACOBIANS and is_safe) or len(self._shown):
                found_db = self.linear.add(ratio, functools.partial(report, done))
                rise_db = max(rise_db, float(np.quantile(found_db, 0.99)) - own_db)

    @property
    def seconds_for_each(self) -> float:
        """About how long a copy takes to solve."""
        solutions = solutions_over(self._even) if self.is_whole else min(2, len(self._even))
        return solutions * self._copies.model.seconds(self._copies.part)

    def errors_db(self, numbers: Sequence[int]) -> np.ndarray:
        """Solve these copies, and return what the Jacobian missed in their worst excess."""
        new = [each for each in numbers if each not in self.solved]
        first, self._share = self._share, (1 + 3 * self._share) / 4 if len(new) <= _AT_ONCE else 0.9
        for done, (number, found) in enumerate(
            zip(new, in_parallel(self._solve, new), strict=True), 1
        ):
            self.solved[number] = found
            passed = sum(each.excess_db <= MET_WITHIN_DB for each in self.solved.values())
            share = first + max(0, self._share - first) * done / len(new)
            words = f"{passed} of {len(self.solved)} parts pass"
            self._progress(Status(share, "Solving parts in full", words))
        self._share = max(first, self._share)
        return np.array([self.solved[n].excess_db - self.linear.worst_db[n] for n in numbers])

    def estimate(self) -> Estimate:
        linear, errors = self.linear.worst_db, np.zeros(1)
        if self._copies.is_exact:
            return counted(linear)
        for size in range(_AT_ONCE, _MOST_CORRECTING + 1, _AT_ONCE):
            distances = np.abs(linear + errors.mean() - MET_WITHIN_DB)
            # One that is solved already serves as well, if it is about as near.
            distances[list(self.solved)] -= 0.3 * linear.std()
            errors = self.errors_db(np.argsort(distances)[:size].tolist())
            excess_db, doubt_db = linear + np.resize(errors, len(linear)), np.zeros(len(linear))
            doubt_db += stdtrit(max(1, len(errors) - 1), 0.975) * errors.std() / len(errors) ** 0.5
            for number, each in self.solved.items():
                excess_db[number], doubt_db[number] = each.excess_db, 0.0
            if (np.abs(excess_db - MET_WITHIN_DB) < doubt_db).mean() <= _SURE_WITHIN:
                break
        return counted(excess_db, doubt_db)

    def _follow_the_band(self) -> dict[float, float]:
        """Look for resonances, and choose the frequencies where the part is nearest its masks.

        Each comes with the part's own excess there.
        """
        evaluator, part = self._evaluator, self._copies.part
        self._even, curve = evaluator.ratios, evaluator.curve(part)
        ratios, even = curve.frequencies / part.antenna.frequency, np.sort(self._even)
        at_even = np.interp(even, ratios, curve.excess_db)
        over_even = curve.excess_db - np.interp(ratios, even, at_even)
        is_near = curve.excess_db > curve.excess_db.max() - _NEAR_DB
        is_resonant = bool((over_even[is_near] > _RESONANCE_DB).any())
        self.is_whole |= is_resonant
        chosen, gap = ends_of(even).tolist(), np.diff(even).max() * (0.01 if is_resonant else 0.6)
        for ratio in np.r_[evaluator.verdict(part).ratios[1:][:_PEAKS], even[np.argsort(-at_even)]]:
            is_new = np.abs(np.array(chosen) - ratio).min() > gap
            chosen += [float(ratio)] * bool(is_new and len(chosen) < _MOST_JACOBIANS)
        return dict(zip(chosen, np.interp(chosen, ratios, curve.excess_db).tolist(), strict=True))

    def _solve(self, number: int) -> SolvedCopy:
        evaluator, model = self._evaluator, self._copies.model
        part = self._copies.copy(number, self._seed)
        if not self.is_whole:
            worst = self.linear.worst_ratios(number)
            band = Band(lambda ratio: model.pattern(part, ratio), worst)
            excess_db = evaluator.worst_excess_db(band, worst, self.samples)
            return SolvedCopy(excess_db, self.linear.loss_db[number], np.zeros(0))
        band = evaluator.band(part, self._even, model)
        excess_db = evaluator.worst_excess_db(band, self._even, self.samples)
        patterns = list(map(band.pattern, self._ratios)) * bool(len(self._shown))
        levels = [each.envelope(self._shown) / each.boresight for each in patterns]
        levels_db = decibels(np.max(levels, axis=0, initial=0))
        return SolvedCopy(excess_db, band.pattern(1.0).loss_db, levels_db)


def counted(excess_db: np.ndarray, doubt_db: np.ndarray | float = 0.0) -> Estimate:
    """The interval is Clopper and Pearson's, widened by what the excesses may all be off by."""
    count = len(excess_db)
    fewest, passed, most = (
        int((excess_db + side * doubt_db <= MET_WITHIN_DB).sum()) for side in (1, 0, -1)
    )
    low = betaincinv(fewest, count - fewest + 1, 0.025) if fewest else 0.0
    high = betaincinv(most + 1, count - most, 0.975) if most < count else 1.0
    return Estimate(passed / count, (float(low), float(high)), excess_db)
