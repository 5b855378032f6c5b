"""Design for yield.

Each limit is tightened at each angle by a multiple of the field's scatter there. The search is
for the least multiple, and so the least loss, at which Monte Carlo confirms the target yield.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jaxant.analysis.tolerance import Workshop
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.zones import Rings
from jaxant.radiation.pattern import Pattern, decibels
from jaxant.synthesis.advice import is_absurd, notes_on
from jaxant.synthesis.assessment import Assessor
from jaxant.synthesis.designer import Designer, Options
from jaxant.synthesis.envelope import Limit
from jaxant.synthesis.result import Design
from jaxant.synthesis.samples import sample_limits
from jaxant.synthesis.search import Rounds
from jaxant.synthesis.spec import Spec
from jaxant.synthesis.yields import Yield, estimate_yield
from jaxant.validation import require

_SAMPLES, _TRIALS = 2000, 7
# Far from the seeds that users give `tolerance`, so that its samples are fresh ones.
_SEED_OFFSET = 2**40


class RobustDesigner:
    """Used as a `Designer` is."""

    def __init__(self, spec: Spec, options: Options) -> None:
        self._spec, self._options, self._assessor = spec, options, Assessor(spec)
        self._designer = Designer(spec, options)
        require(not options.merit, "robust", "cannot be combined with a merit function")
        reason = "already spends its loss on margin, so it cannot be combined with a robust design"
        require(not self._assessor.loss_cap_db, "goal.max_loss_db", reason)
        self._nominal = self._workshop(built_rings(spec.antenna))
        self._trials: list[tuple[Yield, Rings]] = []

    def rounds(self, progress: Callable[[float], None]) -> Rounds:
        spec, limits = self._spec, self._assessor.limits
        if is_absurd(self._assessor):
            yield from self._designer.rounds(progress)
            return
        scatters = [self._scatter(limit) for limit in limits]
        low, high, multiple = 0.0, math.inf, 1.5
        for trial in range(_TRIALS):

            def report(share: float, trial: int = trial) -> None:
                progress((trial + share) / _TRIALS)

            tightened = [_tightened(*scatter, multiple) for scatter in scatters]
            self._designer = Designer(spec, self._options, tightened)
            yield from self._designer.rounds(report)
            rings, seed = self._designer.rings, _SEED_OFFSET + self._options.seed
            found = estimate_yield(
                spec, limits, self._workshop(rings), _SAMPLES, seed, lambda _: report(1)
            )
            self._trials.append((found, rings))
            # A tighter goal than one that was already out of reach would not help.
            if self._confirms(found) or not self._designer.has_met:
                high = multiple
            else:
                low = multiple
            multiple = 1.6 * multiple if high == math.inf else (low + high) / 2

    def result(self, interrupted: bool = False) -> Design:
        if not self._trials:
            return self._finished(self._designer.result(interrupted).rings, None, interrupted)

        def rank(trial: tuple[Yield, Rings]) -> tuple[float, float]:
            found = trial[0]
            if self._confirms(found):
                return -2.0, found.loss_db[1]
            return -found.share, found.excess_db[1]

        found, rings = min(self._trials, key=rank)
        return self._finished(rings, found, interrupted)

    def _finished(self, rings: Rings, found: Yield | None, interrupted: bool) -> Design:
        options, target = self._options, self._spec.tolerance.target_yield
        design = replace(
            self._assessor.assess(rings),
            method=options.method,
            seed=options.seed,
            interrupted=interrupted,
            estimated_yield=None if found is None else found.share,
        )
        notes = notes_on(design, self._assessor)
        if found:
            verdict = "meets" if found.share >= target else "misses"
            notes += (
                f"The yield is {found.share:.1%}, which {verdict} the target of {target:.1%}. "
                "The bound is for a perfect part."
                + " Smaller errors or a looser goal would raise the yield."
                * (found.share < target),
            )
        return replace(design, notes=notes)

    def _confirms(self, found: Yield) -> bool:
        return found.interval[0] >= self._spec.tolerance.target_yield

    def _workshop(self, rings: Rings) -> Workshop:
        return Workshop(self._spec.antenna, rings, self._spec.body, self._spec.tolerance)

    def _scatter(self, limit: Limit) -> tuple[Limit, np.ndarray]:
        """The limit with a few corners a lobe, and the field's r.m.s. error at each.

        The error depends on the rings' areas, and hardly on their modulation.
        """
        antenna = self._spec.antenna
        samples = sample_limits(antenna, [limit], 3)
        sines = np.r_[0, samples.sines]
        exact = Pattern(antenna, built_rings(antenna), samples.reach)(sines)
        fields = np.concatenate(list(self._nominal.fields(sines, 1.0, 256, _SEED_OFFSET)))
        errors = fields[:, 1:] / fields[:, :1] - exact[1:] / exact[0]
        # On the beam, only the part of an error that is in phase with the field changes its level.
        errors = (
            errors
            if limit.movable
            else (errors * np.exp(-1j * np.angle(exact[1:] / exact[0]))).real
        )
        finer = replace(limit, theta=np.arcsin(samples.sines), level_db=samples.level_db)
        return finer, np.sqrt((np.abs(errors) ** 2).mean(axis=0))


def _tightened(limit: Limit, scatter: np.ndarray, multiple: float) -> Limit:
    level = 10 ** (limit.level_db / 20)
    moved = (
        level + multiple * scatter
        if limit.floor
        else np.maximum(level - multiple * scatter, level / 8)
    )
    return replace(limit, level_db=decibels(moved))
