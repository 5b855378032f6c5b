"""Which frequencies a costly search holds: an exchange method, as Remez's is.

It always holds the design frequency and the band's ends. Between rounds, a rational model of the
band shows where else a limit is broken. Those frequencies join, and any that are slack leave.
"""

import numpy as np

from jaxant.radiation.pattern import Pattern
from jaxant.synthesis.evaluation.band_verdict import band_accuracy
from jaxant.synthesis.search.formulation import Formulation
from jaxant.synthesis.search.rounds import Start

_MOST_ADDED = 10  # A lens in a horn has about as many ripples in its band.
_LOOSER = 8  # than the verdict's accuracy
# As shares of a limit: a frequency joins if it is so far over, and leaves if so far under.
_BROKEN, _SLACK = 0.008, 0.015


def exchanged(formulation: Formulation, start: Start) -> tuple[np.ndarray, np.ndarray]:
    """Which of the start's frequencies to keep, and the ones to add."""
    held, point = start.ratios, start.point
    fields = point.fields._replace(covariance=start.covariance)
    exact = formulation.problem.shares_over(fields, start.variables[-1], start.levels)
    is_active = (start.multipliers.real != 0).any(axis=(1, 2)) | (exact.max(axis=(1, 2)) > -_SLACK)
    ratios, over = _over_the_band(formulation, start)
    # Only where it is held is the margin for errors known exactly.
    order, exact = np.argsort(held), exact.max(axis=(1, 2))
    over += np.interp(ratios, held[order], (exact - np.interp(held, ratios, over))[order])
    between = np.interp(ratios, held[order], exact[order]).clip(min=0)
    padded = np.pad(over, 1, constant_values=np.inf)
    is_peak = (over > padded[:-2]) & (over >= padded[2:]) & (over > between + _BROKEN)
    added = ratios[is_peak][np.argsort(-over[is_peak])][:_MOST_ADDED]
    return np.asarray(is_active) | (np.arange(len(held)) < len(formulation.ratios)), added


def _over_the_band(formulation: Formulation, start: Start) -> tuple[np.ndarray, np.ndarray]:
    """Ascending frequencies, and about by what share each is over its limits."""
    evaluator, point, held = formulation.evaluator, start.point, start.ratios
    model, known = evaluator.model, dict(zip(held.tolist(), point.patterns, strict=True))

    def solve(ratio: float) -> Pattern:
        if not point.is_coarse:
            return model.pattern(point.part, ratio)
        return known.get(ratio) or model.linearised(point.part, [ratio], 1.0, True).patterns[0]

    accuracy = band_accuracy(evaluator.samples) * (_LOOSER if point.is_coarse else 1)
    band = model.band(solve, evaluator.ratios, accuracy)
    ratios = np.unique(np.r_[band.ratios, held])
    samples = formulation.samples.shifted(
        formulation.rise_db(start.variables) - formulation.objective.offset_db
    )
    over = [10 ** (samples.excess_of(band.pattern(each)).max(axis=0) / 20) - 1 for each in ratios]
    if start.covariance:
        scatter = np.sqrt(start.covariance.power.max(axis=1) / 2) / start.levels[:, 0]
        margins = [np.interp(ratios, np.sort(held), each[np.argsort(held)]) for each in scatter.T]
        over += formulation.problem.deviations * np.transpose(margins)
    return ratios, np.max(over, axis=1)
