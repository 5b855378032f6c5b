"""A whole design problem: the antenna, the goal, and how far the zones may be changed."""

import math
from dataclasses import field, replace
from typing import Annotated

import numpy as np

from jaxant.analysis.tolerance import Tolerances
from jaxant.antenna.antenna import Antenna, at_focus, check_waveguide
from jaxant.antenna.beams import Beam, check_beams
from jaxant.antenna.body import Body
from jaxant.antenna.drawn_relief import DrawnRelief
from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import Shaping, built_rings
from jaxant.antenna.part import Part
from jaxant.antenna.section import Face, section_of
from jaxant.radiation.model import VARIABLES
from jaxant.radiation.registry import Solver
from jaxant.synthesis.goals.goal import MAX_BAND_SHARE, Goal
from jaxant.synthesis.goals.presets import check_preset_band
from jaxant.validation import AnyCase, NonNegative, Positive, record, require, suggestion


@record
class ModulationLimits:
    """What may change: `vary` names any of "offsets", "radii", "feed_position" and "edge_taper";
    and for the full-wave model, "facets", "back" and "zoning".

    `max_offset` (rad) limits each ring's offset either way. `min_width` (m) is the narrowest ring
    that can be made; the sliver at the rim is exempt.
    """

    vary: tuple[Annotated[str, AnyCase], ...] = ("offsets", "radii")
    max_offset: Positive = math.pi / 2
    min_width: NonNegative = 0.0

    def __post_init__(self) -> None:
        require(self.vary, "vary", f"must name at least one of {', '.join(VARIABLES)}")
        for name in self.vary:
            require(
                name in VARIABLES, "vary", f'cannot hold "{name}"; {suggestion(name, VARIABLES)}'
            )
        require(self.max_offset <= math.pi + 1e-12, "max_offset", "must be at most 180° (π rad)")


@record
class Spec:
    """A whole problem. Without a goal it can be analysed, or designed with a merit function.

    With `beams`, every beam must meet the goal, and a design seeks the best gain of the worst.
    """

    antenna: Antenna
    goal: Goal | None = None
    modulation: ModulationLimits = ModulationLimits()
    body: Body = Body()
    tolerance: Tolerances = Tolerances()
    solver: Solver = Solver()
    machining: Machining = Machining()
    beams: tuple[Beam, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        antenna, goal = self.antenna, self.goal
        if antenna.feed.radius:
            self._check_waveguide()
        if antenna.kind == "fixed":
            reason = 'does not apply to kind = "fixed"'
            require(self.body == Body(), "body", reason)
            require(self.machining == Machining(), "machining", reason)
            require(not self.beams, "beam", reason)
        if self.beams:
            check_beams(antenna, [beam.scan for beam in self.beams])
        if "edge_taper" in self.modulation.vary:
            reason = f'names "edge_taper", which a {antenna.feed.kind} feed has not got to vary; '
            reason += 'it needs kind = "cosine" or "gaussian"'
            require(antenna.feed.kind in ("cosine", "gaussian"), "modulation.vary", reason)
        for name in sorted({"feed_position", "zoning"} & set(self.modulation.vary)):
            reason = f'names "{name}", but a grating has no focus'
            require(antenna.geometry.has_focus, "modulation.vary", reason)
        reason = 'names "zoning", but the outline has its own rings'
        require(
            not (antenna.outline and "zoning" in self.modulation.vary), "modulation.vary", reason
        )
        if goal is None:
            return
        signed_target = goal.target and goal.target[0][0] < 0
        if not antenna.geometry.is_two_sided:
            reason = "a round antenna has the same pattern on both sides"
            require(goal.side == "both", "goal.side", f"cannot name one side: {reason}")
            require(not signed_target, "goal.target", f"angles must not be negative: {reason}")
        if not antenna.geometry.has_gain:
            reason = f"needs a round antenna: a {antenna.shape} has no gain in dBi"
            require(not goal.mask_dbi, "goal.mask_dbi", reason)
            require(not goal.preset, "goal.preset", reason)
            require(goal.min_gain_dbi is None, "goal.min_gain_dbi", reason)
        reason = "cannot be judged with blockage_mm, whose disc stands where the feed receives"
        require(not (goal.return_loss_db and antenna.blockage), "goal.return_loss_db", reason)
        if goal.band:
            low, high = np.array(goal.band) / antenna.frequency - 1
            require(low <= 1e-12 and high >= -1e-12, "goal.band", "must hold the design frequency")
            reason = f"must stay within {MAX_BAND_SHARE:.0%} of the design frequency"
            require(max(-low, high) <= MAX_BAND_SHARE + 1e-12, "goal.band", reason)

    def _check_waveguide(self) -> None:
        require(not self.beams, "beam", "does not apply to a waveguide, which stays on the axis")
        for frequency in (self.goal and self.goal.band) or ():
            check_waveguide(self.antenna, frequency, "goal.band")


def check_standard(spec: Spec) -> None:
    """Refuse a band outside its preset. `Spec` does not, since stored designs must still open."""
    if spec.goal and spec.goal.preset and spec.goal.band:
        check_preset_band(spec.goal.preset, spec.goal.band)


def target_yield(spec: Spec) -> float:
    return (spec.goal and spec.goal.yield_) or spec.tolerance.target_yield


def with_zoning(spec: Spec, order: int, relief: Face) -> Spec:
    antenna, body = replace(spec.antenna, order=order), replace(spec.body, relief=relief)
    return replace(spec, antenna=antenna, body=body)


def with_outline(spec: Spec, outline: np.ndarray) -> Spec:
    """The spec with this outline in place of its zones and its rim, and with its faces free."""
    zoning = {"levels": None, "min_zone_width": None, "reference_phase": 0.0, "order": 1}
    antenna = replace(spec.antenna, outline=outline.tolist(), **zoning)  # type: ignore[arg-type]
    section, vary = section_of(antenna), [each for each in spec.modulation.vary if each != "zoning"]
    if not {"facets", "back"} & set(vary):
        vary += ["facets"] + ["back"] * (antenna.kind == "lens")
    relief = DrawnRelief.of(antenna, built_rings(antenna), spec.machining, Shaping())
    flat_face = spec.body.flat_face and float(relief.flat_face)
    body = Body(base=spec.body.base, relief=section.face, flat_face=flat_face)
    return replace(
        spec, antenna=antenna, body=body, modulation=replace(spec.modulation, vary=tuple(vary))
    )


def zoned_like(spec: Spec, other: Spec) -> Spec:
    """The spec with the `other`'s zoning, if it leaves that to the design."""
    if "zoning" not in spec.modulation.vary:
        return spec
    return with_zoning(spec, other.antenna.order, other.body.relief)


def unmodulated_part(spec: Spec) -> Part:
    """The feeds of any beams have no places yet."""
    rings, scans = built_rings(spec.antenna), tuple(beam.scan for beam in spec.beams)
    return Part(spec.antenna, rings, spec.body, machining=spec.machining, scans=scans)


def fed_at_focus(spec: Spec) -> Spec:
    return replace(spec, antenna=at_focus(spec.antenna), beams=())
