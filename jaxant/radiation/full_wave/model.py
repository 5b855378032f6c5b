"""The full-wave solver behind the common call."""

import math
import weakref
from collections.abc import Sequence

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.part import Parameters, Part, PartErrors
from jaxant.numerics.arrays import Array
from jaxant.numerics.lazy_jax import chosen_accelerator, jax, jnp
from jaxant.radiation.full_wave.device import DeviceSolver
from jaxant.radiation.full_wave.lens_solver import LensSolver
from jaxant.radiation.full_wave.linearised import LinearisedLens
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.full_wave.perturbed import PerturbedLens
from jaxant.radiation.full_wave.scope import check_antenna, check_size
from jaxant.radiation.model import VARIABLES, Model, Radiator

# A search starts on a grid that is coarser than the verdict's by this factor, and leaves out a loss
# tangent under this.
_COARSER, _SLIGHT_LOSS = 1.55, 1e-3
_SECONDS_PER_CELL = 4e-4  # measured on a 2 GHz core, with the set-up

_Key = tuple[bytes, float, float, float]


class FullWaveModel(Model):
    name, title = "full-wave", "the full-wave model"
    scope = (
        "The full-wave model solves Maxwell's equations for the body shown, and for that alone: "
        "another thickness gives other sidelobes. It leaves out the mount and the feed's own body."
    )
    planes, is_costly, sees_solid = 2, True, True
    sees = frozenset(VARIABLES)
    # In unknowns to a wavelength in the material. At 8, a single cell would resonate.
    resolutions = 9, 14, 100
    resolution: float

    def __init__(self, antenna: Antenna, resolution: float | None) -> None:
        check_antenna(antenna)
        super().__init__(antenna, resolution)
        self.solver = LensSolver(antenna, self.resolution)
        coarse = max(self.resolutions[0], self.resolution / _COARSER)
        self._coarse = LensSolver(antenna, coarse, _SLIGHT_LOSS)
        device = chosen_accelerator()
        self._on_device = [DeviceSolver(antenna, coarse, _SLIGHT_LOSS, device)] if device else []
        self._patterns: dict[_Key, WavePattern] = {}

    @property
    def solutions(self) -> int:  # type: ignore[override]
        return sum(each.solutions for each in (self.solver, self._coarse, *self._on_device))

    def pattern(self, part: Part, ratio: float = 1.0, max_sine: float = 1.0) -> WavePattern:
        if (key := self._key(part, ratio)) not in self._patterns:
            solver = self.solver.denser(part.permittivity_error)
            self._patterns[key] = solver.pattern(
                np.asarray(part.outline()), ratio, part.added_taper_db
            )
        return self._patterns[key]

    def linearised(
        self, part: Part, ratios: Sequence[float], max_sine: float, is_coarse: bool
    ) -> LinearisedLens:
        coarse = [*self._on_device * (part.shaping.added_taper_db is None), self._coarse][0]
        solved = LinearisedLens(coarse if is_coarse else self.solver, part, ratios)
        if not is_coarse:
            self._patterns |= {self._key(part, each.ratio): each for each in solved.patterns}
        return solved

    def radiator(
        self, part: Part, sines: np.ndarray, ratios: np.ndarray, accuracy: float, edges_move: bool
    ) -> Radiator:
        from jaxant.radiation.full_wave.host_calls import HostField  # It loads JAX.

        rows = []
        for ratio, theta in zip(ratios.tolist(), np.arcsin(sines), strict=True):
            weakref.finalize(self, (field := HostField(self._coarse, theta, ratio)).release)
            rows.append((field, ratio * perfect_field(self.antenna)))

        def fields(parameters: Parameters) -> Array:
            outline = part.adjusted_outline(parameters)
            return jnp.stack(
                [
                    field(outline, parameters.added_taper_db) / float(perfect)
                    for field, perfect in rows
                ],
                axis=1,
            )

        return Radiator(jax.tree_util.Partial(fields), len(part.rings))

    def clearance(self, ratio: float, radius: float) -> float:
        return self.solver.clearance(radius, ratio)

    def admit(self, part: Part, ratios: np.ndarray) -> None:
        outline, highest = np.asarray(part.outline()), ratios.max()
        self.solver.check(outline, ratios.min())
        grid = self.solver.grid_for(outline, highest)
        check_size(grid, self.solver.in_wavelengths(outline, highest), len(ratios) + 1)

    def perturbed(self, part: Part, sizes: PartErrors) -> PerturbedLens:
        return PerturbedLens(self, part, bool(sizes.permittivity))

    def recall(self, part: Part, ratio: float, stored: np.ndarray) -> None:
        series, (middle, absorbed) = stored[2:].view(complex).reshape(2, -1), stored[:2].tolist()
        self._patterns[self._key(part, ratio)] = WavePattern(
            self.solver.feed_with(part.added_taper_db), ratio, series, middle, absorbed
        )

    def seconds(self, part: Part) -> float:
        grid = self.solver.grid_for(np.asarray(part.outline()))
        return _SECONDS_PER_CELL * math.prod(grid.whole_shape)

    @staticmethod
    def _key(part: Part, ratio: float) -> _Key:
        outline = np.asarray(part.outline()).tobytes()
        return outline, part.permittivity_error, part.added_taper_db, round(ratio, 13)
