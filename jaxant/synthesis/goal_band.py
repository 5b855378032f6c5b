"""How far the frequency may stray before a part no longer meets its goal."""

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.part import Part
from jaxant.errors import InputError
from jaxant.numerics.threads import in_parallel
from jaxant.synthesis.assessor import Assessor
from jaxant.synthesis.goals.goal import MAX_BAND_SHARE
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, frequency_density

_MOST_PROBES = 40
_NARROW = 0.01


def goal_band(assessor: Assessor, part: Part) -> tuple[float, float]:
    """In Hz, for a part that meets its goal. It goes outward from the verdict's frequencies."""
    antenna, model, samples = assessor.spec.antenna, assessor.model, assessor.samples
    longest = 0.5 / frequency_density(antenna, assessor.masks)

    def excess(ratio: float) -> np.ndarray:
        max_sine = max(assessor.max_sine, samples.at_ratio(ratio).max_sine)
        return 10 ** (
            (samples.excess_of(model.pattern(part, ratio, max_sine)) - MET_WITHIN_DB) / 20
        )

    def edge(side: int) -> float:
        inner, step = side * float((side * assessor.ratios).max()), longest / 2
        within, farthest = excess(inner), 1 + side * MAX_BAND_SHARE
        for _ in range(_MOST_PROBES):
            if (outer := side * min(side * inner + step, side * farthest)) == inner:
                return inner
            try:
                beyond = excess(outer)
            except InputError:  # The model goes no further.
                return inner
            if beyond.max() > 1:
                break
            inner, within, step = outer, beyond, min(2 * step, longest)
        else:
            return inner
        # Each sample is nearly linear in the frequency, though the worst of them is not.
        for _ in range(1 if model.is_costly else 2):
            if (between := excess(middle := _crossing(inner, within, outer, beyond))).max() > 1:
                outer, beyond = middle, between
            else:
                inner, within = middle, between
        return _crossing(inner, within, outer, beyond)

    low, high = in_parallel(edge, (-1, 1), None if model.is_costly else 1)
    return float(low * antenna.frequency), float(high * antenna.frequency)


def narrow_band_notes(antenna: Antenna, band: tuple[float, float]) -> list[str]:
    wider = ", ".join(f"{antenna.frequency / 1e9 * ratio:.5g}" for ratio in (0.99, 1.01))
    note = (
        "The design is narrow: its goal holds over less than 1 % of the frequency, and a small "
        f"error in the material may break it too. Give a wider band, such as band_ghz = [{wider}], "
        "or design with --robust."
    )
    return [note] * (band[1] - band[0] < _NARROW * antenna.frequency * (1 - 1e-9))


def _crossing(inner: float, within: np.ndarray, outer: float, beyond: np.ndarray) -> float:
    broken = beyond > 1
    share = ((1 - within[broken]) / (beyond - within)[broken]).min()
    return inner + (outer - inner) * max(float(share), 0.0)
