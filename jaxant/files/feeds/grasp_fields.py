"""The components of a field, as GRASP's cuts and grids both give them."""

import numpy as np

from jaxant.errors import InputError
from jaxant.files.feeds.raw import Basis

_BASES: dict[float, Basis] = {1: "spherical", 2: "circular", 3: "ludwig"}
# Of the strongest field. Along the radius a far field has about 0.002, and a near one 0.3 or more.
_MOST_RADIAL = 0.03


def grasp_basis(icomp: float, ncomp: float, line: int) -> Basis:
    """A negative ICOMP refers the polarisation to other axes, which the file does not give."""
    if abs(icomp) not in _BASES or ncomp not in (2, 3):
        reason = "ICOMP must be 1, 2 or 3 (the others lose the phase), and NCOMP 2 or 3"
        raise InputError(f"line {line}: {reason}")
    return "unoriented" if icomp == -3 else _BASES[abs(icomp)]


def check_far_field(blocks: list[np.ndarray], line: int) -> None:
    """Refuse a near field. Each block of one set is [4 or 6, samples]."""
    across, radial = (
        max(np.abs(values[part]).max(initial=0) for values in blocks)
        for part in (slice(4), slice(4, 6))
    )
    if radial > _MOST_RADIAL * across:
        raise InputError(
            f"line {line}: this is a near field, since its third component is no small part of it. "
            "Set near_far to far in GRASP, and save it again"
        )
