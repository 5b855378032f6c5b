"""Any model, for a part whose feeds may be off the focus."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from jaxant.antenna.part import Part, PartErrors
from jaxant.radiation.band import Band
from jaxant.radiation.model import SOURCE, Linearisation, Model, Perturbed
from jaxant.radiation.pattern import Pattern
from jaxant.radiation.perturbed import LinearErrors
from jaxant.radiation.scan.linearised import LinearisedBeams
from jaxant.radiation.scan.pattern import Beams, beams_of, unmirrored
from jaxant.radiation.scan.placement import best_places
from jaxant.radiation.scan.response import Response

_TRAITS = (
    "name",
    "title",
    "scope",
    "planes",
    "resolutions",
    "is_costly",
    "sees_solid",
    "sees",
    "checked_by",
    "covers_sphere",
    "same_grid",
)


class Scanning(Model):
    """Wraps a model for feeds off the focus. It is no screen, since the bound needs a feed at the
    focus. A part that has such a feed goes straight to the model within."""

    def __init__(self, model: Model) -> None:
        self.antenna, self.resolution, self._model = model.antenna, model.resolution, model
        vars(self).update({name: getattr(model, name) for name in _TRAITS})
        self._patterns = WeakKeyDictionary[Part, dict[float, Beams]]()

    @classmethod
    def of(cls, model: Model) -> "Scanning":
        return model if isinstance(model, cls) else cls(model)

    @property
    def solutions(self) -> int:  # type: ignore[override]
        return self._model.solutions

    def response(self, part: Part, ratio: float, is_coarse: bool = False) -> Response:
        return self._model.response(part, ratio, is_coarse)

    def pattern(self, part: Part, ratio: float = 1.0, max_sine: float = 1.0) -> Pattern:
        if not part.is_scanned:
            return self._model.pattern(part, ratio, max_sine)
        if ratio not in (known := self._patterns.setdefault(part, {})):
            known[ratio] = beams_of(part, ratio, self.response(part, ratio), unmirrored(part))
        return known[ratio]

    def band(self, solve: Callable[[float], Pattern], ratios: np.ndarray, accuracy: float) -> Band:
        # By itself, the design frequency has fewer azimuthal orders than those of a band.
        epsilon = 1e-12 * self.is_costly
        return self._model.band(
            lambda ratio: solve(ratio + epsilon * (ratio == 1)), ratios, accuracy
        )

    def every_beam(self, part: Part) -> Beams:
        """All beams at the design frequency, with the mirror images that `pattern` leaves out."""
        return beams_of(part, 1.0, self.response(part, 1.0), range(len(part.poses)))

    def placed(self, part: Part) -> Part:
        """The part with its feeds in their best places, unless they have places already."""
        if not part.scans or part.feed_places is not None:
            return part
        return replace(part, feed_places=best_places(part, self.response(part, 1.0)))

    def linearised(
        self,
        part: Part,
        ratios: Sequence[float],
        max_sine: float,
        is_coarse: bool,
        is_whole: bool = False,
    ) -> Linearisation:
        return LinearisedBeams(
            lambda ratio: self.response(part, ratio, is_coarse), part, ratios, is_whole
        )

    def perturbed(self, part: Part, sizes: PartErrors) -> Perturbed:
        columns = np.hstack(sizes)
        part = replace(part, errors=PartErrors.of_columns(0 * columns, len(part.rings)))
        is_whole = bool(sizes.feed_pose.any())
        return LinearErrors(
            lambda ratio: self.linearised(part, [ratio], 1.0, False, is_whole), part, columns
        )

    def clearance(self, ratio: float, radius: float) -> float:
        return self._model.clearance(ratio, radius)

    def validate(self, part: Part, ratios: np.ndarray) -> None:
        self._model.validate(part, ratios)

    def seconds(self, part: Part) -> float:
        return self._model.seconds(part)

    def max_cached_solutions(self, part: Part) -> float:
        return self._model.max_cached_solutions(part)

    def estimate(self, part: Part) -> str | None:
        return self._model.estimate(part)

    def caution(self, lowest_level_db: float) -> str | None:
        if (caution := self._model.caution(lowest_level_db)) or not self.checked_by:
            return caution
        return (
            f"Do not trust {self.title} for a feed off the focus: a thick part steers the beam "
            f"differently. Check it with: jaxant pattern {SOURCE} --model {self.checked_by}"
        )
