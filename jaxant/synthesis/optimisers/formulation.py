"""A spec laid out as the arrays of the compiled optimiser, padded into a few shapes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import optax

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.modulation import Shaping, shaping_values
from jaxant.antenna.part import Parameters
from jaxant.numerics.arrays import round_up
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.assessor import Assessor
from jaxant.synthesis.goals.samples import Residuals, sample_masks, search_ratios
from jaxant.synthesis.optimisers.given_optimiser import adapted
from jaxant.synthesis.optimisers.lagrangian import Constraints, Multipliers, Problem, StartState
from jaxant.synthesis.optimisers.objective import CEILING_WEIGHT, Objective
from jaxant.synthesis.optimisers.schedule import CHEAP, COSTLY, MARGIN_DB
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.parameters.space import ParameterSpace

# Samples on each lobe: the most that keep their total under the budget, or else the last.
_SAMPLES_PER_LOBE, _SAMPLE_BUDGET = (64, 32, 16), 768


class Formulation:
    """The `Problem`, with the conversions between its variables and the parameters of a part."""

    def __init__(
        self,
        assessor: Assessor,
        limits: RingLimits,
        objective: Objective,
        optimizer: optax.GradientTransformation | None,
        edges_move: bool,
        body: BodyLimits | None = None,
    ) -> None:
        spec, model, part = assessor.spec, assessor.model, assessor.part
        cap, offset_db, merit, _ = objective
        self.assessor, self.objective, self._limits = assessor, objective, body or limits
        self.schedule = schedule = COSTLY if model.is_costly else CHEAP
        self._ratios = ratios = search_ratios(
            spec.antenna, spec.goal, assessor.masks, model.is_costly
        )
        for per_lobe in _SAMPLES_PER_LOBE:
            samples = sample_masks(spec.antenna, assessor.masks, per_lobe).shifted(offset_db)
            if len(samples.sines) * len(ratios) * model.planes <= _SAMPLE_BUDGET:
                break

        def padded(values: np.ndarray) -> np.ndarray:
            return np.pad(values, (0, round_up(len(values)) - len(values)))[None]

        self._samples, seen = samples, [samples.at_ratio(ratio) for ratio in ratios]
        margin = np.where(samples.movable, schedule.ceiling_margin_db, MARGIN_DB)
        margin = np.where(samples.floor, margin, -margin)
        levels = 10 ** (np.array([padded(each.level_db + margin) for each in seen]) / 20)
        self._levels = levels.repeat(model.planes, axis=1)
        sines = np.array([np.r_[0, *padded(at.sines), merit.sines if merit else []] for at in seen])
        # Tightening makes up for what a coarser transform misses.
        accuracy = 1e-9 if merit or levels.min() < 10**-3.1 else 1e-5
        # The model is told what else varies by a part that has it.
        part = replace(part, shaping=Shaping(**shaping_values(limits.nearest())))
        fields, rings, self.work = model.radiator(part, sines, ratios, accuracy, edges_move)
        space = ParameterSpace.plan(limits, body, rings - limits.count, edges_move)

        ceilings = levels[0, 0, : len(samples.movable)][samples.movable]
        ceiling_stiffness = np.clip(ceilings.mean() / 0.03, 1e-2, 10) ** 2 if len(ceilings) else 1.0
        self._lowers = lowers = cap is not None and not merit and len(ceilings) > 0
        # Near the top of the beam the field changes slowly with the screen, so it is held harder.
        weight = np.where(samples.movable, 1.0, 4.0) / (len(ratios) * model.planes) ** 0.5
        flags = weight, samples.floor, samples.absolute, samples.movable * float(lowers)
        weight, floor, absolute, movable = (padded(each)[None] for each in flags)
        nepers = 1e3 if cap is None else (cap - schedule.cap_margin_db) / DB_PER_NEPER
        counts = len(space.stiffness) + 1, schedule.first_order_steps, schedule.line_search_steps
        given = None if optimizer is None else adapted(optimizer, *counts)
        self.problem = Problem(
            fields=fields,
            space=space,
            stiffness=np.r_[space.stiffness, ceiling_stiffness],
            constraints=Constraints(weight, floor, absolute, movable, nepers),
            loss_weight=float(not lowers and not merit),
            ceiling_weight=CEILING_WEIGHT * lowers,
            merit=merit.scaled if merit else None,
            optimizer=given,
            steps=given.steps if given else schedule.steps,
        )

    def start(self, parameters: Parameters) -> StartState:
        problem, levels, penalty = self.problem, self._levels, np.array(self.schedule.first_penalty)
        variables = problem.packed(self._limits.nearest(parameters))
        _, limit_weight = problem.space.constraints(problem.unpacked(variables)[0])
        held = Multipliers(np.zeros((2, *levels.shape)), 0 * limit_weight, np.zeros(()))
        return StartState(variables, held, penalty, levels, np.array(True))

    def parameters(self, start: StartState) -> Parameters:
        return self._limits.nearest(self.problem.unpacked(start.variables.astype(float))[0])

    def true_excess_db(self, start: StartState) -> tuple[Residuals, float]:
        """By the verdict: at each of its samples, over this start's own masks; and the worst."""
        assessor, (cap, offset_db, *_) = self.assessor, self.objective
        found = assessor.residuals(assessor.part.adjusted(self.parameters(start)))
        rise = self.problem.unpacked(start.variables)[1] * self._lowers
        excess = found.excess_db - assessor.samples.movable * (
            offset_db + decibels(max(1 + rise, 0))
        )
        worst = max(excess.max(initial=0), found.loss_db[0] - (cap or np.inf))
        return found._replace(excess_db=excess), worst

    def tighten(self, start: StartState, ratios: np.ndarray, excess: np.ndarray) -> None:
        """Where the verdict finds a mask broken between samples, tighten those on either side."""
        cut, (frequency, plane, sample) = np.zeros_like(start.levels), np.nonzero(excess > 0)
        # Samples ascend within each mask, and the masks are numbered in order.
        keys, wanted = (at.sines + 8 * at.mask for at in (self._samples, self.assessor.samples))
        by_ratio = np.argsort(self._ratios)
        amount = excess[excess > 0] + self.schedule.ceiling_margin_db
        for near in _neighbours(self._ratios[by_ratio], ratios[frequency]):
            for column in _neighbours(keys, wanted[sample]):
                np.maximum.at(cut, (by_ratio[near], plane, column), amount)
        start.levels[...] *= 10 ** (np.where(self.problem.constraints.floor, cut, -cut) / 20)


def _neighbours(ascending: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The entries either side of each value, which are one entry where it is hit exactly."""
    below, above = (np.searchsorted(ascending, values + slack) for slack in (1e-12, -1e-12))
    return np.clip([below - 1, above], 0, len(ascending) - 1)
