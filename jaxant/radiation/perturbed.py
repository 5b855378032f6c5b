"""The field for copies of a part that are slightly in error, from a model's Jacobian."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from jaxant.antenna.part import Part, PartErrors
from jaxant.radiation.model import Linearisation

_COPIES_PER_BATCH, _SAMPLES_PER_BATCH, _NUDGE = 250, 4_000_000, 1e-7


class LinearErrors:
    """`linearised` takes the frequency's ratio. `is_seen` says which of the errors may occur."""

    is_exact = False

    def __init__(
        self, linearised: Callable[[float], Linearisation], part: Part, is_seen: np.ndarray
    ) -> None:
        self._at_ratio, self._part, self._is_seen = linearised, part, is_seen
        # Each error's nudge, in the order of `PartErrors`.
        lengths = np.full(2 * len(part.rings) - 1, wavelength := part.antenna.wavelength)
        self._nudges = _NUDGE * np.r_[lengths, 1, [wavelength] * 3, 1, 1][: len(is_seen)]
        self._at_design = linearised(1.0)

    def fields(
        self, sines: np.ndarray, ratio: float, draw: Callable[[int], PartErrors]
    ) -> Iterator[np.ndarray]:
        field, slopes = self._linearised(np.r_[0, sines], ratio)
        # What the whole pattern shares with boresight is taken as an exponent, so that a common
        # phase changes no level however large it is.
        growth = slopes[..., :1] / field[:, :1]
        rest = (slopes - field * growth)[..., 1:]
        copies = int(np.clip(_SAMPLES_PER_BATCH // field.size, 1, _COPIES_PER_BATCH))
        while True:
            errors = np.column_stack(draw(copies))
            shape = field[:, 1:] + np.tensordot(errors, rest, 1)
            yield shape * np.exp(np.tensordot(errors, growth, 1))

    def sensitivities(self, sines: np.ndarray) -> np.ndarray:
        (field, slopes), rings = self._linearised(sines, 1.0), len(self._part.rings)
        growth = (slopes / field).real[:, np.abs(field).argmax(axis=0), np.arange(len(sines))]
        return np.stack(
            [growth[rings - 1 : 2 * rings - 1], np.pad(growth[: rings - 1], ((0, 1), (0, 0)))]
        )

    def _linearised(self, sines: np.ndarray, ratio: float) -> tuple[np.ndarray, np.ndarray]:
        """The field [planes, sines], and its slope in each error."""
        part, model = self._part, self._at_design if ratio == 1 else self._at_ratio(ratio)
        rows = np.diag(self._nudges * self._is_seen)
        nearby = [replace(part, errors=PartErrors.of_columns(row, len(part.rings))) for row in rows]
        changes = model.changes(sines[None], nearby)[:, 0]
        return model.patterns[0].relative(sines), changes / self._nudges[:, None, None]
