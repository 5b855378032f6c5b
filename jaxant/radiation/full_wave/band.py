"""The field over a band, as a rational function of the frequency that is sampled adaptively.

Each solution goes where the model is least certain, which is at any resonance. The model's error
there, before that solution joins it, is the estimate of its error.
"""

import itertools
from collections.abc import Callable

import numpy as np

from jaxant.errors import InputError
from jaxant.numerics.rational import RationalFit
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.band import Band
from jaxant.radiation.full_wave.solver import SAME_GRID
from jaxant.radiation.pattern import Pattern

MAX_SOLUTIONS = 400
# A fit of more solutions than this is ill-conditioned, so its range is halved.
_MOST_NODES = 28
# Solved side by side. The errors at all of them must be under the accuracy.
_AT_ONCE = 2
_ABOUT_A_POLE = np.array([-2, -1, -0.4, 0, 0.4, 1, 2])  # in half widths
_EPSILON = 1e-10


class RationalBand(Band):
    """A rational model over the range of `ratios`. `accuracy` is a share of the peak field."""

    is_interpolated = True

    def __init__(
        self, solve: Callable[[float], Pattern], ratios: np.ndarray, accuracy: float
    ) -> None:
        super().__init__(solve, ratios)
        self._accuracy, self._patterns = accuracy, dict[float, Pattern]()
        self._fits: list[RationalFit] = []
        low, high = float(ratios.min()), float(ratios.max())
        # The field is smooth only while one grid is held.
        for first, last in ((low, min(high, SAME_GRID)), (max(low, SAME_GRID + _EPSILON), high)):
            if last - first > 1e-4 * (high - low):
                self._cover(first, last)

    @property
    def ratios(self) -> np.ndarray:
        found = [self._even]
        for fit in self._fits:
            nodes, poles = np.sort(fit.nodes), fit.poles()
            poles = poles[np.abs(poles.imag) < 2 * np.diff(nodes).max()]
            near = (poles.real[:, None] + poles.imag[:, None] * _ABOUT_A_POLE).ravel().round(9)
            found += [
                nodes,
                (nodes[1:] + nodes[:-1]) / 2,
                near[(near > nodes[0]) & (near < nodes[-1])],
            ]
        return np.unique(np.concatenate(found))

    @property
    def solved(self) -> list[Pattern]:
        return list(self._patterns.values())

    def pattern(self, ratio: float) -> Pattern:
        if ratio in self._patterns:
            return self._patterns[ratio]
        fit = self._fit_at(ratio)
        nearest = self._patterns[fit.nodes[np.abs(fit.nodes - ratio).argmin()]]
        return nearest.with_samples(fit(ratio), ratio)

    def confirm(self, ratio: float) -> bool:
        if ratio in self._patterns:
            return True
        fit = self._fit_at(ratio)
        if is_right := self._error(fit, [ratio]) <= self._accuracy:
            return is_right
        self._fits.remove(fit)
        self._cover(fit.nodes.min(), fit.nodes.max())
        return False

    def _cover(self, low: float, high: float) -> None:
        """Add fits from `low` to `high`, with all that has been solved there."""
        if len(self._nodes(low, high)) < 3:
            middle = 1.0 if abs(1 - (low + high) / 2) < 0.4 * (high - low) else (low + high) / 2
            first = [each for each in (middle, low, high) if each not in self._patterns]
            self._patterns |= dict(zip(first, in_parallel(self._solve, first), strict=True))
        error = np.inf
        while len(nodes := self._nodes(low, high)) <= _MOST_NODES:
            fit = RationalFit(nodes, self._samples(nodes))
            if error <= self._accuracy:
                self._fits.append(fit)
                return
            error = self._error(fit, fit.least_certain(_AT_ONCE))
        for ends in itertools.pairwise([low, nodes[len(nodes) // 2], high]):
            self._cover(*ends)

    def _error(self, fit: RationalFit, ratios: list[float]) -> float:
        """Solve at these frequencies, and return the fit's greatest error there."""
        if len(self._patterns) >= MAX_SOLUTIONS:
            reason = f"has too many resonances to follow with {MAX_SOLUTIONS} solutions; narrow it"
            raise InputError(reason, "goal.band")
        errors = []
        for ratio, pattern in zip(ratios, in_parallel(self._solve, ratios), strict=True):
            self._patterns[ratio], predicted = pattern, fit(ratio)
            error = np.linalg.norm(pattern.samples(predicted.shape[-1]) - predicted, axis=0).max()
            errors.append(error / pattern.boresight / pattern.perfect_field)
        return float(max(errors))

    def _nodes(self, low: float, high: float) -> np.ndarray:
        return np.array(sorted(each for each in self._patterns if low <= each <= high))

    def _samples(self, nodes: np.ndarray) -> np.ndarray:
        patterns = [self._patterns[each] for each in nodes]
        angles = max(each.samples().shape[-1] for each in patterns)
        return np.array([each.samples(angles) for each in patterns])

    def _fit_at(self, ratio: float) -> RationalFit:
        return min(self._fits, key=lambda fit: max(fit.nodes[0] - ratio, ratio - fit.nodes[-1]))
