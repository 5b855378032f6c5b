"""The dielectric of a lens, or the metal of a reflector."""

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
METALS = {"aluminium": 3.5e7, "aluminum": 3.5e7, "copper": 5.8e7, "steel": 1.4e6}  # S/m
# Under the first, a surface impedance is a poor model. The second still damps a body's cavity.
CONDUCTIVITIES = 1e5, 1e9


@record
class Material:
    """A `name`, or numbers, which override those of the name: for a lens a relative permittivity
    and loss tangent, and for a reflector a `conductivity` (S/m). Its default is aluminium's.
    """

    name: Annotated[str, AnyCase] | None = None
    permittivity: Positive | None = None
    loss_tangent: NonNegative | None = None
    conductivity: Positive | None = None

    def __post_init__(self) -> None:
        if self.name is not None:
            hint = suggestion(self.name, names := [*NAMED, *METALS])
            require(self.name in names, "name", f'"{self.name}" is unknown; {hint}')
        if self.conductivity or self.name in METALS:
            self._check_metal()
            return
        named = NAMED.get(self.name or "")
        require(named or self.permittivity, "permittivity", "is missing; give it, or a name")
        for field in ("permittivity", "loss_tangent"):
            if getattr(self, field) is None:
                object.__setattr__(self, field, getattr(named, field, 0.0))
        require(1 < self.index <= 100, "permittivity", "must be over 1 and at most 10,000")
        require((self.loss_tangent or 0) <= 1, "loss_tangent", "must be at most 1")

    def _check_metal(self) -> None:
        is_dielectric = self.name in NAMED or self.permittivity or self.loss_tangent
        require(not is_dielectric, "conductivity", "is a metal's, and cannot go with a dielectric")
        object.__setattr__(self, "conductivity", self.conductivity or METALS[self.name or ""])
        low, high = CONDUCTIVITIES
        reason = (
            f"must be from {low:.0e} to {high:.0e} S/m; aluminium has {METALS['aluminium']:.1e}"
        )
        require(low <= (self.conductivity or 0) <= high, "conductivity", reason)

    @property
    def lossy(self) -> complex:
        """The permittivity with its loss: ε′ − jε″."""
        return self.index**2 * complex(1, -(self.loss_tangent or 0))

    @property
    def index(self) -> float:
        """The refractive index."""
        return math.sqrt(self.permittivity or 1)
