"""Starts for a model that is not a screen, and so has no bound to take them from."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jaxant.antenna.part import Parameters
from jaxant.radiation.registry import Solver
from jaxant.synthesis.assessor import Assessor
from jaxant.synthesis.closed_form.pulse_method import PulseMethod
from jaxant.synthesis.goals.mask import forward_masks
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.spec import fed_at_focus

# Shares of what the base may grow. The echo between the faces turns twice over that range.
_THICKENINGS = 0.85, 0.6, 0.35, 0.1
_REZONINGS, _REZONED_THICKENINGS = (0.0, 0.25, -0.25), (0.4, 1.0)


def pulse_start(assessor: Assessor, limits: RingLimits) -> Parameters:
    """The patent's closed form for the same masks, at the design frequency."""
    if not (limits.max_offset and forward_masks(assessor.masks)):
        return limits.nearest(Parameters(0.3 * (-1.0) ** np.arange(limits.count)))
    screen = Assessor(fed_at_focus(assessor.spec), Solver(), assessor.masks)
    screen.ratios = np.ones(1)
    return next(PulseMethod(limits, screen).attempts()).parameters


def rezoned_starts(limits: RingLimits, body: BodyLimits) -> list[Parameters]:
    """For shaped facets, which make a taper by themselves. Where the walls stand matters more."""
    shares = _REZONINGS if limits.moves.any() else _REZONINGS[:1]
    return [
        body.nearest(_rezoned(limits, share), thickening)
        for thickening in _REZONED_THICKENINGS
        for share in shares
    ]


def _rezoned(limits: RingLimits, share: float) -> Parameters:
    """With every edge further out by this share of a ring, and offsets that keep the focus."""
    shifts = share * limits.edge_room * limits.moves
    retarded = np.pad(shifts * limits.edge_phase_rate, 1, "edge") if len(shifts) else np.zeros(2)
    retarded[0] = 0
    offsets = (retarded[:-1] + retarded[1:]) / 2
    return Parameters(offsets - limits.weights @ offsets, shifts)


def solid_starts(
    first: Parameters, limits: RingLimits, body: BodyLimits | None, seed: int, plain_too: bool
) -> Iterator[Parameters]:
    """An endless, seeded supply, on bases of several thicknesses.

    A thin screen hardly tells a modulation from its mirror image, and is stationary with none at
    all. Neither is true of a real lens, so both are starts. Random changes of them follow.
    """
    random, shifts = np.random.default_rng(seed), np.asarray(limits.nearest(first).shifts)
    shares = (1, -1, 0, 0.5) if plain_too else (1, -1)
    for number, share in enumerate(itertools.cycle(shares)):
        start = replace(first, offsets=share * first.offsets, shifts=share * shifts)
        thickening = _THICKENINGS[(number + number // 4) % 4]
        if number >= len(shares) * 2:
            moved = random.normal(share * shifts, 0.15 * limits.edge_room)
            start = Parameters(random.normal(start.offsets, 0.5), moved)
            thickening = random.random()
        yield body.nearest(start, thickening) if body else limits.nearest(start)
