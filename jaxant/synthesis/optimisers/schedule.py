"""How a search spends its steps, by what one solution costs."""

from typing import NamedTuple

# Every search aims this far inside the limits, so that what it leaves over still keeps them.
MARGIN_DB = 0.002


class Schedule(NamedTuple):
    """The defaults are for a cheap model, whose verdict costs more than a round of steps."""

    judges_each_round: bool = False
    steps: int = 30  # in a round; and with an optimiser of the user's:
    first_order_steps: int = 200
    line_search_steps: int = 100
    ceiling_margin_db: float = MARGIN_DB
    cap_margin_db: float = MARGIN_DB
    first_penalty: float = 30.0
    stuck_penalty: float = 1e4  # from here on, a start whose violation stalls is given up
    max_penalty: float = 1e6
    feasible_db: float = 1.5 * MARGIN_DB
    settled: float = 1e-4  # the objective's fall in a round, as a share of it
    max_age: int = 40  # rounds of one start
    patience: int = 24  # starts that end with no gain, once the goal is met
    max_rounds: int | None = None  # of all starts; by default, what a budget of work allows


CHEAP = Schedule()
COSTLY = Schedule(
    judges_each_round=True,
    steps=15,
    first_order_steps=40,
    line_search_steps=15,
    ceiling_margin_db=0.1,
    cap_margin_db=0.02,
    first_penalty=100.0,
    stuck_penalty=800.0,
    max_penalty=2e4,
    feasible_db=0.25,
    settled=2e-3,
    max_age=14,
    patience=1,
    max_rounds=24,
)
