"""One part's pattern at any frequency of a band. Frequencies are ratios to the design's."""

from collections.abc import Callable

import numpy as np

from jaxant.radiation.pattern import Pattern


class Band:
    """The band of a cheap model that has no resonance, so that its `ratios` miss nothing."""

    is_interpolated = False

    def __init__(self, solve: Callable[[float], Pattern], ratios: np.ndarray) -> None:
        self._solve, self._even = solve, ratios

    @property
    def ratios(self) -> np.ndarray:
        """Ascending, and so close that the pattern has no feature between them."""
        return np.sort(self._even)

    @property
    def solved(self) -> list[Pattern]:
        """The patterns that all others come from."""
        return [self.pattern(ratio) for ratio in self._even]

    def pattern(self, ratio: float) -> Pattern:
        return self._solve(ratio)

    def confirm(self, ratio: float) -> bool:
        """Solve at this frequency, and say whether the band had been right there."""
        return True
