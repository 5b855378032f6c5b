"""How many parts will meet the goal, by Monte Carlo."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from jaxant.analysis.tolerance import MachinedCopies, Tolerances
from jaxant.antenna.antenna import lobes_per_sine
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.assessor import Assessor
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, Samples, band_ratios
from jaxant.synthesis.result import Design, part_of
from jaxant.validation import require

MAX_SAMPLES = 1_000_000
PERCENTILES = (5, 50, 95)
_KEPT_FOR_PLOT, _CRITICAL_LOBES, _RINGS_LISTED = 4000, 12, 10


class RingShare(NamedTuple):
    """A ring's share of the variance at the lobes that fail most often. Rings count from 1."""

    ring: int
    by_depth: float
    by_outer_radius: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Yield:
    """The `share` of parts whose pattern meets the goal, and its 95 % Clopper–Pearson interval.

    `excess_db`, `loss_db` and `levels_db` (at `theta`) hold the 5th, 50th and 95th percentiles.
    """

    share: float
    interval: tuple[float, float]
    samples: int
    excess_db: np.ndarray
    loss_db: np.ndarray
    theta: np.ndarray
    levels_db: np.ndarray
    rings: tuple[RingShare, ...]


def tolerance(
    design: Design,
    tolerances: Tolerances | None = None,
    *,
    samples: int = 2000,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Yield:
    """Make `samples` copies of the design with random errors, by default those of its spec."""
    require(isinstance(design, Design), "design", "must be a Design, such as design() returns")
    is_given = tolerances is None or isinstance(tolerances, Tolerances)
    require(is_given, "tolerances", "must be Tolerances")
    is_count = type(samples) is int and 1 <= samples <= MAX_SAMPLES
    require(is_count, "samples", f"must be from 1 to {MAX_SAMPLES:,}")
    require(type(seed) is int and seed >= 0, "seed", "must be 0, 1, 2, …")
    assessor = Assessor(design.spec, design.solver)
    copies = MachinedCopies(assessor.model, part_of(design), tolerances or design.spec.tolerance)
    require(assessor.masks, "goal", "is missing from this design, so no part can pass or fail")
    return estimate_yield(assessor, copies, samples, seed, progress or (lambda _: None))


def estimate_yield(
    assessor: Assessor,
    copies: MachinedCopies,
    count: int,
    seed: int,
    progress: Callable[[float], None],
) -> Yield:
    antenna, samples = assessor.spec.antenna, assessor.samples
    ratios = band_ratios(antenna, assessor.spec.goal, assessor.masks, finer=2)
    max_sine = min(1.0, samples.max_sine + 2 / lobes_per_sine(antenna))
    shown = np.linspace(*antenna.geometry.ends(max_sine), 901)
    worst, failures = np.full(count, -np.inf), np.zeros(len(samples.sines))
    losses, levels = [], []
    for number, ratio in enumerate(ratios):
        seen, done = samples.at_ratio(ratio), 0
        for fields in copies.fields(np.r_[0, seen.sines, shown], ratio, count, seed):
            boresight, judged, rest = np.split(fields, [1, 1 + len(seen.sines)], axis=1)
            excess, part = seen.excess_db(judged, boresight), slice(done, done + len(fields))
            worst[part] = np.maximum(worst[part], excess.max(axis=1))
            failures += (excess > MET_WITHIN_DB).sum(axis=0)
            # Where nothing fails, the lobes that come nearest stand in.
            failures += 1e-9 * (10 ** (excess.clip(max=0) / 20)).sum(axis=0)
            if ratio == 1:
                losses.append(-decibels(boresight[:, 0]))
                levels += [decibels(rest) - decibels(boresight)] * (done < _KEPT_FOR_PLOT)
            done += len(fields)
            progress((number + done / count) / len(ratios))
    passed = int((worst <= MET_WITHIN_DB).sum())
    low = betaincinv(passed, count - passed + 1, 0.025) if passed else 0.0
    high = betaincinv(passed + 1, count - passed, 0.975) if passed < count else 1.0
    return Yield(
        share=passed / count,
        interval=(float(low), float(high)),
        samples=count,
        excess_db=np.percentile(worst, PERCENTILES),
        loss_db=np.percentile(np.concatenate(losses), PERCENTILES),
        theta=np.arcsin(shown),
        levels_db=np.percentile(np.concatenate(levels), PERCENTILES, axis=0),
        rings=_rings_that_matter(copies, samples, failures),
    )


def _rings_that_matter(
    copies: MachinedCopies, samples: Samples, failures: np.ndarray
) -> tuple[RingShare, ...]:
    lobes = samples.peaks(failures)
    lobes = lobes[np.argsort(-failures[lobes])[:_CRITICAL_LOBES]]
    variances = copies.variances(samples.sines[lobes], ~samples.absolute[lobes])
    shares = variances / np.maximum(variances.sum(axis=(0, 1)), 1e-300)
    shares = shares @ failures[lobes] / failures[lobes].sum()
    order = np.argsort(-shares.sum(axis=0))[:_RINGS_LISTED]
    return tuple(RingShare(int(n) + 1, *shares[:, n].tolist()) for n in order if shares[:, n].any())
