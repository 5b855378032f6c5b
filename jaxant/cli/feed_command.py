"""What `feed` does."""

import math
from pathlib import Path
from typing import Any

from jaxant.antenna.antenna import SPEED_OF_LIGHT
from jaxant.antenna.feed import Feed, feed_extent
from jaxant.antenna.feed_pattern import order_warnings, sparse_warnings
from jaxant.cli.console import show
from jaxant.files.feeds.reading import FeedReading, read_feed
from jaxant.files.spec_keys import GHZ, MM
from jaxant.files.text import blaming, prepare_folder, write_atomically
from jaxant.radiation.pattern import decibels
from jaxant.validation import require


def run_feed(
    path: Path, number: int | None, ghz: float | None, as_json: bool, plot: Path | None
) -> None:
    require(ghz is None or 0 < ghz < math.inf, "--frequency-ghz", "must be a positive number")
    reading = read_feed(path, number, ghz and ghz * GHZ)
    pattern, centre = reading.pattern, reading.phase_centre()
    frequency = reading.raw.frequency or (ghz and ghz * GHZ)
    widths = [width and math.degrees(width) for width in map(reading.width, (3.0103, 10))]
    peak_dbi, cross_polar_db = float(decibels(pattern.field).max()), None
    if pattern.cross_polar is not None and pattern.higher_orders_db is None:
        forward = pattern.cross_polar[pattern.theta <= math.pi / 2]
        cross_polar_db = float(decibels(forward).max()) - peak_dbi
    facts: dict[str, tuple[str, Any]] = {
        "format": ("Format", reading.format),
        "sets": ("Sets in the file", len(reading.frequencies)),
        "set": ("Set read", reading.set),
        "frequency_ghz": ("Frequency, GHz", frequency and frequency / GHZ),
        "planes": ("Planes through the axis", pattern.planes),
        "theta_max_deg": ("Widest angle, degrees", math.degrees(pattern.theta[-1])),
        "peak_gain_dbi": ("Peak gain, dBi", peak_dbi),
        "hpbw_deg": ("Half-power beamwidth, degrees", widths[0]),
        "beamwidth_10db_deg": ("Beamwidth at -10 dB, degrees", widths[1]),
        "cross_polar_db": ("Highest cross-polar level at 45°, dB", cross_polar_db),
        "power_left_out": ("Share of power cross-polar or not symmetric", pattern.left_out),
        "phase_centre_wavelengths": ("Phase centre ahead of the origin, wavelengths", centre),
        "phase_centre_mm": (
            "The same, mm",
            frequency and centre and centre * SPEED_OF_LIGHT / frequency / MM,
        ),
    }
    rows = [
        (label, f"{round(value, 5) + 0:.5g}" if isinstance(value, float) else str(value))
        for label, value in facts.values()
        if value is not None
    ]
    with blaming(path):
        feed = reading.feed(ghz and ghz * GHZ)
    # An aperture seldom reaches past where its feed is 20 dB down.
    rim = min((reading.width(20) or math.pi) / 2, feed_extent(feed))
    notes = [*reading.notes(), *(feed.warnings or ()), *sparse_warnings(feed, rim, centre or 0.0)]
    notes += order_warnings(feed)
    table = {key: value for key, (_, value) in facts.items()} | {"notes": notes}
    written = [_plot(reading, feed, plot, path.name)] if plot else []
    show(["", ""], rows, notes + written, table if as_json else None)


def _plot(reading: FeedReading, feed: Feed, path: Path, title: str) -> str:
    from jaxant.plots.feed_figure import feed_figure  # Matplotlib is slow to load.
    from jaxant.plots.style import png_bytes

    require(path.suffix.lower() == ".png", "--plot", "must name a .png file")
    prepare_folder(path.parent)
    figure = feed_figure(reading.pattern, feed, reading.phase_centre(), title)
    write_atomically(path, png_bytes(figure))
    return f"Wrote {path}"
