"""The feed, as the user describes it."""

from dataclasses import field
from typing import Annotated, Literal

import numpy as np

from jaxant.validation import AnyCase, NonNegative, Number, Positive, record, require

MAX_Q = 10_000
MAX_EDGE_TAPER_DB = 100
MAX_PATTERN_ROWS = 2_000
SAME_FREQUENCY = 0.01  # as a share

Point = tuple[Number, Number, Number]
Rows = tuple[Point, ...]


@record
class Feed:
    """What lights the aperture.

    A cosine feed has the field pattern cos^q ψ. A Gaussian feed puts exp(−α·r²/R²) on the
    aperture. `edge_taper_db` is the aperture field at the rim against that at the centre, with
    spreading loss included; its sign is ignored.

    `position` is that of the phase centre, as x, y and z (m); by default the origin. The aperture's
    centre is at z = the focal length. `aim` is the point that the feed looks at; by default that
    centre. A round antenna's feed is polarised along x. On a line or grating, `polarisation` is
    that of E: "along" the grooves (the default), or "across" them. Only full wave sees it.

    A "waveguide" is circular, of this `radius`, and carries TE11 toward +z. Its port is at `z`, on
    the surface of one of the antenna's metal `parts`.

    `load_feed` makes a feed of the kind "file". Its `pattern` has rows of θ (rad), co-polar gain
    (dBi) and phase (rad); `power_left_out` is the share that is not in that symmetric pattern.
    `cross_polar` has such rows for half the E plane's field less half the H plane's, which only the
    full-wave model uses. `warnings` go into every result. An antenna must be within 1 % of any
    `file_frequency` (Hz).

    `higher_orders_db` is given if the file's own cross-polar field is not that of its two planes,
    and is the level of the difference. No cross-polar figure is then reported.
    """

    kind: Annotated[Literal["uniform", "cosine", "gaussian", "file", "waveguide"], AnyCase] = (
        "uniform"
    )
    q: NonNegative | None = None
    edge_taper_db: Number | None = None
    pattern: Rows | None = field(default=None, repr=False)
    power_left_out: NonNegative | None = None
    cross_polar: Rows | None = field(default=None, repr=False)
    warnings: tuple[str, ...] | None = field(default=None, repr=False)
    file_frequency: Positive | None = field(default=None, repr=False, compare=False)
    position: Point | None = field(default=None, repr=False)
    aim: Point | None = field(default=None, repr=False)
    higher_orders_db: Number | None = field(default=None, repr=False)
    polarisation: Annotated[Literal["along", "across"], AnyCase] | None = field(
        default=None, repr=False
    )
    radius: Positive | None = field(default=None, repr=False)
    z: Number | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        is_guide = self.kind == "waveguide"
        for name in ("radius", "z"):
            reason = (
                "is missing; a waveguide needs it"
                if is_guide
                else 'applies only to kind = "waveguide"'
            )
            require((getattr(self, name) is not None) == is_guide, name, reason)
        for name in ("position", "aim") * is_guide:
            require(getattr(self, name) is None, name, "does not apply to a waveguide")
        has_q, has_taper = self.q is not None, self.edge_taper_db is not None
        require(self.kind == "cosine" or not has_q, "q", 'applies only to kind = "cosine"')
        if self.kind == "file":
            _check_pattern(self.pattern)
            _check_cross_polar(self.cross_polar, self.pattern or ())
        else:
            for name in (
                "pattern",
                "power_left_out",
                "cross_polar",
                "warnings",
                "file_frequency",
                "higher_orders_db",
            ):
                require(getattr(self, name) is None, name, 'applies only to kind = "file"')
        if self.kind in ("uniform", "file", "waveguide"):
            require(not has_taper, "edge_taper_db", f"does not apply to a {self.kind} feed")
        elif self.kind == "gaussian":
            require(has_taper, "edge_taper_db", "is missing; a Gaussian feed needs it")
            require(self.edge_taper_db, "edge_taper_db", "must not be 0; use a uniform feed")
        else:
            require(has_q or has_taper, "q", "is missing; a cosine feed needs q or edge_taper_db")
            require(not (has_q and has_taper), "q", "cannot be given together with edge_taper_db")
        require((self.q or 0) <= MAX_Q, "q", f"is past the limit of {MAX_Q:,}")
        reason = f"is past the limit of {MAX_EDGE_TAPER_DB} dB"
        require(abs(self.edge_taper_db or 0) <= MAX_EDGE_TAPER_DB, "edge_taper_db", reason)
        for name in ("position", "aim"):
            require(np.abs(getattr(self, name) or 0).max() < 1e9, name, "must be within 1e9 m")


def feed_extent(feed: Feed) -> float:
    """The angle at which the feed's pattern ends."""
    return feed.pattern[-1][0] if feed.pattern else np.pi / 2


def _check_pattern(rows: Rows | None) -> None:
    require(rows is not None, "path", "is missing; a file feed needs it (in Python, use load_feed)")
    reason = f"needs 3 to {MAX_PATTERN_ROWS:,} rows"
    require(3 <= len(rows or ()) <= MAX_PATTERN_ROWS, "pattern", reason)
    theta, gain_dbi, _ = np.array(rows).T
    ascends = 0 <= theta[0] < 0.05 and theta[-1] <= np.pi + 1e-9 and np.diff(theta).min() > 1e-12
    require(ascends, "pattern", "angles must start on the axis, and ascend to at most 180°")
    require(-100 < gain_dbi.max() < 100, "pattern", "must have a peak gain within ±100 dBi")


def _check_cross_polar(rows: Rows | None, pattern: Rows) -> None:
    if rows is not None:
        is_aligned = [row[0] for row in rows] == [row[0] for row in pattern]
        require(is_aligned, "cross_polar", "must have the angles of the pattern")
        is_weaker = max(row[1] for row in rows) < max(row[1] for row in pattern) + 10
        require(is_weaker, "cross_polar", "must not be far stronger than the pattern")
