"""The full-wave solver behind the common call."""

import weakref
from collections.abc import Sequence

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.part import Parameters, Part, PartErrors
from jaxant.numerics.arrays import Array
from jaxant.numerics.lazy_jax import chosen_accelerator, jax, jnp
from jaxant.numerics.threads import free_cores
from jaxant.radiation.full_wave.body_solver import BodySolver
from jaxant.radiation.full_wave.device import DeviceSolver
from jaxant.radiation.full_wave.lens_solver import LensSolver
from jaxant.radiation.full_wave.linearised import LinearisedBody
from jaxant.radiation.full_wave.metal.solver import MetalSolver
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.full_wave.response import BodyResponse
from jaxant.radiation.full_wave.scope import (
    BASE_BYTES,
    available_bytes,
    check_antenna,
    check_orders,
)
from jaxant.radiation.model import VARIABLES, Model, Radiator
from jaxant.radiation.perturbed import LinearErrors
from jaxant.radiation.scan.response import sources_of

# A search starts on a grid that is coarser than the verdict's by this factor, and leaves out a loss
# tangent under this.
_COARSER, _SLIGHT_LOSS = 1.55, 1e-3

_Key = tuple[bytes, float, float, float]


class FullWaveModel(Model):
    name, title = "full-wave", "the full-wave model"
    scope = (
        "The full-wave model solves Maxwell's equations for the body shown, and for that alone: "
        "another thickness gives other sidelobes. It leaves out the mount, any struts, and the "
        "feed's own body."
    )
    planes, is_costly, sees_solid = 2, True, True
    sees = frozenset(VARIABLES)
    # In unknowns to a wavelength in a lens, where at 8 a cell would resonate.
    resolutions = 9, 14, 100
    resolution: float

    def __init__(self, antenna: Antenna, resolution: float | None) -> None:
        check_antenna(antenna)
        super().__init__(antenna, resolution)
        coarse, device = max(self.resolutions[0], self.resolution / _COARSER), chosen_accelerator()
        self.solver: BodySolver
        self._coarse: BodySolver
        self._on_device: list[BodySolver] = []
        if antenna.kind == "reflector":
            self.solver, self._coarse = (
                MetalSolver(antenna, each) for each in (self.resolution, coarse)
            )
        else:
            self.solver = LensSolver(antenna, self.resolution)
            self._coarse = LensSolver(antenna, coarse, _SLIGHT_LOSS)
            if device:
                self._on_device.append(DeviceSolver(antenna, coarse, _SLIGHT_LOSS, device))
        self._patterns: dict[_Key, WavePattern] = {}
        self._responses: dict[_Key, BodyResponse] = {}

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
    ) -> LinearisedBody:
        coarse = [*self._on_device * (part.shaping.added_taper_db is None), self._coarse][0]
        solved = LinearisedBody(coarse if is_coarse else self.solver, part, ratios)
        if not is_coarse:
            self._patterns |= {self._key(part, each.ratio): each for each in solved.patterns}
        return solved

    def response(self, part: Part, ratio: float, is_coarse: bool = False) -> BodyResponse:
        """The last one for a verdict is kept, since placing feeds and drawing them share it."""
        solver = [*self._on_device, self._coarse][0] if is_coarse else self.solver
        solver = solver.denser(part.permittivity_error)
        key, outline = (
            self._key(part, ratio),
            np.asarray(part.outline(None if part.profile is not None else part.chords)),
        )
        if is_coarse or ratio != 1:
            return BodyResponse(solver, outline, ratio, part)
        response = self._responses.get(key) or BodyResponse(solver, outline, ratio, part)
        self._responses = {key: response}
        return response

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
        self.solver.check(outline := np.asarray(part.outline()), ratios.min())
        self.solver.check(outline, ratios.max(), len(ratios) + 1)
        if part.is_scanned:
            self._orders(part, ratios.min())
            orders, order_bytes = self._orders(part, ratios.max())
            check_orders(orders, order_bytes, self.seconds(part))

    def perturbed(self, part: Part, sizes: PartErrors) -> LinearErrors:
        is_seen = np.r_[np.ones(2 * len(part.rings) - 1), bool(sizes.permittivity), 1]
        return LinearErrors(lambda ratio: self.linearised(part, [ratio], 1.0, False), part, is_seen)

    def recall(self, part: Part, ratio: float, stored: np.ndarray) -> None:
        feed = self.solver.feed_with(part.added_taper_db)
        self._patterns[self._key(part, ratio)] = WavePattern.recalled(feed, ratio, stored)

    def seconds(self, part: Part) -> float:
        orders = self._orders(part, 1.0)[0] if part.is_scanned else 1
        return orders * self.solver.seconds(np.asarray(part.outline()))

    def room(self, part: Part) -> float:
        if not part.is_scanned:
            return np.inf
        response = self.response(part, 1.0, is_coarse=True)
        return (
            available_bytes() / 2 / (len(response.orders(sources_of(part))) * response.order_bytes)
        )

    def estimate(self, part: Part) -> str | None:
        if not part.is_scanned:
            return None
        orders, order_bytes = self._orders(part, 1.0)
        held = orders if orders * order_bytes < available_bytes() / 3 else free_cores()
        gigabytes = (BASE_BYTES + held * order_bytes) / 1e9
        return (
            f"A solution has {orders} azimuthal order{'s' * (orders > 1)}. It takes about "
            f"{max(1, self.seconds(part)):,.0f} s and {gigabytes:,.1f} GB."
        )

    def _orders(self, part: Part, ratio: float) -> tuple[int, float]:
        """How many, and the bytes of each. Nothing is solved."""
        response = BodyResponse(self.solver, np.asarray(part.outline()), ratio, part)
        return len(response.orders(sources_of(part))), response.order_bytes

    @staticmethod
    def _key(part: Part, ratio: float) -> _Key:
        outline = np.asarray(part.outline()).tobytes()
        return outline, part.permittivity_error, part.added_taper_db, round(ratio, 13)
