"""The patent's successive approximation: solve for pulse strengths, recompute, and repeat.

A pulse at a lobe is a wave across the aperture: sin(k·x·sin θ) in equation 6, with its cosine
beside it, or J₀ on a disc. Put on the phase, it lowers one side only. For both sides, or a disc,
the pulses first make an amplitude taper t, which offsets of ±arccos t then stand in for.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import lobes_per_sine
from jaxant.antenna.part import Parameters
from jaxant.radiation.pattern import decibels
from jaxant.radiation.thin.pattern import ThinPattern
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.goals.samples import Samples
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.screen.bound import least_that_passes
from jaxant.validation import require

_MARGIN_DB, _ROBUST_STEP_DB = 0.02, 0.5
_MAX_PASSES, _MAX_CONDITIONS, _MAX_SIZE = 80, 300, 2e7

# From the values that the pulses add up to, and a frequency ratio, to the complex factor on each
# ring and its derivative.
Factors = Callable[[np.ndarray, float], tuple[np.ndarray, np.ndarray]]


class Attempt(NamedTuple):
    parameters: Parameters
    met: bool


class _Linearised(NamedTuple):
    excess: np.ndarray  # in amplitude, for each condition
    jacobian: np.ndarray  # of each against each pulse
    misfit: float
    worst_db: float


def pulse_size(evaluator: Evaluator) -> float:
    """Rings × lobes × frequencies."""
    lobes = evaluator.samples.max_sine * lobes_per_sine(evaluator.spec.antenna)
    return len(evaluator.part.rings) * (lobes + 2) * len(evaluator.ratios)


def check_pulse_method(limits: RingLimits, evaluator: Evaluator) -> None:
    reason = 'must include "offsets" for the pulse method, which moves no radii'
    require(limits.max_offset, "modulation.vary", reason)
    reason = "is too large for the pulse method, with so many rings; use the gradient method"
    require(pulse_size(evaluator) <= _MAX_SIZE, "goal", reason)


class PulseMethod:
    def __init__(self, limits: RingLimits, evaluator: Evaluator) -> None:
        self._limits, self._samples, self._base = limits, evaluator.samples, limits.nearest()
        self._evaluator, ratios = evaluator, evaluator.ratios
        rings = evaluator.part.adjusted(self._base).rings
        self._patterns = [
            ThinPattern(limits.antenna, rings, evaluator.max_sine, ratio, self._base)
            for ratio in ratios
        ]
        self._max_offset = 1e3 if limits.wraps else limits.max_offset

    def solve(self, meets_goal: Callable[[Parameters], bool], is_robust: bool) -> None:
        """Offer attempts until one meets the goal; under a cap on loss, the lowest that does.

        A robust design lowers the ceilings in steps, until the yield is met too.
        """

        def passes(offset_db: float) -> bool:
            return any(meets_goal(each) and met for each, met in self.attempts(offset_db))

        evaluator = self._evaluator
        if evaluator.is_out_of_reach and evaluator.can_move:
            meets_goal(next(self.attempts(evaluator.tolerable_offset_db)).parameters)
        elif is_robust and evaluator.lowest_offset_db is None:
            for offset_db in -_ROBUST_STEP_DB * np.arange(30):
                attempt = next((each for each in self.attempts(offset_db) if each.met), None)
                if not attempt or meets_goal(attempt.parameters):
                    break
        elif passes(0.0) and evaluator.lowest_offset_db is not None:
            least_that_passes(passes, evaluator.lowest_offset_db, 0.0, 0.1)

    def attempts(self, offset_db: float = 0.0) -> Iterator[Attempt]:
        """One result for each way of choosing the signs, the likeliest first."""
        limits, samples = self._limits, self._samples
        pulses = self._pulses()
        levels = samples.shifted(offset_db).level_db
        levels = levels + np.where(samples.floor, _MARGIN_DB, -_MARGIN_DB)
        sides = np.sign(samples.sines[samples.movable])
        if limits.antenna.geometry.is_two_sided and len(np.unique(sides)) == 1:
            yield self._in_phase(np.zeros(limits.count), pulses, levels)
        taper, _ = self._approximate(np.ones(limits.count), pulses, _amplitude, levels)
        angles = taper_angles(taper / np.abs(taper).max(), 0.9 * self._max_offset)
        for signs in _sign_patterns(limits.weights * np.sin(angles)):
            both = np.hstack([pulses, signs[:, None] * pulses])
            yield self._in_phase(signs * angles, both, levels)

    def _pulses(self) -> np.ndarray:
        """[rings, pulses]: on the axis, at each lobe that a mask covers, and at its ends."""
        antenna, samples, pattern = self._limits.antenna, self._samples, self._patterns[0]
        excess = samples.excess_of(pattern)[0]
        places = np.r_[samples.peaks(excess), _ends(samples)]
        sines = np.unique(np.abs(np.r_[0, samples.sines[places]]).round(9))
        # A deep null needs more than one pulse a lobe.
        sines = np.r_[sines, (sines[1:-1] + sines[2:]) / 2]
        phase = 2 * np.pi / antenna.wavelength * np.outer(self._limits.centres, sines)
        waves = antenna.geometry.kernel(phase)
        return np.hstack([waves.imag, waves.real]) if np.iscomplexobj(waves) else waves

    def _in_phase(self, offsets: np.ndarray, pulses: np.ndarray, levels: np.ndarray) -> Attempt:
        most = self._max_offset

        def factors(values: np.ndarray, ratio: float) -> tuple[np.ndarray, np.ndarray]:
            factor = np.exp(1j * ratio * most * np.sin(values / most))
            return factor, 1j * ratio * np.cos(values / most) * factor

        values, met = self._approximate(most * np.arcsin(offsets / most), pulses, factors, levels)
        parameters = replace(self._base, offsets=most * np.sin(values / most))
        return Attempt(self._limits.nearest(parameters), met)

    def _approximate(
        self, values: np.ndarray, pulses: np.ndarray, factors: Factors, levels: np.ndarray
    ) -> tuple[np.ndarray, bool]:
        """Add the weakest pulses that bring the lobes to their levels, until they are there."""
        # This import takes a third of a second, which commands that do not design are spared.
        from scipy.optimize import nnls

        root = np.sqrt(self._limits.stiffness)[:, None]
        basis, sizes, _ = np.linalg.svd(pulses * root, full_matrices=False)
        basis = basis[:, sizes > 1e-3 * sizes[0]] / root
        now, damping, stalls = self._linearised(values, basis, factors, levels), 1e-4, 0
        for _ in range(_MAX_PASSES):
            if now.worst_db < _MARGIN_DB or stalls > 6:
                break
            # The dual of: least |step|² with excess + jacobian·step ≤ 0, softened by the damping.
            stacked = np.vstack([now.jacobian.T, np.sqrt(damping) * np.eye(len(now.excess))])
            wanted = np.r_[np.zeros(basis.shape[1]), now.excess / np.sqrt(damping)]
            multipliers = nnls(stacked, wanted, maxiter=50 * len(wanted))[0]
            trial = values - basis @ (now.jacobian.T @ multipliers)
            after = self._linearised(trial, basis, factors, levels)
            stalls = 0 if after.misfit < 0.97 * now.misfit else stalls + 1
            if after.misfit < now.misfit:
                values, now, damping = trial, after, max(damping / 4, 1e-10)
            else:
                damping *= 6
        return values, now.worst_db < _MARGIN_DB

    def _linearised(
        self, values: np.ndarray, basis: np.ndarray, factors: Factors, levels: np.ndarray
    ) -> _Linearised:
        parts = [
            self._at_frequency(pattern, *factors(values, pattern.ratio), basis, levels)
            for pattern in self._patterns
        ]
        excess, jacobian, misfits, worst = zip(*parts, strict=True)
        excess, jacobian = np.concatenate(excess), np.concatenate(jacobian)
        nearest = np.argsort(-excess)[:_MAX_CONDITIONS]
        return _Linearised(excess[nearest], jacobian[nearest], sum(misfits), max(worst))

    def _at_frequency(
        self,
        pattern: ThinPattern,
        factor: np.ndarray,
        derivative: np.ndarray,
        basis: np.ndarray,
        levels: np.ndarray,
    ) -> _Linearised:
        samples = self._samples._replace(level_db=levels).at_ratio(pattern.ratio)
        field = pattern.relative(np.r_[0, samples.sines], factor)[0] + 1e-15
        in_db = decibels(samples.excess(np.abs(field[1:]), np.abs(field[0])))
        sign, allowed = np.where(samples.floor, -1, 1), 10 ** (samples.level_db / 20)
        level = np.abs(field[1:]) / np.where(samples.absolute, 1, abs(field[0]))
        misfit = float(((sign * (level - allowed)).clip(min=0) ** 2).sum())

        chosen = np.union1d(samples.peaks(in_db), _ends(samples))
        chosen = chosen[np.argsort(-in_db[chosen])[:_MAX_CONDITIONS]]
        changes = (pattern.ring_fields(np.r_[0, samples.sines[chosen]]).T * derivative) @ basis
        growth = changes / field[np.r_[0, chosen + 1], None]
        growth = growth[1:] - ~samples.absolute[chosen, None] * growth[0]
        # A ceiling is a disc in the complex plane. Four of its tangents keep a step from passing
        # through it or by it; a floor has the first alone.
        turn = np.array([1, 1j, -1, -1j])[:, None]
        excess = sign[chosen] * (turn.real * level[chosen] - allowed[chosen])
        jacobian = ((turn * (sign * level)[chosen])[..., None] * growth).real
        applies = (turn == 1) | ~samples.floor[chosen]
        return _Linearised(excess[applies], jacobian[applies], misfit, float(in_db.max()))


def taper_angles(taper: np.ndarray, limit: float) -> np.ndarray:
    """arccos t, and never quite zero, where it would be stationary."""
    return np.arccos(np.clip(taper, -1, 0.995)).clip(max=limit)


def balanced_signs(quadrature: np.ndarray) -> np.ndarray:
    """Signs that keep the running sum of `quadrature` near zero. They mostly alternate."""
    signs, total = [], 0.0
    for size in quadrature.tolist():
        signs.append(-1.0 if total > 0 else 1.0)
        total += signs[-1] * size
    return np.array(signs)


def _ends(samples: Samples) -> np.ndarray:
    """The first and last sample of each mask."""
    lasts = np.flatnonzero(np.diff(samples.mask, append=-1))
    return np.r_[0, lasts[:-1] + 1, lasts]


def _amplitude(values: np.ndarray, _: float) -> tuple[np.ndarray, np.ndarray]:
    return values, np.ones_like(values)


def _sign_patterns(quadrature: np.ndarray) -> Iterator[np.ndarray]:
    index = np.arange(len(quadrature))
    yield balanced_signs(quadrature)
    yield (-1.0) ** index
    yield balanced_signs(quadrature[::-1])[::-1]
    yield (-1.0) ** np.minimum(index, index[::-1])
    yield (-1.0) ** ((index + 1) // 2)
    yield -balanced_signs(quadrature)
