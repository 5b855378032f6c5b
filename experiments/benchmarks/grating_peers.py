"""Gratings: FINUFFT and phased-array-modeling."""

from functools import partial

import numpy as np

from experiments.benchmarks.harness import Work, compare, target
from experiments.benchmarks.workloads import Workload, grating, jaxant_value

SMALL, HUGE = Workload(grating(1000), 4000, 90), Workload(grating(10**6), 4 * 10**6, 90)
# The bound on the error that jaxant is planned for by default.
ACCURACY = 1e-9


def _cell_factor(load: Workload) -> tuple[np.ndarray, np.ndarray]:
    """Cycles per cell at each angle, and the pattern of one cell."""
    rates = np.sin(load.theta) * (load.antenna.pitch or 0) / load.antenna.wavelength
    return rates, np.sinc(rates) / (load.antenna.cells or 1)


def finufft_value(load: Workload) -> Work:
    """With a plan, and the points set once."""
    import finufft

    offsets, (rates, factor) = load.modulation()[0], _cell_factor(load)
    plan = finufft.Plan(2, (len(offsets),), eps=ACCURACY, isign=1)
    plan.setpts(2 * np.pi * (rates - np.round(rates)))
    factor = factor * np.exp(1j * np.pi * rates)
    return Work(
        lambda: np.multiply(field := plan.execute(np.exp(1j * offsets)), factor, out=field),
        load.error,
    )


def finufft_alone(load: Workload) -> Work:
    """Its transform and nothing else, which is less than the whole of the work."""
    import finufft

    weights, (rates, factor) = np.exp(1j * load.modulation()[0]), _cell_factor(load)
    plan = finufft.Plan(2, (len(weights),), eps=ACCURACY, isign=1)
    plan.setpts(2 * np.pi * (rates - np.round(rates)))
    return Work(
        lambda: plan.execute(weights),
        lambda sums: load.error(sums * factor * np.exp(1j * np.pi * rates)),
    )


def phased_array_value(load: Workload) -> Work:
    """Its FFT form gives only its own grid of angles, so this is its form for any angles."""
    from phased_array import array_factor_vectorized

    antenna, theta, offsets = load.antenna, load.theta, load.modulation()[0]
    x = (np.arange(len(offsets)) - (len(offsets) - 1) / 2) * antenna.pitch
    k, factor = 2 * np.pi / antenna.wavelength, _cell_factor(load)[1]
    return Work(
        lambda: (
            factor * array_factor_vectorized(theta, 0 * theta, x, 0 * x, np.exp(1j * offsets), k)
        ),
        load.error,
    )


def gratings() -> list[bool]:
    entries = {"jaxant": jaxant_value, "FINUFFT": finufft_value}
    small = entries | {"phased-array-modeling": phased_array_value}
    compare(
        "1,000 cells, 4,000 angles", {name: partial(each, SMALL) for name, each in small.items()}
    )
    huge = entries | {"FINUFFT, transform only": finufft_alone}
    ours, theirs, _ = compare(
        "10⁶ cells, 4·10⁶ angles", {name: partial(each, HUGE) for name, each in huge.items()}
    )
    return [
        target("time over FINUFFT's", ours.seconds / theirs.seconds, at_most=1.2),
        target("error over FINUFFT's", float(ours.error) / float(theirs.error), at_most=1),
    ]
