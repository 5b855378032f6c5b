"""The thin screen under feeds off the focus, in float64 and with nothing to compile."""

import math
from collections.abc import Sequence

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.part import Part
from jaxant.antenna.pose import Pose
from jaxant.antenna.variation import Variation
from jaxant.antenna.zones import Rings
from jaxant.numerics.arrays import Scalar, product
from jaxant.numerics.chebyshev import Chebyshev
from jaxant.numerics.lattice_sums import to_complex
from jaxant.numerics.polar import polar_sum
from jaxant.radiation.scan.response import Radiated, Source, sources_of
from jaxant.radiation.thin.lighting import Lighting
from jaxant.radiation.thin.order_transform import (
    Extent,
    bare_screen,
    check_size,
    plan_orders,
    plan_sampling,
)
from jaxant.validation import require

_ACCURACY = 1e-9


class ScreenField(Radiated):
    """A scalar field that ends at the horizon. `series` is [2·orders, terms], in ratio·sin θ."""

    def __init__(
        self, antenna: Antenna, ratio: float, sines: Chebyshev, series: np.ndarray
    ) -> None:
        self._shape, self._ratio, self._sines, self.series = antenna.geometry, ratio, sines, series
        self.size, self.orders = antenna.radius / antenna.wavelength * ratio, len(series) // 2

    def smooth(self, directions: np.ndarray, is_cross: bool = False) -> np.ndarray:
        return (
            np.zeros(len(directions), complex)
            if is_cross
            else self.summed(self.series[None], directions)[0]
        )

    def completed(
        self, smooth: np.ndarray, directions: np.ndarray, is_cross: bool = False
    ) -> np.ndarray:
        return smooth * self._shape.obliquity(self._sine(directions)) * (directions[:, 2] > -1e-12)

    def summed(self, series: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """[columns, points], for other series like its own."""
        rates, span = self._sine(directions) * self._ratio, self._sines
        phi = np.arctan2(directions[:, 1] * (self._shape.dimensions == 2), directions[:, 0])
        if len(rates) > span.count:
            near = Chebyshev.over(
                rates.min(), rates.max(), 2 * np.pi * self.size / self._ratio, _ACCURACY / 100
            )
            if near.count < span.count / 1.3:
                shorter = product(
                    near.fit @ span.basis(near.nodes), series.reshape(-1, span.count).T
                )
                series, span = np.asarray(shorter).T.reshape(*series.shape[:2], -1), near
        return polar_sum(series, span, rates, phi)

    def _sine(self, directions: np.ndarray) -> np.ndarray:
        return np.hypot(directions[:, 0], directions[:, 1] * (self._shape.dimensions == 2))


class ScreenResponse:
    def __init__(self, part: Part, ratio: float) -> None:
        self._part, self._ratio = part, ratio

    def fields(self, groups: Sequence[Sequence[Source]]) -> list[list[Radiated]]:
        if not any(groups):
            return [[] for _ in groups]
        plan = _FeedPlan(self._part, self._ratio, [group[0] for group in groups if group])
        weights, shift = plan.weights(self._part.screen), self._part.axial_shift
        return [
            [plan.field(weights, plan.incident(each, shift)) for each in group] for group in groups
        ]

    def changes(
        self, sources: Sequence[Source], directions: Sequence[np.ndarray], variation: Variation
    ) -> list[np.ndarray]:
        nearby = variation.nearby
        plan, shift = _FeedPlan(self._part, self._ratio, sources), self._part.axial_shift
        weights, changes = plan.weights(rings := self._part.screen), []
        changed = {
            n: plan.weights(other) - weights
            for n, each in enumerate(nearby)
            if _differ(other := each.screen, rings)
        }
        for source, at in zip(sources, directions, strict=True):
            own = plan.field(weights, incident := plan.incident(source, shift))
            series = {number: plan.field(each, incident).series for number, each in changed.items()}
            for number, each in enumerate(nearby):
                if each.axial_shift != shift:
                    moved = plan.field(weights, plan.incident(source, each.axial_shift) - incident)
                    series[number] = series.get(number, 0) + moved.series
            changes.append(change := np.zeros((len(nearby), len(at)), complex))
            if series:
                change[list(series)] = own.completed(
                    own.summed(np.array(list(series.values())), at), at
                )
        return changes


def check_feeds(part: Part, ratio: float) -> None:
    """Refuse feeds that lie in the part's body, or that need too large a transform."""
    key, front = "beam.scan" if part.scans else "feed.position", part.front_z
    reason = f"puts the feed inside the part, whose body begins at z = {front * 1e3:.4g} mm"
    require(all(pose.position[2] < front for pose in part.poses), key, reason)
    extent = _lighting_for(part, ratio, sources_of(part))[1]
    check_size(part.antenna, extent, 0.0, _highest(ratio), _ACCURACY)


class _FeedPlan:
    """The transform and the illumination for feeds near these `sources`."""

    def __init__(self, part: Part, ratio: float, sources: Sequence[Source]) -> None:
        self._antenna, self._ratio = antenna, _ = part.antenna, ratio
        self._lighting, extent = _lighting_for(part, ratio, sources)
        highest, detuning = _highest(ratio), abs(ratio - 1)
        self._sampling = plan_sampling(antenna, part.screen, extent, highest, _ACCURACY, detuning)
        self._transform = plan_orders(
            antenna, extent, self._sampling.cells, 0.0, highest, _ACCURACY
        )
        self._perfect = perfect_field(antenna) * ratio**antenna.geometry.has_gain

    def weights(self, rings: Rings) -> np.ndarray:
        screen = bare_screen(self._antenna, rings, self._sampling)
        return np.asarray(
            self._transform.weights(screen, None, np.zeros(len(rings)), self._ratio - 1)
        )

    def incident(self, source: Source, shift: Scalar) -> np.ndarray:
        pose, transform = _before_screen(self._antenna, source.pose, shift), self._transform
        return np.asarray(
            self._lighting(
                transform.x, transform.y, pose, self._ratio, source.added_taper_db or None
            )
        )

    def field(self, weights: np.ndarray, incident: np.ndarray) -> ScreenField:
        series = np.asarray(to_complex(self._transform.series(weights, incident))) * self._perfect
        return ScreenField(self._antenna, self._ratio, self._transform.sines, series)


def _lighting_for(part: Part, ratio: float, sources: Sequence[Source]) -> tuple[Lighting, Extent]:
    poses = [_before_screen(part.antenna, each.pose, part.axial_shift) for each in sources]
    lighting = Lighting.plan(part.antenna, poses, len(poses))
    extent = Extent.measure(
        part.antenna, lighting, poses, ratio, part.added_taper_db or None, _ACCURACY
    )
    # The least move of a feed on the axis brings more orders.
    return lighting, extent._replace(
        orders=extent.orders + 2 * (part.antenna.geometry.dimensions - 1)
    ).rounded()


def _before_screen(antenna: Antenna, pose: Pose, shift: Scalar) -> Pose:
    """The pose in wavelengths, for a screen that is at the focal length."""
    return Pose((pose.position - np.array([0, 0, shift])) / antenna.wavelength, pose.axis)


def _highest(ratio: float) -> float:
    """The frequencies of a band share a table."""
    return math.ceil(10 * ratio - 1e-9) / 10


def _differ(one: Rings, other: Rings) -> bool:
    pairs = zip(vars(one).values(), vars(other).values(), strict=True)
    return any((first != second).any() for first, second in pairs)
