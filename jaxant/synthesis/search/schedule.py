"""How a search spends its steps. There are two rules, and what a step costs picks one."""

import math
from typing import NamedTuple

from jaxant.antenna.antenna import DB_PER_NEPER

# In quadrature nodes times steps: the most for further starts; and for one batch's step.
_WORK, _BATCH_WORK = 6e7, 20_000
PATIENCE = 24  # starts that bring no gain
# Seconds that one step of all the starts may take.
_STEP_SECONDS = 5.0


class Schedule(NamedTuple):
    starts: int  # that run side by side
    steps: int  # in a round
    penalty: float  # at first
    least_fall: float  # of the objective in a round or a convex step; under it, a start has settled
    max_age: float  # of one start, in rounds
    # A start that ends is replaced, until so many have brought no gain. With none, they are halved.
    patience: float = 0
    max_rounds: float = math.inf
    starts_coarse: bool = False
    stuck_penalty: float = 100.0  # from which a start whose violation stalls is given up

    def of_given_optimiser(self, steps: int, effort: float) -> "Schedule":
        """It takes far more `steps` in a round, each of which is costly."""
        return self._replace(steps=steps, max_age=min(self.max_age, 24 * effort))

    def survivors(self, age: int) -> int:
        """Successive halving: each time that the starts' age doubles, the worse half is dropped."""
        return self.starts if self.patience else math.ceil(self.starts / 2 ** age.bit_length())


def for_cheap_steps(work: int, steps: int, effort: float) -> Schedule:
    """Under vmap, a batch of small starts costs about as much as one. So it is kept full.

    `work` is that of one step, in quadrature nodes.
    """
    starts = next((count for count in (8, 4, 2) if count * work <= _BATCH_WORK), 1)
    max_rounds = effort * _WORK / (starts * work * steps)
    return Schedule(starts, steps, 0.3, 1e-4, 40, PATIENCE * effort, max_rounds)


def for_costly_steps(seconds: float, effort: float, most_starts: float) -> Schedule:
    """Each start costs its own solutions, of these `seconds`. So the worse ones are dropped."""
    starts = math.ceil(effort * min(8, max(4, _STEP_SECONDS // (seconds + 1e-9))))
    steps = math.ceil(4 * min(1.0, 2 * math.sqrt(effort)))
    least_fall = 0.003 / DB_PER_NEPER / min(1.0, effort)
    return Schedule(
        int(max(1, min(starts, most_starts))), steps, 0.2, least_fall, 12, stuck_penalty=15
    )
