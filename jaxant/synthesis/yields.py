"""How many parts will meet the goal, by Monte Carlo."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from jaxant.analysis.tolerance import Tolerances, Workshop
from jaxant.radiation.pattern import decibels
from jaxant.radiation.sampling import lobes_per_sine
from jaxant.synthesis.envelope import Limit, goal_limits
from jaxant.synthesis.result import Design
from jaxant.synthesis.samples import (
    MET_WITHIN_DB,
    VERDICT_PER_LOBE,
    Samples,
    band_ratios,
    sample_limits,
)
from jaxant.synthesis.spec import Spec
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
    require(
        tolerances is None or isinstance(tolerances, Tolerances), "tolerances", "must be Tolerances"
    )
    require(
        type(samples) is int and 1 <= samples <= MAX_SAMPLES,
        "samples",
        f"must be from 1 to {MAX_SAMPLES:,}",
    )
    require(type(seed) is int and seed >= 0, "seed", "must be 0, 1, 2, …")
    require(
        design.model == "thin",
        "design",
        "holds in the full-wave model, and yields come from the thin screen, which would misjudge "
        "it. For one part with errors, run jaxant pattern with --profile",
    )
    spec, limits = design.spec, goal_limits(design.spec)
    require(limits, "goal", "is missing from this design, so no part can pass or fail")
    workshop = Workshop(spec.antenna, design.rings, spec.body, tolerances or spec.tolerance)
    return estimate_yield(spec, limits, workshop, samples, seed, progress or (lambda _: None))


def estimate_yield(
    spec: Spec,
    limits: list[Limit],
    workshop: Workshop,
    count: int,
    seed: int,
    progress: Callable[[float], None],
) -> Yield:
    antenna, ratios = spec.antenna, band_ratios(spec, limits, refinement=2)
    samples = sample_limits(antenna, limits, VERDICT_PER_LOBE)
    reach = min(1.0, samples.reach + 2 / lobes_per_sine(antenna))
    shown = np.linspace(0 if antenna.shape == "round" else -reach, reach, 901)
    worst, failures = np.full(count, -np.inf), np.zeros(len(samples.sines))
    losses, levels = [], []
    for number, ratio in enumerate(ratios):
        seen, done = samples.at_ratio(ratio), 0
        for fields in workshop.fields(np.r_[0, seen.sines, shown], ratio, count, seed):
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
        rings=_rings_that_matter(workshop, samples, failures),
    )


def _rings_that_matter(
    workshop: Workshop, samples: Samples, failures: np.ndarray
) -> tuple[RingShare, ...]:
    lobes = samples.peaks(failures)
    lobes = lobes[np.argsort(-failures[lobes])[:_CRITICAL_LOBES]]
    variances = workshop.variances(samples.sines[lobes], ~samples.absolute[lobes])
    shares = (
        variances
        / np.maximum(variances.sum(axis=(0, 1)), 1e-300)
        @ failures[lobes]
        / failures[lobes].sum()
    )
    order = np.argsort(-shares.sum(axis=0))[:_RINGS_LISTED]
    return tuple(RingShare(int(n) + 1, *shares[:, n].tolist()) for n in order if shares[:, n].any())
