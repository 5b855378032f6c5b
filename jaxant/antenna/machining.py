"""What the workshop can cut."""

import math
from dataclasses import field
from typing import Annotated, Literal

from jaxant.validation import AnyCase, NonNegative, Positive, record, require

STEEPEST_LEAN = math.radians(45)


@record
class Machining:
    """The limits that a part keeps throughout its design. Lengths are in metres.

    No concave corner or groove is tighter than `tool_radius`. Each wall leans away from its groove
    by at least `draft` (rad). `max_thickness` is that of the blank. Each rib's tip, and the
    rim's edge, is rounded to the width `min_tip`. With `back="convex"`, the face away from the feed
    has no hollow, so that it drains.
    """

    tool_radius: NonNegative = 0.0
    draft: NonNegative = 0.0
    max_thickness: Positive | None = None
    min_tip: NonNegative | None = field(default=None, repr=False)
    back: Annotated[Literal["convex"], AnyCase] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        require(self.draft <= STEEPEST_LEAN + 1e-12, "draft", "is past the limit of 45°")
