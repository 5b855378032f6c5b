"""The masks of a goal at sample angles and frequencies, and a pattern's excess over them."""

import math
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import Antenna, lobes_per_sine, path_excess
from jaxant.radiation.pattern import Pattern, angle_of, decibels, unfolded_sine
from jaxant.synthesis.goals.goal import Goal
from jaxant.synthesis.goals.mask import Mask
from jaxant.validation import require

MET_WITHIN_DB = 0.01
# A beam has its angle if it is within this of its peak there: about a fifteenth of its width.
POINTED_WITHIN_DB = 0.05
MAX_FREQUENCIES = 401


class Verdict(NamedTuple):
    """How a part stands against a goal, at the design frequency and then at others."""

    ratios: np.ndarray
    excess_db: np.ndarray  # [frequencies, planes, samples]
    loss_db: np.ndarray
    pointing_loss_db: np.ndarray
    mean_loss_db: float  # over the band


class Samples(NamedTuple):
    """The masks at sample angles, ascending within each mask. Any frequency has as many."""

    sines: np.ndarray  # unfolded
    level_db: np.ndarray
    floor: np.ndarray
    absolute: np.ndarray
    movable: np.ndarray
    follows_lobes: np.ndarray
    with_gain: np.ndarray  # absolute, against a perfect field that rises with the frequency
    mask: np.ndarray  # the number of the mask that each came from

    def at_ratio(self, ratio: float) -> "Samples":
        """The samples as a `Pattern` sees them at `ratio` times the design frequency."""
        sines = np.where(self.follows_lobes, (self.sines / ratio).clip(-1, 1), self.sines)
        return self._replace(sines=sines, level_db=self.level_db - self.with_gain * decibels(ratio))

    def shifted(self, offset_db: float) -> "Samples":
        return self._replace(level_db=self.level_db + offset_db * self.movable)

    @property
    def max_sine(self) -> float:
        return float(np.abs(self.sines).max(initial=1e-9))

    def excess(self, amplitudes: np.ndarray, boresight: np.ndarray) -> np.ndarray:
        """The factor by which the `amplitudes` lie on the wrong side of each mask."""
        reference = np.where(self.absolute, 1, boresight) if self.absolute.any() else boresight
        over = amplitudes * 10 ** (-self.level_db / 20) / np.maximum(reference, 1e-15)
        over[..., self.floor] = 1 / np.maximum(over[..., self.floor], 1e-15)
        return over

    def excess_of(self, pattern: Pattern) -> np.ndarray:
        """[planes, samples], at the pattern's frequency."""
        samples = self.at_ratio(pattern.ratio)
        amplitudes = (np.abs(pattern.relative(each)) for each in (samples.sines, np.zeros(1)))
        return decibels(samples.excess(*amplitudes))

    def peaks(self, excess: np.ndarray) -> np.ndarray:
        """The samples at which `excess` has a local maximum within its mask."""
        same_mask = np.diff(self.mask) == 0
        lower_before = np.r_[True, ~same_mask | (excess[1:] > excess[:-1])]
        lower_after = np.r_[~same_mask | (excess[:-1] >= excess[1:]), True]
        return np.flatnonzero((lower_before & lower_after)[: len(excess)])


def sample_masks(antenna: Antenna, masks: list[Mask], per_lobe: int) -> Samples:
    """The corners of each mask, and an even grid between them."""
    sines, levels = [np.zeros(0)], [np.zeros(0)]
    for mask in masks:
        corners = unfolded_sine(mask.theta)
        per_sine = max(4, lobes_per_sine(antenna)) * per_lobe * mask.density
        count = math.ceil((corners[-1] - corners[0]) * per_sine)
        grid = np.linspace(corners[0], corners[-1], count + 1)[1:-1]
        # The obliquity factor and the mask are smooth in θ, which sin θ crowds together near 90°.
        steep = np.radians(90 - np.arange(0, 20, 32 / per_lobe))
        grid = np.r_[
            grid, np.sin(steep), -np.sin(steep), 2 - np.sin(steep[1:]), np.sin(steep[1:]) - 2
        ]
        grid = grid[(grid > corners[0]) & (grid < corners[-1])]
        order = np.argsort(np.r_[corners, grid], kind="stable")
        sines.append(np.r_[corners, grid][order])
        levels.append(np.r_[mask.level_db, mask.at(angle_of(grid))][order])
    number = np.repeat(np.arange(len(masks)), [len(part) for part in sines[1:]])
    names = "floor", "absolute", "movable", "follows_lobes"
    flags = {name: np.array([getattr(m, name) for m in masks], bool)[number] for name in names}
    flags["with_gain"] = flags["absolute"] & antenna.geometry.has_gain
    return Samples(np.concatenate(sines), np.concatenate(levels), mask=number, **flags)


def frequency_density(antenna: Antenna, masks: list[Mask]) -> float:
    """How many frequencies a search needs in each unit of their ratio."""
    max_sine = max((mask.max_sine for mask in masks), default=0)
    # The phase across the aperture, in turns, changes by this much for each unit of the ratio.
    turns = path_excess(antenna, antenna.radius) + 1 + max_sine * lobes_per_sine(antenna)
    return 10 * turns


def band_ratios(
    antenna: Antenna, goal: Goal | None, masks: list[Mask], finer: float = 1
) -> np.ndarray:
    """Frequencies over the design frequency: first 1, then the band, both ends included."""
    if not (goal and goal.band):
        return np.ones(1)
    low, high = (end / antenna.frequency for end in goal.band)
    density = frequency_density(antenna, masks)
    reason = "is too wide for an antenna with so many zones or lobes: keep it within "
    reason += f"{(MAX_FREQUENCIES - 3) / density:.2%} of the design frequency in all"
    require((high - low) * density + 3 <= MAX_FREQUENCIES, "goal.band", reason)
    sides = (
        np.linspace(1, end, math.ceil(finer * math.ceil(abs(end - 1) * density - 1e-9)) + 1)[1:]
        for end in (low, high)
    )
    return np.concatenate([np.ones(1), *sides])


def ends_of(ratios: np.ndarray) -> np.ndarray:
    """The design frequency and the band's ends, each once."""
    return np.array([*dict.fromkeys([1.0, ratios.min(), ratios.max()])])
