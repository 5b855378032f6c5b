"""The ways to zone an antenna: each order of the zones, down to none, on either face."""

import contextlib
import math

import numpy as np

from jaxant.antenna.antenna import MAX_ORDER, path_excess
from jaxant.antenna.section import Face
from jaxant.errors import InputError
from jaxant.synthesis.goals.samples import ends_of
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.machinable import check_machinable
from jaxant.synthesis.result import Design
from jaxant.synthesis.search.formulation import CEILING_WEIGHT
from jaxant.synthesis.search.setup import Setup, model_for
from jaxant.synthesis.spec import Spec, unmodulated_part, with_zoning, zoned_like
from jaxant.validation import require

_ORDERS_TRIED = 4  # on each face. They are the highest, since thickness buys band and gain.


def zonings(spec: Spec, faces: tuple[Face, ...] = ("front", "back")) -> list[tuple[float, Spec]]:
    """Those that can be made, each with its thickness, from the thickest."""
    antenna, found = spec.antenna, []
    turns = path_excess(antenna, antenna.radius) + antenna.reference_phase / (2 * np.pi) % MAX_ORDER
    for face in faces:
        own: list[tuple[float, Spec]] = []
        for order in range(min(MAX_ORDER, math.ceil(turns - 1e-9)), 0, -1):
            with contextlib.suppress(InputError), np.errstate(invalid="ignore"):
                check_machinable(zoned := with_zoning(spec, order, face))
                thickness = float(np.ptp(unmodulated_part(zoned).outline()[:, 1]))
                own += [(thickness, zoned)] * math.isfinite(thickness)
            if len(own) == _ORDERS_TRIED:
                break
        found += own
    return sorted(found, key=lambda each: -each[0])


def setups_for(spec: Spec, options: Options) -> list[Setup]:
    """One for each zoning that a design may choose. They share a model, and so its compilations."""
    reason = 'is "fixed", so there is nothing to design. To solve it, use pattern or analyse'
    require(spec.antenna.kind != "fixed", "kind", reason)
    if isinstance(options.start, Design):
        return [Setup(zoned_like(spec, options.start.spec), options)]
    setups, model = list[Setup](), None
    for _, zoned in zonings(spec) if "zoning" in spec.modulation.vary else ():
        with contextlib.suppress(InputError):
            setups.append(Setup(zoned, options, shared := model or model_for(zoned, options)))
            model = shared
    # If none will do, the spec's own says why.
    return setups or [Setup(spec, options)]


def most_promising(setups: list[Setup], count: int) -> list[Setup]:
    """By their unmodulated parts, which rank the orders better than the faces. So each face's best
    comes first."""
    if len(setups) <= count:
        return setups
    ranked = sorted(setups, key=_unmodulated_cost_db)
    leaders = list({each.spec.body.relief: each for each in ranked[::-1]}.values())
    return sorted(ranked, key=lambda each: each not in leaders)[:count]


def _unmodulated_cost_db(setup: Setup) -> float:
    evaluator, ratios = setup.evaluator, ends_of(setup.evaluator.ratios).tolist()
    patterns = evaluator.model.linearised(evaluator.part, ratios, 1.0, True).patterns
    excess_db = max(evaluator.samples.excess_of(each).max(initial=0) for each in patterns)
    return float(np.mean([each.loss_db for each in patterns]) + CEILING_WEIGHT * excess_db)
