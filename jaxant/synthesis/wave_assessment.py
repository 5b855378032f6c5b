"""Holding a lens against a spec by the full-wave model."""

import functools
from dataclasses import replace

import numpy as np

from jaxant.analysis.budget import full_wave_budget
from jaxant.analysis.metrics import Metrics, measure
from jaxant.analysis.planes import Planes, PlaneView, measure_planes
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.solid import cross_section
from jaxant.antenna.zones import Rings
from jaxant.radiation.full_wave.model import WaveModel
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.full_wave.scope import checked_resolution
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.assessment import Assessor
from jaxant.synthesis.envelope import Limit, goal_limits
from jaxant.synthesis.result import Compliance, Design
from jaxant.synthesis.samples import Judge, Verdict, band_ratios
from jaxant.synthesis.spec import Spec

# Each frequency costs a factorisation, so the band is judged more coarsely than for a thin screen.
_BAND_REFINEMENT = 3


class WaveJudge(Judge):
    """Its verdicts have two rows for each frequency: the E plane, then the H plane."""

    def __init__(self, spec: Spec, limits: list[Limit], model: WaveModel) -> None:
        super().__init__(spec, limits)
        self.ratios = band_ratios(spec, limits, _BAND_REFINEMENT).repeat(2)
        self._body, self._model = spec.body, model

    def __call__(self, rings: Rings) -> Verdict:
        profile = cross_section(self.antenna, rings, self._body)
        return self.of_profile(profile, self._model.pattern(profile))

    def of_profile(self, profile: np.ndarray, at_design: WavePattern) -> Verdict:
        excess, loss = [], []
        for ratio in self.ratios[::2]:
            pattern = at_design if ratio == 1 else self._model.at(ratio).pattern(profile)
            samples, unit = self.samples.at_ratio(ratio), perfect_field(self.antenna) * ratio
            for field in pattern(np.arcsin(np.r_[0, samples.sines])) / unit:
                excess.append(samples.excess_db(field[1:], field[0]))
                loss.append(-decibels(field[0]))
        return Verdict(np.array(excess), np.array(loss))


class WaveAssessor(Assessor):
    """There is no bound here. Goals that speak of the unmodulated lens mean its true pattern."""

    judge: WaveJudge

    def __init__(self, spec: Spec, resolution: float | None) -> None:
        super().__init__(spec)
        self.model = WaveModel(spec.antenna, checked_resolution(resolution))
        self.limits = goal_limits(spec, lambda: PlaneView(spec.antenna, self._nominal_pattern))
        self.judge = WaveJudge(spec, self.limits, self.model)

    def assess(self, rings: Rings) -> Design:
        profile = cross_section(self.spec.antenna, rings, self.spec.body)
        if np.array_equal(profile, self._nominal_profile):
            return self.unmodulated
        after, before = self.assess_profile(profile), self.unmodulated
        return replace(
            after,
            rings=rings,
            unmodulated_metrics=before.metrics,
            unmodulated_compliance=before.compliance,
            unmodulated_planes=before.planes,
        )

    @functools.cached_property
    def unmodulated(self) -> Design:
        return self.assess_profile(self._nominal_profile, self._nominal_pattern)

    def assess_profile(self, profile: np.ndarray, pattern: WavePattern | None = None) -> Design:
        """The figures of any body. The result's rings are the nominal ones, and say nothing."""
        antenna, pattern = self.spec.antenna, pattern or self.model.pattern(profile)
        verdict = self.judge.of_profile(profile, pattern)
        metrics, planes = self._measured(pattern)
        compliance = Compliance(
            worst_excess_db=float(verdict.excess_db.max()) if self.limits else None,
            margin_db=self.margin_db(verdict),
            band_loss_db=float(verdict.loss_db.max()) if len(verdict.loss_db) > 2 else None,
            other_side_db=None,
        )
        return Design(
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

    def _measured(self, pattern: WavePattern) -> tuple[Metrics, Planes]:
        antenna = self.spec.antenna
        planes = measure_planes(antenna, pattern, self.model.resolution, self.covered)
        return measure(PlaneView(antenna, pattern), self.covered), planes

    @functools.cached_property
    def _nominal_profile(self) -> np.ndarray:
        return cross_section(self.spec.antenna, built_rings(self.spec.antenna), self.spec.body)

    @functools.cached_property
    def _nominal_pattern(self) -> WavePattern:
        return self.model.pattern(self._nominal_profile)
