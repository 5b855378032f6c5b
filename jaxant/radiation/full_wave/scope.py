"""What the full-wave model covers."""

import math
from collections.abc import Sequence

import numpy as np

from jaxant.antenna.antenna import Antenna, aperture_rim
from jaxant.antenna.feed import feed_extent
from jaxant.antenna.pose import Pose, circle
from jaxant.validation import require

MAX_RIM, FEED_MARGIN = math.radians(75), math.radians(15)
MAX_ORDERS, _MOST_MINUTES = 200, 60
MAX_DISTANCE, MAX_GRATING_DISTANCE = 10_000, 1000  # wavelengths


def check_antenna(antenna: Antenna) -> None:
    has_material = antenna.material or antenna.kind != "lens"
    require(has_material, "material", "is missing; the full-wave model needs it")
    reason = "applies to a round reflector in full wave; on a line, give the strip as a [[part]]"
    require(antenna.geometry.dimensions == 2 or not antenna.blockage, "blockage", reason)
    require(
        antenna.feed.kind != "uniform" or not antenna.geometry.has_focus,
        "feed.kind",
        'is "uniform", which no real feed is: it lights the part evenly and spills nothing. The '
        'full-wave model needs "cosine", "gaussian", "file" or "waveguide"',
    )


def clearance(antenna: Antenna, radius: float) -> float:
    """The least z that `check_place` allows, in wavelengths."""
    if antenna.feed.radius or not antenna.geometry.has_focus:
        return -MAX_GRATING_DISTANCE
    return max(1.0, radius / math.tan(min(MAX_RIM, feed_extent(antenna.feed) - FEED_MARGIN)))


def check_place(antenna: Antenna, radius: float, near: float) -> None:
    """Refuse a body, within this `radius` and from z = `near`, that the feed cannot light."""
    if antenna.feed.radius:
        return
    name = "the assembly" if antenna.parts else "profile"
    remedy = '. Parts round the feed need kind = "waveguide"' * bool(antenna.parts)
    if not antenna.geometry.has_focus:
        reason = f"starts at z = {near:,.0f} wavelengths. A grating is lit at z = 0, and must be "
        require(
            abs(near) <= MAX_GRATING_DISTANCE, "profile", f"{reason}within {MAX_GRATING_DISTANCE:,}"
        )
        return
    require(
        near >= 1,
        name,
        f"starts at z = {near:.3g} wavelengths. The feed's phase centre is at z = 0 and looks "
        "toward +z, and the full-wave model needs the part at least one wavelength ahead of it"
        + remedy,
    )
    rim = math.atan2(radius, near)
    seen = f"reaches {math.degrees(rim):.0f}° from the feed's axis"
    limit = f"the full-wave model's limit is {math.degrees(MAX_RIM):.0f}°"
    require(rim <= MAX_RIM, name, f"{seen}; {limit}{remedy}")
    _check_extent(antenna, rim)


def check_view(antenna: Antenna, pose: Pose, polygon: np.ndarray, key: str) -> None:
    """Refuse a body that a feed off the focus, placed by `key`, cannot light. In wavelengths."""
    if not antenna.geometry.has_focus:
        return
    radius, near = np.abs(polygon[:, 0]).max(), polygon[:, 1].min()
    reason = "puts the feed inside, beside or behind the part, or within a wavelength of it: the "
    reason += f"part begins {(gap := near - pose.position[2]):.3g} wavelengths further along z"
    require(gap >= 1, key, reason)
    rim = math.atan2(radius + pose.offset, gap)
    reason = (
        f"leaves the far side of the part {math.degrees(rim):.0f}° from the z axis, as the feed "
    )
    reason += f"sees it; the full-wave model's limit is {math.degrees(MAX_RIM):.0f}°"
    require(rim <= MAX_RIM, key, reason)
    if antenna.feed.pattern:
        _check_extent(
            antenna, float(pose.angles_to(circle(radius, near, len(aperture_rim(antenna)))).max())
        )


def check_distance(antenna: Antenna, poses: Sequence[Pose], key: str) -> None:
    """The fringes between a feed's own field and the body's grow finer with its distance."""
    distance = max(float(np.linalg.norm(pose.position)) for pose in poses) / antenna.wavelength
    reason = f"is {distance:,.0f} wavelengths from the focus; the full-wave model's limit is "
    require(distance <= MAX_DISTANCE, key, f"{reason}{MAX_DISTANCE:,}")


def _check_extent(antenna: Antenna, rim: float) -> None:
    require(
        (extent := feed_extent(antenna.feed)) >= rim + FEED_MARGIN - 1e-9,
        "feed.path",
        f"the pattern ends at {math.degrees(extent):.4g}°, and the part reaches "
        f"{math.degrees(rim):.0f}° from the feed's axis. For its spillover, the full-wave model "
        f"needs {math.degrees(FEED_MARGIN):.0f}° more than that",
    )


def check_no_blockage(antenna: Antenna) -> None:
    reason = "is a disc behind a feed at the focus. With a feed elsewhere, the full-wave model "
    require(not antenna.blockage, "antenna.blockage", f"{reason}takes none")


def check_orders(orders: int, order_bytes: float, seconds: float) -> None:
    """Refuse a feed off the focus whose every solution would take too long."""
    reason = (
        f"needs {orders} azimuthal orders, each with {order_bytes / 1e9:,.1f} GB of memory, and "
    )
    reason += f"about {seconds / 60:,.0f} minutes for one solution; the limit is {_MOST_MINUTES}. "
    reason += "Try a smaller scan, a lower resolution, or the thin model"
    require(seconds <= 60 * _MOST_MINUTES, "the full-wave model", reason)
