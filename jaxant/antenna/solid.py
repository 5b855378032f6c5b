"""The body to be made: its cross-section, and a closed mesh of it."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.rays import Relief, pinned_relief, ring_ends, shape_relief
from jaxant.antenna.zones import Rings
from jaxant.validation import AnyCase, NonNegative, Positive, record, require

MAX_TRIANGLES = 10_000_000
# How far a chord may stray from the surface, and a facet from a circle, in wavelengths.
_PROFILE_ERROR, _CIRCLE_ERROR = 1 / 4000, 1 / 300


@record
class Body:
    """What the rings leave open. Lengths are in metres.

    `base` is the least thickness, one wavelength by default. `relief` is the face that carries the
    rings; the front looks at the feed. `rim` is the width of a full-height mounting rim. `length`
    is that of a line or grating along its grooves, and equals its width by default.

    `flat_face`, in place of `base`, is the distance from the feed's phase centre to the flat face.
    It pins the body: a modulation then changes the depth of each ring and moves nothing else.
    """

    base: Positive | None = None
    relief: Annotated[Literal["front", "back"], AnyCase] = "front"
    rim: NonNegative = 0.0
    length: Positive | None = None
    flat_face: Positive | None = None

    def __post_init__(self) -> None:
        reason = "cannot be given together with base: each of them places the flat face"
        require(not (self.base and self.flat_face), "flat_face", reason)

    def pinned(self, flat_face: float | None) -> "Body":
        """This body with its flat face at that distance, or as it is for None."""
        return self if flat_face is None else replace(self, base=None, flat_face=flat_face)


def relief_of(antenna: Antenna, rings: Rings, body: Body) -> Relief:
    for field in ("base", "rim", "length"):
        size = (getattr(body, field) or antenna.wavelength) / antenna.wavelength
        require(1e-3 <= size <= 1e6, f"body.{field}", "must be from 0.001 to 1,000,000 wavelengths")
    require(antenna.shape != "round" or not body.length, "body.length", "does not apply to a disc")
    if not body.flat_face:
        return shape_relief(antenna, rings, body.relief, body.base or antenna.wavelength)
    require(
        antenna.focal_length, "body.flat_face", "does not apply to a grating, which has no focus"
    )
    relief, ends = (
        pinned_relief(antenna, rings, body.relief, body.flat_face),
        ring_ends(antenna, rings),
    )
    with np.errstate(invalid="ignore"):
        least, nearest = relief.thickness(*ends).min(), relief.z(*ends).min()
    require(least > 1e-3 * antenna.wavelength, "body.flat_face", "is cut through by the relief")
    require(nearest > 0, "focal_length", "is too short: the relief would reach the feed")
    return relief


def rim_height(relief: Relief, body: Body) -> float:
    """The z of the mounting rim's face. On a pinned body it ignores the modulation."""
    if body.flat_face:
        relief = replace(relief, rings=built_rings(relief.antenna))
    ends = ring_ends(relief.antenna, relief.rings)
    return float(relief.z(*ends)[relief.thickness(*ends).argmax()])


def chord_counts(relief: Relief, ring: np.ndarray) -> np.ndarray:
    """How many straight lines follow each of these rings closely enough."""
    inner, widths = relief.rings.edges[ring], np.diff(relief.rings.edges)[ring]
    first, middle, last = (relief.z(ring, inner + share * widths) for share in (0, 0.5, 1))
    sag = np.abs(first + last - 2 * middle) / 2 / (_PROFILE_ERROR * relief.antenna.wavelength)
    return np.ceil(np.sqrt(sag)).clip(min=1).astype(int)


def cross_section(antenna: Antenna, rings: Rings, body: Body) -> np.ndarray:
    """[points, 2]: r or x, and z. It runs along the relief, and closes along the flat face.

    A round body gives its half from the axis outward. A line or grating gives its whole width.
    """
    relief = relief_of(antenna, rings, body)
    inner, widths = rings.edges[:-1], np.diff(rings.edges)
    made = np.flatnonzero(widths > 1e-5 * antenna.wavelength)
    chords = chord_counts(relief, made)
    ring = np.repeat(made, chords + 1)
    share = np.concatenate([np.linspace(0, 1, count + 1) for count in chords])
    x = np.maximum.accumulate(inner[ring] + share * widths[ring])
    points = np.c_[x, relief.z(ring, x)]
    if body.rim:
        top = rim_height(relief, body)
        points = np.r_[points, [(x[-1], top), (x[-1] + body.rim, top)]]
        if antenna.shape != "round":
            points = np.r_[[(x[0] - body.rim, top), (x[0], top)], points]
    points = np.r_[points, [(points[-1, 0], relief.flat_z), (points[0, 0], relief.flat_z)]]
    # Points that single precision cannot tell apart would tear the mesh.
    apart = np.abs(np.diff(points, axis=0)).max(axis=1) > 1e-6 * np.abs(points).max()
    return points[np.r_[True, apart]]


def triangles(antenna: Antenna, section: np.ndarray, body: Body) -> np.ndarray:
    """[triangles, 3, 3], wound anticlockwise as seen from outside."""
    x, z = section.T
    if antenna.shape == "round":
        error = _CIRCLE_ERROR * antenna.wavelength
        sides = 4 * max(32, math.ceil(np.pi / 4 * math.sqrt(x.max() / (2 * error))))
        count = 2 * sides * len(x)
        require(
            count <= MAX_TRIANGLES,
            "rings",
            f"need {count:,} triangles; the limit is {MAX_TRIANGLES:,}",
        )
        angle = 2 * np.pi * (np.arange(sides + 1)[:, None] % sides) / sides
        grid = np.stack([x * np.cos(angle), x * np.sin(angle), z + 0 * angle], axis=-1) + 0.0
        upper, lower = _strips(grid)
        # The section starts and ends on the axis, where one triangle of each pair has no area.
        mesh = np.r_[upper[:, :-1].reshape(-1, 3, 3), lower[:, 1:].reshape(-1, 3, 3)]
    else:
        half = (body.length or 2 * antenna.radius) / 2
        ends = np.array([np.c_[x, np.full_like(x, y), z] for y in (-half, half)])
        walls = np.concatenate(_strips(np.concatenate([ends, ends[:, :1]], axis=1)), axis=1)[0]
        cap = _cap(section)
        mesh = np.r_[walls, ends[0][cap[:, ::-1]], ends[1][cap]]
    return mesh if np.linalg.det(mesh - mesh[0, 0]).sum() > 0 else mesh[:, ::-1]


def _strips(grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two triangles of each cell of a grid of points."""
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    return np.stack([a, b, c], axis=2), np.stack([a, c, d], axis=2)


def _cap(section: np.ndarray) -> np.ndarray:
    """Triangles that fill the section. Over a flat face, every convex corner is an ear."""
    points, sense = section.tolist(), np.sign(section[-1, 1] - section[0, 1])
    chain, ears = [len(points) - 1], []
    for new in range(len(points) - 1):
        while len(chain) > 1:
            (ax, az), (bx, bz), (cx, cz) = points[chain[-2]], points[chain[-1]], points[new]
            turn = sense * ((bx - ax) * (cz - bz) - (bz - az) * (cx - bx))
            if turn <= 1e-9 * math.hypot(bx - ax, bz - az) * math.hypot(cx - bx, cz - bz):
                break
            ears.append((chain[-2], chain.pop(), new))
        chain.append(new)
    return np.array(ears)
