"""Where a beam's peak is, and how it moves as the field changes."""

import math

import numpy as np

from jaxant.antenna.antenna import Antenna, curvature, lobes_per_sine
from jaxant.antenna.pose import Pose, frame_about
from jaxant.radiation.scan.response import Radiated

_STEP = 2e-3  # of differences, in lobes
_STENCIL = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)])


def turned(axis: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """[..., 3]: directions at small angles [..., 2] from this axis, toward x and y."""
    directions = axis + turns @ frame_about(axis)[:2]
    return directions / np.linalg.norm(directions, axis=-1, keepdims=True)


class PeakFit:
    """The field about a direction near a peak. `axes` is 1 if the peak keeps to the xz plane."""

    def __init__(self, radiated: Radiated, direction: np.ndarray, lobes: float, axes: int) -> None:
        self._step, self._axes = _STEP / lobes, axes
        self.directions = turned(direction, _STENCIL * self._step)
        self._field = radiated(self.directions) + 1e-150
        self._levels = level = np.log(np.abs(self._field))
        xx, yy, both = (level[n] + level[n + 1] - 2 * level[0] for n in (1, 3, 5))
        xy = (both - xx - yy) / 2
        # Where the top is flat or hollow, a step still leads uphill.
        bends, ways = np.linalg.eigh(-np.array([[xx, xy], [xy, yy]])[:axes, :axes])
        self._inverse_hessian = (ways / np.maximum(np.abs(bends), 0.02 * _STEP**2)) @ ways.T

    @property
    def to_peak(self) -> np.ndarray:
        """Newton's step, as two angles."""
        return self._moves(self._levels)

    def peak_moves(self, changes: np.ndarray) -> np.ndarray:
        """[..., 2], for small changes [..., directions] of the field."""
        return self._moves((changes / self._field).real)

    def _moves(self, levels: np.ndarray) -> np.ndarray:
        jacobian = (levels[..., 1:5:2] - levels[..., 2:5:2])[..., : self._axes] / 2
        return self._step * jacobian @ self._inverse_hessian @ np.eye(2)[: self._axes]


def find_peak(antenna: Antenna, ratio: float, pose: Pose, radiated: Radiated) -> np.ndarray:
    """The highest co-polar field about the ray from the feed through the aperture's centre."""
    lobes, axes = lobes_per_sine(antenna) * ratio, 1 if pose.is_mirrored else 2
    ray = np.array([0, 0, antenna.focal_length or 1.0]) - np.asarray(pose.position)
    defocus = antenna.radius * abs(1 / np.linalg.norm(ray) - curvature(antenna) / ratio)
    ray /= np.linalg.norm(ray)
    reach = min(0.6, 3 / lobes + 0.3 * math.hypot(*ray[:2]) + float(defocus))
    count = min(math.ceil(3 * reach * lobes), 2000 if axes == 1 else 60)
    # Of equal peaks, the nearest to that ray comes first, and then the one toward +x.
    line = np.array(sorted(range(count, -count - 1, -1), key=abs)) * reach / count
    grid = np.stack(np.meshgrid(line, line if axes == 2 else [0.0]), axis=-1).reshape(-1, 2)
    sizes = np.abs(radiated(directions := turned(ray, grid)))
    peak = directions[np.argmax(sizes >= sizes.max() * (1 - 1e-9))]
    for _ in range(0 if pose.is_axial and not peak[0] and antenna.geometry.dimensions == 2 else 12):
        step = PeakFit(radiated, peak, lobes, axes).to_peak
        peak = turned(peak, step.clip(-0.2 / lobes, 0.2 / lobes))
        if np.abs(step).max() < 1e-6 / lobes:
            break
    return peak
