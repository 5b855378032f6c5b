"""A feed that a design has moved, or given another edge taper."""

import math
from dataclasses import replace

from jaxant.antenna.antenna import Antenna, at_focus, cosine_exponents
from jaxant.antenna.feed import MAX_EDGE_TAPER_DB, MAX_Q
from jaxant.antenna.feed_pattern import NEAREST_FEED
from jaxant.antenna.illumination import efficiencies, taper_per_power_db
from jaxant.antenna.modulation import Shaping
from jaxant.validation import require

_WEAKEST_TAPER_DB, _STRONGEST_TAPER_DB = 1.0, 30.0


def edge_taper_db(antenna: Antenna) -> float | None:
    """The edge taper of a cosine or Gaussian feed, or else None."""
    if antenna.feed.kind == "cosine":
        return sum(cosine_exponents(antenna)) * taper_per_power_db(antenna)
    return antenna.feed.edge_taper_db and abs(antenna.feed.edge_taper_db)


def taper_range_db(antenna: Antenna) -> tuple[float, float]:
    """How much a design may add to the edge taper. No horn is broader than cos ψ."""
    own, least, most = edge_taper_db(antenna) or 0.0, _WEAKEST_TAPER_DB, _STRONGEST_TAPER_DB
    if antenna.feed.kind == "cosine":
        per_power, spreading = taper_per_power_db(antenna), cosine_exponents(antenna)[1]
        least, most = max(least, (1 + spreading) * per_power), min(most, MAX_Q * per_power)
    return min(0.0, least - own), max(0.0, most - own)


def check_feed(antenna: Antenna, shaping: Shaping) -> None:
    """Refuse a change of the feed that it cannot take."""
    reason = f"must be within {NEAREST_FEED:.0%} of the focal length"
    require(
        abs(float(shaping.feed_shift or 0)) <= NEAREST_FEED * (antenna.focal_length or 0),
        "feed_shift",
        reason,
    )
    if not (added_db := float(shaping.added_taper_db or 0)):
        return
    own = edge_taper_db(antenna)
    require(own, "added_taper_db", f"does not apply to a {antenna.feed.kind} feed")
    is_cosine = antenna.feed.kind == "cosine"
    least = cosine_exponents(antenna)[1] * taper_per_power_db(antenna) if is_cosine else 0.0
    reason = f"must leave an edge taper over {least:.2f} dB, and at most {MAX_EDGE_TAPER_DB} dB"
    require(least < (own or 0) + added_db <= MAX_EDGE_TAPER_DB, "added_taper_db", reason)


def with_feed_changes(antenna: Antenna, shaping: Shaping) -> Antenna:
    """An antenna whose aperture is lit as this one's is, with its feed moved and changed."""
    shift, added_db = float(shaping.feed_shift or 0), float(shaping.added_taper_db or 0)
    if not (shift or added_db):
        return antenna
    feed, distance = at_focus(antenna).feed, antenna.focal_length and antenna.focal_length + shift
    if feed.kind == "cosine":
        q = cosine_exponents(antenna)[0] + added_db / taper_per_power_db(antenna)
        feed = replace(feed, q=max(q, 0.0), edge_taper_db=None)
    elif added_db:
        feed = replace(feed, edge_taper_db=(edge_taper_db(antenna) or 0) + added_db)
    return replace(antenna, feed=feed, focal_length=distance)


def gain_over(designed: Antenna, antenna: Antenna) -> float:
    """How much more gain (dB) a perfect screen has as `designed`, than under the antenna's feed."""
    if designed is antenna:
        return 0.0
    return 10 * math.log10(math.prod(efficiencies(designed)) / math.prod(efficiencies(antenna)))
