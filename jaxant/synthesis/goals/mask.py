"""A ceiling or a floor over angle, to which every form of goal is reduced."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jaxant.antenna.antenna import Antenna

HALF_POWER_DB = -10 * math.log10(2)


@dataclass(frozen=True, eq=False)
class Mask:
    """A ceiling or floor that is linear in dB between its corners."""

    field: str  # of the goal
    theta: np.ndarray  # ascending, and signed
    level_db: np.ndarray
    floor: bool = False
    absolute: bool = False  # against a perfect screen's boresight, not the pattern's own
    movable: bool = True  # goes down when gain is traded for the lowest sidelobes
    follows_lobes: bool = False  # its angles shrink with the lobes as the frequency rises
    both_sides: bool = False  # whichever side the goal names
    density: float = 1.0  # of its samples, against the usual

    @property
    def max_sine(self) -> float:
        """The largest |sin θ| that it covers."""
        return float(np.sin(min(np.abs(self.theta).max(), np.pi / 2)))

    def mirrored(self) -> "Mask":
        return replace(self, theta=-self.theta[::-1], level_db=self.level_db[::-1])

    def shifted(self, offset_db: float) -> "Mask":
        return replace(self, level_db=self.level_db + offset_db) if self.movable else self

    def at(self, theta: np.ndarray) -> np.ndarray:
        """The level, and NaN outside the mask's range."""
        return np.interp(theta, self.theta, self.level_db, left=np.nan, right=np.nan)

    def cut_at(self, level_db: float) -> list[tuple["Mask", bool]]:
        """Its stretches on either side of a level, each with whether it lies above it."""
        theta, height = self.theta, self.level_db - level_db
        cuts = np.flatnonzero(height[:-1] * height[1:] < 0)
        crossings = theta[cuts] - height[cuts] * np.diff(theta)[cuts] / np.diff(height)[cuts]
        theta, height = np.insert(theta, cuts + 1, crossings), np.insert(height, cuts + 1, 0.0)
        above = height[:-1] + height[1:] >= 0
        parts = []
        for run in np.split(np.arange(len(above)), np.flatnonzero(np.diff(above)) + 1):
            corners = slice(run[0], run[-1] + 2)
            part = replace(self, theta=theta[corners], level_db=height[corners] + level_db)
            parts.append((part, bool(above[run[0]])))
        return parts


def half_power_mask(field: str, width: float, follows_lobes: bool = False) -> Mask:
    """Half power at the edge of the widest beam allowed. Unlike a beamwidth, that is convex."""
    edge, level = np.array([min(np.pi / 2, width / 2)]), np.array([HALF_POWER_DB])
    return Mask(field, edge, level, movable=False, follows_lobes=follows_lobes, both_sides=True)


def forward_masks(masks: list[Mask]) -> list[Mask]:
    """What lies within 90° of the beam."""
    kept = []
    for mask in masks:
        if np.abs(mask.theta).max() <= np.pi / 2 + 1e-9:
            kept.append(mask)
        elif (is_within := np.abs(mask.theta) < np.pi / 2 - 1e-9).any():
            # A mask that passes 90° lies on one side.
            own = mask if mask.theta[-1] > 0 else mask.mirrored()
            end, within = own.at(np.array([np.pi / 2 - 1e-9])), slice(is_within.sum())
            own = replace(
                own,
                theta=np.r_[own.theta[within], np.pi / 2],
                level_db=np.r_[own.level_db[within], end],
            )
            kept.append(own if mask.theta[-1] > 0 else own.mirrored())
    return kept


def covered_angles(antenna: Antenna, masks: list[Mask]) -> list[tuple[float, float]]:
    """The ranges of θ that lie under a ceiling, within 90° on both sides."""
    covered = [(mask.theta[0], mask.theta[-1]) for mask in forward_masks(masks) if not mask.floor]
    return covered + [(-high, -low) for low, high in covered if not antenna.geometry.is_two_sided]
