"""A body solved at each frequency, with the change of its field for any nearby part."""

from collections.abc import Sequence

import numpy as np

from jaxant.antenna.part import Part
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.full_wave.body_solver import BodySolver

PERMITTIVITY_NUDGE = 1e-4


class LinearisedBody:
    def __init__(self, solver: BodySolver, part: Part, ratios: Sequence[float]) -> None:
        self._solver, self._part, self._chords = solver, part, part.chords
        self._outline = np.asarray(part.outline(self._chords))
        self._solved = list(
            in_parallel(
                lambda ratio: solver.solve(self._outline, ratio, part.added_taper_db), ratios
            )
        )
        self.patterns = [each.pattern for each in self._solved]

    def changes(self, sines: np.ndarray, nearby: Sequence[Part]) -> np.ndarray:
        moves = np.array([part.outline(self._chords) for part in nearby]) - self._outline
        shares = np.array([part.permittivity_error for part in nearby])
        shares = (shares - self._part.permittivity_error)[:, None, None]
        tapers = np.array([part.added_taper_db for part in nearby]) - self._part.added_taper_db

        def at_frequency(number: int) -> np.ndarray:
            theta, pattern = np.arcsin(sines[number]), self.patterns[number]
            changes = self._solved[number].slopes(moves, theta)
            if tapers.any():
                changes = changes + tapers[:, None, None] * self._solved[number].taper_slope(theta)
            if (
                shares.any()
                and (denser := self._solver.denser(PERMITTIVITY_NUDGE)) is not self._solver
            ):
                # The permittivity changes every cell of the body, so it takes another solution.
                other = denser.pattern(self._outline, pattern.ratio, self._part.added_taper_db)
                changes = changes + shares * (other(theta) - pattern(theta)) / PERMITTIVITY_NUDGE
            return changes / pattern.perfect_field

        return np.stack(list(in_parallel(at_frequency, range(len(sines)))), axis=1)
