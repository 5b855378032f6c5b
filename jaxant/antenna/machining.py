"""What the workshop can cut."""

import math

from jaxant.validation import NonNegative, Positive, record, require

STEEPEST_LEAN = math.radians(45)


@record
class Machining:
    """The limits that a part keeps throughout its design. Lengths are in metres.

    No concave corner or groove is tighter than `tool_radius`. Each wall leans away from its groove
    by at least `draft` (rad). `max_thickness` is that of the blank.
    """

    tool_radius: NonNegative = 0.0
    draft: NonNegative = 0.0
    max_thickness: Positive | None = None

    def __post_init__(self) -> None:
        require(self.draft <= STEEPEST_LEAN + 1e-12, "draft", "is past the limit of 45°")
