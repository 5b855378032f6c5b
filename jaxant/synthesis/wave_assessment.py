"""Holding a lens against a spec by the full-wave model."""

import functools
from dataclasses import replace

import numpy as np

from jaxant.analysis.budget import full_wave_budget
from jaxant.analysis.metrics import measure
from jaxant.analysis.planes import PlaneView, measure_planes
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.solid import cross_section
from jaxant.antenna.zones import Rings
from jaxant.radiation.full_wave.model import WaveModel
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.assessment import Standard
from jaxant.synthesis.envelope import Limit, goal_limits
from jaxant.synthesis.result import Compliance, Design
from jaxant.synthesis.samples import Gauge, Verdict
from jaxant.synthesis.spec import Spec

# Each frequency costs a factorisation, so the band is judged more coarsely than for a thin screen.
_BAND_REFINEMENT = 3


class WaveJudge(Gauge):
    """Its verdicts have two rows for each frequency: the E plane, then the H plane."""

    def __init__(self, spec: Spec, limits: list[Limit], model: WaveModel) -> None:
        super().__init__(spec, limits, _BAND_REFINEMENT, 2)
        self._model = model

    def __call__(self, profile: np.ndarray, at_design: WavePattern) -> Verdict:
        excess, loss = [], []
        for ratio in self.ratios[::2]:
            pattern = at_design if ratio == 1 else self._model.at(ratio).pattern(profile)
            samples, unit = self.samples.at_ratio(ratio), perfect_field(self.antenna) * ratio
            for field in pattern(np.arcsin(np.r_[0, samples.sines])) / unit:
                excess.append(samples.excess_db(field[1:], field[0]))
                loss.append(-decibels(field[0]))
        return Verdict(np.array(excess), np.array(loss))


class WaveAssessor(Standard):
    """There is no bound here. Goals that speak of the unmodulated lens mean its true pattern."""

    judge: WaveJudge

    def __init__(self, spec: Spec, resolution: float | None) -> None:
        self.spec, self.model = spec, WaveModel(spec.antenna, resolution)
        limits = goal_limits(spec, lambda: PlaneView(spec.antenna, self._nominal_pattern))
        super().__init__(spec, limits)
        self.judge = WaveJudge(spec, self.limits, self.model)

    def assess(self, rings: Rings, flat_face: float | None = None) -> Design:
        return self.judged(rings, flat_face)[0]

    def judged(self, rings: Rings, flat_face: float | None) -> tuple[Design, Verdict]:
        profile = cross_section(self.spec.antenna, rings, self.spec.body.pinned(flat_face))
        before = self._unmodulated[0]
        is_nominal = np.array_equal(profile, self._nominal_profile)
        after, verdict = self._unmodulated if is_nominal else self._of_profile(profile)
        design = replace(
            after,
            rings=rings,
            flat_face=flat_face,
            unmodulated_metrics=before.metrics,
            unmodulated_compliance=before.compliance,
            unmodulated_planes=before.planes,
        )
        return design, verdict

    def assess_profile(self, profile: np.ndarray) -> Design:
        """The figures of any body. The result's rings are the nominal ones, and say nothing."""
        return self._of_profile(profile)[0]

    @functools.cached_property
    def _unmodulated(self) -> tuple[Design, Verdict]:
        return self._of_profile(self._nominal_profile, self._nominal_pattern)

    def _of_profile(
        self, profile: np.ndarray, pattern: WavePattern | None = None
    ) -> tuple[Design, Verdict]:
        antenna, pattern = self.spec.antenna, pattern or self.model.pattern(profile)
        verdict = self.judge(profile, pattern)
        # A small, thick lens can gather more than the perfect screen does.
        metrics = measure(PlaneView(antenna, pattern), self.covered)
        metrics = replace(metrics, loss_db=float(verdict.loss_db[0]))
        planes = measure_planes(self.model, profile, pattern, self.covered)
        compliance = Compliance(
            worst_excess_db=float(verdict.excess_db.max()) if self.limits else None,
            margin_db=self.margin_db(verdict),
            band_loss_db=float(verdict.loss_db.max()) if len(verdict.loss_db) > 2 else None,
            other_side_db=None,
        )
        design = Design(
            spec=self.spec,
            rings=built_rings(antenna),
            goal_met=not self.shortfall_db(verdict),
            bound_db=None,
            bound_margin_db=None,
            metrics=metrics,
            compliance=compliance,
            budget=full_wave_budget(antenna, metrics, planes),
            planes=planes,
            unmodulated_metrics=metrics,
            unmodulated_compliance=compliance,
            unmodulated_planes=planes,
        )
        return design, verdict

    @functools.cached_property
    def _nominal_profile(self) -> np.ndarray:
        return cross_section(self.spec.antenna, built_rings(self.spec.antenna), self.spec.body)

    @functools.cached_property
    def _nominal_pattern(self) -> WavePattern:
        return self.model.pattern(self._nominal_profile)
