"""The far field of parts from the workshop: rounded to the tool's step, and in error."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import jax
import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.modulation import keep_in_order
from jaxant.antenna.rays import Relief
from jaxant.antenna.solid import Body, relief_of
from jaxant.antenna.zones import Rings
from jaxant.numerics.arrays import Array, on_device
from jaxant.numerics.elementary import phasor
from jaxant.numerics.lattice_sums import to_complex
from jaxant.numerics.transform import Probes, Transform, evaluate, plan_transform
from jaxant.radiation.pattern import Pattern
from jaxant.radiation.sampling import choose_sampling
from jaxant.radiation.screen import Conditions, Screen, build_screen, cell_moments, obliquity, rates
from jaxant.validation import NonNegative, Positive, record, require

_ACCURACY = 1e-7
_NODES_PER_BATCH = 200_000


@record
class Tolerances:
    """Standard deviations of independent, normal errors, in metres.

    `radius` moves each wall, and `depth` each ring's whole surface. `permittivity` is a share of
    the material's, and `feed_position` is along the axis. Radii and depths are first rounded to
    `tool_step`. A robust design aims at `target_yield`.
    """

    radius: NonNegative = 50e-6
    depth: NonNegative = 50e-6
    permittivity: NonNegative = 0.0
    feed_position: NonNegative = 0.0
    tool_step: NonNegative = 0.0
    target_yield: Positive = 0.9

    def __post_init__(self) -> None:
        require(self.permittivity <= 0.1, "permittivity", "is past the limit of 10 %")
        require(0.5 <= self.target_yield <= 0.995, "target_yield", "must be from 50 % to 99.5 %")


class _Errors(NamedTuple):
    shifts: Array  # wavelengths
    turns: Array  # at each ring's inner edge
    rise: Array
    defocus: Array


class Workshop:
    """Makes copies of a design."""

    def __init__(self, antenna: Antenna, rings: Rings, body: Body, tolerances: Tolerances) -> None:
        _check(antenna, tolerances)
        self.antenna, self.tolerances, self.rings = antenna, tolerances, rings
        self._phase_per_z, self._thickness = np.zeros(len(rings)), np.zeros((2, len(rings)))
        if tolerances.depth or tolerances.permittivity or tolerances.tool_step:
            self._measure(relief_of(antenna, rings, body))

    def fields(
        self, sines: np.ndarray, ratio: float, count: int, seed: int
    ) -> Iterator[np.ndarray]:
        """Batches of [copies, sines], as `Pattern` scales them. The seed decides the copies."""
        antenna, reach = self.antenna, np.abs(sines).max()
        sampling = choose_sampling(antenna, self.rings, reach, _ACCURACY, 0.25)
        screen = build_screen(antenna, self.rings, sampling)
        transform = plan_transform(sampling.cells, antenna.shape == "round", _ACCURACY)
        probes = transform.locate(rates(screen, sines * ratio))
        plan, random = on_device((screen, transform, probes)), np.random.default_rng(seed)
        nodes = (sampling.rings + sampling.cells * sampling.splits) * sampling.order + len(sines)
        batch = max(1, min(64, _NODES_PER_BATCH // nodes))
        for done in range(0, count, batch):
            parts = np.asarray(_batch_of_fields(*plan, ratio - 1, self._draw(random, batch)))
            yield to_complex(parts[: count - done].swapaxes(0, 1)) * obliquity(antenna, sines)

    def variances(self, sines: np.ndarray, relative: np.ndarray) -> np.ndarray:
        """[2, rings, sines]: what each ring's depth, and its outer radius, adds to the variance of
        the level in nepers, to first order. `relative` levels are against boresight."""
        sines, rings, nudge = np.r_[0, sines], self.rings, 1e-6 * self.antenna.wavelength

        def ring_fields(edges: np.ndarray) -> np.ndarray:
            moved = dataclasses.replace(rings, edges=edges)
            return Pattern(self.antenna, moved, np.abs(sines).max()).ring_fields(sines)

        each, by_radius = ring_fields(rings.edges), np.zeros((len(rings), len(sines)), complex)
        # A wall changes only the rings on its two sides, so every second wall can move at once.
        for first in (1, 2):
            walls = np.arange(first, len(rings), 2)
            walls = walls[np.diff(rings.edges)[walls] > nudge]
            change = (
                ring_fields(rings.edges + nudge * np.isin(np.arange(len(rings) + 1), walls)) - each
            )
            by_radius[walls - 1] = (
                (change[walls - 1] + change[walls]) * self.tolerances.radius / nudge
            )
        by_depth = 1j * each * (self._phase_per_z * self.tolerances.depth)[:, None]
        growth = (np.stack([by_depth, by_radius]) / each.sum(axis=0)).real
        return (growth[..., 1:] - relative * growth[..., :1]) ** 2

    def _measure(self, relief: Relief) -> None:
        rings, step = self.rings, self.tolerances.tool_step
        ends, ring = np.stack([rings.edges[:-1], rings.edges[1:]]), np.arange(len(rings))
        k = 2 * np.pi / self.antenna.wavelength
        self._phase_per_z = k * relief.path_saved_per_z(ends.mean(axis=0))
        heights = np.stack([relief.z(ring, x) for x in ends]) - relief.flat_z
        self._thickness = np.abs(heights)
        if step:
            inner, outer = (np.round(heights / step) * step - heights) * self._phase_per_z
            edges = rings.edges.copy()
            edges[1:-1] = (np.round(edges[1:-1] / step) * step).clip(edges[0], edges[-1])
            self.rings = Rings(edges, rings.phase_inner + inner, rings.phase_outer + outer)

    def _draw(self, random: np.random.Generator, count: int) -> _Errors:
        antenna, given, rings = self.antenna, self.tolerances, len(self.rings)
        # Row by row, so that a copy does not depend on the size of its batch.
        walls, depths, shared = np.split(
            random.standard_normal((count, 2 * rings + 1)), [rings - 1, -2], 1
        )
        index = antenna.material.index if antenna.material and antenna.kind == "lens" else 0.0
        turns_per_thickness = -index * given.permittivity / 2 / antenna.wavelength * shared[:, :1]
        inner, outer = self._thickness
        return _Errors(
            shifts=walls * given.radius / antenna.wavelength,
            turns=depths * given.depth * self._phase_per_z / (2 * np.pi)
            + turns_per_thickness * inner,
            rise=turns_per_thickness * (outer - inner),
            defocus=shared[:, 1] * given.feed_position / (antenna.focal_length or np.inf),
        )


def _check(antenna: Antenna, given: Tolerances) -> None:
    for field in ("radius", "depth", "tool_step"):
        reason = "is past the limit of half a wavelength"
        require(getattr(given, field) <= antenna.wavelength / 2, f"tolerance.{field}", reason)
    require(
        given.feed_position <= 0.025 * (antenna.focal_length or np.inf),
        "tolerance.feed_position",
        "is past the limit of 2.5 % of the focal length",
    )


def _field(
    screen: Screen, transform: Transform, probes: Probes, detuning: Array, errors: _Errors
) -> Array:
    shifts = keep_in_order(screen.edges[1:-1], errors.shifts, screen.edges[0], screen.edges[-1])
    screen = dataclasses.replace(screen, rise=screen.rise + errors.rise)
    panels = screen.panel_moments(shifts, Conditions(detuning, errors.defocus))
    moments = cell_moments(panels, phasor(errors.turns * (1 + detuning)), transform.cells)
    return evaluate(transform.spectrum(moments), probes)


_batch_of_fields = jax.jit(jax.vmap(_field, (None, None, None, None, 0)))
