"""Which edge taper and place of the feed suit the masks best, by the thin screen's bound."""

from typing import Any

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.modulation import Shaping, shaping_values
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.screen.bound import HOPELESS_LOSS_DB, convex_bound

_FIRST_PROBES = 6


def best_feed(
    antenna: Antenna,
    masks: list[Mask],
    ranges: dict[str, tuple[float, float]],
    halvings: int,
    least: float,
) -> tuple[Shaping, float]:
    """Search each field of `Shaping` in its range. Return the best feed and its bound (dB).

    The feed stays as it is unless another beats the loss `least`.
    """
    best = Shaping()

    def probe(name: str, value: Any) -> None:
        nonlocal best, least
        # A bound that is already worse need not be finished.
        other = Shaping(**shaping_values(best) | {name: value})
        enough_db = min(least + 0.01, HOPELESS_LOSS_DB)
        if (loss_db := convex_bound(antenna, masks, enough_db, other).loss_db) < least:
            best, least = other, loss_db

    for name, (low, high) in ranges.items():
        values, step = np.linspace(low, high, _FIRST_PROBES, retstep=True)
        for value in sorted(values.tolist(), key=abs):
            probe(name, value)
        for number in range(1, halvings + 1):
            middle = getattr(best, name) or 0.0
            for side in (-1, 1):
                probe(name, float(np.clip(middle + side * step / 2**number, low, high)))
    return best, least
