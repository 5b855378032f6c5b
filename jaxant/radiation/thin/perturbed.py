"""The thin screen's field for copies of a part that are slightly in error."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import jax
import numpy as np

from jaxant.antenna.antenna import curvature
from jaxant.antenna.part import Part, PartErrors, phase_per_share
from jaxant.numerics.arrays import Array, on_device
from jaxant.numerics.panels import keep_in_order
from jaxant.numerics.transform import OutputPoints
from jaxant.radiation.thin.integral import Integral
from jaxant.radiation.thin.linearised import wall_jacobian
from jaxant.radiation.thin.pattern import ThinPattern
from jaxant.radiation.thin.sampling import choose_sampling
from jaxant.radiation.thin.screen import Conditions

_ACCURACY, _NODES_PER_BATCH = 1e-7, 200_000


class PerturbedScreen:
    is_exact = True

    def __init__(self, part: Part, in_depth: bool) -> None:
        self._antenna, self._rings, self._feed = part.antenna, part.rings, part.shaping
        zeros = np.zeros((2, len(part.rings))), np.zeros(len(part.rings))
        heights, phase_per_z = (
            (part.relief.ring_heights(), part.relief.phase_per_z()) if in_depth else zeros
        )
        self._thickness, self._phase_per_z = np.abs(heights), np.asarray(phase_per_z)

    def fields(
        self, sines: np.ndarray, ratio: float, draw: Callable[[int], PartErrors]
    ) -> Iterator[np.ndarray]:
        antenna, (inner, outer) = self._antenna, self._thickness
        sampling = choose_sampling(antenna, self._rings, np.abs(sines).max(), _ACCURACY, 0.25)
        integral = Integral.plan(antenna, self._rings, sampling)
        plan = on_device((integral, integral.transform.locate(integral.rates(sines * ratio))))
        nodes = (sampling.rings + sampling.cells * sampling.splits) * sampling.order + len(sines)
        while True:
            errors = draw(max(1, min(64, _NODES_PER_BATCH // nodes)))
            turns_per_thickness = (
                errors.permittivity[:, None] * phase_per_share(antenna) / (2 * np.pi)
            )
            offsets = errors.depths * self._phase_per_z + 2 * np.pi * turns_per_thickness * inner
            shifts, rise = errors.walls / antenna.wavelength, turns_per_thickness * (outer - inner)
            defocus = (errors.feed_position + (self._feed.feed_shift or 0.0)) * curvature(antenna)
            batch = offsets, shifts, rise, defocus
            parts = np.asarray(_batch_of_fields(*plan, ratio - 1, self._feed.added_taper_db, batch))
            yield (parts[:, :1] + 1j * parts[:, 1:]) * antenna.geometry.obliquity(sines)

    def sensitivities(self, sines: np.ndarray) -> np.ndarray:
        pattern = ThinPattern(self._antenna, self._rings, np.abs(sines).max(), 1.0, self._feed)
        each = pattern.ring_fields(sines)
        by_radius = np.pad(wall_jacobian(pattern, self._rings, sines, each), ((0, 1), (0, 0)))
        by_depth = 1j * each * self._phase_per_z[:, None]
        return (np.stack([by_depth, by_radius]) / each.sum(axis=0)).real


def _field(
    integral: Integral,
    points: OutputPoints,
    detuning: Array,
    taper: Array | None,
    errors: tuple[Array, ...],
) -> Array:
    (offsets, shifts, rise, defocus), screen = errors, integral.screen
    shifts = keep_in_order(screen.edges[1:-1], shifts, screen.edges[0], screen.edges[-1])
    screen = replace(screen, rise=screen.rise + rise)
    panels = screen.panel_moments(shifts, Conditions(detuning, defocus, None, taper))
    return integral(panels, offsets, detuning, points)


_batch_of_fields = jax.jit(jax.vmap(_field, (None, None, None, None, 0)))
