"""What a round tool leaves in the corners of a surface: the closing of a polyline by a disc.

The polyline has rows of x and height, x never falls, and the tool comes from above. It is the same
number of points whatever the shape, so it can be traced and differentiated.
"""

from typing import NamedTuple

import jax
import numpy as np

from jaxant.numerics.arrays import Array, is_traced, namespace

# The tool's centre is sought within so many radii of a corner, either way.
_BRACKET, _BISECTIONS = 1.01, 18
# In tool radii: a fillet shorter than this is no fillet.
_SHORTEST = 1e-3


class Contacts(NamedTuple):
    """Where the tool rests in each corner. They also serve points that have moved very little."""

    centre: Array  # [corners, 2], from each corner and in tool radii
    sides: Array  # [left and right, corners]: the numbers of those that it touches


def filleted(
    points: Array,
    corners: Array,
    radius: float,
    chords: int,
    reach: int,
    known: Contacts | None = None,
) -> Array:
    """Each of the `corners`, which are ascending numbers of inner points, becomes `chords` lines.

    The tool rests on whatever it meets within `reach` points of the corner, so it bridges a groove
    that is too narrow. Points under a fillet move to its ends. A convex corner stays as it is.
    """
    xp, count, origin = namespace(points), len(points), points[corners][None]
    centre, side = known or tool_contacts(points, corners, radius, reach)
    start, end = ((points[each] - origin) / radius for each in (side, side + 1))
    # Newton's step sharpens the bisection, and carries the derivative.
    centre = centre + _newton_step(centre[None] - _nearest(start, end, centre[None])[1])
    along, contacts = _nearest(start, end, centre[None])

    is_fillet = ((contacts[1] - contacts[0]) ** 2).sum(axis=-1) > _SHORTEST**2
    ends = xp.where(is_fillet[None], side.astype(along.dtype) + along, 1.0 * corners[None])
    # Corners that share a fillet leave it to the first of them.
    is_repeat = xp.concatenate([np.zeros(1, bool), ends[0, 1:] < ends[1, :-1] - 1e-4])
    arcs = xp.where(is_fillet[:, None, None], _arcs(centre, contacts, chords), 0.0)
    arcs = xp.where(is_repeat[:, None, None], arcs[:, -1:], arcs) * radius + origin[0, :, None]

    number = np.arange(count)
    after = corners.searchsorted(number)
    before, after = (after - 1).clip(min=0), after.clip(max=len(corners) - 1)
    is_past = (corners[before] < number) & (1.0 * number < ends[1][before])
    is_short = (corners[after] > number) & (1.0 * number > ends[0][after])
    points = xp.where(is_short[:, None], arcs[after, 0], points)
    points = xp.where(is_past[:, None], arcs[before, -1], points)
    firsts, number = corners + chords * np.arange(len(arcs)), np.arange(count + chords * len(arcs))
    last = firsts.searchsorted(number, side="right") - 1
    past = number - firsts[last]
    is_arc = (last >= 0) & (past <= chords)
    plain = points[(number - chords * (last + 1)).clip(min=0)]
    return xp.where(is_arc[:, None], arcs[last, past.clip(0, chords)], plain)


def tool_contacts(points: Array, corners: Array, radius: float, reach: int) -> Contacts:
    """Find the tool's contacts: within `reach` points of each corner, if the points are traced."""
    if is_traced(points):
        points = jax.lax.stop_gradient(points)
    else:
        x = points[:, 0]
        low, high = (np.searchsorted(x, x[corners] + side * 2.02 * radius) for side in (-1, 1))
        reach = int(max((corners - low).max(), (high - corners).max())) + 1
    side = np.stack([-1 - np.arange(reach), np.arange(reach)])[:, None] + corners[:, None]
    side, origin = side.clip(0, len(points) - 2), points[corners][None, :, None]
    start, end = (points[side] - origin) / radius, (points[side + 1] - origin) / radius
    centre = _resting_place(start, end)
    gaps = _nearest(start, end, centre[None, :, None])[1] - centre[None, :, None]
    touched = (gaps**2).sum(axis=-1).argmin(axis=-1, keepdims=True)
    return Contacts(centre, namespace(points).take_along_axis(side, touched, -1)[..., 0])


def _resting_place(start: Array, end: Array) -> Array:
    """[corners, 2]: the tool's centre, where it drops as far onto the left sides as the right."""
    xp, run = namespace(start), end - start
    slant = run[..., 1] / (xp.hypot(run[..., 0], run[..., 1]) + 1e-30)
    lead, width = slant - start[..., 0], xp.maximum(run[..., 0], 1e-12)

    def heights(x: Array) -> Array:
        x = x[None, :, None]
        along = xp.clip((x + lead) / width, 0, 1)[..., None]
        contact = start * (1 - along) + end * along
        square = 1 - (x - contact[..., 0]) ** 2
        return xp.where(square < 0, -1e9, contact[..., 1] + xp.sqrt(xp.abs(square))).max(axis=-1)

    low = xp.full_like(start[0, :, 0, 0], -_BRACKET)
    for number in range(_BISECTIONS):
        left, right = heights(middle := low + _BRACKET * 0.5**number)
        low = xp.where(left > right + 1e-9, middle, low)
    high = low + _BRACKET * 0.5 ** (_BISECTIONS - 1)
    # Beside an upright wall, one of the heights jumps.
    return xp.stack([(low + high) / 2, xp.maximum(heights(low)[1], heights(high)[0])], axis=-1)


def _nearest(start: Array, end: Array, point: Array) -> tuple[Array, Array]:
    """How far along each side it comes nearest to the point, and where that is."""
    xp, run = namespace(start), end - start
    along = ((point - start) * run).sum(axis=-1) / ((run**2).sum(axis=-1) + 1e-14)
    along = xp.clip(along, 0, 1)
    return along, start + along[..., None] * run


def _newton_step(spokes: Array) -> Array:
    """Step the centre, so that its `spokes` [2, corners, 2] from both contacts have length 1."""
    xp, ((a, b), (c, d)) = namespace(spokes), spokes.transpose(0, 2, 1)
    left, right = (1 - (spokes**2).sum(axis=-1)) / 2
    is_wedged = xp.abs(a * d - b * c) > _SHORTEST
    scale = xp.where(is_wedged, 1 / xp.where(is_wedged, a * d - b * c, 1.0), 0.0)
    return xp.stack([(d * left - b * right) * scale, (a * right - c * left) * scale], axis=-1)


def _arcs(centre: Array, contacts: Array, chords: int) -> Array:
    """[corners, chords + 1, 2], from one contact exactly to the other."""
    xp, spokes = namespace(centre), contacts - centre[None]
    angles = xp.arctan2(spokes[..., 0], -spokes[..., 1])[..., None]
    share = xp.linspace(0, 1, chords + 1, dtype=centre.dtype)[None, :, None]

    def between(pair: Array) -> Array:
        return pair[0][:, None] * (1 - share) + pair[1][:, None] * share

    def spoke(angle: Array) -> Array:
        return xp.concatenate([xp.sin(angle), -xp.cos(angle)], axis=-1)

    return between(contacts) + spoke(between(angles)) - between(spoke(angles))
