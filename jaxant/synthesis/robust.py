"""Design for yield.

A screen's scatter hardly depends on its modulation, so each mask is tightened by a multiple of it.
A solid's does, so its search holds the scatter itself under the masks, and can lessen it. Either
way the aim is the least loss at which Monte Carlo confirms the target yield.
"""

import math
from dataclasses import replace

import numpy as np

from jaxant.analysis.tolerance import MachinedCopies, check_tolerances, deviations
from jaxant.antenna.part import Part
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.advice import finished
from jaxant.synthesis.contest import Progress
from jaxant.synthesis.designer import Designer
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.samples import sample_masks
from jaxant.synthesis.optimisers.robust_residuals import Scatter
from jaxant.synthesis.optimisers.search import Rounds
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.solid_searches import refine, solid_rounds
from jaxant.synthesis.spec import Spec, unmodulated_part
from jaxant.synthesis.yields import Yield, estimate_yield
from jaxant.validation import require

_SAMPLES, _TRIALS = 2000, 7
_RESHAPINGS = 3
# Far from the seeds that users give `tolerance`, so that its samples are fresh ones.
_SEED_OFFSET = 2**40


class RobustDesigner:
    """Used as a `Designer` is."""

    def __init__(self, spec: Spec, options: Options) -> None:
        given, part = spec.tolerance, unmodulated_part(spec)
        check_tolerances(spec.antenna, given)
        if not part.is_scanned:  # Its search sees two planes, and leaves these to Monte Carlo.
            given = replace(given, feed_sideways=None, feed_tilt=None)
        # The yield must be confirmed from a sample, by true solutions, so the aim is higher.
        self._ellipses = Scatter(deviations(given, part), 1 - 0.65 * (1 - given.target_yield))
        self._designer = Designer(spec, options)
        is_solid = not self._designer.assessor.model.is_screen
        self._spec, self._options, self._assessor = spec, options, self._designer.assessor
        reason = "takes the built-in optimiser only, in full wave"
        require(not (is_solid and options.optimizer), "robust", reason)
        require(not options.merit, "robust", "cannot be combined with a merit function")
        reason = "already spends its loss on margin, so it cannot be combined with a robust design"
        require(not self._assessor.loss_cap_db, "goal.max_loss_db", reason)
        self._nominal = None if is_solid else self._copies(self._assessor.part)
        self._trials: list[tuple[Yield, Part]] = []

    def rounds(self, progress: Progress) -> Rounds:
        spec, masks = self._spec, self._assessor.masks
        if self._assessor.is_out_of_reach:
            yield from self._designer.rounds(progress)
            return
        if not self._nominal:
            yield from self._reshaped(progress)
            return
        scatters = [self._scatter(self._nominal, mask) for mask in masks]
        low, high, multiple = 0.0, math.inf, 1.5
        for trial in range(_TRIALS):

            def report(share: float, trial: int = trial) -> None:
                progress((trial + share) / _TRIALS)

            tightened = [_tightened(*scatter, multiple) for scatter in scatters]
            self._designer = Designer(spec, self._options, tightened)
            yield from self._designer.rounds(report)
            found = self._try(self._designer.best_part(), lambda _: report(1))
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
        note = f"By {self._assessor.model.title} the yield is {found.share:.1%}, "
        note += f"which {verdict} the target of "
        note += f"{target:.1%}." + " The bound is for a perfect part." * (
            design.bound_db is not None
        )
        note += " Smaller errors or a looser goal would raise the yield." * (found.share < target)
        return replace(design, notes=(*design.notes, note), estimated_yield=found.share)

    def _reshaped(self, progress: Progress) -> Rounds:
        designer, ellipses = self._designer, self._ellipses
        scatter = ellipses if len(ellipses.deviations) else None
        yield from solid_rounds(designer, lambda share: progress(0.7 * share), scatter)
        for trial in range(_RESHAPINGS):
            # The best by the verdict may sit on its mask; the latest is the one that left room.
            chosen = designer.best if designer.latest.shortfall_db else designer.latest
            found = self._try(
                self._assessor.part.adjusted(chosen.parameters),
                lambda share: progress(0.7 + 0.3 * share),
            )
            if self._confirms(found) or chosen.shortfall_db or trial == _RESHAPINGS - 1:
                return
            ellipses.aim, ellipses.multiple = 1 - (1 - ellipses.aim) / 2, ellipses.multiple + 0.4
            refine(designer, chosen.parameters, lambda _: progress(0.7), scatter)

    def _try(self, part: Part, progress: Progress) -> Yield:
        seed = _SEED_OFFSET + self._options.seed
        found = estimate_yield(self._assessor, self._copies(part), _SAMPLES, seed, progress)
        self._trials.append((found, part))
        return found

    def _confirms(self, found: Yield) -> bool:
        return found.interval[0] >= self._spec.tolerance.target_yield

    def _copies(self, part: Part) -> MachinedCopies:
        return MachinedCopies(self._assessor.model, part, self._spec.tolerance)

    def _scatter(self, copies: MachinedCopies, mask: Mask) -> tuple[Mask, np.ndarray]:
        """The mask with a few corners a lobe, and the field's r.m.s. error at each.

        The error depends on the rings' areas, and hardly on their modulation.
        """
        assessor, samples = self._assessor, sample_masks(self._spec.antenna, [mask], 3)
        sines = np.r_[0, samples.sines]
        exact = assessor.model.pattern(assessor.part, 1.0, samples.max_sine).relative(sines)[0]
        fields = np.concatenate(list(copies.fields(sines, 1.0, 256, _SEED_OFFSET)))[:, 0]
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
