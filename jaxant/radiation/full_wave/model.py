"""The full-wave solver behind the common call."""

import math

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.part import Parameters, Part
from jaxant.numerics.arrays import Array
from jaxant.radiation.full_wave.host_calls import differentiable_field
from jaxant.radiation.full_wave.lens_solver import LensSolver
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.full_wave.scope import check_antenna
from jaxant.radiation.model import Model, Radiator

# A search runs on a grid that is coarser than the verdict's by this factor.
_COARSER = 1.4
_SECONDS_PER_CELL = 1e-3  # measured on a 2 GHz core, with the set-up


class FullWaveModel(Model):
    name, title = "full-wave", "the full-wave model"
    scope = (
        "The full-wave model solves Maxwell's equations for the body shown, and for that alone: "
        "another thickness gives other sidelobes. It leaves out the mount and the feed's own body."
    )
    planes, is_costly, sees_solid = 2, True, True
    # In unknowns to a wavelength in the material. At 8, a single cell would resonate.
    resolutions = 9, 14, 100
    resolution: float

    def __init__(self, antenna: Antenna, resolution: float | None) -> None:
        check_antenna(antenna)
        super().__init__(antenna, resolution)
        self._at_design = LensSolver(antenna, self.resolution)
        self._solved: dict[tuple[bytes, float], WavePattern] = {}

    def solver(self, ratio: float) -> LensSolver:
        return self._at_design if ratio == 1 else LensSolver(self.antenna, self.resolution, ratio)

    def pattern(self, part: Part, ratio: float = 1.0, max_sine: float = 1.0) -> WavePattern:
        outline = np.asarray(part.outline())
        if (key := (outline.tobytes(), ratio)) not in self._solved:
            self._solved[key] = self.solver(ratio).pattern(outline)
        return self._solved[key]

    def radiator(
        self, part: Part, sines: np.ndarray, ratios: np.ndarray, accuracy: float, edges_move: bool
    ) -> Radiator:
        coarse, rows = max(self.resolutions[0], self.resolution / _COARSER), []
        for ratio, theta in zip(ratios.tolist(), np.arcsin(sines), strict=True):
            solver = LensSolver(self.antenna, coarse, ratio)
            solver.release_with(self)
            rows.append((differentiable_field(solver, theta), ratio * perfect_field(self.antenna)))

        def fields(parameters: Parameters) -> Array:
            outline = part.adjusted_outline(parameters)
            return jnp.stack([field(outline) / float(perfect) for field, perfect in rows], axis=1)

        return Radiator(jax.tree_util.Partial(fields), len(part.rings))

    def admit(self, part: Part, ratios: np.ndarray) -> None:
        self.solver(ratios.max()).check(np.asarray(part.outline()), 1 + len(ratios) / _COARSER**2)

    def seconds(self, part: Part) -> float:
        grid = self._at_design.grid_for(np.asarray(part.outline()))
        return _SECONDS_PER_CELL * math.prod(grid.whole_shape)
