"""The limit that a lens stays clear of the fixed parts, wherever it was clear when unmodulated."""

import numpy as np
import shapely
from scipy.ndimage import maximum_filter1d

from jaxant.antenna.part import Part
from jaxant.numerics.arrays import Array, Scalar, namespace

_COLUMNS, _FILTER = 1024, 17  # The second covers the space between a ring's places.
_STEEPEST = 4.0  # A limit leads up to an obstacle at this slope, so that a search sees it coming.
_SPARE = 0.01  # wavelengths


class Clearance:
    """`plain` is the unmodulated part."""

    def __init__(self, plain: Part) -> None:
        antenna, outline, (low, high) = (
            plain.antenna,
            np.asarray(plain.outline()),
            plain.relief.ends,
        )
        parts = shapely.union_all([shapely.Polygon(x.outline).buffer(0) for x in antenna.parts])
        lens, far = shapely.Polygon(outline).buffer(0), 2 * antenna.radius + np.ptp(outline[:, 1])
        self._x = x = low + (high - low) * (np.arange(_COLUMNS) + 0.5) / _COLUMNS
        bottom, top = outline[:, 1].min() - far, outline[:, 1].max() + far

        def extent(shape: shapely.Geometry, start: Scalar, stop: Scalar) -> np.ndarray:
            """The least and the greatest z of the shape in each column, or NaN."""
            lines = np.stack([np.c_[x, 0 * x + each] for each in (start, stop)], axis=1)
            return shapely.bounds(shapely.intersection(shapely.linestrings(lines), shape))[
                :, 1::2
            ].T

        own = np.nan_to_num(extent(lens, bottom, top), nan=outline[:, 1].mean())
        middle, spare = own.mean(axis=0), _SPARE * antenna.wavelength
        floor = np.fmax(extent(parts, bottom, middle)[1] + spare, bottom)
        ceiling = np.fmin(extent(parts, middle, top)[0] - spare, top)
        self._floor, self._ceiling = (
            _floor_under(x, floor, own[0]),
            -_floor_under(x, -ceiling, -own[1]),
        )
        mount = lens.difference(shapely.box(low - 1e-9, bottom, high + 1e-9, top))
        self._flat_z, self._spare = float(plain.relief.flat_z), spare
        self._travel = np.array([_travel(mount, parts, way * far) for way in (-1, 1)])

    def excess(self, x: Array, front: Array, back: Array, flat_z: Scalar) -> Array:
        """By how much (m) the faces at these places, and any mount, pass their limits."""
        xp = namespace(x, front, back, flat_z)
        floor, ceiling = (xp.interp(x, self._x, each) for each in (self._floor, self._ceiling))
        moved = np.array([-1, 1]) * (flat_z - self._flat_z)
        return xp.concatenate([floor - front, back - ceiling, moved - self._travel])

    def holds(self, x: Array, front: Array, back: Array, flat_z: Scalar) -> bool:
        return bool(self.excess(x, front, back, flat_z).max() <= self._spare / 2)


def _floor_under(x: np.ndarray, floor: np.ndarray, own: np.ndarray) -> np.ndarray:
    """A continuous one, over the given `floor` but nowhere over the lens's `own` face."""
    floor, slope = maximum_filter1d(floor, _FILTER), _STEEPEST * x
    rising = np.maximum.accumulate((floor - slope)[::-1])[::-1] + slope
    falling = np.maximum.accumulate(floor + slope) - slope
    return np.minimum(np.maximum(rising, falling), -maximum_filter1d(-own, 3))


def _travel(mount: shapely.Geometry, parts: shapely.Geometry, furthest: float) -> float:
    """How far the mount can move along z before it cuts further into a part."""

    def overlap(shift: float) -> float:
        return float(
            shapely.transform(mount, lambda points: points + np.array([0, shift]))
            .intersection(parts)
            .area
        )

    shifts = furthest * np.geomspace(1e-5, 1, 120)
    allowed = overlap(0) + 1e-9 * mount.area
    blocked = next((n for n, shift in enumerate(shifts) if overlap(shift) > allowed), len(shifts))
    return float(abs(np.r_[0, shifts][blocked]))
