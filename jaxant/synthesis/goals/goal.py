"""What the pattern must do, as the user states it."""

import dataclasses
import math
from typing import Annotated, Literal

import numpy as np

from jaxant.analysis.tolerance import check_yield
from jaxant.synthesis.goals.presets import check_preset_name
from jaxant.validation import AnyCase, Count, NonNegative, Number, Positive, record, require

MAX_POINTS = 10_000
MAX_NAMED_LOBES = 1_000
LOWEST_LEVEL_DB = -120
MAX_BAND_SHARE = 0.25

Points = tuple[tuple[Number, Number], ...]


@record
class Goal:
    """Every part that is given must hold. Angles are in radians, levels in dB against boresight.

    - `mask`: (θ, level) corners of a ceiling, linear between them. A repeated θ makes a step.
    - `mask_dbi`, `preset`: the same in dBi, as corners or by the name of a standard.
    - `sidelobes_db`, `suppress_db`: a level for each of the first lobes, or how far each must fall.
    - `nulls`: (from, to, level) sectors. These and the masks may go on to π, but the thin screen
      judges them only to π/2.
    - `elsewhere_db`: a ceiling from the end of the last other one, or of the main beam, to π/2.
    - `target`: (θ, level) points to follow within `target_tolerance_db`. Where the target is under
      `target_floor_db`, the pattern may also be lower than that.
    - `max_widening`: the share by which the half-power beamwidth may grow. Goals on lobes default
      it to 0.1, and their first window starts that much beyond the first null.
    - `max_loss_db`: spend up to this loss to push all ceilings as low as they go. With no ceiling
      given, it lowers the highest of the first `lobes` lobes (10 by default).
    - `side`: on a line or grating, the side that the goal applies to.
    - `band`: the (lowest, highest) frequency in Hz over which the goal must hold.
    - `max_beamwidth`: the widest that the beam may be at half power, in both planes.
    - `min_gain_dbi`, `return_loss_db`: the least gain, and the least return loss at the feed. Only
      the full-wave model judges the second.
    - `yield_`: the share of manufactured parts that must meet all the rest, under the spec's
      tolerances. A design is then robust.
    """

    mask: Points | None = None
    mask_dbi: Points | None = None
    preset: Annotated[str, AnyCase] | None = None
    sidelobes_db: tuple[Number, ...] | None = None
    suppress_db: tuple[NonNegative, ...] | None = None
    nulls: tuple[tuple[Number, Number, Number], ...] | None = None
    target: Points | None = None
    target_tolerance_db: Positive = 1.0
    target_floor_db: Number = -20.0
    max_widening: NonNegative | None = None
    max_loss_db: Positive | None = None
    lobes: Count | None = None
    side: Annotated[Literal["both", "positive", "negative"], AnyCase] = "both"
    band: tuple[Positive, Positive] | None = None
    elsewhere_db: Number | None = None
    max_beamwidth: Positive | None = dataclasses.field(default=None, repr=False)
    min_gain_dbi: Number | None = dataclasses.field(default=None, repr=False)
    return_loss_db: Positive | None = dataclasses.field(default=None, repr=False)
    yield_: Positive | None = dataclasses.field(default=None, repr=False)

    def __post_init__(self) -> None:
        for field in ("mask", "mask_dbi", "target"):
            if (points := getattr(self, field)) is not None:
                _check_points(field, points)
        self._check_lobes()
        if self.nulls is not None:
            require(1 <= len(self.nulls) <= 100, "nulls", "must hold from 1 to 100 sectors")
            for start, end, level in self.nulls:
                _check_points("nulls", ((start, level), (end, level)))
        if self.elsewhere_db is not None:
            _check_levels("elsewhere_db", np.array(self.elsewhere_db))
        if self.preset is not None:
            check_preset_name(self.preset)
        reason = "is missing; a goal needs a mask, lobe levels, a null, a target or another limit"
        require(
            self.has_ceilings or self.has_figures or self.target or self.max_loss_db, "mask", reason
        )
        require((self.max_beamwidth or 0) < np.pi, "max_beamwidth", "must be under 180° (π rad)")
        require(abs(self.min_gain_dbi or 0) <= 120, "min_gain_dbi", "must be from −120 to 120 dBi")
        require((self.return_loss_db or 0) <= 80, "return_loss_db", "is past the limit of 80 dB")
        check_yield("yield_", self.yield_ or 0.5)
        require((self.max_loss_db or 0) <= 40, "max_loss_db", "is past the limit of 40 dB")
        require((self.max_widening or 0) <= 10, "max_widening", "is past the limit of 1,000 %")
        require(self.target_tolerance_db <= 40, "target_tolerance_db", "is past the limit of 40 dB")
        if self.band:
            require(self.band[0] < self.band[1], "band", "must be [lowest, highest]")

    @property
    def has_ceilings(self) -> bool:
        masks = self.mask, self.mask_dbi, self.preset, self.elsewhere_db is not None
        return any((*masks, self.sidelobes_db, self.suppress_db, self.nulls))

    @property
    def has_figures(self) -> bool:
        """Whether it limits the beamwidth, the gain or the return loss."""
        return (self.max_beamwidth, self.min_gain_dbi, self.return_loss_db) != (None,) * 3

    def _check_lobes(self) -> None:
        reason = "cannot be given together with sidelobes_db: both set the levels of the same lobes"
        require(self.sidelobes_db is None or self.suppress_db is None, "suppress_db", reason)
        for field, sign in (("sidelobes_db", 1), ("suppress_db", -1)):
            if (levels := getattr(self, field)) is not None:
                reason = f"must hold from 1 to {MAX_NAMED_LOBES:,} levels"
                require(1 <= len(levels) <= MAX_NAMED_LOBES, field, reason)
                _check_levels(field, sign * np.array(levels))
        if self.lobes:
            reason = "applies only to max_loss_db with no mask, lobe levels or null"
            require(self.max_loss_db and not self.has_ceilings, "lobes", reason)
            require(self.lobes <= MAX_NAMED_LOBES, "lobes", f"must be at most {MAX_NAMED_LOBES:,}")


def goes_behind(goal: Goal | None) -> bool:
    """Whether a stated mask or null goes on past 90°."""
    if goal is None:
        return False
    ends = [row[0] for row in (*(goal.mask or ()), *(goal.mask_dbi or ()))]
    return max([0, *ends, *(row[1] for row in goal.nulls or ())]) > math.pi / 2 + 1e-9


def _check_points(field: str, points: Points) -> None:
    require(2 <= len(points) <= MAX_POINTS, field, f"must hold from 2 to {MAX_POINTS:,} points")
    theta, levels = np.array(points).T
    falls = np.flatnonzero(np.diff(theta) < 0)
    if len(falls):
        earlier, later = (math.degrees(angle) for angle in theta[falls[0] : falls[0] + 2])
        require(False, field, f"angles must ascend, but {later:g}° follows {earlier:g}°")
    require(theta[-1] > theta[0], field, "must span a range of angles")
    reason = "angles must not be negative; the goal applies to both sides unless `side` names one"
    require(theta[0] >= 0 or field == "target", field, reason)
    limit, name = (np.pi / 2, "90° (π/2 rad)") if field == "target" else (np.pi, "180° (π rad)")
    require(np.abs(theta).max() <= limit + 1e-9, field, f"angles must be within {name}")
    if field in ("mask_dbi", "target"):
        require(np.abs(levels).max() <= 120, field, "levels must be from −120 to 120 dB")
    else:
        _check_levels(field, levels)


def _check_levels(field: str, levels: np.ndarray) -> None:
    require(levels.max() <= 0, field, "levels are in dB against boresight, so must not be positive")
    require(levels.min() >= LOWEST_LEVEL_DB, field, f"goes past the limit of {LOWEST_LEVEL_DB} dB")
