"""A part's figures against frequency."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from jaxant.radiation.pattern import Pattern


class WorstPoint(NamedTuple):
    """Where a part is furthest over its goal, or nearest to it: in Hz and radians.

    `plane` is "E" or "H", if the model tells them apart. `limit` is the field of the `Goal` that
    holds there. S11 has no angle.
    """

    frequency: float
    theta: float | None
    plane: str | None
    limit: str


@dataclass(frozen=True, kw_only=True, eq=False)
class BandCurve:
    """At ascending `frequencies` (Hz). A figure that the model or the shape has not got is NaN.

    `patterns` are those at the same frequencies, if they cannot be computed again at once.
    """

    frequencies: np.ndarray
    gain_dbi: np.ndarray
    loss_db: np.ndarray
    excess_db: np.ndarray
    s11_db: np.ndarray
    patterns: tuple[Pattern, ...] = field(default=(), repr=False)
