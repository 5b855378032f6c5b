"""What the driver asks of a way to advance its starts. A round is some steps at one penalty."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from jaxant.antenna.part import Parameters
from jaxant.numerics.arrays import Array
from jaxant.synthesis.goals.samples import Verdict
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.search.formulation import Formulation
from jaxant.synthesis.search.problem import Covariance, Multipliers, Report
from jaxant.synthesis.search.schedule import Schedule
from jaxant.synthesis.search.tolerances import covariance

# A search yields the arguments of each compiled round and is sent its results, so that a sweep can
# run the rounds of many searches as one batch.
Search = Generator[tuple[Any, ...], Any, None]


class Limits(Protocol):
    def nearest(self, parameters: Parameters) -> Parameters: ...


@dataclass(eq=False)
class Start:
    """One local optimisation, between rounds."""

    variables: np.ndarray
    ratios: np.ndarray  # the frequencies that it holds
    levels: Array  # its own, since the verdict may tighten them
    multipliers: Multipliers
    penalty: float
    report: Report
    optimiser: Any = None  # the step rule's state
    point: Any = None  # on the host, the solution at `variables`
    spread: np.ndarray | None = None  # on the host, by each error; it is held for a round
    age: float = 0.0  # in rounds
    corrections: int = 0

    @property
    def covariance(self) -> Covariance | None:
        return None if self.spread is None else covariance(self.spread, self.spread)

    def raise_penalty(self, factor: float) -> None:
        self.penalty *= factor
        self.multipliers = Multipliers(*(each / factor for each in self.multipliers))


class Rounds(ABC):
    formulation: Formulation
    space: ParameterSpace
    limits: Limits
    schedule: Schedule

    @abstractmethod
    def begin(self, parameters: list[Parameters]) -> list[Start]: ...

    @abstractmethod
    def advance(self, starts: list[Start], after_step: Callable[[], None]) -> Search:
        """Move each start to the best point of one round, and update its report and its age."""

    def refine(self, start: Start) -> bool:
        """Go on with a more exact model, and say whether there is one."""
        return False

    @abstractmethod
    def resume(self, start: Start) -> None:
        """Ready a start that has converged to go on under another margin for errors."""

    def correct(self, start: Start, verdict: Verdict) -> None:
        """Make up for what the verdict has seen and the search has not."""
        start.levels = self.formulation.tightened(start.levels, start.ratios, verdict)

    def parameters(self, variables: np.ndarray) -> Parameters:
        """The parameters nearest to these variables that keep every limit exactly."""
        return self.limits.nearest(self.space.parameters(variables[:-1].astype(float)))

    def variables(self, parameters: Parameters) -> np.ndarray:
        return np.r_[self.space.variables(self.limits.nearest(parameters)), 0.0]
