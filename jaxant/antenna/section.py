"""The user's own outline, split into what a design may move and what stays as it is drawn."""

import functools
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.numerics.cut_cells import signed_area
from jaxant.numerics.polylines import side_lengths, simplified, without_repeats
from jaxant.validation import require

Face = Literal["front", "back"]
SAME_PLACE = 1e-7  # m
# A wall is this steep, and the face turns away from it by so much on both sides.
_STEEP, _TURN, _UPRIGHT = np.radians([43, 30, 85])
# In wavelengths: a wall's least height, how soon the face turns, and the narrowest ring and mount.
_LOWEST_WALL, _TURNS_WITHIN, _NARROWEST_RING, _NARROWEST_MOUNT = 0.05, 0.5, 0.02, 0.125
_NARROWEST_LAST = 1e-4  # wavelengths: the edge of a zoned lens may cut its last ring anywhere
_WIDEST_WALL = 0.4  # of the two rings that it joins


class Section(NamedTuple):
    """Each polyline runs outward. Only the `face` with more walls is split at them into `rings`.

    The `gaps` are the widths of its leaning walls, and the `edges` lie within those. The mount is
    all that lies past the aperture or past an overhang: the `rim` goes on from the last ring, and
    the `closing` from there round to the end of the `other` face.
    """

    face: Face
    edges: np.ndarray
    gaps: np.ndarray
    rings: list[np.ndarray]
    rim: np.ndarray
    closing: np.ndarray
    other: np.ndarray


@functools.lru_cache(maxsize=8)
def section_of(antenna: Antenna) -> Section:
    wavelength = antenna.wavelength
    front, between, back = _faces(np.array(antenna.outline))
    limit, widest = between[:, 0].min(), max(r for r, _ in antenna.outline or ())
    reason = f"has an overhang or a cavity at r = {limit * 1e3:.4g} mm. Only pattern and export "
    reason += "take a part whose faces cannot both be cut along the axis, out to half of its radius"
    require(
        limit - front[0, 0] > (min(antenna.radius, widest) - front[0, 0]) / 2, "outline", reason
    )
    if limit < min(front[-1, 0], back[-1, 0]) - SAME_PLACE:  # Keep clear of the overhang's tip.
        limit -= _NARROWEST_RING * wavelength
    reach = antenna.radius if antenna.radius < limit - _NARROWEST_MOUNT * wavelength else limit

    def detail(chain: np.ndarray) -> tuple[int, float]:
        inside = chain[chain[:, 0] <= reach]
        return len(_walls(inside, wavelength)), float(np.ptp(inside[:, 1]))

    is_back = antenna.kind == "lens" and detail(back) > detail(front)
    relief, other, between = (back, front, between[::-1]) if is_back else (front, back, between)
    stretches, has_rim = _stretches(relief, reach, limit, wavelength)
    edges, gaps = _edges(stretches)
    rim = stretches.pop() if has_rim else np.zeros((0, 2))
    edges = edges[: len(stretches) + 1]
    other, outside = _cut(other, min(edges[-1], other[-1, 0]))
    closing = np.r_[between[1:-1], outside[::-1]]
    return Section("back" if is_back else "front", edges, gaps, stretches, rim, closing, other)


def _faces(polygon: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The front, as far out as r does not fall; what lies between; and likewise the back."""
    polygon = polygon if signed_area(polygon) > 0 else polygon[::-1]
    is_inner = polygon[:, 0] <= polygon[:, 0].min() + SAME_PLACE
    polygon = np.roll(polygon, -np.where(is_inner, polygon[:, 1], np.inf).argmin(), axis=0)
    polygon = without_repeats(polygon, SAME_PLACE)
    last = int(np.flatnonzero(polygon[:, 0] > polygon[0, 0] + SAME_PLACE)[-1]) + 1
    path = simplified(np.r_[polygon, polygon[:1]][: last + 1], SAME_PLACE)

    def end(chain: np.ndarray) -> int:
        falls = np.r_[np.diff(chain[:, 0]) < -SAME_PLACE, True]
        x = chain[: falls.argmax() + 1, 0]
        return int((x >= x.max() - SAME_PLACE).argmax())

    first, last = end(path), len(path) - 1 - end(path[::-1])
    return path[: first + 1], path[first : last + 1], path[last:][::-1]


def _walls(chain: np.ndarray, wavelength: float) -> list[int]:
    """The numbers of the sides that are walls. Their fillets go with the rings beside them."""
    (run, rise), along = np.diff(chain, axis=0).T, np.r_[0, np.cumsum(side_lengths(chain))]
    angles, within, walls = np.arctan2(rise, run.clip(min=0)), _TURNS_WITHIN * wavelength, []
    sense = np.sign(angles) * (np.abs(angles) > _STEEP)
    for sides in np.split(np.arange(len(run)), np.flatnonzero(np.diff(sense)) + 1):
        if sense[sides].any() and abs(rise[sides].sum()) >= _LOWEST_WALL * wavelength:
            side = int(sides[np.abs(angles[sides]).argmax()])
            has_turned = np.abs(angles - angles[side]) >= _TURN
            before = has_turned[:side] & (along[1 : side + 1] > along[side] - within)
            after = has_turned[side + 1 :] & (along[side + 1 : -1] < along[side + 1] + within)
            # A curved facet's flank is no wall, but fillets may leave little of a true one.
            is_straight = abs(rise[side]) >= min(abs(rise[sides].sum()) / 2, wavelength / 4)
            is_wall = (
                (is_straight or abs(angles[side]) >= _UPRIGHT) and before.any() and after.any()
            )
            walls += [side] * bool(is_wall)
    return walls


def _stretches(
    chain: np.ndarray, reach: float, limit: float, wavelength: float
) -> tuple[list[np.ndarray], bool]:
    """The rings, and whether a rim follows them. A wall of no height joins it if none is drawn."""
    walls, x, near = _walls(chain, wavelength), chain[:, 0], _NARROWEST_MOUNT * wavelength
    has_rim = bool(x[-1] > reach + SAME_PLACE)
    joint = [each for each in walls if x[each] - near <= reach <= x[each + 1] + near]
    is_at_edge = np.abs(x - reach) < SAME_PLACE  # A step there joins the rim, however low it is.
    joint += np.flatnonzero(is_at_edge[:-1] & is_at_edge[1:]).tolist()
    joint = [each for each in joint if has_rim and x[each + 1] <= limit][-1:]
    walls = [each for each in walls if (each < joint[0] if joint else x[each + 1] < reach)] + joint
    while True:
        ends = [0, *(each + 1 for each in walls), len(chain)]
        stretches = [chain[first:last] for first, last in pairwise(ends)]
        if has_rim and not (joint and joint[0] in walls):
            stretches[-1:] = _cut(stretches[-1], reach)
        widths = np.array([np.ptp(each[:, 0]) for each in stretches])
        gaps = np.array([b[0, 0] - a[-1, 0] for a, b in pairwise(stretches)])[: len(walls)]
        left, right = widths[: len(walls)], widths[1 : len(walls) + 1]
        is_last = np.arange(len(widths)) == len(widths) - 1 - has_rim
        is_sliver = widths < np.where(is_last, _NARROWEST_LAST, _NARROWEST_RING) * wavelength
        is_narrow = is_sliver[: len(walls)] | is_sliver[1 : len(walls) + 1]
        is_facet = is_narrow | (gaps > _WIDEST_WALL * (left + right + gaps))
        if not is_facet.any():
            return stretches, has_rim
        del walls[int(np.where(is_facet, gaps, -1).argmax())]


def _edges(stretches: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Edges, and gaps. A leaning wall takes from both stretches, in proportion to their widths."""
    inner, outer = np.array([each[[0, -1], 0] for each in stretches]).T
    edges, gaps = np.r_[inner[0], outer], (inner[1:] - outer[:-1]).clip(min=0)
    for _ in range(50):
        widths = np.diff(edges)
        edges[1:-1] = outer[:-1] + gaps * widths[:-1] / (widths[:-1] + widths[1:])
    return edges, gaps


def _cut(chain: np.ndarray, x: float) -> tuple[np.ndarray, np.ndarray]:
    """The parts inside and outside of x. Both have the point there."""
    after = max(1, int((chain[:, 0] >= min(x, chain[:, 0].max())).argmax()))
    point = [[x, np.interp(x, *chain[after - 1 : after + 1].T)]]
    return np.r_[chain[:after], point], np.r_[point, chain[after:]]
