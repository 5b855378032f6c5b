"""`jaxant.design`."""

from __future__ import annotations

import math
from collections.abc import Callable

import optax
from numpy.typing import ArrayLike

from jaxant.progress import STOP_REQUESTED, Progress
from jaxant.synthesis.evaluation.checking import try_check
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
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
    """Find the modulation that meets the spec's goal with the most gain.

    - `method`: "gradient", or "pulse" for the patent's closed form, which in full wave only gives
      the starts.
    - `seed`, `effort`: the seed of the random starts, and a factor on the number of starts. Under
      1, a full-wave start also stops sooner.
    - `robust`: also reach the target yield under the errors in `spec.tolerance`. A goal that has a
      `yield_` implies it.
    - `optimizer`: an optax optimiser to use in place of the built-in step. It sees one flat vector
      of order-one parameters.
    - `merit(field, modulation)`: a real number to minimise in place of the loss, under any goal.
      `field` is the layer's at the angles `theta` (rad): shaped like `theta`, or [2, ...] in full
      wave. With `spec.beams` it has a further first axis, for the beams.
    - `progress(share)`: called after each step or round, with about the share that is done.
    - `model`, `resolution`: override `spec.solver`.
    - `start`: a design to go on from.
    - `checkpoint(design)`: called with the best design so far after each round.
    - `check`: solve a thin design's part in full wave, and put the result in `checked`.

    A missed goal raises nothing: see `goal_met` and `notes`. Ctrl-C raises `Interrupted`.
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
    try:
        return designer.run(progress)
    except KeyboardInterrupt:
        STOP_REQUESTED.clear()  # The best design has yet to be solved.
        raise Interrupted(designer.result(interrupted=True)) from None
