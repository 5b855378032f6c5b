"""The dielectric of a lens."""

from jaxant.validation import NonNegative, Positive, record, require


@record
class Material:
    """Relative permittivity and loss tangent. The thin screen uses them for depths only."""

    permittivity: Positive
    loss_tangent: NonNegative = 0.0

    def __post_init__(self) -> None:
        require(self.permittivity > 1, "permittivity", "must be greater than 1")
