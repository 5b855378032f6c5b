"""What a search minimises."""

from typing import NamedTuple

from jaxant.synthesis.optimisers.merit import UserMerit

# Of a neper that the movable ceilings rise, against a neper of loss.
CEILING_WEIGHT = 0.12


class Objective(NamedTuple):
    """What to minimise under the masks: the loss, unless a cap or a merit says otherwise."""

    loss_cap_db: float | None = None  # lower the movable ceilings until the loss is this
    offset_db: float = 0.0  # of those ceilings at the start
    merit: UserMerit | None = None
    caps_mean: bool = False  # over the band, and not the loss at the design frequency
