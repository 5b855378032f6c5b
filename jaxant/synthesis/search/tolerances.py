"""Manufacturing errors as a search sees them: the covariance of the field at each sample."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from jaxant.analysis.tolerance import MachinedCopies, check_tolerances, deviations
from jaxant.antenna.part import Part
from jaxant.numerics.arrays import Array
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.screen.bound import least_that_passes
from jaxant.synthesis.search.problem import Covariance, Fields, Problem
from jaxant.synthesis.spec import target_yield

# Far from the seeds that users give `tolerance`, so that its samples are fresh ones.
SEED_OFFSET = 2**40
_COPIES, _COPIES_FOR_MULTIPLE, _MOST_DEVIATIONS = 256, 1500, 4.5
# In standard deviations. A search aims so far over the target, for the estimate's interval; and
# with a band, for the frequencies that it does not hold.
_SPARE, _SPARE_WITH_BAND = 0.4, 0.6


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
        self.errors = np.diag(sizes) if sizes.any() else np.zeros((0, 0))
        least = float(ndtri(target_yield(evaluator.spec)))
        self._aim = least + (_SPARE_WITH_BAND if len(evaluator.ratios) > 1 else _SPARE)
        # Several lobes touch the mask, so each must fail more rarely than the whole part may.
        self.first_multiple = least + 0.6

    def multiple(
        self, problem: Problem, fields: Fields, spread: np.ndarray, levels: Array, more: float
    ) -> float:
        """The margin, in standard deviations, that gives the yield and so many `more` to spare.

        The search will follow the margin, so each limit is taken to keep the slack that it has.
        """
        judged = complex_judged(problem, np.asarray(fields.real + 1j * fields.imaginary))
        in_error = fields._replace(covariance=covariance(spread, spread))

        def shares(deviations: float) -> np.ndarray:
            given = in_error, np.zeros(()), levels
            return np.asarray(replace(problem, deviations=deviations).shares_over(*given))

        is_near, own = shares(_MOST_DEVIATIONS) > 0, shares(0.0)
        draws = np.random.default_rng(SEED_OFFSET).standard_normal(
            (_COPIES_FOR_MULTIPLE, len(spread))
        )
        rises = np.abs(judged[is_near] + draws @ spread[:, is_near]) - np.abs(judged[is_near])
        scales = np.broadcast_to(np.where(problem.floor, -1, 1) / levels, own.shape)
        over, wanted = own[is_near] + rises * scales[is_near], ndtr(self._aim + more)

        slack = -shares(float(problem.deviations))[is_near].clip(max=0)

        def passes(deviations: float) -> bool:
            return bool((over <= shares(deviations)[is_near] + slack).all(axis=1).mean() >= wanted)

        return least_that_passes(passes, self._aim + more, _MOST_DEVIATIONS, 0.02)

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
