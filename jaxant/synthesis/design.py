"""`jaxant.design`."""

import math
import numbers
from collections.abc import Callable

import optax
from numpy.typing import ArrayLike

from jaxant.synthesis.analyse import check_model
from jaxant.synthesis.designer import Designer, Options
from jaxant.synthesis.lagrangian import Merit, compiled_round
from jaxant.synthesis.merit import UserObjective
from jaxant.synthesis.result import Design
from jaxant.synthesis.robust import RobustDesigner
from jaxant.synthesis.spec import Spec
from jaxant.synthesis.wave_designer import WaveDesigner
from jaxant.validation import require

AnyDesigner = Designer | RobustDesigner | WaveDesigner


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
    model: str = "thin",
    resolution: float | None = None,
    start: Design | None = None,
    checkpoint: Callable[[Design], None] | None = None,
) -> Design:
    """Find the modulation that meets the spec's goal with the least boresight loss.

    `method` is "gradient", or "pulse" for the patent's closed form. `effort` scales how long the
    search goes on trying further starts. `optimizer` replaces the built-in BFGS; it sees one flat
    vector of order-one parameters. `merit(field, modulation)` is minimised in place of the loss,
    subject to any goal; `field` is that of `FarField` at the angles `theta`. `progress` is called
    after each round with an estimate of the share done.

    With `robust`, the design leaves room for the errors in `spec.tolerance`, and is the one of
    least loss found that reaches the target yield.

    With `model="full-wave"`, the thin design of a round lens is refined under Maxwell's equations
    until the goal holds in both planes. `resolution` is as in `FullWave`. `checkpoint` is called
    with the best design after each round, and a design given as `start` replaces the thin one.

    A goal that is missed raises nothing: see the result's `goal_met` and `notes`.
    """
    options = checked_options(method, seed, effort)
    if optimizer is not None or merit is not None:
        require(method == "gradient", "method", 'must be "gradient" with an optimizer or a merit')
    if optimizer is not None:
        is_optax = isinstance(optimizer, optax.GradientTransformation)
        require(is_optax, "optimizer", "must be an optax optimiser, such as optax.adam(0.05)")
    require(merit is not None or theta is None, "theta", "applies only with a merit function")
    require(isinstance(spec, Spec), "spec", "must be a Spec, such as load_spec returns")
    objective = None if merit is None else UserObjective(spec.antenna, merit, theta)
    options = options._replace(optimizer=optimizer, merit=objective)
    designer = designer_for(spec, options, robust, model, resolution, start, checkpoint)
    return run_designer(designer, progress or (lambda _: None))


def designer_for(
    spec: Spec,
    options: Options,
    robust: bool,
    model: str,
    resolution: float | None,
    start: Design | None,
    checkpoint: Callable[[Design], None] | None,
) -> AnyDesigner:
    check_model(model, resolution)
    if model == "thin":
        for field, given in (("start", start), ("checkpoint", checkpoint)):
            require(given is None, field, "applies to the full-wave model only")
        return (RobustDesigner if robust else Designer)(spec, options)
    thin_only = "applies to the thin model only"
    require(not robust, "robust", f"{thin_only}; for room to spare, lower the mask")
    require(options.method == "gradient", "method", f'"pulse" {thin_only}')
    require(not options.merit, "merit", f"{thin_only}; differentiate through FullWave instead")
    require(checkpoint is None or callable(checkpoint), "checkpoint", "must be a function")
    return WaveDesigner(spec, options, resolution, start, checkpoint)


def run_designer(designer: AnyDesigner, progress: Callable[[float], None]) -> Design:
    rounds = designer.rounds(progress)
    try:
        request = next(rounds)
        while True:
            request = rounds.send(compiled_round(*request))
    except StopIteration:
        return designer.result()
    except KeyboardInterrupt:
        raise Interrupted(designer.result(interrupted=True)) from None


def checked_options(method: str, seed: int, effort: float) -> Options:
    require(method in ("gradient", "pulse"), "method", 'must be "gradient" or "pulse"')
    require(isinstance(seed, numbers.Integral) and seed >= 0, "seed", "must be 0, 1, 2, …")
    is_number = isinstance(effort, numbers.Real) and math.isfinite(effort)
    require(is_number and 0 < effort <= 1000, "effort", "must be over 0 and at most 1,000")
    return Options(method, int(seed), float(effort))
