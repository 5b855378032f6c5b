"""What `feed` does."""

import math
from pathlib import Path
from typing import Any

from jaxant.antenna.antenna import SPEED_OF_LIGHT
from jaxant.cli.console import show
from jaxant.files.feeds.reading import read_feed
from jaxant.files.spec_keys import GHZ, MM
from jaxant.radiation.pattern import decibels
from jaxant.validation import require


def run_feed(path: Path, number: int | None, ghz: float | None, as_json: bool) -> None:
    require(ghz is None or 0 < ghz < math.inf, "--frequency-ghz", "must be a positive number")
    reading = read_feed(path, number, ghz and ghz * GHZ)
    pattern, centre = reading.pattern, reading.phase_centre()
    frequency = reading.raw.frequency or (ghz and ghz * GHZ)
    widths = [width and math.degrees(width) for width in map(reading.width, (3.0103, 10))]
    facts: dict[str, tuple[str, Any]] = {
        "format": ("Format", reading.format),
        "sets": ("Sets in the file", len(reading.frequencies)),
        "set": ("Set read", reading.set),
        "frequency_ghz": ("Frequency, GHz", frequency and frequency / GHZ),
        "planes": ("Planes through the axis", pattern.planes),
        "theta_max_deg": ("Widest angle, degrees", math.degrees(pattern.theta[-1])),
        "peak_gain_dbi": ("Peak gain, dBi", float(decibels(pattern.field).max())),
        "hpbw_deg": ("Half-power beamwidth, degrees", widths[0]),
        "beamwidth_10db_deg": ("Beamwidth at -10 dB, degrees", widths[1]),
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
    table = {key: value for key, (_, value) in facts.items()} | {"notes": reading.cautions()}
    show(["", ""], rows, reading.cautions(), table if as_json else None)
