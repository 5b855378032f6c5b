"""What the full-wave model covers, and the memory that it needs."""

import math
from pathlib import Path

import numpy as np
import psutil

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.feed import feed_extent
from jaxant.radiation.full_wave.grid import Grid
from jaxant.validation import require

MAX_CELLS = 200_000
MAX_RIM, FEED_MARGIN = math.radians(75), math.radians(15)
_IMPORTS_BYTES = 0.5e9
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def check_antenna(antenna: Antenna) -> None:
    covers = "the full-wave model covers round dielectric lenses only; use the thin model"
    require(antenna.geometry.dimensions == 2, "shape", f'is "{antenna.shape}", but {covers}')
    require(antenna.kind == "lens", "kind", f'is "{antenna.kind}", but {covers}')
    require(antenna.material, "material", "is missing; the full-wave model needs it")
    require(
        antenna.feed.kind != "uniform",
        "feed.kind",
        'is "uniform", which no real feed is: it lights the lens evenly and spills nothing. The '
        'full-wave model needs "cosine", "gaussian" or "file"',
    )


def clearance(antenna: Antenna, radius: float) -> float:
    """The least z that `check_place` allows, in wavelengths."""
    return max(1.0, radius / math.tan(min(MAX_RIM, feed_extent(antenna.feed) - FEED_MARGIN)))


def check_place(antenna: Antenna, radius: float, near: float) -> None:
    """Refuse a body, within this `radius` and from z = `near`, that the feed cannot light."""
    require(
        near >= 1,
        "profile",
        f"starts at z = {near:.3g} wavelengths. The feed's phase centre is at z = 0 and looks "
        "toward +z, and the full-wave model needs the lens at least one wavelength ahead of it",
    )
    rim, extent = math.atan2(radius, near), feed_extent(antenna.feed)
    seen = f"reaches {math.degrees(rim):.0f}° from the feed's axis"
    limit = f"the full-wave model's limit is {math.degrees(MAX_RIM):.0f}°"
    require(rim <= MAX_RIM, "profile", f"{seen}; {limit}")
    require(
        extent >= rim + FEED_MARGIN - 1e-9,
        "feed.path",
        f"the pattern ends at {math.degrees(extent):.4g}°, and the lens {seen}. For "
        f"its spillover, the full-wave model needs {math.degrees(FEED_MARGIN):.0f}° more than that",
    )


def bytes_needed(grid: Grid, polygon: np.ndarray) -> float:
    """The peak of a solution and its gradient, fitted to measurements and rounded up."""
    columns, rows = grid.whole_shape
    cut = np.abs(polygon - np.roll(polygon, 1, axis=0)).sum() / grid.step
    factors = columns * rows * (50e3 + 10e3 * math.sqrt(rows))
    waves = 1500 * (grid.columns + grid.rows) ** 2 * grid.step
    return (
        100e6
        + factors
        + 60e3 * min(cut, grid.columns * grid.rows)
        + 2e3 * (len(polygon) + cut)
        + waves
    )


def available_bytes() -> float:
    """What this process holds, and what is free for it within any limit on its container."""
    available = psutil.virtual_memory().available + psutil.Process().memory_info().rss
    for path in map(Path, _CONTAINER_LIMITS):
        if path.is_file() and (limit := path.read_text().strip()).isdigit():
            available = min(available, int(limit))
    return float(available)


def check_size(grid: Grid, polygon: np.ndarray, solutions: float = 1) -> None:
    cells, available = math.prod(grid.whole_shape), available_bytes()
    needed = _IMPORTS_BYTES + solutions * bytes_needed(grid, polygon)
    estimate = f"needs about {needed / 1e9:,.1f} GB of memory, with {cells:,} cells"
    remedy = "Try a smaller or thinner lens, a lower resolution, or the thin model"
    field = "the full-wave model"
    require(needed <= available, field, f"{estimate}; {available / 1e9:,.1f} GB is free. {remedy}")
    require(cells <= MAX_CELLS, field, f"{estimate}; the limit is {MAX_CELLS:,} cells. {remedy}")
