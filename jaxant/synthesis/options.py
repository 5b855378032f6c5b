"""How a design is made, as against what it must do."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import optax
from numpy.typing import ArrayLike

from jaxant.radiation.registry import Solver, chosen
from jaxant.synthesis.evaluation.checking import checking_model
from jaxant.synthesis.result import Design
from jaxant.synthesis.search.given_optimiser import check_optimiser
from jaxant.synthesis.search.merit import Merit
from jaxant.synthesis.spec import Spec, check_standard, unmodulated_part
from jaxant.validation import require


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `design`."""

    method: str = "gradient"
    seed: int = 0
    effort: float = 1.0
    check: bool = False
    robust: bool = False
    model: str | None = None
    resolution: float | None = None
    optimizer: optax.GradientTransformation | None = None
    merit: Merit | None = None
    theta: ArrayLike | None = None
    start: Design | None = None
    checkpoint: Callable[[Design], None] | None = None
    checkpoint_seconds: float = 0.0  # the least time between checkpoints, each of which is solved

    def __post_init__(self) -> None:
        method, seed, effort, optimizer = self.method, self.seed, self.effort, self.optimizer
        require(method in ("gradient", "pulse"), "method", 'must be "gradient" or "pulse"')
        require(isinstance(seed, numbers.Integral) and seed >= 0, "seed", "must be 0, 1, 2, …")
        is_number = isinstance(effort, numbers.Real) and math.isfinite(effort)
        require(is_number and 0 < effort <= 1000, "effort", "must be over 0 and at most 1,000")
        if optimizer is not None or self.merit is not None:
            reason = 'must be "gradient" with an optimizer or a merit'
            require(method == "gradient", "method", reason)
        if optimizer is not None:
            check_optimiser(optimizer)
        has_use = self.merit is not None or self.theta is None
        require(has_use, "theta", "applies only with a merit function")
        is_function = self.checkpoint is None or callable(self.checkpoint)
        require(is_function, "checkpoint", "must be a function")

    def solver_for(self, spec: Spec) -> Solver:
        """What its model cannot do is refused."""
        check_standard(spec)
        solver = chosen(spec.solver, self.model, self.resolution)
        if self.check and (model := checking_model(spec, solver.model)):
            model.validate(unmodulated_part(spec), np.ones(1))
        return solver
