"""The field for copies of a part that are slightly in error, from a model's Jacobian."""

from collections.abc import Callable, Iterator

import numpy as np

from jaxant.antenna.part import Part, PartErrors
from jaxant.antenna.variation import Variation
from jaxant.radiation.model import Linearisation

_COPIES_PER_BATCH, _SAMPLES_PER_BATCH, _STEP = 250, 4_000_000, 1e-7


class LinearErrors:
    """`linearised` takes the frequency's ratio. `is_seen` says which of the errors may occur."""

    is_exact = False

    def __init__(
        self, linearised: Callable[[float], Linearisation], part: Part, is_seen: np.ndarray
    ) -> None:
        self._at_ratio, self._part = linearised, part
        # Each error's step, in the order of `PartErrors`.
        lengths = np.full(2 * len(part.rings) - 1, wavelength := part.antenna.wavelength)
        self._steps = _STEP * np.r_[lengths, 1, [wavelength] * 3, 1, 1][: len(is_seen)]
        self._variation = Variation.of_errors(part, np.diag(self._steps * is_seen))

    def fields(
        self, sines: np.ndarray, ratio: float, draw: Callable[[int], PartErrors]
    ) -> Iterator[np.ndarray]:
        field, jacobian = self._linearised(np.r_[0, sines], ratio)
        # What the whole pattern shares with boresight is taken as an exponent, so that a common
        # phase changes no level however large it is.
        growth = jacobian[..., :1] / field[:, :1]
        rest = (jacobian - field * growth)[..., 1:]
        copies = int(np.clip(_SAMPLES_PER_BATCH // field.size, 1, _COPIES_PER_BATCH))
        while True:
            errors = np.column_stack(draw(copies))
            shape = field[:, 1:] + np.tensordot(errors, rest, 1)
            yield shape * np.exp(np.tensordot(errors, growth, 1))

    def sensitivities(self, sines: np.ndarray) -> np.ndarray:
        (field, jacobian), rings = self._linearised(sines, 1.0), len(self._part.rings)
        growth = (jacobian / field).real[:, np.abs(field).argmax(axis=0), np.arange(len(sines))]
        return np.stack(
            [growth[rings - 1 : 2 * rings - 1], np.pad(growth[: rings - 1], ((0, 1), (0, 0)))]
        )

    def _linearised(self, sines: np.ndarray, ratio: float) -> tuple[np.ndarray, np.ndarray]:
        """The field [planes, sines], and its derivative in each error."""
        model = self._at_ratio(ratio)
        changes = model.changes(sines[None], self._variation)[:, 0]
        return model.patterns[0].relative(sines), changes / self._steps[:, None, None]
