"""A body under a feed at the focus, at each frequency, with the derivatives of its pattern."""

from collections.abc import Sequence

import jax
import numpy as np

from jaxant.antenna.part import Part
from jaxant.antenna.pose import AT_FOCUS
from jaxant.antenna.variation import Variation
from jaxant.numerics.arrays import Array
from jaxant.numerics.compiled import compiled
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.full_wave.response import BodyResponse
from jaxant.radiation.full_wave.solver import BodySolver
from jaxant.radiation.model import Linearisation
from jaxant.radiation.pattern import angle_of, is_into_feed
from jaxant.radiation.scan.response import Source


class LinearisedBody(Linearisation):
    def __init__(self, solver: BodySolver, part: Part, ratios: Sequence[float]) -> None:
        self._part, self._sources = part, [Source(AT_FOCUS, part.added_taper_db)]
        self._responses = [BodyResponse(solver, part, ratio) for ratio in ratios]
        self.patterns: list[WavePattern] = list(in_parallel(self._pattern, self._responses))

    def changes(self, sines: np.ndarray, variation: Variation) -> np.ndarray:
        of_part = variation.changes
        tapers = of_part.added_taper_db[:, None, None]

        def at_frequency(number: int) -> np.ndarray:
            theta, own = angle_of(sines[number]), self.patterns[number]
            (found,) = self._responses[number].scattered_changes(self._sources, of_part)
            changes = own.summed(series := own.series_of(found.samples[:, 1, ..., 0]), theta)
            if tapers.any():
                changes += tapers * np.asarray(_direct_per_db(own.feed, theta))
            if (is_echo := is_into_feed(theta)).any():
                by_feed = tapers * _echo_per_db(own) if tapers.any() else 0.0
                changes[..., is_echo] = (
                    own.echo_changes(series, found.supplied[:, 1, 0])[:, None, None] + by_feed
                )
            changes /= own.reference**0.5
            if own.supplied > 1:
                changes -= found.supplied[:, 1, :1, None].real / (2 * own.supplied) * own(theta)
            return changes / own.perfect_field

        return np.stack(list(in_parallel(at_frequency, range(len(sines)))), axis=1)

    def _pattern(self, response: BodyResponse) -> WavePattern:
        (found,) = response.scattered([self._sources])
        samples, absorbed, supplied = (each[1, ..., 0] for each in found)
        feed, kind = response.feed.tapered(self._part.added_taper_db), response.solver.pattern
        given = kind.series_of(samples), response.middle, float(absorbed) / feed.power
        pattern = kind(response.solver.antenna, feed, response.ratio, *given, complex(supplied))
        pattern.absorbed /= pattern.supplied
        pattern.near = response.near_field if response.ratio == 1 else None
        return pattern


def _echo_per_db(own: WavePattern, step: float = 1e-4) -> np.ndarray:
    """What the feed takes in of the same scattered field, for each decibel more of edge taper."""
    more, less = (own.echo(own.series, own.feed.tapered(x)) for x in (step, -step))
    return (more - less) / (2 * step)


@compiled
def _direct_per_db(feed: FeedPattern, theta: Array) -> Array:
    return jax.jacfwd(lambda added_db: feed.tapered(added_db).direct(theta))(0.0)
