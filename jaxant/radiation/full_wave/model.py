"""The full-wave solver behind the common call."""

from collections.abc import Callable, Sequence

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.part import Part, PartErrors
from jaxant.numerics.threads import free_cores
from jaxant.radiation.band import Band
from jaxant.radiation.full_wave.band import RationalBand
from jaxant.radiation.full_wave.linearised import LinearisedBody
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.full_wave.response import BodyResponse, feed_key
from jaxant.radiation.full_wave.scope import (
    check_distance,
    check_no_blockage,
    check_orders,
    clearance,
)
from jaxant.radiation.full_wave.solver import SAME_GRID, BodySolver, grid_for
from jaxant.radiation.memory import BASE_BYTES, available_bytes
from jaxant.radiation.model import VARIABLES, Growth, Model
from jaxant.radiation.pattern import Pattern
from jaxant.radiation.perturbed import LinearErrors

_COARSER = 1.55  # A search starts on a grid that is coarser than the verdict's by this factor.

_Key = tuple[bytes, float, float, float]


class FullWaveModel(Model):
    name, title = "full-wave", "the full-wave model"
    scope = (
        "The full-wave model solves Maxwell's equations for the body shown, and for that alone: "
        "another thickness gives other sidelobes. It leaves out any struts, and any mount or "
        "horn that is not given as a part."
    )
    is_costly, sees_solid, covers_sphere = True, True, True
    sees = frozenset(VARIABLES)
    # In unknowns to a wavelength in a lens, where at 8 a cell would resonate.
    resolutions = 9, 14, 100
    resolution: float
    same_grid = SAME_GRID

    def __init__(self, antenna: Antenna, resolution: float | None) -> None:
        super().__init__(antenna, resolution)
        self.planes = antenna.geometry.dimensions
        coarse = max(self.resolutions[0], self.resolution / _COARSER)
        self.solver, self._coarse = (
            BodySolver(antenna, self.resolution),
            BodySolver(antenna, coarse),
        )
        self._patterns: dict[_Key, WavePattern] = {}
        self._responses: dict[_Key, BodyResponse] = {}

    @property
    def solutions(self) -> int:  # type: ignore[override]
        return self.solver.solutions + self._coarse.solutions

    def expect(self, part: Part, growth: Growth) -> None:
        self.solver.expected = self._coarse.expected = (
            part,
            growth._replace(ratio=grid_for(growth.ratio)),
        )

    def pattern(self, part: Part, ratio: float = 1.0, max_sine: float = 1.0) -> WavePattern:
        if (key := self._key(part, ratio)) not in self._patterns:
            (self._patterns[key],) = LinearisedBody(self.solver, part, [ratio]).patterns
        return self._patterns[key]

    def band(self, solve: Callable[[float], Pattern], ratios: np.ndarray, accuracy: float) -> Band:
        is_wide = np.ptp(ratios) > 1e-9
        return RationalBand(solve, ratios, accuracy) if is_wide else Band(solve, ratios)

    def linearised(
        self, part: Part, ratios: Sequence[float], max_sine: float, is_coarse: bool
    ) -> LinearisedBody:
        solved = LinearisedBody(self._coarse if is_coarse else self.solver, part, ratios)
        if not is_coarse:
            self._patterns |= {self._key(part, each.ratio): each for each in solved.patterns}
        return solved

    def response(self, part: Part, ratio: float, is_coarse: bool = False) -> BodyResponse:
        """The last one for a verdict is kept, since placing feeds and drawing them share it."""
        check_no_blockage(self.antenna)
        if is_coarse or ratio != 1:
            return BodyResponse(self._coarse if is_coarse else self.solver, part, ratio)
        key = self._key(part, ratio)
        response = self._responses.get(key) or BodyResponse(self.solver, part, ratio)
        self._responses = {key: response}
        return response

    def clearance(self, ratio: float, radius: float) -> float:
        wavelength = self.antenna.wavelength / ratio
        return wavelength * clearance(self.antenna, radius / wavelength)

    def validate(self, part: Part, ratios: np.ndarray) -> None:
        self.solver.check(outline := np.asarray(part.outline()), ratios.min())
        self.solver.check(outline, grid_for(ratios.max()), SAME_GRID)
        if part.is_scanned:
            check_no_blockage(self.antenna)
            self._orders(self.solver, part, ratios.min())
            check_orders(*self._orders(self.solver, part, ratios.max()), self.seconds(part))

    def perturbed(self, part: Part, sizes: PartErrors) -> LinearErrors:
        columns = np.hstack(sizes)
        return LinearErrors(lambda ratio: self.linearised(part, [ratio], 1.0, False), part, columns)

    def recall(self, part: Part, ratio: float, stored: np.ndarray) -> None:
        feed = self.solver.feed.scaled(ratio).tapered(part.added_taper_db)
        pattern = self.solver.pattern.recalled(self.antenna, feed, ratio, stored)
        self._patterns[self._key(part, ratio)] = pattern

    def seconds(self, part: Part) -> float:
        orders = self._orders(self.solver, part)[0] if part.is_scanned else 1
        return orders * self.solver.plan(np.asarray(part.outline())).seconds

    def max_cached_solutions(self, part: Part) -> float:
        orders, order_bytes = self._orders(self._coarse, part)
        return available_bytes() / 2 / (orders * order_bytes)

    def estimate(self, part: Part) -> str | None:
        if not (part.is_scanned and self.solver.is_round):
            return None
        check_no_blockage(self.antenna)
        orders, order_bytes = self._orders(self.solver, part)
        held = orders if orders * order_bytes < available_bytes() / 3 else free_cores()
        gigabytes = (BASE_BYTES + held * order_bytes) / 1e9
        return (
            f"A solution has {orders} azimuthal order{'s' * (orders > 1)}. It takes about "
            f"{max(1, self.seconds(part)):,.0f} s and {gigabytes:,.1f} GB."
        )

    @staticmethod
    def _orders(solver: BodySolver, part: Part, ratio: float = 1.0) -> tuple[int, float]:
        """How many, and the bytes of each. Nothing is solved."""
        outline = np.asarray(part.outline())
        check_distance(part.antenna, part.poses, feed_key(part))
        orders = solver.orders(outline, ratio, part.poses, feed_key(part))
        return len(orders), solver.plan(outline, ratio).bytes_needed

    @staticmethod
    def _key(part: Part, ratio: float) -> _Key:
        outline = part.differentiable_outline.tobytes()
        return outline, part.permittivity_error, part.added_taper_db, round(ratio, 13)
