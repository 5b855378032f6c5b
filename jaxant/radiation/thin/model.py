"""The thin screen behind the common call."""

import numpy as np

from jaxant.antenna.part import Part
from jaxant.radiation.model import Model, Radiator
from jaxant.radiation.thin.pattern import ThinPattern
from jaxant.radiation.thin.perturbed import PerturbedScreen
from jaxant.radiation.thin.radiator import plan_radiator
from jaxant.radiation.thin.trust import thin_caution


class ThinModel(Model):
    name, title = "thin", "the thin screen"
    scope = (
        "The thin screen is scalar, and leaves out the shadows of the steps, echoes between the "
        "faces and the feed's spillover. A real part has less gain and other sidelobes."
    )
    is_screen, checked_by = True, "full-wave"

    def pattern(self, part: Part, ratio: float = 1.0, max_sine: float = 1.0) -> ThinPattern:
        return ThinPattern(self.antenna, part.rings, max_sine, ratio)

    def radiator(
        self, part: Part, sines: np.ndarray, ratios: np.ndarray, accuracy: float, edges_move: bool
    ) -> Radiator:
        return plan_radiator(self.antenna, sines, ratios, accuracy, edges_move)

    def caution(self, lowest_level_db: float) -> str | None:
        return thin_caution(self.antenna, lowest_level_db)

    def perturbed(self, part: Part, in_depth: bool) -> PerturbedScreen:
        return PerturbedScreen(part, in_depth)
