"""The plane that a workshop measures a part from."""

from typing import NamedTuple

import numpy as np

# As shares of the part's radius: how near its edge a flat must reach, and its least width.
_NEAR_EDGE, _NARROWEST_FLAT = 0.03, 0.02


class Datum(NamedTuple):
    """It is at `z`, and reaches out to the radius `outer`. `words` name it for the user."""

    z: float
    outer: float
    is_flat: bool
    words: str


def datum_of(outline: np.ndarray) -> Datum:
    """The widest flat at the part's edge; or if it has none, the sharper edge of its rim."""
    (r, z), radius = outline.T, outline[:, 0].max()
    is_level = np.abs(np.roll(z, -1) - z) <= 1e-9 * radius
    widths, outer = np.abs(np.roll(r, -1) - r) * is_level, np.maximum(r, np.roll(r, -1))
    best, width = None, _NARROWEST_FLAT * radius
    for side in np.flatnonzero((widths > 0) & (outer >= (1 - _NEAR_EDGE) * radius)):
        if (own := widths[np.abs(z - z[side]) <= 1e-9 * radius].sum()) > width:
            best, width = side, own
    rim = np.flatnonzero(r >= radius * (1 - 1e-9))
    middle = (z[rim].min() + z[rim].max()) / 2
    if best is not None:
        is_back = z[best] > (middle if np.ptp(z[rim]) else z.mean())
        face = f"flat {'back' if is_back else 'front'} face"
        words = f"its {face}" if width > 0.9 * radius else f"the {face} of its rim"
        return Datum(float(z[best]), float(outer[best]), True, words)

    def slope(corner: int) -> float:
        """Of the face that ends there. A rounded edge begins upright."""
        beside = [each % len(r) for each in (corner - 1, corner + 1) if each % len(r) not in rim]
        return min((abs(z[n] - z[corner]) / (radius - r[n]) for n in beside), default=np.inf)

    edge = min(rim.tolist(), key=slope)
    words = f"the {'back' if z[edge] > middle else 'front'} edge of its rim"
    return Datum(float(z[edge]), float(radius), False, words if np.ptp(z[rim]) else "its edge")
