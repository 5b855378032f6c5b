"""Design for yield.

Each mask is tightened at each angle by a multiple of the field's scatter there. The search is
for the least multiple, and so the least loss, at which Monte Carlo confirms the target yield.
"""

import math
from dataclasses import replace

import numpy as np

from jaxant.analysis.tolerance import MachinedCopies
from jaxant.antenna.part import Part
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.advice import finished
from jaxant.synthesis.designer import Designer, Progress
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.samples import sample_masks
from jaxant.synthesis.optimisers.search import Rounds
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec
from jaxant.synthesis.yields import Yield, estimate_yield
from jaxant.validation import require

_SAMPLES, _TRIALS = 2000, 7
# Far from the seeds that users give `tolerance`, so that its samples are fresh ones.
_SEED_OFFSET = 2**40


class RobustDesigner:
    """Used as a `Designer` is."""

    def __init__(self, spec: Spec, options: Options) -> None:
        self._spec, self._options, self._designer = spec, options, Designer(spec, options)
        self._assessor = self._designer.assessor
        require(not options.merit, "robust", "cannot be combined with a merit function")
        reason = "already spends its loss on margin, so it cannot be combined with a robust design"
        require(not self._assessor.loss_cap_db, "goal.max_loss_db", reason)
        self._nominal = self._copies(self._assessor.part)
        self._trials: list[tuple[Yield, Part]] = []

    def rounds(self, progress: Progress) -> Rounds:
        spec, masks = self._spec, self._assessor.masks
        if self._assessor.is_out_of_reach:
            yield from self._designer.rounds(progress)
            return
        scatters = [self._scatter(mask) for mask in masks]
        low, high, multiple = 0.0, math.inf, 1.5
        for trial in range(_TRIALS):

            def report(share: float, trial: int = trial) -> None:
                progress((trial + share) / _TRIALS)

            tightened = [_tightened(*scatter, multiple) for scatter in scatters]
            self._designer = Designer(spec, self._options, tightened)
            yield from self._designer.rounds(report)
            part, seed = self._designer.best_part(), _SEED_OFFSET + self._options.seed
            copies = self._copies(part)
            found = estimate_yield(self._assessor, copies, _SAMPLES, seed, lambda _: report(1))
            self._trials.append((found, part))
            # A tighter goal than one that was already out of reach would not help.
            if self._confirms(found) or self._designer.best.shortfall_db:
                high = multiple
            else:
                low = multiple
            multiple = 1.6 * multiple if high == math.inf else (low + high) / 2

    def result(self, interrupted: bool = False) -> Design:
        def rank(trial: tuple[Yield, Part]) -> tuple[float, float]:
            found = trial[0]
            if self._confirms(found):
                return -2.0, found.loss_db[1]
            return -found.share, found.excess_db[1]

        found, part = min(self._trials, key=rank, default=(None, None))
        part = part or self._designer.best_part(interrupted)
        target = self._spec.tolerance.target_yield
        design = finished(self._assessor, part, self._options, interrupted)
        if found is None:
            return design
        verdict = "meets" if found.share >= target else "misses"
        note = f"By the thin screen the yield is {found.share:.1%}, which {verdict} the target of "
        note += f"{target:.1%}. The bound is for a perfect part."
        note += " Smaller errors or a looser goal would raise the yield." * (found.share < target)
        return replace(design, notes=(*design.notes, note), estimated_yield=found.share)

    def _confirms(self, found: Yield) -> bool:
        return found.interval[0] >= self._spec.tolerance.target_yield

    def _copies(self, part: Part) -> MachinedCopies:
        return MachinedCopies(self._assessor.model, part, self._spec.tolerance)

    def _scatter(self, mask: Mask) -> tuple[Mask, np.ndarray]:
        """The mask with a few corners a lobe, and the field's r.m.s. error at each.

        The error depends on the rings' areas, and hardly on their modulation.
        """
        assessor, samples = self._assessor, sample_masks(self._spec.antenna, [mask], 3)
        sines = np.r_[0, samples.sines]
        exact = assessor.model.pattern(assessor.part, 1.0, samples.max_sine).relative(sines)[0]
        fields = np.concatenate(list(self._nominal.fields(sines, 1.0, 256, _SEED_OFFSET)))
        errors = fields[:, 1:] / fields[:, :1] - exact[1:] / exact[0]
        # On the beam, only the part of an error that is in phase with the field changes its level.
        if not mask.movable:
            errors = (errors * np.exp(-1j * np.angle(exact[1:] / exact[0]))).real
        finer = replace(mask, theta=np.arcsin(samples.sines), level_db=samples.level_db)
        return finer, np.sqrt((np.abs(errors) ** 2).mean(axis=0))


def _tightened(mask: Mask, scatter: np.ndarray, multiple: float) -> Mask:
    level = 10 ** (mask.level_db / 20)
    change = multiple * scatter
    moved = level + change if mask.floor else np.maximum(level - change, level / 8)
    return replace(mask, level_db=decibels(moved))
