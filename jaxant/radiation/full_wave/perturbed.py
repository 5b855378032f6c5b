"""The full-wave field for copies of a part that are slightly in error, from its Jacobian."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from jaxant.antenna.part import Part, PartErrors
from jaxant.radiation.model import Model

_COPIES_PER_BATCH, _NUDGE = 250, 1e-7


class PerturbedBody:
    is_exact = False

    def __init__(self, model: Model, part: Part, varies_permittivity: bool) -> None:
        self._model, self._part, rings = model, part, len(part.rings)
        # Each error's nudge, in the order of `PartErrors`.
        lengths = np.full(2 * rings + 1, part.antenna.wavelength)
        self._nudges = _NUDGE * np.r_[lengths[:-2], 1, lengths[-1]]
        self._is_seen = np.r_[np.ones(2 * rings - 1), varies_permittivity, 1]
        self._at_design = model.linearised(part, [1.0], 1.0, is_coarse=False)

    def fields(
        self, sines: np.ndarray, ratio: float, draw: Callable[[int], PartErrors]
    ) -> Iterator[np.ndarray]:
        field, slopes = self._linearised(np.r_[0, sines], ratio)
        # What the whole pattern shares with boresight is taken as an exponent, so that a common
        # phase changes no level however large it is.
        growth = slopes[:, :1, :1] / field[0, 0]
        rest = (slopes - field * growth)[..., 1:]
        while True:
            errors = np.column_stack(draw(_COPIES_PER_BATCH))
            shape = field[:, 1:] + np.tensordot(errors, rest, 1)
            yield shape * np.exp(np.tensordot(errors, growth, 1))

    def sensitivities(self, sines: np.ndarray) -> np.ndarray:
        (field, slopes), rings = self._linearised(sines, 1.0), len(self._part.rings)
        growth = (slopes / field).real[:, np.abs(field).argmax(axis=0), np.arange(len(sines))]
        return np.stack([growth[rings - 1 : -2], np.pad(growth[: rings - 1], ((0, 1), (0, 0)))])

    def _linearised(self, sines: np.ndarray, ratio: float) -> tuple[np.ndarray, np.ndarray]:
        """The field [planes, sines], and its slope in each error."""
        part, model = self._part, self._at_design
        model = model if ratio == 1 else self._model.linearised(part, [ratio], 1.0, is_coarse=False)
        rows = np.diag(self._nudges * self._is_seen)
        nearby = [replace(part, errors=PartErrors.of_columns(row)) for row in rows]
        changes = model.changes(sines[None], nearby)[:, 0]
        return model.patterns[0].relative(sines), changes / self._nudges[:, None, None]
