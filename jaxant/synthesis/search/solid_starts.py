"""Starts for a model that is not a screen, and so has no bound to take them from."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jaxant.antenna.beams import distinct_places
from jaxant.antenna.feed import Feed
from jaxant.antenna.part import Parameters, Part
from jaxant.radiation.registry import Solver
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.goals.mask import forward_masks
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.body_limits import BodyLimits
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.result import Design, part_of
from jaxant.synthesis.screen.pulse_method import PulseMethod
from jaxant.synthesis.spec import fed_at_focus

# Shares of what the base may grow. The echo between the faces turns twice over that range.
_THICKENINGS = 0.85, 0.6, 0.35, 0.1
_REZONINGS, _REZONED_THICKENINGS = (0.0, 0.25, -0.25), (0.4, 1.0)
_BENDS = 0.2, 0.12, 0.25  # the first term of the back, over the radius


def solid_starts(
    evaluator: Evaluator, limits: RingLimits, body: BodyLimits | None, options: Options
) -> Iterator[Parameters]:
    """An endless, seeded supply, on bases of several thicknesses.

    Shaped facets make a taper by themselves, so they start from walls in several places, and a
    shaped back also from a meniscus, which evens the feed's taper. Otherwise
    the pulse method gives the first start. A thin screen hardly tells a modulation from its mirror
    image, and is stationary with none at all. Neither is true of a real lens, so both are starts.
    """
    is_pulse = options.method == "pulse"
    if body and limits.antenna.outline:
        yield body.nearest(Parameters(np.zeros(limits.count), flat_face=body.relief.flat_face))
    if body and not is_pulse and {"facets", "back"} & set(evaluator.spec.modulation.vary):
        shapes = [_rezoned(limits, each) for each in _REZONINGS[: 3 if limits.moves.any() else 1]]
        if "back" in evaluator.spec.modulation.vary:
            bends = np.array(_BENDS[: 4 - len(shapes)])[:, None] * limits.antenna.radius
            domed = [replace(shapes[0], dome=each[0] * 1.5) for each in bends]
            has_dome = any(each.name == "dome" for each in limits.shaping)
            shapes += domed if has_dome else [replace(shapes[0], back=each) for each in bends]
        for thickening in _REZONED_THICKENINGS:
            yield from (body.nearest(each, thickening) for each in shapes)
    first, random = _pulse_start(evaluator, limits), np.random.default_rng(options.seed)
    shares = (1, -1) if is_pulse else (1, -1, 0, 0.5)
    for number, share in enumerate(itertools.cycle(shares)):
        start = Parameters(share * first.offsets)
        thickening = _THICKENINGS[(number + number // 4) % 4]
        if number >= len(shares) * 2:
            shifts = random.normal(0, 0.15 * limits.edge_spacing)
            start = Parameters(random.normal(start.offsets, 0.5), shifts)
            thickening = random.random()
        yield body.nearest(start, thickening) if body else limits.nearest(start)


def as_start(design: Design, part: Part) -> Parameters:
    """A design's parameters. Its flat face is kept only if it is of this same antenna and body."""
    is_same = (design.spec.antenna, design.spec.body) == (part.antenna, part.body)
    flat_face = design.flat_face if is_same else None
    own, places = part_of(design), None
    if own.feed_places is not None and own.scans == part.scans:
        places = distinct_places(part.antenna, part.scans, own.feed_places)
    return Parameters(**vars(design.modulation), flat_face=flat_face, feed_places=places)


def _pulse_start(evaluator: Evaluator, limits: RingLimits) -> Parameters:
    """The patent's closed form for the same masks, at the design frequency."""
    if limits.antenna.outline or not (limits.max_offset and forward_masks(evaluator.masks)):
        return limits.nearest(Parameters(0.3 * (-1.0) ** np.arange(limits.count)))
    spec = fed_at_focus(evaluator.spec)
    if spec.antenna.feed.radius:  # A screen cannot know how a horn lights it.
        spec = replace(spec, antenna=replace(spec.antenna, feed=Feed()))
    screen = Evaluator(spec, Solver(), evaluator.masks, ratios=np.ones(1))
    return next(PulseMethod(limits, screen).attempts()).parameters


def _rezoned(limits: RingLimits, share: float) -> Parameters:
    """Move every edge out by this share of a ring, with offsets that keep the focus."""
    shifts = share * limits.edge_spacing * limits.moves
    shifts *= np.sign(limits.edges[1:-1])
    retarded = np.pad(shifts * limits.edge_phase_rate, 1, "edge") if len(shifts) else np.zeros(2)
    retarded[0] *= limits.antenna.geometry.is_two_sided
    offsets = (retarded[:-1] + retarded[1:]) / 2
    return Parameters(offsets - limits.weights @ offsets, shifts)
