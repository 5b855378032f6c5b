"""The thin screen behind the common call."""

from collections.abc import Sequence

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.part import Part, PartErrors
from jaxant.radiation.model import Model, Radiator
from jaxant.radiation.thin.linearised import LinearisedScreen
from jaxant.radiation.thin.pattern import ThinPattern
from jaxant.radiation.thin.perturbed import PerturbedScreen
from jaxant.radiation.thin.radiator import plan_radiator
from jaxant.radiation.thin.response import ScreenResponse, check_feeds
from jaxant.radiation.thin.trust import thin_caution
from jaxant.validation import require


class ThinModel(Model):
    name, title = "thin", "the thin screen"
    scope = (
        "The thin screen is scalar, and leaves out the shadows of the steps, echoes between the "
        "faces and the feed's spillover. A real part has less gain and other sidelobes."
    )
    is_screen, checked_by = True, "full-wave"
    sees = Model.sees | {"feed_position", "edge_taper"}

    def __init__(self, antenna: Antenna, resolution: float | None) -> None:
        require(not antenna.outline, "outline", "needs the full-wave model")
        require(antenna.kind != "fixed", "kind", 'is "fixed", which needs the full-wave model')
        require(
            not antenna.feed.radius, "feed.kind", 'is "waveguide", which needs the full-wave model'
        )
        super().__init__(antenna, resolution)

    def pattern(self, part: Part, ratio: float = 1.0, max_sine: float = 1.0) -> ThinPattern:
        return ThinPattern(self.antenna, part.rings, max_sine, ratio, part.shaping)

    def radiator(
        self, part: Part, sines: np.ndarray, ratios: np.ndarray, accuracy: float, edges_move: bool
    ) -> Radiator:
        return plan_radiator(self.antenna, sines, ratios, accuracy, edges_move, part.shaping)

    def linearised(
        self, part: Part, ratios: Sequence[float], max_sine: float, is_coarse: bool
    ) -> LinearisedScreen:
        return LinearisedScreen(part, ratios, max_sine)

    def response(self, part: Part, ratio: float, is_coarse: bool = False) -> ScreenResponse:
        return ScreenResponse(part, ratio)

    def validate(self, part: Part, ratios: np.ndarray) -> None:
        if part.is_scanned:
            check_feeds(part, ratios.max())

    def caution(self, lowest_level_db: float) -> str | None:
        return thin_caution(self.antenna, lowest_level_db)

    def perturbed(self, part: Part, sizes: PartErrors) -> PerturbedScreen:
        return PerturbedScreen(part, bool(sizes.depths.any() or sizes.permittivity))
