"""The figures of a full-wave pattern: its two planes, its cross-polar field, and its power."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from jaxant.analysis.lobes import refined
from jaxant.analysis.metrics import Lobe, Metrics, measure
from jaxant.antenna.antenna import Antenna
from jaxant.antenna.illumination import perfect_field
from jaxant.radiation.full_wave.model import WaveModel
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.pattern import decibels


@dataclass(frozen=True, kw_only=True, eq=False)
class Planes:
    """`forward`, `backward` and `absorbed` are shares of the feed's power, each found by itself.

    `cross_polar` is the highest level at 45° between the planes, in front of the lens.
    `pattern(theta)` is the complex field in both planes, and `profile` the body that was solved.
    """

    e_plane: Metrics
    h_plane: Metrics
    cross_polar: Lobe
    forward: float
    backward: float
    absorbed: float
    resolution: float
    pattern: WavePattern = field(repr=False)
    profile: np.ndarray = field(repr=False)


class PlaneView:
    """One plane over sin θ, scaled as the thin screen's `Pattern` is; or the higher of the two.

    At any other azimuth the power is a mean of theirs, so the higher one bounds the whole beam.
    """

    max_sine = 1.0

    def __init__(self, antenna: Antenna, pattern: WavePattern, plane: int | None = None) -> None:
        self.antenna, self._pattern, self._plane = antenna, pattern, plane
        self._unit = perfect_field(antenna)
        self.boresight = float(self(np.zeros(1))[0])

    def __call__(self, sines: np.ndarray) -> np.ndarray:
        planes = np.abs(self._pattern(np.arcsin(np.clip(sines, -1, 1)))) / self._unit
        return planes.max(axis=0) if self._plane is None else planes[self._plane]


def measure_planes(
    model: WaveModel,
    profile: np.ndarray,
    pattern: WavePattern,
    covered: Sequence[tuple[float, float]],
) -> Planes:
    def cross(theta: np.ndarray) -> np.ndarray:
        return np.subtract(*pattern(theta)) / 2

    theta, step = np.linspace(0, np.pi / 2, 8 * pattern.series.shape[1], retstep=True)
    peak = refined(cross, theta[[np.abs(cross(theta)).argmax()]], float(step)).clip(0, np.pi / 2)
    forward, backward = pattern.radiated()
    return Planes(
        e_plane=measure(PlaneView(model.antenna, pattern, 0), covered),
        h_plane=measure(PlaneView(model.antenna, pattern, 1), covered),
        cross_polar=Lobe(float(peak[0]), float(decibels(cross(peak) / pattern(0.0)[0])[0])),
        forward=forward,
        backward=backward,
        absorbed=pattern.absorbed if pattern.absorbed > 1e-12 else 0.0,
        resolution=model.resolution,
        profile=profile,
        pattern=pattern,
    )
