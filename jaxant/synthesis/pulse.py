"""The patent's successive approximation: solve for pulse strengths, recompute, and repeat.

A pulse at a lobe is a wave across the aperture: sin(k·x·sin θ) in equation 6, with its cosine
beside it, or J₀ on a disc. Put on the phase, it lowers one side only. For both sides, or a disc,
the pulses first make an amplitude taper t, which offsets of ±arccos t then stand in for.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import j0

from jaxant.antenna.modulation import Modulation, built_rings
from jaxant.radiation.pattern import Pattern
from jaxant.synthesis.freedom import Freedom
from jaxant.synthesis.samples import Judge
from jaxant.synthesis.starts import balanced_signs, taper_angles

_MARGIN_DB = 0.02
_MAX_PASSES = 60

# From the values that the pulses add up to, and a frequency ratio, to the complex factor on each
# ring and its derivative.
Factors = Callable[[np.ndarray, float], tuple[np.ndarray, np.ndarray]]


class Attempt(NamedTuple):
    modulation: Modulation
    met: bool


class PulseMethod:
    def __init__(self, freedom: Freedom, judge: Judge) -> None:
        self._freedom, self._judge = freedom, judge
        self._base = freedom.within_limits(Modulation(np.zeros(freedom.count)))
        rings = built_rings(freedom.antenna, self._base)
        self._patterns = [judge.pattern(rings, ratio) for ratio in judge.ratios]
        self._limit = 1e3 if freedom.wraps else freedom.max_offset

    def attempts(self, lift_db: float = 0.0) -> Iterator[Attempt]:
        """One result for each way of choosing the signs, the likeliest first."""
        freedom, samples = self._freedom, self._judge.samples
        pulses = self._pulses()
        levels = self._judge.lifted(lift_db).samples.level_db
        levels = levels + np.where(samples.floor, _MARGIN_DB, -_MARGIN_DB)
        sides = np.sign(samples.sines[samples.movable])
        if freedom.antenna.shape != "round" and len(np.unique(sides)) == 1:
            yield self._in_phase(np.zeros(freedom.count), pulses, levels)
        taper, _ = self._approximate(np.ones(freedom.count), pulses, _amplitude, levels)
        angles = taper_angles(taper / np.abs(taper).max(), 0.9 * self._limit)
        for signs in _sign_patterns(freedom.weights * np.sin(angles)):
            both = np.hstack([pulses, signs[:, None] * pulses])
            yield self._in_phase(signs * angles, both, levels)

    def _pulses(self) -> np.ndarray:
        """[rings, pulses]: one on the axis, and one at each lobe that the limits cover."""
        antenna, samples, pattern = self._freedom.antenna, self._judge.samples, self._patterns[0]
        excess = samples.excess_db(pattern(samples.sines), pattern.boresight)
        sines = np.unique(np.abs(np.r_[0, samples.sines[samples.peaks(excess)]]).round(9))
        phase = 2 * np.pi / antenna.wavelength * np.outer(self._freedom.centres, sines)
        return j0(phase) if antenna.shape == "round" else np.hstack([np.sin(phase), np.cos(phase)])

    def _in_phase(self, offsets: np.ndarray, pulses: np.ndarray, levels: np.ndarray) -> Attempt:
        limit = self._limit

        def factors(values: np.ndarray, ratio: float) -> tuple[np.ndarray, np.ndarray]:
            factor = np.exp(1j * ratio * limit * np.sin(values / limit))
            return factor, 1j * ratio * np.cos(values / limit) * factor

        values, met = self._approximate(limit * np.arcsin(offsets / limit), pulses, factors, levels)
        modulation = Modulation(limit * np.sin(values / limit), self._base.shifts)
        return Attempt(self._freedom.within_limits(modulation), met)

    def _approximate(
        self, values: np.ndarray, pulses: np.ndarray, factors: Factors, levels: np.ndarray
    ) -> tuple[np.ndarray, bool]:
        """Add the weakest pulses that bring the lobes to their levels, until they are there."""
        # This import takes a third of a second, which commands that do not design are spared.
        from scipy.optimize import nnls

        root = np.sqrt(np.maximum(self._freedom.weights, 0.1 / self._freedom.count))[:, None]
        basis, sizes, _ = np.linalg.svd(pulses * root, full_matrices=False)
        basis = basis[:, sizes > 1e-3 * sizes[0]] / root
        excess, slopes, worst_db = self._linearised(values, basis, factors, levels)
        damping = 1e-4
        for _ in range(_MAX_PASSES):
            if worst_db < _MARGIN_DB or damping > 1e3:
                break
            # The dual of: least |step|² with excess + slopes·step ≤ 0, softened by the damping.
            stacked = np.vstack([slopes.T, np.sqrt(damping) * np.eye(len(excess))])
            wanted = np.r_[np.zeros(basis.shape[1]), excess / np.sqrt(damping)]
            pulls = nnls(stacked, wanted, maxiter=50 * len(excess))[0]
            trial = values - basis @ (slopes.T @ pulls)
            after = self._linearised(trial, basis, factors, levels)
            if np.linalg.norm(after[0].clip(min=0)) < np.linalg.norm(excess.clip(min=0)):
                values, (excess, slopes, worst_db), damping = trial, after, max(damping / 4, 1e-10)
            else:
                damping *= 8
        return values, worst_db < _MARGIN_DB

    def _linearised(
        self, values: np.ndarray, basis: np.ndarray, factors: Factors, levels: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Each lobe's excess in amplitude, its slope against each pulse, and the worst in dB."""
        parts = [
            self._lobes(pattern, *factors(values, pattern.ratio), basis, levels)
            for pattern in self._patterns
        ]
        excess, slopes, in_db = map(np.concatenate, zip(*parts, strict=True))
        return excess, slopes, float(in_db.max())

    def _lobes(
        self,
        pattern: Pattern,
        factor: np.ndarray,
        derivative: np.ndarray,
        basis: np.ndarray,
        levels: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        samples = self._judge.samples._replace(level_db=levels).at_ratio(pattern.ratio)
        field = pattern(np.r_[0, samples.sines], factor)
        in_db = samples.excess_db(field[1:], field[0])
        peaks = samples.peaks(in_db)
        peaks = peaks[np.argsort(-in_db[peaks])[:200]]
        field = field[np.r_[0, peaks + 1]]
        changes = (pattern.ring_fields(np.r_[0, samples.sines[peaks]]).T * derivative) @ basis
        size = np.abs(field) + 1e-15
        growth = (changes * (field.conj() / size**2)[:, None]).real
        relative, sign = ~samples.absolute[peaks], np.where(samples.floor[peaks], -1, 1)
        level = size[1:] / np.where(relative, size[0], 1)
        slopes = (sign * level)[:, None] * (growth[1:] - relative[:, None] * growth[0])
        return sign * (level - 10 ** (samples.level_db[peaks] / 20)), slopes, in_db[peaks]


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
