"""The body that carries the rings, as the user describes it."""

from dataclasses import replace
from typing import Annotated, Literal

from jaxant.validation import AnyCase, NonNegative, Positive, record, require


@record
class Body:
    """What the rings leave open. Lengths are in metres.

    `base` is the least thickness, one wavelength by default. `relief` is the face that carries the
    rings; the front looks at the feed. `rim` is the width of a full-height mounting rim. `length`
    is that of a line or grating along its grooves, and equals its width by default.

    `flat_face`, in place of `base`, is the distance from the feed's phase centre to the flat face.
    It pins the body: a modulation then changes the depth of each ring and moves nothing else. On
    a grating it is the thickness of the unmodulated plate.
    """

    base: Positive | None = None
    relief: Annotated[Literal["front", "back"], AnyCase] = "front"
    rim: NonNegative = 0.0
    length: Positive | None = None
    flat_face: Positive | None = None

    def __post_init__(self) -> None:
        reason = "cannot be given together with base: each of them places the flat face"
        require(not (self.base and self.flat_face), "flat_face", reason)

    def pinned(self, flat_face: float | None) -> "Body":
        """This body with its flat face at that distance, or as it is for None."""
        return self if flat_face is None else replace(self, base=None, flat_face=flat_face)
