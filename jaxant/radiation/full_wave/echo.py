"""S11 of a feed that receives but does not scatter, by reciprocity.

    S11 = 1/4π ∫ e(u)·s(−u) dΩ

e is the feed's far field and s the scattered one, as roots of gains about one point. It holds for a
body that lies wholly ahead of the feed, and so not with a disc behind it.
"""

import numpy as np

from jaxant.numerics.panels import composite_rule
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.method import K

_RADIANS_PER_PANEL = 40


def echo_rule(feed: FeedPattern, terms: int, distance: float) -> tuple[np.ndarray, np.ndarray]:
    """Angles from the antenna's beam over the half of space ahead of the feed, and the weights of
    sin θ·dθ. The scattered field has so many `terms`, about a point so many wavelengths away."""
    phase = terms * np.pi / 2 + K * min(abs(distance), 3000)
    # The frequencies of a band mostly get the same angles.
    nodes, weights = composite_rule(4 * int(phase / _RADIANS_PER_PANEL / 4 + 1.5))
    weights = weights * np.sin(theta := nodes * np.pi / 2) * np.pi / 2
    return np.pi - theta if feed.looks_back else theta, weights
