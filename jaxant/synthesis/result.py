"""A finished design and how it stands against its goal."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from jaxant.analysis.band_curve import BandCurve, WorstPoint
from jaxant.analysis.beams import BeamFigures, ScanCurve
from jaxant.analysis.budget import GainBudget
from jaxant.analysis.metrics import Lobe, Metrics
from jaxant.analysis.planes import Planes
from jaxant.antenna.body import Body
from jaxant.antenna.feed_changes import edge_taper_db, with_feed_changes
from jaxant.antenna.modulation import Modulation, Shaping, built_rings, shaping_values
from jaxant.antenna.part import Part
from jaxant.antenna.zones import Rings, axis_edge
from jaxant.display import Displayed
from jaxant.radiation.pattern import Pattern
from jaxant.radiation.registry import Solver
from jaxant.synthesis.spec import Spec
from jaxant.validation import require


@dataclass(frozen=True, kw_only=True)
class Compliance:
    """How a pattern stands against the goal, in dB. What does not apply is None.

    The excess is over any mask, and the margin under the sidelobes' ceilings; they and the loss are
    the worst in the band. `other_side_db` is the highest level in a one-sided goal's mirror image.
    `pointing_loss_db` is the most that any beam is under its peak at the angle that was asked.
    `lowest_gain_dbi` and `return_loss_db` are the least in the band, and `s11_db` is at the design
    frequency. Of several beams, they are the worst one's.
    """

    worst_excess_db: float | None
    margin_db: float | None
    band_loss_db: float | None
    other_side_db: float | None
    pointing_loss_db: float | None = field(default=None, repr=False)
    lowest_gain_dbi: float | None = field(default=None, repr=False)
    s11_db: float | None = field(default=None, repr=False)
    return_loss_db: float | None = field(default=None, repr=False)


class Unzoned(NamedTuple):
    """The ordinary lens of the same aperture, feed and base: one smooth face, with no zones.

    `relief` is the face that is curved, and `thickness` is in metres. The figures are for the
    design frequency and the band's ends. They are None if it would take too long to solve.
    A line has a loss in place of the gains.
    """

    relief: str
    thickness: float
    gain_dbi: float | None = None
    lowest_gain_dbi: float | None = None
    worst_excess_db: float | None = None
    loss_db: float | None = None


@dataclass(frozen=True, eq=False)
class Check:
    """A thin design's solid by the full-wave model: what holds for the part.

    The goal was judged at the `frequencies` (Hz); the other figures are for the design frequency.
    `pattern(theta)` is the complex field in each plane. A file does not keep it.
    """

    goal_met: bool
    gain_dbi: float | None
    loss_db: float
    worst_excess_db: float | None
    highest_lobe: Lobe | None
    resolution: float | None
    frequencies: tuple[float, ...]
    pattern: Pattern | None = field(default=None, repr=False)
    pointing_loss_db: float | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class Design(Displayed):
    """Rings for a spec, with their figures and those of the unmodulated antenna.

    The figures and `goal_met` are those of the `solver`'s model. For a thin design, `checked` says
    what holds for the part, if it was checked; `caution` says why not to rely on the figures.
    `notes` say why a goal was missed and what would help, and `warnings` what got worse.

    `goal_band` is the range (Hz) about the design frequency over which a design meets its goal, by
    the same model. `solutions` counts the full-wave systems that were factorised to make it.
    `worst_at` says where the worst excess is, and `band_curve` has the figures over a goal's band.

    `estimated_yield` is the share of parts that meet the goal under the spec's tolerances. Robust
    designs have one, as do all in full wave. A full-wave lens also has the `unzoned` one to compare
    with. If the zoning was varied, `spec` has the order and the relief that were chosen.

    No thin screen meets the goal with less loss than `bound_db`. Under a cap on loss, `bound_db`
    is for the levels that were reached, and no screen reaches a margin over `bound_margin_db`.
    If the design changed the feed, its loss and bound are still against the spec's own feed.
    From the full-wave model there is no bound, `metrics` are those of the higher of the E and H
    planes at each angle, and `planes` has each by itself.

    With feeds off the focus there is no bound either. `beams` then has each beam's figures and its
    feed's position, and `scan_curves` the gain against the angle, as designed and unmodulated.
    """

    spec: Spec
    rings: Rings
    goal_met: bool
    bound_db: float | None
    bound_margin_db: float | None
    metrics: Metrics
    compliance: Compliance
    unmodulated_metrics: Metrics
    unmodulated_compliance: Compliance
    budget: GainBudget
    estimated_yield: float | None = None
    notes: tuple[str, ...] = ()
    method: str | None = None
    seed: int | None = None
    interrupted: bool = False
    caution: str | None = None
    flat_face: float | None = None  # where the full-wave model put it
    planes: Planes | None = None
    unmodulated_planes: Planes | None = None
    solver: Solver = field(default_factory=Solver)
    checked: Check | None = None
    warnings: tuple[str, ...] = ()
    goal_band: tuple[float, float] | None = None
    solutions: int = 0
    shaping: Shaping = field(default_factory=Shaping, repr=False)
    beams: tuple[BeamFigures, ...] = field(default=(), repr=False)
    unmodulated_beams: tuple[BeamFigures, ...] = field(default=(), repr=False)
    scan_curves: tuple[ScanCurve, ...] = field(default=(), repr=False)
    worst_at: WorstPoint | None = field(default=None, repr=False)
    band_curve: BandCurve | None = field(default=None, repr=False)
    unzoned: Unzoned | None = field(default=None, repr=False)

    @property
    def model(self) -> str:
        """Which model the figures come from."""
        return self.solver.model

    @property
    def body(self) -> Body:
        """The body that the figures are for, and that `export` writes."""
        return self.spec.body.pinned(self.flat_face)

    @property
    def modulation(self) -> Modulation:
        """The offsets, the shifts and all else that was varied, as the layers take them."""
        nominal = built_rings(self.spec.antenna)
        require(len(nominal) == len(self.rings), "rings", "are not the zones of this antenna")
        # Left of the axis, a ramp starts at its upper edge.
        left = np.arange(len(nominal)) < axis_edge(self.spec.antenna, len(nominal))
        inner, outer = self.rings.phase_inner, self.rings.phase_outer
        offsets = np.where(left, outer - nominal.phase_outer, inner - nominal.phase_inner)
        return Modulation(
            offsets, (self.rings.edges - nominal.edges)[1:-1], **shaping_values(self.shaping)
        )

    @property
    def is_modulated(self) -> bool:
        nominal, rings = built_rings(self.spec.antenna), self.rings
        if any(np.any(each) for each in shaping_values(self.shaping).values()):
            return True
        pairs = zip(vars(nominal).values(), vars(rings).values(), strict=True)
        return len(nominal) != len(rings) or not all(np.allclose(a, b, 0, 1e-12) for a, b in pairs)

    @property
    def edge_taper_db(self) -> float | None:
        """The edge taper (dB) of a cosine or Gaussian feed, as it was designed and placed."""
        return edge_taper_db(with_feed_changes(self.spec.antenna, self.shaping))

    @property
    def ohmic_loss_db(self) -> float | None:
        """What an antenna of metal alone absorbs, in full wave. The gain already holds it."""
        antenna = self.spec.antenna
        is_metal = antenna.kind != "lens" and all(each.conductivity for each in antenna.parts)
        return self.planes.absorbed_db if self.planes and is_metal else None

    def __repr__(self) -> str:
        bound = "None" if self.bound_db is None else f"{self.bound_db:.3f}"
        checked = f"checked.goal_met={self.checked.goal_met}, " if self.checked else ""
        return (
            f"Design({checked}model={self.model!r}, goal_met={self.goal_met}, "
            f"loss_db={self.metrics.loss_db:.3f}, bound_db={bound}, rings={len(self.rings)})"
        )


def with_yield(design: Design, share: float | None) -> Design:
    """A yield that the goal asks for is part of its verdict."""
    wanted = design.spec.goal and design.spec.goal.yield_
    is_enough = not wanted or share is None or share >= wanted
    return replace(design, estimated_yield=share, goal_met=design.goal_met and is_enough)


def part_of(design: Design) -> Part:
    spec = design.spec
    return Part(
        spec.antenna,
        design.rings,
        spec.body,
        design.flat_face,
        spec.machining,
        design.shaping,
        scans=tuple(beam.scan for beam in spec.beams),
        feed_places=np.array([each.position[::2] for each in design.beams]) if spec.beams else None,
    )
