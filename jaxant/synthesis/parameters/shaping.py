"""Which parameters each further name in `vary` frees."""

import numpy as np

from jaxant.synthesis.parameters import feed, surfaces
from jaxant.synthesis.parameters.bounded import Bounded
from jaxant.synthesis.spec import Spec

_PLANS = {
    "facets": surfaces.facets,
    "back": surfaces.back,
    "feed_position": feed.feed_position,
    "edge_taper": feed.edge_taper,
}


def shaping_kinds(spec: Spec, ring_stiffness: np.ndarray) -> list[Bounded]:
    plans = (plan for name, plan in _PLANS.items() if name in spec.modulation.vary)
    return [kind for plan in plans for kind in plan(spec, ring_stiffness)]
