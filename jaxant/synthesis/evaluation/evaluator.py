"""Judging a part against a spec, by any model."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.analysis.band_curve import BandCurve, WorstPoint
from jaxant.analysis.beams import BeamFigures, ScanCurve, beam_figures, scan_curve
from jaxant.analysis.budget import gain_budget
from jaxant.analysis.metrics import Metrics, measure, searched_sine
from jaxant.analysis.planes import Planes, measure_planes
from jaxant.antenna.antenna import feed_warnings
from jaxant.antenna.feed_changes import taper_range_db, with_feed_changes
from jaxant.antenna.modulation import Shaping, shaping_values
from jaxant.antenna.part import Part
from jaxant.antenna.units import FURTHEST_SHIFT
from jaxant.radiation.band import Band
from jaxant.radiation.model import Model
from jaxant.radiation.pattern import Pattern, decibels
from jaxant.radiation.registry import Solver, build_model
from jaxant.radiation.scan.model import Scanning
from jaxant.radiation.scan.pattern import solved_beams, unmirrored
from jaxant.synthesis.evaluation.band_verdict import (
    band_accuracy,
    band_curve,
    band_verdict,
    worst_point,
)
from jaxant.synthesis.evaluation.lobe_warnings import lobe_warnings
from jaxant.synthesis.evaluation.scope_warnings import scope_warnings
from jaxant.synthesis.goals.mask import Mask, covered_angles, forward_masks
from jaxant.synthesis.goals.masks import goal_masks
from jaxant.synthesis.goals.samples import (
    MET_WITHIN_DB,
    POINTED_WITHIN_DB,
    Samples,
    Verdict,
    band_ratios,
    sample_masks,
)
from jaxant.synthesis.parameters.machinable import check_machinable, machining_warnings
from jaxant.synthesis.result import Compliance, Design
from jaxant.synthesis.screen.best_feed import best_feed
from jaxant.synthesis.screen.bound import Bound, convex_bound, lowest_offset_db
from jaxant.synthesis.spec import Spec, unmodulated_part
from jaxant.validation import require

# A bound over the first puts a goal out of reach. Such a goal is approached at the second.
ABSURD_LOSS_DB, TOLERABLE_LOSS_DB = 10.0, 3.0
_SAMPLES_PER_LOBE, _COARSE_PER_LOBE = 128, 24


class Figures(NamedTuple):
    goal_met: bool
    metrics: Metrics
    compliance: Compliance
    planes: Planes | None
    worst_at: WorstPoint | None
    curve: BandCurve | None
    beams: tuple[BeamFigures, ...] = ()
    scan_curves: tuple[ScanCurve, ...] = ()


class Evaluator:
    """Judges parts against a spec. It samples the masks more finely than any search."""

    def __init__(
        self,
        spec: Spec,
        solver: Solver,
        masks: list[Mask] | None = None,
        model: Model | None = None,
        ratios: np.ndarray | None = None,
    ) -> None:
        """`masks` replace the goal's. A given `model` keeps what it has solved.

        With `ratios`, it judges at those frequencies alone, and does not follow the band.
        """
        antenna, goal = spec.antenna, spec.goal
        self.spec, self.solver, self.model = spec, solver, model or build_model(antenna, solver)
        check_machinable(spec, may_be_thicker=True)
        self._unplaced = part = unmodulated_part(spec)
        if part.is_scanned:
            self.model, part = Scanning.of(self.model), part.fed_at_focus
        unmodulated = functools.partial(self.model.pattern, part, 1.0)
        self.masks = masks or goal_masks(antenna, goal, unmodulated)
        if not self.model.covers_sphere:
            given, self.masks = self.masks, forward_masks(self.masks)
            reason = f"lies wholly past 90°, where {self.model.title} ends; use the full-wave model"
            if goal and goal.return_loss_db:
                reason = (
                    f"has only limits that {self.model.title} cannot judge; use the full-wave model"
                )
            require(self.masks or not given, "goal", reason)
        self.samples = sample_masks(antenna, self.masks, _SAMPLES_PER_LOBE)
        self.follows_band, finer = ratios is None, 1 if self.model.is_costly else 6
        self.ratios = band_ratios(antenna, goal, self.masks, finer) if ratios is None else ratios
        self._last: tuple[Part, Band, Verdict] | None = None
        # One angle for the whole band lets its frequencies share a transform.
        self.max_sine = self.samples.at_ratio(self.ratios.min()).max_sine
        self.loss_cap_db = goal.max_loss_db if goal else None
        self.can_move = any(mask.movable for mask in self.masks)

    @functools.cached_property
    def part(self) -> Part:
        """The unmodulated one."""
        return self.placed(self._unplaced)

    def placed(self, part: Part) -> Part:
        """Give each beam's feed a place. Feeds that the model cannot take are refused."""
        if not isinstance(self.model, Scanning):
            return part
        self.model.validate(part, np.unique([1, self.ratios.min(), self.ratios.max()]))
        return self.model.placed(part)

    def band(self, part: Part, ratios: np.ndarray, model: Model | None = None) -> Band:
        """The part's patterns over the range of these evenly spaced frequencies."""
        model = model or self.model
        max_sine = max(self.max_sine, self.samples.at_ratio(ratios.min()).max_sine)
        solve = functools.partial(model.pattern, part, max_sine=max_sine)
        if not self.follows_band or len(ratios) == 1:
            return Band(solve, ratios)
        return model.band(solve, ratios, band_accuracy(self.samples))

    def verdict(self, part: Part) -> Verdict:
        return self._judged(part)[1]

    def curve(self, part: Part) -> BandCurve:
        return band_curve(self.spec.antenna, *self._judged(part), self.samples)

    def worst_excess_db(self, band: Band, even: np.ndarray, samples: Samples) -> float:
        return band_verdict(band, even, samples, self._coarse_samples).excess_db.max()

    def solved(self, part: Part) -> tuple[Pattern, ...]:
        """The patterns that the verdict comes from, with the design frequency's first."""
        others = (each for each in self._judged(part)[0].solved if abs(each.ratio - 1) > 1e-9)
        return self.model.pattern(part, 1.0, self.max_sine), *others

    def _judged(self, part: Part) -> tuple[Band, Verdict]:
        """Judge the part. Only the last result is cached, since a thin screen's is large."""
        if (last := self._last) is None or last[0] is not part:
            band = self.band(part, self.ratios)
            found = band_verdict(band, self.ratios, self.samples, self._coarse_samples)
            last = self._last = part, band, found
        return last[1:]

    @functools.cached_property
    def _coarse_samples(self) -> Samples:
        return sample_masks(self.spec.antenna, self.masks, _COARSE_PER_LOBE)

    def shortfall_db(self, verdict: Verdict) -> float:
        """By how much the goal is missed, or zero if it is met."""
        over_cap = verdict.loss_db[0] - (self.loss_cap_db or np.inf)
        astray = verdict.pointing_loss_db[0] * (verdict.pointing_loss_db[0] > POINTED_WITHIN_DB)
        worst = float(max(verdict.excess_db.max(initial=0), over_cap, astray))
        return worst if worst > MET_WITHIN_DB else 0.0

    def margin_db(self, verdict: Verdict) -> float | None:
        movable = verdict.excess_db[..., self.samples.movable]
        return -float(movable.max()) if self.can_move else None

    @functools.cached_property
    def unmodulated_loss_db(self) -> float:
        return self.model.pattern(self.part, 1.0, 0.0).loss_db

    @property
    def useful_loss_db(self) -> float:
        """A miss that throws away more gain than this is of no use, however near it comes."""
        return math.inf if self.model.is_screen else self.unmodulated_loss_db + TOLERABLE_LOSS_DB

    @functools.cached_property
    def feed(self) -> Shaping:
        """Of the feeds that the spec allows, the one that has the best bound."""
        antenna, vary, ranges = self.spec.antenna, self.spec.modulation.vary, {}
        if "edge_taper" in vary:
            ranges["added_taper_db"] = taper_range_db(antenna)
        if "feed_position" in vary and self.model.is_screen:
            furthest = FURTHEST_SHIFT * (antenna.focal_length or 0)
            ranges["feed_shift"] = -furthest, furthest
        if not ranges:
            return Shaping()
        return best_feed(antenna, self.masks, ranges, 6, self.bound_at(0.0, Shaping()).loss_db)[0]

    @functools.cached_property
    def bound(self) -> Bound:
        """The convex bound. It holds for a model that `is_screen`, as do the next three."""
        return self.bound_at(0.0)

    def bound_at(self, offset_db: float, feed: Shaping | None = None) -> Bound:
        masks = [mask.shifted(offset_db) for mask in self.masks]
        return convex_bound(self.spec.antenna, masks, feed=feed or self.feed)

    @functools.cached_property
    def lowest_offset_db(self) -> float | None:
        """Where a cap on loss would leave the ceilings, if any passive screen could be made."""
        if not (self.model.is_screen and self.loss_cap_db and self.can_move):
            return None
        return lowest_offset_db(self.spec.antenna, self.masks, self.loss_cap_db, 0.01, self.feed)

    @functools.cached_property
    def tolerable_offset_db(self) -> float:
        """How far the ceilings must rise to bring the bound under a tolerable loss."""
        return lowest_offset_db(self.spec.antenna, self.masks, TOLERABLE_LOSS_DB, 0.25, self.feed)

    @property
    def is_out_of_reach(self) -> bool:
        """A stated cap on loss accepts whatever lies under it."""
        return self.model.is_screen and not self.loss_cap_db and self.bound.loss_db > ABSURD_LOSS_DB

    def evaluate(self, part: Part) -> Design:
        """A part that is a bare profile has no unmodulated form, and stands for that too."""
        is_plain = part.profile is None and part is self.part
        if part.profile is not None or (part.scans and part.feed_places is None):
            part = self.placed(part)
        plain = self._unmodulated if part.profile is None else None
        after = plain if plain and is_plain else self.figures(part)
        before = plain or after
        goal_met, metrics, compliance, planes, worst_at, curve, beams, curves = after
        bound_db, lowest = None, self.lowest_offset_db
        if self.masks and self.model.is_screen:
            gained = max(0, compliance.margin_db or 0) if lowest is not None else 0
            bound_db = (self.bound_at(-gained) if gained else self.bound).loss_db
            if shaping_values(part.shaping):
                bound_db = min(bound_db, self.bound_at(-gained, part.shaping).loss_db)
        return Design(
            spec=self.spec,
            solver=self.solver,
            rings=part.rings,
            flat_face=None if part.flat_face is None else float(part.flat_face),
            shaping=part.shaping,
            goal_met=goal_met,
            bound_db=bound_db,
            bound_margin_db=None if lowest is None else 0.01 - lowest,
            metrics=metrics,
            compliance=compliance,
            planes=planes,
            worst_at=worst_at,
            band_curve=curve,
            budget=gain_budget(part, metrics, planes),
            caution=self.model.caution(self._lowest_level_db(metrics, compliance)),
            warnings=(
                *feed_warnings(part.antenna),
                *lobe_warnings(before.metrics, metrics, self.masks),
                *machining_warnings(part),
                *scope_warnings(self.spec, self.masks, self.model),
            ),
            unmodulated_metrics=before.metrics,
            unmodulated_compliance=before.compliance,
            unmodulated_planes=before.planes,
            beams=beams,
            unmodulated_beams=before.beams,
            scan_curves=(*curves, *before.scan_curves),
        )

    def figures(self, part: Part) -> Figures:
        antenna, goal, samples = self.spec.antenna, self.spec.goal, self.samples
        pattern = self.model.pattern(part, 1.0, searched_sine(antenna))
        verdict = self.verdict(part)
        covered = covered_angles(antenna, self.masks)
        other_side_db = None
        if goal and goal.side != "both" and self.masks:
            mirrored = -samples.sines[samples.movable if self.can_move else ~samples.floor]
            mirrored = mirrored[mirrored >= -2]  # S11 has no other side.
            other_side_db = float(
                decibels(pattern.envelope(mirrored).max(initial=0) / pattern.boresight)
            )
        metrics = measure(pattern, covered, designed=with_feed_changes(antenna, part.shaping))
        curve, s11_db = self.curve(part) if len(self.ratios) > 1 else None, pattern.s11_db
        lowest_dbi = metrics.gain_dbi and float(curve.gain_dbi.min() if curve else metrics.gain_dbi)
        compliance = Compliance(
            worst_excess_db=float(verdict.excess_db.max()) if self.masks else None,
            margin_db=self.margin_db(verdict),
            band_loss_db=float(verdict.loss_db.max()) if len(self.ratios) > 1 else None,
            other_side_db=other_side_db,
            pointing_loss_db=float(verdict.pointing_loss_db[0]) if part.scans else None,
            lowest_gain_dbi=lowest_dbi,
            s11_db=s11_db,
            return_loss_db=s11_db
            and -float(np.fmax(s11_db, curve.s11_db.max() if curve else s11_db)),
        )
        planes = measure_planes(part, pattern, self.solver.resolution, covered)
        planes = planes and replace(planes, band=self.solved(part))
        worst_at = worst_point(verdict, samples, self.masks, pattern) if self.masks else None
        is_met = not self.shortfall_db(verdict)
        figures = Figures(is_met, metrics, compliance, planes, worst_at, curve)
        return self._with_beams(figures, part, verdict) if part.is_scanned else figures

    def _with_beams(self, figures: Figures, part: Part, verdict: Verdict) -> Figures:
        model, judged = Scanning.of(self.model), unmirrored(part)
        by_beam = dict(zip(judged, np.split(verdict.excess_db, len(judged), axis=1), strict=True))
        excess_db = [float(by_beam[n].max()) if self.masks else None for n in solved_beams(part)]
        patterns, curve = model.every_beam(part), scan_curve(part, model.response(part, 1.0))
        beams = beam_figures(patterns.beams, curve, excess_db)
        weakest = next(beam for beam in beams if beam.pattern is patterns.weakest)
        hpbw = max(filter(None, weakest.hpbw), default=None)
        metrics = replace(figures.metrics, pointing=weakest.pointing, hpbw=hpbw)
        return figures._replace(metrics=metrics, beams=beams, scan_curves=(curve,))

    @functools.cached_property
    def _unmodulated(self) -> Figures:
        return self.figures(self.part)

    def _lowest_level_db(self, metrics: Metrics, compliance: Compliance) -> float:
        """The lowest level that the user relies on: a ceiling as reached, or the highest lobe."""
        if not self.can_move:
            return max((lobe.level_db for lobe in metrics.sidelobes), default=0.0)
        levels = self.samples.level_db + self.samples.absolute * metrics.loss_db
        lowered = (compliance.margin_db or 0) if self.loss_cap_db else 0
        return float(levels[self.samples.movable].min()) - lowered
