"""Manufacturing errors as a search sees them: the covariance of the field at each sample."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from jaxant.analysis.tolerance import MachinedCopies, check_tolerances, deviations
from jaxant.antenna.part import Part
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.search.problem import Covariance, Problem

# Far from the seeds that users give `tolerance`, so that its samples are fresh ones.
SEED_OFFSET = 2**40
_COPIES = 256


class ErrorModel:
    """The tolerances. Each row of `errors` is one standard deviation of one of `PartErrors`."""

    def __init__(self, evaluator: Evaluator) -> None:
        given, part = evaluator.spec.tolerance, evaluator.part
        check_tolerances(part.antenna, given)
        if evaluator.model.is_screen:  # A lens without a material is refused now, not later.
            MachinedCopies(evaluator.model, part, given)
        if not part.is_scanned:  # Its search sees two planes, and leaves these to Monte Carlo.
            given = replace(given, feed_sideways=None, feed_tilt=None)
        self._model, self._tolerances, sizes = evaluator.model, given, deviations(given, part)
        self.errors = np.diag(sizes)[sizes > 0]
        # Several lobes touch the mask, so each must fail more rarely than the whole part may.
        self.first_multiple = float(ndtri(given.target_yield)) + 0.6

    def sampled(
        self, problem: Problem, part: Part, sines: np.ndarray, ratios: np.ndarray
    ) -> Covariance:
        """The covariance from random copies. A screen's varies little with its shape."""
        copies = MachinedCopies(self._model, part, self._tolerances)
        rows = (copies.fields(*at, _COPIES, SEED_OFFSET) for at in zip(sines, ratios, strict=True))
        fields = np.stack([np.concatenate(list(row)) for row in rows], axis=1)
        judged = complex_judged(problem, fields)
        return covariance(spread := (judged - judged.mean(axis=0)) / _COPIES**0.5, spread)


def complex_judged(problem: Problem, fields: np.ndarray) -> np.ndarray:
    real, imaginary, _ = problem.judged(fields.real, fields.imag)
    return np.asarray(real + 1j * imaginary)


def covariance(one: np.ndarray, other: np.ndarray) -> Covariance:
    """The covariance of two fields, given their changes [errors, ...] under independent errors."""
    square = (one * other).sum(axis=0)
    return Covariance((one.conj() * other).real.sum(axis=0), square.real, square.imag)
