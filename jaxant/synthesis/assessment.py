"""Holding rings against a spec."""

import functools

import numpy as np

from jaxant.analysis.budget import gain_budget
from jaxant.analysis.metrics import Metrics, measure, wide_pattern
from jaxant.analysis.trust import thin_caution
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.zones import Rings
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.bound import Bound, convex_bound, lowest_lift_db
from jaxant.synthesis.envelope import Limit, goal_limits
from jaxant.synthesis.result import Compliance, Design
from jaxant.synthesis.samples import MET_WITHIN_DB, Gauge, Judge, Verdict
from jaxant.synthesis.spec import Spec


class Standard:
    """What a spec asks for, and what a verdict means by it, whichever model gave the verdict."""

    judge: Gauge

    def __init__(self, spec: Spec, limits: list[Limit]) -> None:
        self.spec, self.limits = spec, limits
        self.loss_cap_db = spec.goal.max_loss_db if spec.goal else None
        self.can_move = any(limit.movable for limit in limits)

    def shortfall_db(self, verdict: Verdict) -> float:
        """By how much the goal is missed, or zero if it is met."""
        over_cap = verdict.loss_db[0] - (self.loss_cap_db or np.inf)
        worst = float(max(verdict.excess_db.max(initial=0), over_cap))
        return worst if worst > MET_WITHIN_DB else 0.0

    def margin_db(self, verdict: Verdict) -> float | None:
        movable = self.judge.samples.movable
        return -float(verdict.excess_db[:, movable].max()) if self.can_move else None

    @property
    def covered(self) -> list[tuple[float, float]]:
        """The ranges of θ that lie under a ceiling."""
        covered = [(limit.theta[0], limit.theta[-1]) for limit in self.limits if not limit.floor]
        if self.spec.antenna.shape == "round":
            covered += [(-high, -low) for low, high in covered]
        return covered


class Assessor(Standard):
    """The thin screen's bound for a spec, and its verdict on any rings."""

    judge: Judge

    def __init__(self, spec: Spec, limits: list[Limit] | None = None) -> None:
        """`limits` stand in for those of the goal."""
        super().__init__(spec, limits or goal_limits(spec))
        self.judge = Judge(spec, self.limits)

    @functools.cached_property
    def bound(self) -> Bound:
        return self.bound_at(0.0)

    def bound_at(self, lift_db: float) -> Bound:
        return convex_bound(self.spec.antenna, [limit.lifted(lift_db) for limit in self.limits])

    @functools.cached_property
    def lowest_lift_db(self) -> float | None:
        """Where a cap on loss would leave the ceilings, if any passive screen could be made."""
        if not (self.loss_cap_db and self.can_move):
            return None
        return lowest_lift_db(self.spec.antenna, self.limits, self.loss_cap_db, 0.01)

    def assess(self, rings: Rings) -> Design:
        nominal = built_rings(self.spec.antenna)
        verdict = self.judge(rings)
        compliance, metrics = self._compliance(rings, verdict), self._metrics(rings)
        bound_db = self.bound.loss_db if self.limits else None
        lowest = self.lowest_lift_db
        if lowest is not None and (compliance.margin_db or 0) > 0:
            bound_db = self.bound_at(-(compliance.margin_db or 0)).loss_db
        return Design(
            spec=self.spec,
            rings=rings,
            goal_met=not self.shortfall_db(verdict),
            bound_db=bound_db,
            bound_margin_db=None if lowest is None else 0.01 - lowest,
            metrics=metrics,
            compliance=compliance,
            budget=gain_budget(self.spec.antenna, rings, metrics, self.spec.body),
            caution=thin_caution(self.spec.antenna, self._lowest_level_db(metrics, compliance)),
            unmodulated_metrics=self._metrics(nominal),
            unmodulated_compliance=self._compliance(nominal, self.judge(nominal)),
        )

    def _lowest_level_db(self, metrics: Metrics, compliance: Compliance) -> float:
        """That the user relies on: the lowest ceiling as reached, or else the highest sidelobe."""
        samples = self.judge.samples
        if not self.can_move:
            return max((lobe.level_db for lobe in metrics.sidelobes), default=0.0)
        levels = samples.level_db + samples.absolute * metrics.loss_db
        return float(levels[samples.movable].min()) - (compliance.margin_db or 0) * bool(
            self.loss_cap_db
        )

    def _metrics(self, rings: Rings) -> Metrics:
        return measure(wide_pattern(self.spec.antenna, rings), self.covered)

    def _compliance(self, rings: Rings, verdict: Verdict) -> Compliance:
        samples, other_side_db = self.judge.samples, None
        if self.spec.goal and self.spec.goal.side != "both" and self.limits:
            pattern = self.judge.pattern(rings, 1.0)
            mirrored = -samples.sines[samples.movable if self.can_move else ~samples.floor]
            other_side_db = float(decibels(pattern(mirrored)).max() + verdict.loss_db[0])
        return Compliance(
            worst_excess_db=float(verdict.excess_db.max()) if self.limits else None,
            margin_db=self.margin_db(verdict),
            band_loss_db=float(verdict.loss_db.max()) if len(verdict.loss_db) > 1 else None,
            other_side_db=other_side_db,
        )
