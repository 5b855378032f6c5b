"""From a feed file of any known format to a `Feed`."""

import math
from typing import NamedTuple

import numpy as np

from jaxant.antenna.feed import MAX_PATTERN_ROWS, Feed
from jaxant.antenna.feed_pattern import phase_centre
from jaxant.errors import InputError
from jaxant.files.feeds.cst import read_cst
from jaxant.files.feeds.grasp import read_grasp
from jaxant.files.feeds.raw import RawPattern
from jaxant.files.feeds.spreadsheets import read_hfss, read_plain
from jaxant.files.feeds.symmetric import SymmetricPattern, symmetric_part
from jaxant.files.table_file import numbered_lines
from jaxant.files.text import FilePath, blaming, read_text
from jaxant.radiation.pattern import decibels
from jaxant.validation import require

MAX_FEED_MEGABYTES = 50
_SAME_FREQUENCY = 0.01
_READERS = {
    "CST far-field text": read_cst,
    "HFSS CSV": read_hfss,
    "plain CSV": read_plain,
    "GRASP cut": read_grasp,
}


class FeedReading(NamedTuple):
    format: str
    frequencies: list[float | None]  # of each set in the file
    set: int  # the one that was read, from 1
    raw: RawPattern
    pattern: SymmetricPattern

    def feed(self) -> Feed:
        theta, field = self.pattern.theta, self.pattern.field
        forward = int(np.searchsorted(theta, np.pi / 2 - 1e-9)) + 1
        places = np.linspace(0, len(theta[:forward]) - 1, MAX_PATTERN_ROWS)
        kept = np.unique(places.round().astype(int))
        degrees = np.degrees([theta[kept], np.angle(field[kept])]).round(6)
        rows = np.c_[np.radians(degrees[0]), decibels(field[kept]).round(6), np.radians(degrees[1])]
        left_out = round(self.pattern.left_out, 6)
        return Feed(kind="file", pattern=rows.tolist(), power_left_out=left_out)

    def width(self, level_db: float) -> float | None:
        """The full width of the beam (rad) where it has fallen by `level_db` from its peak."""
        theta, levels = self.pattern.theta, decibels(self.pattern.field)
        levels = levels - levels.max()
        below = np.flatnonzero((levels < -level_db) & (np.arange(len(levels)) > levels.argmax()))
        if not len(below):
            return None
        pair = [below[0], below[0] - 1]
        return 2 * math.sqrt(np.interp(-level_db, levels[pair], theta[pair] ** 2))

    def phase_centre(self) -> float | None:
        """In wavelengths ahead of the file's origin, fitted down to −10 dB."""
        if not self.raw.has_phase:
            return None
        theta = self.pattern.theta
        return phase_centre(theta, self.pattern.field, (self.width(10) or 2 * theta[-1]) / 2)

    def cautions(self) -> list[str]:
        pattern, raw = self.pattern, self.raw
        last_db = decibels(pattern.field[-1]) - decibels(pattern.field).max()
        cautions = []
        if pattern.planes == 1:
            cautions.append("The file has one plane only, so all planes are taken to be the same.")
        if not raw.has_phase:
            cautions.append("The file has no phase, so the wavefront is taken to be a sphere.")
        if not raw.is_gain and last_db > -25 and pattern.theta[-1] < 3:
            cautions.append(
                f"The file is not in dBi, and its pattern stops only {-last_db:.0f} dB down, so "
                "the gain found by integrating it is too high."
            )
        if not 0.5 < pattern.radiated < 1.1:
            cautions.append(
                f"The pattern accounts for {pattern.radiated:.0%} of the input power. If its "
                "levels are not true dBi, the antenna's gain will be wrong by as much."
            )
        return cautions


def load_feed(path: FilePath, *, set: int | None = None, frequency: float | None = None) -> Feed:
    """Read a GRASP, CST, HFSS or plain pattern file.

    Of several sets, `set` picks one by its number from 1, or `frequency` (Hz) by its frequency.
    """
    reading = read_feed(path, set, frequency)
    with blaming(path):
        return reading.feed()


def read_feed(path: FilePath, number: int | None, frequency: float | None) -> FeedReading:
    with blaming(path):
        lines = numbered_lines(read_text(path, MAX_FEED_MEGABYTES))
        for name, read in _READERS.items():
            if sets := read(lines):
                frequencies = [each.frequency for each in sets]
                number = _chosen(frequencies, number, frequency)
                raw = sets[number - 1]
                return FeedReading(name, frequencies, number, raw, symmetric_part(raw))
        raise InputError(
            "is not a GRASP, CST or HFSS pattern. A plain table needs a header that states its "
            "units, such as theta_deg,gain_dbi,phase_deg"
        )


def _chosen(frequencies: list[float | None], number: int | None, frequency: float | None) -> int:
    count = len(frequencies)
    if number is not None:
        require(type(number) is int and 1 <= number <= count, "set", f"must be from 1 to {count}")
        return number
    stated = np.array([each for each in frequencies if each is not None])
    choices = ", ".join(f"{each / 1e9:g}" for each in stated[:20])
    if frequency is not None and len(stated) == count:
        nearest = int(np.abs(stated - frequency).argmin())
        if not abs(stated[nearest] - frequency) <= _SAME_FREQUENCY * frequency:
            raise InputError(
                f"has no pattern at {frequency / 1e9:g} GHz, only at {choices} GHz; to use one of "
                "those, choose it with set or frequency_ghz"
            )
        return nearest + 1
    if count > 1:
        reason = f"holds {count} sets{f', at {choices} GHz' * bool(choices)}; choose one with "
        reason += f"set{' or frequency_ghz' * bool(choices)}"
        raise InputError(reason)
    return 1
