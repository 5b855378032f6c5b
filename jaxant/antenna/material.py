"""The dielectric of a lens."""

import math
from typing import Annotated, NamedTuple

from jaxant.validation import AnyCase, NonNegative, Positive, record, require, suggestion


class Named(NamedTuple):
    permittivity: float
    loss_tangent: float
    measured_ghz: tuple[float, float]


NAMED = {
    "ptfe": Named(2.069, 5.3e-4, (90, 270)),
    "polyethylene": Named(2.307, 3.6e-4, (90, 270)),
    "polypropylene": Named(2.256, 5.6e-4, (90, 270)),
    "tpx": Named(2.126, 5e-4, (70, 270)),
    "silicon": Named(11.68, 6e-4, (90, 450)),
    "pla": Named(2.84, 0.015, (60, 60)),
}


@record
class Material:
    """A `name`, or a relative permittivity and loss tangent. Numbers override those of the name."""

    name: Annotated[str, AnyCase] | None = None
    permittivity: Positive | None = None
    loss_tangent: NonNegative | None = None

    def __post_init__(self) -> None:
        if self.name is not None:
            hint = suggestion(self.name, NAMED)
            require(self.name in NAMED, "name", f'"{self.name}" is unknown; {hint}')
        named = NAMED.get(self.name or "")
        require(named or self.permittivity, "permittivity", "is missing; give it, or a name")
        for field in ("permittivity", "loss_tangent"):
            if getattr(self, field) is None:
                object.__setattr__(self, field, getattr(named, field, 0.0))
        require(1 < self.index <= 100, "permittivity", "must be over 1 and at most 10,000")
        require((self.loss_tangent or 0) <= 1, "loss_tangent", "must be at most 1")

    @property
    def index(self) -> float:
        """The refractive index."""
        return math.sqrt(self.permittivity or 1)
