"""How far the frequency may stray before a part no longer meets its goal."""

import functools
import math
from collections.abc import Callable

import numpy as np

from jaxant.antenna.part import Part
from jaxant.errors import InputError
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.band import Band
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.goals.goal import MAX_BAND_SHARE
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, frequency_density
from jaxant.synthesis.spec import Spec

# The widths of the stretches that are tried in turn, in the spacing of `frequency_density`.
_WIDTHS, _WIDE_FIRST = (0.25, 0.75, 2, 4, 6, 7), (6, 7, 7)
_WITH_MARGIN = 0.95
_NARROW = 0.01


def goal_band(evaluator: Evaluator, part: Part) -> tuple[float, float]:
    """The range (Hz) over which a part meets its goal, going outward from the verdict's band."""
    antenna, samples = evaluator.spec.antenna, evaluator.samples
    spacing = 1 / frequency_density(antenna, evaluator.masks)

    def excess(band: Band, ratio: float) -> np.ndarray:
        return 10 ** ((samples.excess_of(band.pattern(ratio)) - MET_WITHIN_DB) / 20)

    def edge(side: int) -> float:
        inner, farthest = side * float((side * evaluator.ratios).max()), 1 + side * MAX_BAND_SHARE
        if inner <= evaluator.model.same_grid:
            farthest = min(farthest, evaluator.model.same_grid)
        # With a margin, the narrowest stretches would only spend solutions.
        has_margin = excess(evaluator.band(part, np.array([inner])), inner).max() < _WITH_MARGIN
        for width in _WIDE_FIRST if has_margin else _WIDTHS:
            if (outer := side * min(side * inner + width * spacing, side * farthest)) == inner:
                break
            try:
                band = evaluator.band(part, np.linspace(inner, outer, math.ceil(3 * width) + 1))
                for ratio in band.ratios[::side][1:].tolist():
                    if excess(band, ratio).max() > 1:
                        return _edge_between(functools.partial(excess, band), inner, ratio)
                    inner = ratio
            except InputError:  # The model goes no further.
                break
        return inner

    low, high = in_parallel(edge, (-1, 1), None if evaluator.model.is_costly else 1)
    return float(low * antenna.frequency), float(high * antenna.frequency)


def narrow_band_notes(spec: Spec, band: tuple[float, float]) -> list[str]:
    antenna = spec.antenna
    if spec.goal and spec.goal.yield_:
        return []
    wider = ", ".join(f"{antenna.frequency / 1e9 * ratio:.5g}" for ratio in (0.99, 1.01))
    note = (
        "The design is narrowband (under 1 %), so a small error in the material may also break it. "
        f"For more margin, add band_ghz = [{wider}] and yield_percent = 90 to [goal]."
    )
    return [note] * (band[1] - band[0] < _NARROW * antenna.frequency * (1 - 1e-9))


def _edge_between(excess: Callable[[float], np.ndarray], inner: float, outer: float) -> float:
    """Find where the goal breaks. Each sample is nearly linear in frequency; the worst is not."""
    within, beyond = excess(inner), excess(outer)
    for _ in range(2):
        if (between := excess(middle := _crossing(inner, within, outer, beyond))).max() > 1:
            outer, beyond = middle, between
        else:
            inner, within = middle, between
    return _crossing(inner, within, outer, beyond)


def _crossing(inner: float, within: np.ndarray, outer: float, beyond: np.ndarray) -> float:
    broken = beyond > 1
    share = ((1 - within[broken]) / np.maximum(beyond - within, 1e-12)[broken]).min()
    return inner + (outer - inner) * max(float(share), 0.0)
