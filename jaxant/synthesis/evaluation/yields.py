"""`jaxant.tolerance`: how many parts will meet the goal, and why the others fail."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxant.analysis.tolerance import MachinedCopies, Tolerances
from jaxant.antenna.antenna import lobes_per_sine
from jaxant.progress import Progress
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.evaluation.monte_carlo import MonteCarlo, counted
from jaxant.synthesis.goals.samples import MET_WITHIN_DB, Samples
from jaxant.synthesis.result import Design, part_of
from jaxant.validation import require

MAX_SAMPLES = 1_000_000
PERCENTILES = (5, 50, 95)
_CRITICAL_LOBES, _RINGS_LISTED = 12, 10
# Copies that are fully solved: to confirm a Jacobian, as time allows; and if it is not confirmed.
_SOLVED, _SOLVING_SECONDS, _SOLVED_ALONE = (12, 40), 15, 100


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
    """The `share` of parts whose pattern meets the goal, and its 95 % interval.

    `excess_db`, `loss_db` and `levels_db` hold the 5th, 50th and 95th percentiles. A part's level
    at each `theta` is its highest in the band.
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
      over the band to confirm it. By default 12 to 40 are, at their two worst frequencies.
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
    max_sine = min(1.0, evaluator.samples.max_sine + 2 / lobes_per_sine(design.spec.antenna))
    shown = np.linspace(
        *design.spec.antenna.geometry.ends(max_sine), 241 if copies.is_scanned else 601
    )
    report = progress or (lambda _: None)
    simulation = MonteCarlo(evaluator, copies, samples, seed, report, shown, bool(solved))
    confirmation = None if copies.is_exact else _confirmed(simulation, solved)
    if confirmation and not confirmation.agrees:
        excess_db, loss_db, levels_db = map(np.array, zip(*simulation.solved.values(), strict=True))
        found = counted(excess_db)
    else:
        found, linear = simulation.estimate(), simulation.linear
        excess_db, loss_db, levels_db = linear.worst_db, linear.loss_db, linear.levels_db
        if confirmation:  # What the Jacobian missed in random copies, it misses in the rest too.
            excess_db += np.resize(simulation.errors_db(range(confirmation.solved)), samples)
    return Yield(
        share=found.share,
        interval=found.interval,
        samples=len(found.excess_db),
        excess_db=np.percentile(excess_db, PERCENTILES),
        loss_db=np.percentile(loss_db, PERCENTILES),
        theta=np.arcsin(shown),
        levels_db=np.percentile(levels_db, PERCENTILES, axis=0),
        rings=_rings_that_matter(copies, simulation.samples, simulation.linear.failures),
        confirmation=confirmation,
    )


def _confirmed(simulation: MonteCarlo, solved: int | None) -> Confirmation:
    """Solve the first few copies; or, if the Jacobian fails them, enough to give the yield."""
    linear, affordable = (
        simulation.linear.worst_db,
        _SOLVING_SECONDS / (simulation.seconds_for_each + 1e-9),
    )
    solved = min(len(linear), solved or int(np.clip(affordable, *_SOLVED)))
    error_db = float(np.sqrt((simulation.errors_db(range(solved)) ** 2).mean()))
    # An error is no matter if hardly any copy is so near the mask.
    is_clear = (np.abs(linear) < 4 * error_db).mean() < 0.01
    if not (agrees := bool(error_db <= max(0.1, 0.35 * linear.std()) or is_clear)):
        if not simulation.is_whole:
            simulation.is_whole, simulation.solved = True, {}
        simulation.errors_db(range(solved := max(solved, min(len(linear), _SOLVED_ALONE))))
    passed = sum(each.excess_db <= MET_WITHIN_DB for each in simulation.solved.values())
    return Confirmation(solved, int(passed), error_db, agrees)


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
