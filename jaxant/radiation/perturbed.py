"""The field for copies of a part that are slightly in error, from a model's Jacobian."""

from collections.abc import Callable, Iterator

import numpy as np

from jaxant.antenna.part import Part, PartErrors
from jaxant.antenna.variation import Variation
from jaxant.radiation.model import Linearisation

_COPIES_PER_BATCH, _SAMPLES_PER_BATCH, _STEP = 250, 4_000_000, 1e-7
_FASTEST_TURN = 0.7  # radians for a standard deviation. A faster one is of a field near its null.


class LinearErrors:
    """`linearised` takes the frequency's ratio. `sizes` are the standard deviations of the errors
    that may occur, in the order of `PartErrors`."""

    is_exact = False

    def __init__(
        self, linearised: Callable[[float], Linearisation], part: Part, sizes: np.ndarray
    ) -> None:
        self._at_ratio, self._part = linearised, part
        # Each error's step, in the order of `PartErrors`.
        lengths = np.full(2 * len(part.rings) - 1, wavelength := part.antenna.wavelength)
        self._steps = _STEP * np.r_[lengths, 1, [wavelength] * 3, 1, 1][: len(sizes)]
        self._variation = Variation.of_errors(part, np.diag(self._steps * (sizes > 0)))
        self._sizes = sizes

    def fields(
        self, sines: np.ndarray, ratio: float, draw: Callable[[int], PartErrors]
    ) -> Iterator[np.ndarray]:
        field, jacobian = self._linearised(np.r_[0, sines], ratio)
        # What the whole pattern shares with boresight is taken as an exponent, so that a common
        # phase changes no level however large it is.
        growth = jacobian[..., :1] / field[:, :1]
        sizes = np.where(self._sizes > 0, self._sizes, 1)[:, None, None]
        rest = (jacobian - field * growth)[..., 1:] * sizes
        rest = without_turning(field[:, 1:], rest, len(self._part.rings)) / sizes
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


def without_turning(field: np.ndarray, spread: np.ndarray, rings: int) -> np.ndarray:
    """`spread` [errors, ...] is the field's change by a standard deviation of each of `PartErrors`.

    An error in the material or in the feed's distance mostly turns a lobe's phase against the
    beam's. A linear model would take that turn for a rise, so it is left out.
    """
    spread, own = spread.copy(), spread[shared := slice(2 * rings - 1, 2 * rings + 1)]
    power = np.abs(field) ** 2
    turn = (
        (own * field.conj()).imag * power / (power**2 + np.abs(own / _FASTEST_TURN) ** 4 + 1e-300)
    )
    spread[shared] -= 1j * turn * field
    return spread
