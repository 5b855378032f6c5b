"""S11 of a feed that receives but does not scatter, by reciprocity.

    S11 = 1/4π ∫ e(u)·s(−u) dΩ

e is the feed's far field and s the scattered one, as roots of gains about one point. It holds for a
body that lies wholly ahead of the feed, and so not with a disc behind it.
"""

import numpy as np

from jaxant.numerics.panels import gauss_rule
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.method import K

_NODES, _RADIANS_PER_PANEL = 32, 40


def echo_rule(feed: FeedPattern, terms: int, distance: float) -> tuple[np.ndarray, np.ndarray]:
    """Angles from the antenna's beam over the half of space ahead of the feed, and the weights of
    sin θ·dθ. The scattered field has so many `terms`, about a point so many wavelengths away."""
    phase = terms * np.pi / 2 + K * min(abs(distance), 3000)
    # The frequencies of a band mostly get the same angles.
    panels, (nodes, weights) = 4 * int(phase / _RADIANS_PER_PANEL / 4 + 1.5), gauss_rule(_NODES)
    theta = ((np.arange(panels)[:, None] + nodes) * np.pi / 2 / panels).ravel()
    weights = np.tile(weights, panels) * np.sin(theta) * np.pi / 2 / panels
    return np.pi - theta if feed.looks_back else theta, weights
