"""The least loss at which any passive thin screen, |w(x)| ≤ 1, can stay under the ceilings.

The set of such screens is convex and is kept by w(x) → w*(−x), so a best screen has a real
pattern, and each ceiling is a pair of linear constraints. They are added where they are broken.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.feed_changes import gain_over, with_feed_changes
from jaxant.antenna.illumination import field_density
from jaxant.antenna.modulation import Shaping
from jaxant.antenna.zones import aperture_ends
from jaxant.numerics.dual_barrier import solve_dual
from jaxant.numerics.transform import cells_needed, evaluate_on_host, plan_transform
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.goals.mask import Mask, forward_masks
from jaxant.synthesis.goals.samples import sample_masks

HOPELESS_LOSS_DB = 45.0
_FEWEST_POINTS = 480
# With too many constraints the least important are left out, which can only lower the bound.
_MAX_ENTRIES = 3_000_000
_MAX_ROUNDS = 14


class Bound(NamedTuple):
    loss_db: float
    x: np.ndarray  # points across the aperture (m)
    screen: np.ndarray  # the best w at those points


def convex_bound(
    antenna: Antenna,
    masks: list[Mask],
    enough_db: float = HOPELESS_LOSS_DB,
    feed: Shaping | None = None,
) -> Bound:
    """Floors are left out, as they are not convex. The search stops once it passes `enough_db`.

    With the `feed` changed, the loss is still against a perfect screen under the antenna's own.
    """
    designed = with_feed_changes(antenna, feed or Shaping())
    gained_db = gain_over(designed, antenna)
    samples = sample_masks(antenna, [mask for mask in forward_masks(masks) if not mask.floor], 48)
    aperture = _Aperture(designed, samples.max_sine)
    ceiling = 10 ** ((samples.level_db - gained_db * samples.absolute) / 20)
    share, fixed = ceiling * ~samples.absolute, ceiling * samples.absolute
    smallest, most = 10 ** (-(enough_db + gained_db) / 20), max(32, _MAX_ENTRIES // len(aperture.x))
    best, screen = 1.0, np.ones(len(aperture.x))
    chosen, signs = np.zeros(0, int), np.zeros(0)
    for _ in range(_MAX_ROUNDS):
        field, boresight = aperture.field(screen, samples.sines), (aperture.a @ screen).real
        allowed = share * boresight + fixed
        excess = np.abs(field) - allowed
        broken = samples.peaks(excess)
        broken = broken[excess[broken] > 3e-4 * allowed[broken] + 1e-9]
        if not len(broken) or best < smallest:
            break
        broken = broken[np.argsort(-excess[broken])[: min(most // 2, 16 + len(chosen))]]
        chosen, signs = np.r_[broken, chosen][:most], np.r_[np.sign(field[broken]), signs][:most]
        rows = signs[:, None] * aperture.kernel(samples.sines[chosen]) - share[chosen, None]
        value, screen, multipliers = solve_dual(aperture.a, rows, fixed[chosen], smallest)
        best = min(best, value)
        by_weight = np.argsort(-multipliers)
        chosen, signs = chosen[by_weight], signs[by_weight]
    return Bound(max(0.0, -float(decibels(best))) - gained_db, aperture.x, screen)


def least_that_passes(
    passes: Callable[[float], bool], low: float, high: float, within: float
) -> float:
    """Bisect for where `passes` turns true. It is taken to be true at `high`."""
    while high - low > within:
        middle = (low + high) / 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high


def lowest_offset_db(
    antenna: Antenna, masks: list[Mask], loss_db: float, within: float, feed: Shaping | None = None
) -> float:
    """How far the movable ceilings must rise (or may fall) to be met at `loss_db`."""

    def passes(offset_db: float) -> bool:
        shifted = [mask.shifted(offset_db) for mask in masks]
        return convex_bound(antenna, shifted, loss_db, feed).loss_db <= loss_db

    highest = max(mask.level_db.max() for mask in masks if mask.movable)
    deepest = min(mask.level_db.min() for mask in masks if mask.movable)
    return float(least_that_passes(passes, -100 - highest, -deepest, within))


class _Aperture:
    """The midpoint rule over the aperture, with points that fill the cells of a transform."""

    def __init__(self, antenna: Antenna, max_sine: float) -> None:
        low, high = aperture_ends(antenna)
        cells = cells_needed((high - low) / antenna.wavelength * max_sine)
        per_cell = max(6, -(-_FEWEST_POINTS // cells))
        step = (high - low) / (cells * per_cell)
        self.x = low + (np.arange(cells * per_cell) + 0.5) * step
        unblocked = np.clip((np.abs(self.x) - antenna.blockage / 2) / step + 0.5, 1e-12, 1)
        weights = field_density(antenna, self.x) * unblocked
        self.a = weights / weights.sum()
        self._shape, self._wavelength = antenna.geometry, antenna.wavelength
        self._cell = per_cell * step / antenna.wavelength
        self._transform = plan_transform(cells, antenna.geometry.dimensions == 2, 1e-10)
        t = (2 * np.arange(per_cell) + 1) / per_cell - 1
        self._powers = np.vander(t, self._transform.farrow.terms, increasing=True)

    def kernel(self, sines: np.ndarray) -> np.ndarray:
        phase = 2 * np.pi / self._wavelength * np.outer(sines, self.x)
        return self._shape.kernel(phase) * self._shape.obliquity(sines)[:, None]

    def field(self, screen: np.ndarray, sines: np.ndarray) -> np.ndarray:
        moments = (self.a * screen).reshape(-1, len(self._powers)) @ self._powers
        spectrum = self._transform.spectrum(np.stack([moments.real, moments.imag]))
        field = evaluate_on_host(self._transform, spectrum, sines * self._cell)
        return field.real * self._shape.obliquity(sines)
