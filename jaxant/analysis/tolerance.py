"""Copies of a part as they come from the workshop: rounded to the tool's step, and in error."""

from collections.abc import Callable, Iterator
from dataclasses import field, replace

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.part import Part, PartErrors
from jaxant.antenna.zones import Rings
from jaxant.radiation.model import Model
from jaxant.radiation.scan.model import Scanning
from jaxant.validation import NonNegative, Positive, record, require


@record
class Tolerances:
    """Standard deviations of independent, normal errors, in metres.

    `radius` moves each wall, and `depth` each ring's whole surface. `permittivity` is a share of
    the material's, and `feed_position` is along the axis. Radii and depths are first rounded to
    `tool_step`. A robust design aims at `target_yield`.

    `feed_sideways` moves the feed along x and along y, and `feed_tilt` (rad) turns it toward each.
    The feeds of several beams share one mount, and so its errors.
    """

    radius: NonNegative = 50e-6
    depth: NonNegative = 50e-6
    permittivity: NonNegative = 0.0
    feed_position: NonNegative = 0.0
    tool_step: NonNegative = 0.0
    target_yield: Positive = 0.9
    feed_sideways: NonNegative | None = field(default=None, repr=False)
    feed_tilt: NonNegative | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        require(self.permittivity <= 0.1, "permittivity", "is past the limit of 10 %")
        check_yield("target_yield", self.target_yield)
        require(
            (self.feed_tilt or 0) <= np.radians(5 + 1e-9), "feed_tilt", "is past the limit of 5°"
        )


def check_yield(field: str, share: float) -> None:
    require(0.5 <= share <= 0.995, field, "must be from 50 % to 99.5 %")


def deviations(given: Tolerances, part: Part) -> np.ndarray:
    """The standard deviation of each error, in the order of `PartErrors.of_columns`."""
    sizes = (given.radius, given.depth, given.permittivity, given.feed_position)
    rings = len(part.rings)
    pose = np.outer(
        [given.feed_sideways or 0, given.feed_tilt or 0], [1, part.antenna.geometry.dimensions - 1]
    )
    return np.r_[np.repeat(sizes, (rings - 1, rings, 1, 1)), pose.ravel() if pose.any() else []]


class MachinedCopies:
    """`model` takes these copies, whose feeds may be off the focus though the design's is not."""

    def __init__(self, model: Model, part: Part, tolerances: Tolerances) -> None:
        check_tolerances(part.antenna, tolerances)
        self.part = _rounded(part, tolerances.tool_step) if tolerances.tool_step else part
        self._tolerances, self._deviations = tolerances, deviations(tolerances, part)
        sizes = self._errors(self._deviations)
        self.is_scanned = replace(part, errors=sizes).is_scanned
        self.model = Scanning.of(model) if self.is_scanned else model
        self._perturbed = self.model.perturbed(self.part, sizes)
        self.is_exact = self._perturbed.is_exact

    def fields(
        self, sines: np.ndarray, ratio: float, count: int, seed: int
    ) -> Iterator[np.ndarray]:
        """Batches of [copies, planes, sines], as `Pattern.relative`; the seed decides them."""
        draw = self._draws(seed)
        batches = self._perturbed.fields(sines, ratio, lambda copies: self._errors(draw(copies)))
        while count > 0:
            yield (batch := next(batches)[:count])
            count -= len(batch)

    def copy(self, number: int, seed: int) -> Part:
        """One of the same copies, for a model of the solid."""
        return replace(self.part, errors=self._errors(self._draws(seed)(number + 1)[-1]))

    def _errors(self, columns: np.ndarray) -> PartErrors:
        return PartErrors.of_columns(columns, len(self.part.rings))

    def _draws(self, seed: int) -> Callable[[int], np.ndarray]:
        # Row by row, so that a copy does not depend on the size of its batch.
        random, sizes = np.random.default_rng(seed), self._deviations
        return lambda copies: random.standard_normal((copies, len(sizes))) * sizes

    def variances(self, sines: np.ndarray, relative: np.ndarray) -> np.ndarray:
        """[2, rings, sines]: what each ring's depth, and its outer radius, adds to the variance of
        the level in nepers, to first order. `relative` levels are against boresight."""
        errors = np.reshape([self._tolerances.depth, self._tolerances.radius], (2, 1, 1))
        on_axis, growth = np.split(errors * self._perturbed.sensitivities(np.r_[0, sines]), [1], 2)
        return (growth - relative * on_axis) ** 2


def _rounded(part: Part, step: float) -> Part:
    rings, heights, phase_per_z = part.rings, part.relief.ring_heights(), part.relief.phase_per_z()
    inner, outer = (np.round(heights / step) * step - heights) * phase_per_z
    edges = np.array(rings.edges)
    edges[1:-1] = (np.round(edges[1:-1] / step) * step).clip(edges[0], edges[-1])
    return replace(part, rings=Rings(edges, rings.phase_inner + inner, rings.phase_outer + outer))


def check_tolerances(antenna: Antenna, given: Tolerances) -> None:
    require(
        antenna.kind != "fixed", "kind", 'is "fixed", and only a lens or a reflector has errors'
    )
    for name in ("radius", "depth", "tool_step"):
        reason = "is past the limit of half a wavelength"
        require(getattr(given, name) <= antenna.wavelength / 2, f"tolerance.{name}", reason)
    for name in ("feed_position", "feed_sideways"):
        is_small = (getattr(given, name) or 0) <= 0.025 * (antenna.focal_length or np.inf)
        require(is_small, f"tolerance.{name}", "is past the limit of 2.5 % of the focal length")
    for name in ("feed_sideways", "feed_tilt"):
        reason = "does not apply to a waveguide, which stays on the axis"
        require(not (antenna.feed.radius and getattr(given, name)), f"tolerance.{name}", reason)
        reason = "does not apply to a grating, which has no feed"
        require(antenna.geometry.has_focus or not getattr(given, name), f"tolerance.{name}", reason)
