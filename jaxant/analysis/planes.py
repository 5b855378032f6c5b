"""The figures of a polarised pattern: its two planes, its cross-polar field, and its power."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from jaxant.analysis.beams import highest_cross_polar
from jaxant.analysis.metrics import Lobe, Metrics, highest_between, measure
from jaxant.antenna.antenna import feed_efficiency, has_cross_polar
from jaxant.antenna.feed_changes import with_feed_changes
from jaxant.antenna.part import Part
from jaxant.radiation.pattern import Pattern
from jaxant.radiation.scan.pattern import Beams, ThroughPeak


@dataclass(frozen=True, kw_only=True, eq=False)
class Planes:
    """`forward`, `backward` and `absorbed` are shares of the feed's power, each found by itself.

    `cross_polar` is the highest level at 45° between the planes, on the side of the beam, which is
    `forward`. It is None for a feed that has `higher_orders_db`.
    `pattern(theta)` is the complex field in both planes, and `profile` the body that was solved.
    `band` has the patterns that were solved to judge a goal's band. With feeds off the
    focus, the figures are the weakest beam's, and its two planes go through its peak.

    A line or grating has one plane: the E plane if it is polarised across its grooves, and
    otherwise the H plane. The other is None.
    """

    e_plane: Metrics | None
    h_plane: Metrics | None
    cross_polar: Lobe | None
    forward: float
    backward: float
    absorbed: float
    resolution: float | None
    pattern: Pattern = field(repr=False)
    profile: np.ndarray = field(repr=False)
    band: tuple[Pattern, ...] = field(default=(), repr=False)

    @property
    def absorbed_db(self) -> float:
        """The dielectric loss of a lens, or the ohmic loss of a reflector."""
        return 0.0 - 10 * math.log10(1 - self.absorbed / feed_efficiency(self.pattern.antenna))


def measure_planes(
    part: Part, pattern: Pattern, resolution: float | None, covered: Sequence[tuple[float, float]]
) -> Planes | None:
    """Measure both planes. The result is None for a model that does not follow the power."""
    if (power := pattern.power()) is None:
        return None
    designed = with_feed_changes(part.antenna, part.shaping)
    e_plane = h_plane = cross = None
    if len(pattern.azimuths) == 1:
        plane = measure(pattern, covered, designed=designed)
        e_plane, h_plane = (
            (plane, None) if part.antenna.feed.polarisation == "across" else (None, plane)
        )
    elif isinstance(pattern, Beams):
        cross = highest_cross_polar(pattern.weakest)
        cuts = (ThroughPeak(pattern.weakest, azimuth) for azimuth in pattern.azimuths)
        e_plane, h_plane = (measure(cut, covered, designed=designed) for cut in cuts)
    else:
        cross = highest_between(pattern, lambda t: pattern.field(t, np.pi / 4)[1], 0, np.pi / 2)
        e_plane, h_plane = (measure(pattern, covered, slice(n, n + 1), designed) for n in (0, 1))
    return Planes(
        e_plane=e_plane,
        h_plane=h_plane,
        cross_polar=cross if has_cross_polar(part.antenna) else None,
        **power._asdict(),
        resolution=resolution,
        profile=np.asarray(part.outline()),
        pattern=pattern,
    )
