"""From a spec and an aim to the arrays of a `Problem`, and back to the evaluator's verdict."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters
from jaxant.numerics.arrays import Array, round_up
from jaxant.radiation.scan.pattern import unmirrored
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.samples import Verdict, band_ratios, ends_of, sample_masks
from jaxant.synthesis.search.merit import UserMerit
from jaxant.synthesis.search.problem import Fields, Problem, Report
from jaxant.synthesis.search.tolerances import ErrorModel

# Of a neper that the movable ceilings rise, against a neper of loss.
CEILING_WEIGHT = 0.12
# Samples on each lobe. Compiled rounds take the most that keep the total under the budget.
_SAMPLES_PER_LOBE, _SAMPLE_BUDGET, _HOST_SAMPLES_PER_LOBE = (64, 32, 16), 768, 32
# How far a search aims inside the limits: of a screen, and of a model that has errors of its own.
_SCREEN_MARGIN_DB, _SOLID_MARGIN_DB = 0.002, 0.06
_WORTHWHILE_DEVIATIONS = 0.07


class Objective(NamedTuple):
    """What to minimise under the masks: the loss, unless `lowers` or a merit says otherwise."""

    loss_cap_db: float | None = None
    lowers: bool = False  # the movable ceilings, until the loss reaches its cap
    offset_db: float = 0.0  # of those ceilings at the start
    merit: UserMerit | None = None
    errors: ErrorModel | None = None  # of a robust design
    caps_mean: bool = False


class Formulation:
    """`ratios` are the frequencies that a search always holds, over the design frequency."""

    def __init__(
        self,
        evaluator: Evaluator,
        objective: Objective,
        masks: list[Mask] | None = None,
        is_compiled: bool = False,
    ) -> None:
        """`masks` replace the goal's. If it `is_compiled`, like problems have as many samples."""
        spec, model, masks = evaluator.spec, evaluator.model, masks or evaluator.masks
        self.evaluator, self.objective = evaluator, objective
        ratios = band_ratios(spec.antenna, spec.goal, evaluator.masks)
        self.ratios = ratios = ends_of(ratios) if model.is_costly else ratios
        self.added_deviations = 0.0  # since the yield fell short, or had too much to spare
        for per_lobe in _SAMPLES_PER_LOBE if is_compiled else [_HOST_SAMPLES_PER_LOBE]:
            samples = sample_masks(spec.antenna, masks, per_lobe).shifted(objective.offset_db)
            if (count := len(samples.sines)) * len(ratios) <= _SAMPLE_BUDGET:
                break
        self.samples, self._spare = samples, (round_up(count) - count) * is_compiled
        self.margin_db = _SCREEN_MARGIN_DB if model.is_screen else _SOLID_MARGIN_DB
        # A limit holds if it is passed by no more than this share.
        self.tolerance = (0.7 * self.margin_db + 0.0016) / DB_PER_NEPER
        self.lowers = lowers = objective.lowers and bool(samples.movable.any())
        # Between an absolute and a relative error, so that deep nulls are not far stiffer than the
        # rest. Near the top of the beam the field changes slowly, so it is held harder.
        scales = 0.025 * (10 ** (samples.level_db / 20)).clip(min=0.01)
        weights = np.where(samples.movable, 4, 64) / per_lobe / scales / len(ratios) ** 0.5
        flags = weights**0.5, samples.floor, samples.absolute, samples.movable * float(lowers)
        weight, floor, absolute, movable = (self._padded(each)[None, None] for each in flags)
        cap_db = (objective.loss_cap_db or 1e3) - self.margin_db / 2 * (not objective.caps_mean)
        self.problem = Problem(
            weight=weight,
            floor=floor,
            absolute=absolute,
            movable=movable,
            loss_cap=cap_db / DB_PER_NEPER,
            loss_weight=float(not (lowers or objective.merit)),
            ceiling_weight=CEILING_WEIGHT * lowers,
            deviations=objective.errors.first_multiple if objective.errors else 0.0,
            beams=len(unmirrored(evaluator.part)) if evaluator.part.scans else 1,
            caps_mean=objective.caps_mean,
            frequencies=len(ratios),
        )

    def sines(self, ratios: np.ndarray) -> np.ndarray:
        """[frequencies, 1 + samples], with boresight first."""
        return np.array([np.r_[0, self._padded(self.samples.at_ratio(at).sines)] for at in ratios])

    def levels(self, ratios: np.ndarray) -> np.ndarray:
        """[frequencies, 1, samples]: the amplitudes that the search aims at."""
        margin = np.where(self.samples.floor, self.margin_db, -self.margin_db)
        rows = [self._padded(self.samples.at_ratio(at).level_db + margin, 20) for at in ratios]
        return 10 ** (np.array(rows)[:, None] / 20)

    def add_deviations(self, more: float) -> None:
        self.added_deviations += more
        self.problem = replace(self.problem, deviations=max(0.0, self.problem.deviations + more))

    def fit_deviations(self, fields: Fields, spread: np.ndarray, levels: Array) -> None:
        """Set the margin for errors by how many lobes of this part are near their masks."""
        if (errors := self.objective.errors) and not self.lowers:
            found = errors.multiple(self.problem, fields, spread, levels, self.added_deviations)
            if abs(found - float(self.problem.deviations)) > _WORTHWHILE_DEVIATIONS:
                self.problem = replace(self.problem, deviations=found)

    def rise_db(self, variables: Array) -> float:
        """How far the movable ceilings are over the goal's."""
        return self.objective.offset_db + DB_PER_NEPER * float(variables[-1]) * self.lowers

    def excess_db(self, variables: Array, report: Report) -> float:
        """About how far a start is over the goal's own masks."""
        over_db = DB_PER_NEPER * np.log1p(report.violation) - self.margin_db
        return float(over_db) + self.rise_db(variables)

    def verdict(self, parameters: Parameters, rise_db: float) -> tuple[Verdict, float]:
        """The evaluator's, over ceilings that have risen so far; and the worst excess or loss."""
        evaluator, cap_db = self.evaluator, self.objective.loss_cap_db
        found = evaluator.verdict(evaluator.part.adjusted(parameters))
        excess_db = found.excess_db - evaluator.samples.movable * rise_db
        loss_db = found.mean_loss_db if self.objective.caps_mean else found.loss_db[0]
        worst = max(excess_db.max(initial=0), loss_db - (cap_db or np.inf))
        return found._replace(excess_db=excess_db), worst

    def tightened(self, levels: Array, ratios: np.ndarray, verdict: Verdict) -> Array:
        """Where the verdict finds a mask broken between samples, tighten those on either side."""
        excess = verdict.excess_db.max(axis=1)
        cut, (frequency, sample) = np.zeros_like(levels[:, 0]), np.nonzero(excess > 0)
        # Samples ascend within each mask, and the masks are numbered in order.
        keys, wanted = (at.sines + 8 * at.mask for at in (self.samples, self.evaluator.samples))
        by_ratio, amount = np.argsort(ratios), excess[excess > 0] + self.margin_db
        for near in _neighbours(ratios[by_ratio], verdict.ratios[frequency]):
            for column in _neighbours(keys, wanted[sample]):
                np.maximum.at(cut, (by_ratio[near], column), amount)
        return levels * 10 ** (np.where(self.problem.floor, 1, -1) * cut[:, None] / 20)

    def _padded(self, values: np.ndarray, fill: float = 0) -> np.ndarray:
        return np.pad(values, (0, self._spare), constant_values=fill)


def _neighbours(ascending: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The entries either side of each value, which are one entry where it is hit exactly."""
    below, above = (np.searchsorted(ascending, values + slack) for slack in (1e-12, -1e-12))
    return np.clip([below - 1, above], 0, len(ascending) - 1)
