"""`jaxant.design`."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

import optax
from numpy.typing import ArrayLike

from jaxant.progress import STOP_REQUESTED, Progress
from jaxant.synthesis.evaluation.checking import try_check
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.search.compiled_rounds import compiled_round
from jaxant.synthesis.search.designer import Designer
from jaxant.synthesis.search.merit import Merit
from jaxant.synthesis.spec import Spec
from jaxant.validation import require


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `design`. `design` holds the best that had been found."""

    def __init__(self, design: Design) -> None:
        super().__init__("the best design so far is this exception's `design`")
        self.design = design


def design(
    spec: Spec,
    *,
    method: str = "gradient",
    seed: int = 0,
    effort: float = 1.0,
    robust: bool = False,
    optimizer: optax.GradientTransformation | None = None,
    merit: Merit | None = None,
    theta: ArrayLike | None = None,
    progress: Callable[[float], None] | None = None,
    model: str | None = None,
    resolution: float | None = None,
    start: Design | None = None,
    checkpoint: Callable[[Design], None] | None = None,
    check: bool = False,
) -> Design:
    """Find the modulation that meets the spec's goal with the least boresight loss.

    `method` is "gradient", or "pulse" for the patent's closed form. `effort` scales how long the
    search goes on trying further starts. `optimizer` replaces the built-in method; it sees one flat
    vector of order-one parameters. `merit(field, modulation)` is minimised in place of the loss,
    subject to any goal; `field` is that of the model's layer at the angles `theta`. `progress` is
    called after each round with an estimate of the share done.

    With `robust`, the design leaves room for the errors in `spec.tolerance`, and is the one of
    least loss found that reaches the target yield.

    `model` and `resolution` override `spec.solver`. With "full-wave", a round antenna is designed
    under Maxwell's equations until the goal holds in both planes, and "pulse" chooses only the
    starts. `checkpoint` is then called with the best design after each stage of the search, and a
    design as `start` replaces the first starts.

    With `check`, a thin design's solid is solved in full wave, and the result's `checked` says what
    holds for the part. A goal that is missed raises nothing: see `goal_met` and `notes`.
    """
    options = Options(
        method=method,
        seed=seed,
        effort=effort,
        check=check,
        robust=robust,
        model=model,
        resolution=resolution,
        optimizer=optimizer,
        merit=merit,
        theta=theta,
        start=start,
        checkpoint=checkpoint,
    )
    require(isinstance(spec, Spec), "spec", "must be a Spec, such as load_spec returns")
    result = run_designer(Designer(spec, options), progress or (lambda _: None))
    try:
        return try_check(result, math.inf) if check else result
    except KeyboardInterrupt:
        raise Interrupted(result) from None


def run_designer(designer: Designer, progress: Progress) -> Design:
    rounds = designer.rounds(progress)
    try:
        with contextlib.suppress(StopIteration):
            request = next(rounds)
            while True:
                request = rounds.send(compiled_round(*request))
        return designer.result()
    except KeyboardInterrupt:
        STOP_REQUESTED.clear()  # The best design has yet to be solved.
        raise Interrupted(designer.result(interrupted=True)) from None
