"""Checking a design's solid by a model that is truer of the part."""

import contextlib
import math
from dataclasses import replace

from jaxant.errors import InputError
from jaxant.radiation.model import SOURCE, Model
from jaxant.radiation.registry import MODELS, Solver, build_model, chosen
from jaxant.radiation.scan.model import Scanning
from jaxant.synthesis.evaluation.band_verdict import solutions_over
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.goals.samples import ends_of
from jaxant.synthesis.result import Check, Design, part_of
from jaxant.synthesis.spec import Spec

BUDGET_SECONDS, _COARSE_RESOLUTION = 60, 10


def checking_model(spec: Spec, model: str) -> Model | None:
    """The model that checks this one, or None. An antenna that cannot be checked is refused."""
    name = MODELS[model].checked_by
    return build_model(spec.antenna, chosen(spec.solver, name, None)) if name else None


def checked(design: Design, seconds: float = math.inf) -> Design:
    """The design with its check, which is refused if it would take over about these `seconds`.

    To keep within them it takes a coarser grid, unless the spec names a resolution. If a band is
    still too slow, its ends and the design frequency may show that the part misses its goal.
    """
    spec, part = design.spec, part_of(design)
    if (model := checking_model(spec, design.model)) is None:
        return design
    fewest = 3 if spec.goal and spec.goal.band else 1
    if fewest * model.seconds(part) > seconds and model.resolutions and not spec.solver.resolution:
        model = type(model)(spec.antenna, max(model.resolutions[0], _COARSE_RESOLUTION))
    if (needed := fewest * (each := model.seconds(part))) > seconds:
        raise _too_slow(needed)
    solver = Solver(model=model.name, resolution=model.resolution)
    evaluator = Evaluator(spec, solver, model=model)
    if fewest > 1 and (needed := solutions_over(evaluator.ratios) * each) > seconds:
        evaluator = Evaluator(spec, solver, model=model, ratios=ends_of(evaluator.ratios))
    goal_met, metrics, compliance, *_ = evaluator.figures(part := evaluator.placed(part))
    if goal_met and not evaluator.follows_band:
        raise _too_slow(needed)
    figures = metrics.gain_dbi, metrics.loss_db, compliance.worst_excess_db, metrics.highest_lobe
    band = tuple(sorted(each.ratio * spec.antenna.frequency for each in evaluator.solved(part)))
    pattern = evaluator.model.pattern(part)
    check = Check(goal_met, *figures, model.resolution, band, pattern, compliance.pointing_loss_db)
    return with_check(
        replace(design, solutions=design.solutions + evaluator.model.solutions), check
    )


def _too_slow(seconds: float) -> InputError:
    return InputError(f"would take about {seconds:,.0f} s; design --check runs it", "the check")


def try_check(design: Design, seconds: float = BUDGET_SECONDS) -> Design:
    """A design is never lost to its check. If that is refused, a warning gives the reason."""
    model = None
    try:
        model = checking_model(design.spec, design.model)
        return checked(design, seconds)
    except InputError as error:
        if model is None:  # Of an antenna that can never be checked, the caution has spoken.
            return design
        return replace(design, warnings=(*design.warnings, f"The part was not checked: {error}."))


def with_checked_pattern(design: Design) -> Design:
    """A file keeps the figures of a check, but not its pattern."""
    with contextlib.suppress(InputError):
        model, part = checking_model(design.spec, design.model), part_of(design)
        if design.checked and model and model.seconds(part) <= BUDGET_SECONDS:
            pattern = Scanning.of(model).pattern(part)
            return replace(design, checked=replace(design.checked, pattern=pattern))
    return design


def with_check(design: Design, check: Check) -> Design:
    """The check takes the place of the model's own caution."""
    caution = (
        "Do not machine this part. Next, design it in full wave: "
        f"jaxant design {SOURCE} --model {MODELS[design.model].checked_by}"
    )
    return replace(design, checked=check, caution=None if check.goal_met else caution)
