"""A finished design and how it stands against its goal."""

from dataclasses import dataclass

import numpy as np

from jaxant.analysis.budget import GainBudget
from jaxant.analysis.metrics import Metrics
from jaxant.analysis.planes import Planes
from jaxant.antenna.modulation import Modulation, built_rings
from jaxant.antenna.solid import Body
from jaxant.antenna.zones import Rings
from jaxant.synthesis.spec import Spec
from jaxant.validation import require


@dataclass(frozen=True, kw_only=True)
class Compliance:
    """How a pattern stands against the goal, in dB. What does not apply is None."""

    worst_excess_db: float | None  # over any limit, at any frequency of the band
    margin_db: float | None  # under the ceilings that a cap on loss pushes down
    band_loss_db: float | None  # the highest in the band
    other_side_db: float | None  # the highest level where a one-sided goal's mirror image lies


@dataclass(frozen=True, kw_only=True, eq=False)
class Design:
    """Rings for a spec, with their figures and those of the unmodulated antenna.

    No thin screen meets the goal with less loss than `bound_db`. Under a cap on loss, `bound_db`
    is for the levels that were reached, and no screen reaches a margin over `bound_margin_db`.
    `notes` say in words why a goal was missed and what would help.

    From the full-wave model there is no bound, `metrics` are those of the higher of the E and H
    planes at each angle, and `planes` has each by itself.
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
    estimated_yield: float | None = None  # of a robust design
    notes: tuple[str, ...] = ()
    method: str | None = None
    seed: int | None = None
    interrupted: bool = False
    caution: str | None = None  # if the thin screen cannot be trusted here
    flat_face: float | None = None  # where the full-wave model put it
    planes: Planes | None = None
    unmodulated_planes: Planes | None = None

    @property
    def model(self) -> str:
        """Which model the figures come from."""
        return "full-wave" if self.planes else "thin"

    @property
    def body(self) -> Body:
        """The body that the figures are for, and that `export` writes."""
        return self.spec.body.pinned(self.flat_face)

    @property
    def modulation(self) -> Modulation:
        """The offsets and shifts that `FarField` takes."""
        nominal = built_rings(self.spec.antenna)
        require(len(nominal) == len(self.rings), "rings", "are not the zones of this antenna")
        offsets = self.rings.phase_inner - nominal.phase_inner
        if self.spec.antenna.shape == "line":
            # The ramps of the left half start at their upper edges.
            left = np.arange(len(nominal)) < len(nominal) // 2
            offsets = np.where(left, self.rings.phase_outer - nominal.phase_outer, offsets)
        return Modulation(offsets, (self.rings.edges - nominal.edges)[1:-1])

    @property
    def is_modulated(self) -> bool:
        nominal, rings = built_rings(self.spec.antenna), self.rings
        pairs = zip(vars(nominal).values(), vars(rings).values(), strict=True)
        return len(nominal) != len(rings) or not all(np.allclose(a, b, 0, 1e-12) for a, b in pairs)

    def _repr_html_(self) -> str:
        from jaxant.plots.report import design_html

        return design_html(self)

    def __repr__(self) -> str:
        bound = "None" if self.bound_db is None else f"{self.bound_db:.3f}"
        return (
            f"Design(goal_met={self.goal_met}, loss_db={self.metrics.loss_db:.3f}, "
            f"bound_db={bound}, rings={len(self.rings)})"
        )
