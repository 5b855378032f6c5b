"""From a spec to a design that holds in the full-wave model: a thin design, refined."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from jaxant.antenna.modulation import Modulation, built_rings
from jaxant.antenna.solid import cross_section
from jaxant.antenna.zones import Rings
from jaxant.errors import InputError
from jaxant.radiation.full_wave.model import WaveModel
from jaxant.radiation.full_wave.scope import RESOLUTIONS
from jaxant.radiation.pattern import Pattern, decibels
from jaxant.synthesis.advice import TOLERABLE_LOSS_DB, full_wave_notes
from jaxant.synthesis.designer import Designer, Options
from jaxant.synthesis.envelope import goal_limits
from jaxant.synthesis.formulation import Objective
from jaxant.synthesis.freedom import Freedom
from jaxant.synthesis.refinement import Refinement
from jaxant.synthesis.result import Design
from jaxant.synthesis.samples import Verdict, band_ratios
from jaxant.synthesis.search import Rounds
from jaxant.synthesis.spec import Spec
from jaxant.synthesis.wave_assessment import WaveAssessor
from jaxant.synthesis.wave_formulation import Shape, WaveFormulation, spare_thickness
from jaxant.validation import require

# The search runs on a grid that is coarser than the verdict's by this factor.
_COARSER = 1.4
_THIN_SHARE = 0.05  # of the progress
_CAP_MARGIN_DB = 0.02


class WaveDesigner:
    """`start` replaces the thin design. `checkpoint` is given the best design after each round."""

    def __init__(
        self,
        spec: Spec,
        options: Options,
        resolution: float | None,
        start: Design | None = None,
        checkpoint: Callable[[Design], None] | None = None,
    ) -> None:
        require(spec.goal, "goal", "is missing; there is nothing to design for")
        self._spec, self._options = spec, options
        self._freedom = Freedom(spec, is_thin=False)
        self._start, self._checkpoint = start, checkpoint or (lambda _: None)
        if start is not None:
            is_alike = isinstance(start, Design) and len(start.rings) == self._freedom.count
            require(is_alike, "start", "must be a Design with as many rings as this antenna")
        verdicts = WaveModel(spec.antenna, resolution)
        self._model = WaveModel(spec.antenna, max(RESOLUTIONS[0], verdicts.resolution / _COARSER))
        self._check_room(verdicts)
        self._assessor = WaveAssessor(spec, resolution)
        self._unmodulated = self._assessor.assess(built_rings(spec.antenna))
        self._designs: list[Design] = []
        self._consider(
            Shape(self._freedom.within_limits(Modulation(np.zeros(self._freedom.count))))
        )

    def rounds(self, progress: Callable[[float], None]) -> Rounds:
        """Yield the thin design's compiled rounds. Those of the refinement run here."""
        assessor = self._assessor
        lowers = bool(assessor.loss_cap_db and assessor.can_move)
        if self._start is None:
            thin = self._thin_designer()
            yield from thin.rounds(lambda share: progress(_THIN_SHARE * share))
            first = Shape(thin.modulation)
        else:
            before, now = ((each.antenna, each.body) for each in (self._start.spec, self._spec))
            flat_face = self._start.flat_face if before == now else None
            first = Shape(self._freedom.within_limits(self._start.modulation), flat_face)
        verdict = self._consider(first)[0]
        progress(_THIN_SHARE)
        # The ceilings that a cap on loss pushes down start near where they are likely to end.
        lift = -(assessor.margin_db(verdict) or 0) - 3 * (self._start is None) if lowers else 0.0
        cap = assessor.loss_cap_db and assessor.loss_cap_db - _CAP_MARGIN_DB
        formulation = WaveFormulation(
            self._spec,
            self._freedom,
            [limit.lifted(lift) for limit in assessor.limits],
            Objective(cap),
            self._options.optimizer,
            self._model,
        )

        def consider(shape: Shape) -> tuple[Verdict, bool]:
            verdict, met = self._consider(shape)
            self._checkpoint(self.result(interrupted=True))
            return verdict._replace(excess_db=verdict.excess_db - lift * movable), met

        movable = assessor.judge.samples.movable
        refinement = Refinement(formulation, assessor.judge, consider)
        for share in refinement.rounds(self._starts(first), self._options.effort):
            progress(_THIN_SHARE + (1 - _THIN_SHARE) * share)

    def result(self, interrupted: bool = False) -> Design:
        design = replace(
            self._best, method="gradient", seed=self._options.seed, interrupted=interrupted
        )
        return replace(design, notes=full_wave_notes(design))

    @property
    def _best(self) -> Design:
        cap = self._assessor.loss_cap_db

        def rank(design: Design) -> tuple[float, float]:
            loss, compliance = design.metrics.loss_db, design.compliance
            if design.goal_met:
                lowered = compliance.margin_db if cap else None
                return 0.0, (compliance.band_loss_db or loss) if lowered is None else -lowered
            # A miss that throws away more gain than this is of no use, however near it comes.
            wasteful = not cap and loss > self._unmodulated.metrics.loss_db + TOLERABLE_LOSS_DB
            return 1.0 + wasteful, max(compliance.worst_excess_db or 0, loss - (cap or loss))

        return min(self._designs, key=rank)

    def _consider(self, shape: Shape) -> tuple[Verdict, bool]:
        rings = built_rings(self._spec.antenna, shape.modulation)
        design, verdict = self._assessor.judged(rings, shape.flat_face)
        self._designs.append(design)
        self._designs = [self._best]
        return verdict, design.goal_met

    def _starts(self, first: Shape) -> Iterator[Shape]:
        """A thin screen hardly tells a modulation from its mirror image, but a real lens does."""
        yield first
        offsets, shifts = first.modulation.offsets, np.asarray(first.modulation.shifts)
        yield Shape(Modulation(-offsets, -shifts))
        yield Shape(Modulation(0 * offsets, 0 * shifts))
        random, freedom = np.random.default_rng(self._options.seed), self._freedom
        while True:
            best = self._best.modulation
            offsets = random.normal(best.offsets, 0.5)
            shifts = random.normal(np.asarray(best.shifts), 0.15 * freedom.edge_room)
            yield Shape(Modulation(offsets, shifts))

    def _thin_designer(self) -> Designer:
        """A cap on loss shrinks by what the real lens loses beyond the thin screen."""
        spec, goal, options = self._spec, self._spec.goal, Options(seed=self._options.seed)
        if not (goal and goal.max_loss_db):
            return Designer(spec, options)
        steps_db = -float(decibels(Pattern(spec.antenna, self._unmodulated.rings, 0.0).boresight))
        cap = steps_db + max(goal.max_loss_db - self._unmodulated.metrics.loss_db, 0.1)
        try:
            return Designer(replace(spec, goal=replace(goal, max_loss_db=min(cap, 40))), options)
        except InputError:
            # The thin screen's bound rules out this cap, which the real lens may yet keep.
            return Designer(replace(spec, goal=replace(goal, max_loss_db=None)), options)

    def _check_room(self, verdicts: WaveModel) -> None:
        """Refuse now what the thickest lens within the limits would refuse later."""
        spec, antenna = self._spec, self._spec.antenna
        zones, swing = self._freedom.zones, min(self._freedom.max_offset, np.pi)
        phases = np.array([zones.phase_inner.min() - swing, zones.phase_outer.max() + swing])
        # Both extremes, on the axis and at the rim.
        edges = antenna.radius * np.array([0, 0.001, 0.002, 0.998, 0.999, 1])
        extremes = Rings(edges, *[phases[[0, 1, 0, 1, 0]]] * 2)
        cross_section(antenna, built_rings(antenna), spec.body)
        base = (spec.body.base or antenna.wavelength) + spare_thickness(spec)
        body = spec.body if spec.body.flat_face else replace(spec.body, base=base)
        try:
            thickest = cross_section(antenna, extremes, body)
        except InputError as error:
            reason = f"{error.reason} at the offsets allowed; lower max_offset"
            raise InputError(reason, error.field) from None
        ratios = band_ratios(spec, goal_limits(spec))
        verdicts.at(ratios.max()).check(thickest, 1 + len(ratios) / _COARSER**2)
