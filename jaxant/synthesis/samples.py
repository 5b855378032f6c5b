"""The limits of a goal at sample angles and frequencies, and a pattern's excess over them."""

import copy
import math
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import Antenna, path_excess
from jaxant.antenna.zones import Rings
from jaxant.radiation.pattern import Pattern, decibels
from jaxant.radiation.sampling import lobes_per_sine
from jaxant.synthesis.envelope import Limit
from jaxant.synthesis.spec import Spec
from jaxant.validation import require

MET_WITHIN_DB = 0.01
VERDICT_PER_LOBE = 128
VERDICT_BAND_REFINEMENT = 6
MAX_FREQUENCIES = 41


class Samples(NamedTuple):
    """Each limit's samples stand together and ascend. Their count is the same at any frequency."""

    sines: np.ndarray
    level_db: np.ndarray
    floor: np.ndarray
    absolute: np.ndarray
    movable: np.ndarray
    follows_lobes: np.ndarray
    limit: np.ndarray  # the number of the limit that each came from

    def at_ratio(self, ratio: float) -> "Samples":
        """As seen by a `Pattern` at `ratio` times the design frequency."""
        sines = np.where(self.follows_lobes, self.sines / ratio, self.sines).clip(-1, 1)
        return self._replace(sines=sines, level_db=self.level_db - self.absolute * decibels(ratio))

    @property
    def reach(self) -> float:
        return float(np.abs(self.sines).max(initial=1e-9))

    def excess_db(self, field: np.ndarray, boresight: np.ndarray | float) -> np.ndarray:
        """How far `field` lies on the wrong side of each limit."""
        over = decibels(field) - ~self.absolute * decibels(boresight) - self.level_db
        return np.where(self.floor, -over, over)

    def peaks(self, excess: np.ndarray) -> np.ndarray:
        """The samples at which `excess` has a local maximum within its limit."""
        joined = np.diff(self.limit) == 0
        lower_before = np.r_[True, ~joined | (excess[1:] > excess[:-1])]
        lower_after = np.r_[~joined | (excess[:-1] >= excess[1:]), True]
        return np.flatnonzero(lower_before & lower_after)


def sample_limits(antenna: Antenna, limits: list[Limit], per_lobe: int) -> Samples:
    """The corners of each limit, and an even grid between them."""
    sines, levels = [np.zeros(0)], [np.zeros(0)]
    for limit in limits:
        corners = np.sin(limit.theta)
        count = math.ceil((corners[-1] - corners[0]) * max(4, lobes_per_sine(antenna)) * per_lobe)
        grid = np.linspace(corners[0], corners[-1], count + 1)[1:-1]
        # The obliquity factor and the mask are smooth in θ, which sin θ crowds together near 90°.
        steep = np.radians(90 - np.arange(0, 20, 32 / per_lobe))
        grid = np.r_[grid, np.sin(steep), -np.sin(steep)]
        grid = grid[(grid > corners[0]) & (grid < corners[-1])]
        order = np.argsort(np.r_[corners, grid], kind="stable")
        sines.append(np.r_[corners, grid][order])
        levels.append(np.r_[limit.level_db, limit.at(np.arcsin(grid))][order])
    number = np.repeat(np.arange(len(limits)), [len(part) for part in sines[1:]])
    floor, absolute, movable, follows = (
        np.array([getattr(limit, flag) for limit in limits], bool)[number]
        for flag in ("floor", "absolute", "movable", "follows_lobes")
    )
    return Samples(
        np.concatenate(sines), np.concatenate(levels), floor, absolute, movable, follows, number
    )


def band_ratios(spec: Spec, limits: list[Limit], refinement: int = 1) -> np.ndarray:
    """Frequencies over the design frequency: first 1, then the band, both ends included."""
    antenna, band = spec.antenna, spec.goal and spec.goal.band
    if not band:
        return np.ones(1)
    low, high = (end / antenna.frequency for end in band)
    reach = max((limit.reach for limit in limits), default=0)
    # The phase across the aperture, in turns, changes by this much for each unit of the ratio.
    turns = path_excess(antenna, antenna.radius) + 1 + reach * lobes_per_sine(antenna)
    density = 10 * turns
    require(
        (high - low) * density + 3 <= MAX_FREQUENCIES,
        "goal.band",
        f"is too wide for an antenna with so many zones or lobes: keep it within "
        f"{(MAX_FREQUENCIES - 3) / density:.2%} of the design frequency in all",
    )
    sides = (
        np.linspace(1, end, refinement * math.ceil(abs(end - 1) * density - 1e-9) + 1)[1:]
        for end in (low, high)
    )
    return np.concatenate([np.ones(1), *sides])


class Verdict(NamedTuple):
    excess_db: np.ndarray  # [frequencies, samples]
    loss_db: np.ndarray  # [frequencies]


class Gauge:
    """The limits on a finer grid than any search uses, with a ratio for each row of a verdict."""

    def __init__(self, spec: Spec, limits: list[Limit], refinement: int, planes: int) -> None:
        self.antenna = spec.antenna
        self.samples = sample_limits(spec.antenna, limits, VERDICT_PER_LOBE)
        self.ratios = band_ratios(spec, limits, refinement).repeat(planes)


class Judge(Gauge):
    """Holds the rings of a thin screen against the limits."""

    def __init__(self, spec: Spec, limits: list[Limit]) -> None:
        super().__init__(spec, limits, VERDICT_BAND_REFINEMENT, 1)

    def lifted(self, lift_db: float) -> "Judge":
        judge = copy.copy(self)
        levels = self.samples.level_db + lift_db * self.samples.movable
        judge.samples = self.samples._replace(level_db=levels)
        return judge

    def pattern(self, rings: Rings, ratio: float) -> Pattern:
        # One reach for the whole band lets its frequencies share a transform.
        reach = self.samples.at_ratio(self.ratios.min()).reach
        return Pattern(self.antenna, rings, reach, ratio)

    def __call__(self, rings: Rings) -> Verdict:
        excess, loss = [], []
        for ratio in self.ratios:
            samples, pattern = self.samples.at_ratio(ratio), self.pattern(rings, ratio)
            field = pattern(np.r_[0, samples.sines])
            excess.append(samples.excess_db(field[1:], field[0]))
            loss.append(-decibels(field[0]))
        return Verdict(np.array(excess), np.array(loss))
