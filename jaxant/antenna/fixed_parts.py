"""The parts round a lens that a design leaves as they are, and the port of a waveguide in them."""

import re
from collections.abc import Sequence
from dataclasses import field
from typing import Annotated, Literal

import numpy as np
import shapely

from jaxant.antenna.material import Material
from jaxant.antenna.profile import checked_profile
from jaxant.errors import InputError
from jaxant.validation import AnyCase, Number, record, require

MAX_PARTS, MAX_PART_POINTS = 1000, 20_000
TE11, TM11 = 1.8411837813, 3.8317059702  # k·radius at each mode's cut-off
_ONE_LINE = r"[^\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]{1,80}"
_NEAR_PORT = 1e-5  # as a share of its radius


@record
class FixedPart:
    """A horn, a sleeve, a cover or the like. Only the full-wave model sees it.

    `outline` has rows of r and z (m), or on a line of x and z, in the axes of the lens. `material`
    is a `Material`, or "metal" for a perfect conductor. Parts may touch. Where they overlap, a
    later one displaces an earlier one, and all displace the lens.
    """

    outline: tuple[tuple[Number, Number], ...] = field(repr=False)
    material: Material | Annotated[Literal["metal"], AnyCase]
    name: str | None = None

    def __post_init__(self) -> None:
        is_plain = self.name is None or re.fullmatch(_ONE_LINE, self.name)
        require(is_plain, "name", "must be one line of 1 to 80 characters")

    @property
    def conductivity(self) -> float | None:
        """S/m. It is infinite for a perfect metal, and None for a dielectric."""
        return self.material.conductivity if isinstance(self.material, Material) else np.inf

    @property
    def permittivity(self) -> complex | None:
        """ε′ − jε″, or None for a metal."""
        return None if isinstance(self.material, str) or self.conductivity else self.material.lossy


def part_names(parts: Sequence[FixedPart]) -> list[str]:
    return [part.name or f"part {number}" for number, part in enumerate(parts, 1)]


def check_parts(parts: Sequence[FixedPart], is_half: bool) -> None:
    require(len(parts) <= MAX_PARTS, "part", f"is given over {MAX_PARTS:,} times")
    reason = f"have over {MAX_PART_POINTS:,} points in all"
    require(sum(len(each.outline) for each in parts) <= MAX_PART_POINTS, "the parts", reason)
    for name, part in zip(part_names(parts), parts, strict=True):
        try:
            checked_profile(np.reshape(part.outline, (-1, 2)), is_half, may_be_open=True)
        except InputError as error:
            raise InputError(error.reason, f'the outline of "{name}"') from None


def displaced(outlines: Sequence[np.ndarray], names: Sequence[str]) -> list[str]:
    """The names of those that a later one cuts into."""
    shapes = np.array([shapely.Polygon(each).buffer(0) for each in outlines])
    one, other = shapely.STRtree(shapes).query(shapes, "intersects")
    shared = shapely.area(shapely.intersection(shapes[one], shapes[other]))
    is_cut = (one < other) & (shared > 1e-5 * shapely.area(shapes[one]))
    return [names[each] for each in np.unique(one[is_cut])]


def guide_index(parts: Sequence[FixedPart], radius: float, z: float) -> float:
    """The refractive index in the guide. A port that does not close a guide is refused."""
    near, r = _NEAR_PORT * radius, radius * np.linspace(1e-3, 1 - 1e-3, 50)
    places = np.r_[np.c_[r, 0 * r + z - near], np.c_[r, 0 * r + z + near]]
    places = np.r_[places, [(radius - near, z + 10 * near), (radius + near, z + 10 * near)]]
    media: list[complex | None] = [1.0] * len(places)
    for part in parts:
        for number in np.flatnonzero(shapely.contains_xy(shapely.Polygon(part.outline), places)):
            media[number] = part.permittivity
    behind, ahead, wall = set(media[: len(r)]), set(media[len(r) : -1]), media[-1]
    port = f"the port, at z = {z * 1e3:g} mm and out to r = {radius * 1e3:g} mm,"
    reason = f"{port} lies on no metal. It must be a disc of the surface of a metal part"
    require(behind == {None}, "feed.z", reason)
    require(None not in ahead, "feed.z", f"{port} has metal ahead of it, toward +z")
    require(len(ahead) == 1, "feed.z", f"{port} must have one material ahead of it")
    require(wall is None, "feed.radius", f"{port} does not reach the guide's metal wall")
    return float(np.sqrt((ahead.pop() or 1).real))


def check_guide(electrical_radius: float, frequency: float, key: str) -> None:
    """Refuse a guide, of so many radians at this frequency, that does not carry TE11 alone."""
    low, high = (f"{frequency * each / electrical_radius / 1e9:.4g} GHz" for each in (TE11, TM11))
    at = f"at {frequency / 1e9:.5g} GHz the guide"
    require(electrical_radius > 1.001 * TE11, key, f"{at} is under its cut-off, which is {low}")
    reason = f"{at} also carries TM11, from {high}, which the port does not absorb. Put the port "
    require(electrical_radius < TM11, key, f"{reason}in a narrower guide")
