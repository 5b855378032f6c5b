"""The user's own outline, split into what a design may move and what stays as it is drawn."""

import functools
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import shapely

from jaxant.antenna.antenna import Antenna
from jaxant.numerics.arrays import Array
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


class Mount(NamedTuple):
    """All that lies past the aperture or past an overhang, on one side. The `rim` goes on from the
    last ring, and the `closing` from there round to the end of the other face."""

    rim: Array
    closing: Array


class Section(NamedTuple):
    """The faces run toward +x. Only the `face` with more walls is split at them into `rings`.

    The `gaps` are the widths of its leaning walls, the rims' too, and the `edges` lie within those.
    The right one of the `mounts` is first, and a line has a left one too.
    """

    face: Face
    edges: np.ndarray
    gaps: np.ndarray
    rings: list[np.ndarray]
    other: np.ndarray
    mounts: list[Mount]
    rim_widths: list[float]  # from the last edge, before a wall takes its share


class _Half(NamedTuple):
    """From the axis outward. The faces can be cut along z out to the `limit`, and the aperture
    ends at `reach`."""

    front: np.ndarray
    between: np.ndarray
    back: np.ndarray
    reach: float
    limit: float


@functools.lru_cache(maxsize=8)
def section_of(antenna: Antenna) -> Section:
    polygon, wavelength = np.array(antenna.outline), antenna.wavelength
    polygons = _split(polygon, wavelength) if antenna.geometry.is_two_sided else [polygon]
    halves = [_half_of(antenna, each, side) for each, side in zip(polygons, (1, -1), strict=False)]

    def detail(face: Face) -> tuple[float, ...]:
        chains = (getattr(each, face)[getattr(each, face)[:, 0] <= each.reach] for each in halves)
        return tuple(np.sum([(len(_walls(x, wavelength)), np.ptp(x[:, 1])) for x in chains], 0))

    is_back = antenna.kind == "lens" and detail("back") > detail("front")
    if is_back:
        halves = [x._replace(front=x.back, between=x.between[::-1], back=x.front) for x in halves]
    split = [_stretches(each.front, each.reach, each.limit, wavelength) for each in halves]
    edges, gaps = _edges(stretches := _joined([own for own, _ in split]))
    first, last = sum(has_rim for _, has_rim in split[1:]), len(stretches) - split[0][1]
    ends, others, mounts, widths = (edges[last], -edges[first]), [], [], []
    for half, (own, has_rim), end, side in zip(halves, split, ends, (1, -1), strict=False):
        other, outside = _cut(half.back, min(end, half.back[-1, 0]))
        rim, closing = own[-1][: None if has_rim else 0], np.r_[half.between[1:-1], outside[::-1]]
        others.append([other])
        mounts.append(Mount(rim, closing * (side, 1)))
        widths.append(own[-1][-1, 0] - end)
    edges, rings, (other,) = edges[first : last + 1], stretches[first:last], _joined(others)
    return Section("back" if is_back else "front", edges, gaps, rings, other, mounts, widths)


def _half_of(antenna: Antenna, polygon: np.ndarray, side: int) -> _Half:
    (front, between, back), wavelength = _faces(polygon), antenna.wavelength
    limit, width = between[:, 0].min(), min(antenna.radius, polygon[:, 0].max()) - front[0, 0]
    require(
        limit - front[0, 0] > width / 2,
        "outline",
        _overhang(antenna.geometry.coordinate, side * limit),
    )
    if limit < min(front[-1, 0], back[-1, 0]) - SAME_PLACE:  # Keep clear of the overhang's tip.
        limit -= _NARROWEST_RING * wavelength
    reach = antenna.radius if antenna.radius < limit - _NARROWEST_MOUNT * wavelength else limit
    return _Half(front, between, back, reach, limit)


def _overhang(coordinate: str, at: float) -> str:
    return (
        f"has an overhang or a cavity at {coordinate} = {at * 1e3:.4g} mm. Only pattern and export "
        "take a part whose faces cannot both be cut along the axis, out to half of its radius"
    )


def _split(polygon: np.ndarray, wavelength: float) -> list[np.ndarray]:
    """A line's right half, and the mirror image of its left. They part away from any wall."""
    (left, low), (right, high) = polygon.min(axis=0), polygon.max(axis=0)
    x, (run, rise) = polygon[:, 0], (np.roll(polygon, -1, axis=0) - polygon).T
    places = (left + right) / 2 + np.linspace(-1, 1, 200)[:, None] * min(
        wavelength, (right - left) / 20
    )
    away = (np.abs(places - x - run / 2) - np.abs(run) / 2)[:, np.abs(rise) > np.abs(run)]
    cut, body = (
        places[away.min(axis=1, initial=wavelength).argmax(), 0],
        shapely.Polygon(polygon).buffer(0),
    )
    halves = [
        shapely.clip_by_rect(body, a, low - 1, b, high + 1)
        for a, b in ((cut, right + 1), (left - 1, cut))
    ]
    require(all(isinstance(x, shapely.Polygon) for x in halves), "outline", _overhang("x", cut))
    points = (shapely.get_coordinates(each.exterior)[:-1] for each in halves)
    return [each * (side, 1) for each, side in zip(points, (1, -1), strict=True)]


def _joined(halves: list[list[np.ndarray]]) -> list[np.ndarray]:
    """The polylines of both halves from left to right. The innermost two become one."""
    if len(halves) == 1:
        return halves[0]
    right, left = halves[0], [each[::-1] * (-1, 1) for each in halves[1][::-1]]
    return [*left[:-1], simplified(np.r_[left[-1][:-1], right[0]], 1e-12), *right[1:]]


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
