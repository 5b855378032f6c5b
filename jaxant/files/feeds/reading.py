"""From a feed file of any known format to a `Feed`."""

import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jaxant.antenna.feed import MAX_PATTERN_ROWS, SAME_FREQUENCY, Feed
from jaxant.antenna.feed_pattern import phase_centre
from jaxant.errors import InputError
from jaxant.files.feeds.cst_source import read_cst_source
from jaxant.files.feeds.cst_text import read_cst_text
from jaxant.files.feeds.feko import read_feko
from jaxant.files.feeds.foreign import refuse_foreign
from jaxant.files.feeds.grasp_cuts import read_grasp_cuts
from jaxant.files.feeds.grasp_grid import read_grasp_grid
from jaxant.files.feeds.hfss_fields import read_hfss_fields
from jaxant.files.feeds.hfss_report import read_hfss_report
from jaxant.files.feeds.palace import read_palace
from jaxant.files.feeds.plain import read_plain
from jaxant.files.feeds.raw import RawPattern
from jaxant.files.feeds.symmetric import SymmetricPattern, symmetric_part
from jaxant.files.table_file import Lines, numbered_lines
from jaxant.files.text import FilePath, blaming, read_text
from jaxant.radiation.pattern import decibels
from jaxant.validation import require

MAX_FEED_MEGABYTES = 50
_OF_A_FIELD = "phase|plane|cross|gain|db"  # in a heading
# Those that a file names come first, and those that are known only by their numbers last.
_READERS = {
    "CST far-field source": read_cst_source,
    "Feko far field": read_feko,
    "GRASP grid": read_grasp_grid,
    "Palace far field": read_palace,
    "CST far-field text": read_cst_text,
    "HFSS CSV": read_hfss_report,
    "plain CSV": read_plain,
    "GRASP cut": read_grasp_cuts,
    "HFSS far-field data": read_hfss_fields,
}


class FeedReading(NamedTuple):
    format: str
    frequencies: list[float | None]  # of each set in the file
    set: int  # the one that was read, from 1
    raw: RawPattern
    pattern: SymmetricPattern

    def feed(self, used_at: float | None = None) -> Feed:
        """The `Feed`, with a warning if it is `used_at` another frequency than its own."""
        theta, cross_polar = self.pattern.theta, self.pattern.cross_polar
        forward = int(np.searchsorted(theta, np.pi / 2 - 1e-9)) + 1
        places = np.linspace(0, len(theta[:forward]) - 1, MAX_PATTERN_ROWS)
        kept = np.unique(places.round().astype(int))

        def rows(field: np.ndarray) -> Any:
            # Rounded in a file's units, so that a stored feed is the same feed.
            angle, phase = np.radians(np.degrees([theta[kept], np.angle(field[kept])]).round(6))
            return np.c_[angle, decibels(field[kept]).round(6), phase].tolist()

        warnings, own = self.warnings(), self.raw.frequency
        if used_at and own and abs(own - used_at) > SAME_FREQUENCY * used_at:
            warnings.append(f"The feed's pattern is for {own / 1e9:g} GHz, not {used_at / 1e9:g}.")
        return Feed(
            kind="file",
            pattern=rows(self.pattern.field),
            power_left_out=round(self.pattern.left_out, 6),
            cross_polar=None if cross_polar is None else rows(cross_polar),
            warnings=tuple(warnings) or None,
            higher_orders_db=self.pattern.higher_orders_db,
        )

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
        """The phase centre in wavelengths ahead of the file's origin, fitted down to −10 dB."""
        if not self.raw.has_phase:
            return None
        theta = self.pattern.theta
        return phase_centre(theta, self.pattern.field, (self.width(10) or 2 * theta[-1]) / 2)

    def notes(self) -> list[str]:
        """What was assumed, for want of it in the file."""
        notes = {
            "The file has one plane only, so all planes are taken to be the same.": (
                self.pattern.planes == 1
            ),
            "The file has no phase, so the wavefront is taken to be a sphere.": (
                not self.raw.has_phase
            ),
            "The file gives no gain, so the feed is taken to lose nothing.": (
                not self.pattern.is_gain
            ),
            f"These columns were not used: {', '.join(self.raw.unused[:10])}.": bool(
                self.raw.unused
            ),
        }
        return [note for note, applies in notes.items() if applies]

    def warnings(self) -> list[str]:
        """Why to doubt any result that comes from it."""
        pattern, levels = self.pattern, decibels(self.pattern.field)
        fall_db, warnings = levels.max() - levels[-1], list(pattern.warnings)
        stops_early = fall_db < 25 and pattern.theta[-1] < 3
        if not pattern.is_gain and stops_early:
            warnings.append(
                f"The feed's file is not in dBi, and its pattern stops only {fall_db:.0f} dB down, "
                "so the gain found by integrating it is too high."
            )
        if pattern.is_gain and self.raw.is_directivity:
            warnings.append(
                "The feed's file gives its directivity, which is taken as its gain. The antenna's "
                "gain is too high by any loss in the feed."
            )
        if unread := [each for each in self.raw.unused if re.search(_OF_A_FIELD, each.lower())]:
            warnings.append(
                f"In the feed's file, these columns were not understood: {', '.join(unread[:10])}."
            )
        if pattern.radiated > 1.1 or (pattern.radiated < 0.55 and fall_db > 10):
            warnings.append(
                f"The feed's pattern accounts for {pattern.radiated:.0%} of the input power. If "
                "its levels are not true dBi, the antenna's gain will be wrong by as much."
            )
        return warnings


def load_feed(path: FilePath, *, set: int | None = None, frequency: float | None = None) -> Feed:
    """Read a GRASP, CST, HFSS, Feko, Palace or plain pattern file.

    Of several sets, `set` picks one by its number from 1, or `frequency` (Hz) by its frequency.
    With neither, a feed whose file states a frequency serves only antennas of that frequency.
    """
    reading = read_feed(path, set, frequency)
    stated = reading.raw.frequency if set is None and frequency is None else None
    with blaming(path):
        return replace(reading.feed(), file_frequency=stated)


def read_feed(path: FilePath, number: int | None, frequency: float | None) -> FeedReading:
    # A number that overflows is refused by its line once all are read.
    with blaming(path), np.errstate(over="ignore", invalid="ignore"):
        name, sets = _sets(numbered_lines(read_text(path, MAX_FEED_MEGABYTES)))
        frequencies = [each.frequency for each in sets]
        if not all(0 < each < 1e18 for each in frequencies if each is not None):
            raise InputError("states a frequency that is negative, or far too high")
        number = _chosen(frequencies, number, frequency)
        raw = sets[number - 1]
        return FeedReading(name, frequencies, number, raw, symmetric_part(raw))


def _sets(lines: Lines) -> tuple[str, list[RawPattern]]:
    refuse_foreign(lines)
    for name, read in _READERS.items():
        if sets := read(lines):
            return name, sets
    raise InputError(
        "is not a GRASP, CST, HFSS or Feko pattern, nor Palace's. A plain table needs a header "
        "that states its units, such as theta_deg,gain_dbi,phase_deg"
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
        if not abs(stated[nearest] - frequency) <= SAME_FREQUENCY * frequency:
            raise InputError(
                f"has no pattern at {frequency / 1e9:g} GHz, only at {choices} GHz; to use one of "
                "those, choose it with set or frequency_ghz"
            )
        if (stated == stated[nearest]).sum() == 1:
            return nearest + 1
    if count > 1:
        reason = f"holds {count} sets{f', at {choices} GHz' * bool(choices)}; choose one with "
        reason += f"set{' or frequency_ghz' * (len(set(stated)) == count)}"
        raise InputError(reason)
    return 1
