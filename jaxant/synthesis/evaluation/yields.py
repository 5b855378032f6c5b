"""How many parts will meet the goal, by Monte Carlo."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from jaxant.analysis.tolerance import MachinedCopies, Tolerances
from jaxant.antenna.antenna import lobes_per_sine
from jaxant.antenna.part import Part
from jaxant.numerics.threads import in_parallel
from jaxant.progress import Progress, Status
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.evaluation.band_verdict import solutions_over
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.goals.samples import (
    MET_WITHIN_DB,
    Samples,
    band_ratios,
    sample_masks,
    search_ratios,
)
from jaxant.synthesis.result import Design, part_of
from jaxant.validation import require

MAX_SAMPLES = 1_000_000
PERCENTILES = (5, 50, 95)
_KEPT_FOR_PLOT, _CRITICAL_LOBES, _RINGS_LISTED = 4000, 12, 10
# Copies that are fully solved: to confirm a Jacobian, as time allows; and if it is not confirmed.
_SOLVED, _SOLVING_SECONDS, _SOLVED_ALONE = (12, 40), 40, 100

Fields = Callable[[np.ndarray, float], Iterator[np.ndarray]]  # at these sines, and this ratio


class RingShare(NamedTuple):
    """A ring's share of the variance at the lobes that fail most often. Rings count from 1."""

    ring: int
    by_depth: float
    by_outer_radius: float


class Confirmation(NamedTuple):
    """Of the copies that were `solved` in full wave, so many `passed`. `error_db` is the r.m.s.
    error of the Jacobian in their worst excess. Unless it `agrees`, the yield is theirs alone."""

    solved: int
    passed: int
    error_db: float
    agrees: bool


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
    confirmation: Confirmation | None = None


def tolerance(
    design: Design,
    tolerances: Tolerances | None = None,
    *,
    samples: int = 2000,
    seed: int = 0,
    progress: Progress | None = None,
    solved: int | None = None,
) -> Yield:
    """Estimate the share of manufactured parts that meet the design's goal, by Monte Carlo.

    - `tolerances`: the errors, by default those of the design's spec.
    - `samples`, `seed`: how many copies are made, and the seed of their errors.
    - `solved`: in full wave the copies' fields come from the Jacobian, and so many are fully solved
      to confirm it. By default that is 12 to 40, as their size allows.
    - `progress(share)`: called with about the share that is done.
    """
    require(isinstance(design, Design), "design", "must be a Design, such as design() returns")
    is_given = tolerances is None or isinstance(tolerances, Tolerances)
    require(is_given, "tolerances", "must be Tolerances")
    is_count = type(samples) is int and 1 <= samples <= MAX_SAMPLES
    require(is_count, "samples", f"must be from 1 to {MAX_SAMPLES:,}")
    require(type(seed) is int and seed >= 0, "seed", "must be 0, 1, 2, …")
    is_count = solved is None or (type(solved) is int and 2 <= solved <= samples)
    require(is_count, "solved", "must be from 2 to the number of samples")
    evaluator = Evaluator(design.spec, design.solver)
    require(evaluator.masks, "goal", "is missing from this design, so no part can pass or fail")
    copies = MachinedCopies(evaluator.model, part_of(design), tolerances or design.spec.tolerance)
    require(not (solved and copies.is_exact), "solved", "applies to a full-wave design only")
    return estimate_yield(evaluator, copies, samples, seed, progress or (lambda _: None), solved)


def estimate_yield(
    evaluator: Evaluator,
    copies: MachinedCopies,
    count: int,
    seed: int,
    progress: Progress,
    solved: int | None = None,
) -> Yield:
    antenna, samples = evaluator.spec.antenna, evaluator.samples
    ratios = band_ratios(antenna, evaluator.spec.goal, evaluator.masks, 2)
    if not copies.is_exact:  # The Jacobian is also taken where the design is nearest its masks.
        ratios = search_ratios(
            antenna, evaluator.spec.goal, evaluator.masks, evaluator.model.is_costly
        )
        if len(ratios) > 1:
            ratios = np.array(
                [*dict.fromkeys([*ratios, *evaluator.verdict(copies.part).ratios[1:4]])]
            )
    max_sine = min(1.0, samples.max_sine + 2 / lobes_per_sine(antenna))
    shown = np.linspace(*antenna.geometry.ends(max_sine), 241 if copies.is_scanned else 901)
    if copies.is_scanned:  # Each angle then has some dozens of planes.
        samples = sample_masks(antenna, evaluator.masks, 48)
    model, confirmation = copies.model, None

    def fully_solved(count: int) -> _Tally:
        """Solve so many copies, each over its whole band, since each has its own resonances."""
        parts, worst = copies.parts(count, seed), list[float]()

        def judged(part: Part) -> float:
            even = evaluator.ratios if model.is_costly else ratios
            return evaluator.worst_excess_db(evaluator.band(part, even, model), even, samples)

        def fields(sines: np.ndarray, ratio: float) -> Iterator[np.ndarray]:
            return in_parallel(lambda part: model.pattern(part, ratio).relative(sines)[None], parts)

        for excess_db in in_parallel(judged, parts):
            worst.append(excess_db)
            passed = f"{(np.array(worst) <= MET_WITHIN_DB).sum()} of {len(worst)} parts pass"
            progress(Status(0.1 + 0.9 * len(worst) / count, "Solving parts in full", passed))
        found = _tally(samples, shown, np.ones(1), fields, count, lambda _: None)
        return found._replace(worst=np.array(worst))

    linear = functools.partial(copies.fields, count=count, seed=seed)
    share, stage = 1 if copies.is_exact else 0.1, f"Simulating {count:,} parts"
    found = _tally(
        samples, shown, ratios, linear, count, lambda x: progress(Status(share * x, stage))
    )
    worst = found.worst
    if not copies.is_exact:
        affordable = int(
            _SOLVING_SECONDS
            / (solutions_over(evaluator.ratios) * model.seconds(copies.part) + 1e-9)
        )
        solved = min(count, solved or int(np.clip(affordable, *_SOLVED)))
        true = fully_solved(solved)
        errors = true.worst - worst[:solved]
        if agrees := bool(np.sqrt((errors**2).mean()) <= max(0.1, 0.35 * worst.std())):
            # What the Jacobian missed in the solved copies, it is taken to miss in the rest too.
            worst = worst + np.resize(errors, count)
        else:
            count = solved = max(solved, min(count, _SOLVED_ALONE))
            true = found = fully_solved(solved)
            worst = true.worst
        passing = int((true.worst <= MET_WITHIN_DB).sum())
        confirmation = Confirmation(solved, passing, float(np.sqrt((errors**2).mean())), agrees)
    passed = int((worst <= MET_WITHIN_DB).sum())
    low = betaincinv(passed, count - passed + 1, 0.025) if passed else 0.0
    high = betaincinv(passed + 1, count - passed, 0.975) if passed < count else 1.0
    return Yield(
        share=passed / count,
        interval=(float(low), float(high)),
        samples=count,
        excess_db=np.percentile(worst, PERCENTILES),
        loss_db=np.percentile(found.losses, PERCENTILES),
        theta=np.arcsin(shown),
        levels_db=np.percentile(found.levels, PERCENTILES, axis=0),
        rings=_rings_that_matter(copies, samples, found.failures),
        confirmation=confirmation,
    )


class _Tally(NamedTuple):
    worst: np.ndarray  # each copy's excess
    failures: np.ndarray  # at each sample
    losses: np.ndarray
    levels: np.ndarray  # of some copies, at the sines shown


def _tally(
    samples: Samples,
    shown: np.ndarray,
    ratios: np.ndarray,
    fields: Fields,
    count: int,
    progress: Callable[[float], None],
) -> _Tally:
    worst, failures = np.full(count, -np.inf), np.zeros(len(samples.sines))
    losses, levels = [], []
    for number, ratio in enumerate(ratios):
        seen, done = samples.at_ratio(ratio), 0
        for batch in fields(np.r_[0, seen.sines, shown], ratio):
            boresight, judged, rest = np.split(batch, [1, 1 + len(seen.sines)], axis=-1)
            excess = seen.excess_db(judged, boresight).max(axis=1)
            part = slice(done, done + len(batch))
            worst[part] = np.maximum(worst[part], excess.max(axis=1))
            failures += (excess > MET_WITHIN_DB).sum(axis=0)
            # Where nothing fails, the lobes that come nearest stand in.
            failures += 1e-9 * (10 ** (excess.clip(max=0) / 20)).sum(axis=0)
            if ratio == 1:
                losses.append(-decibels(boresight).min(axis=(1, 2)))
                levels += [decibels(rest / boresight).max(axis=1)] * (done < _KEPT_FOR_PLOT)
            done += len(batch)
            progress((number + done / count) / len(ratios))
    return _Tally(worst, failures, np.concatenate(losses), np.concatenate(levels))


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
