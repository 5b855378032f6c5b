"""A spec laid out as the arrays of the compiled optimiser, padded into a few shapes."""

from typing import NamedTuple

import numpy as np
import optax
from numpy.typing import ArrayLike

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import Modulation
from jaxant.numerics.arrays import round_up
from jaxant.radiation.screen import obliquity
from jaxant.synthesis.envelope import Limit
from jaxant.synthesis.freedom import Freedom
from jaxant.synthesis.lagrangian import (
    Aims,
    Coordinates,
    Lane,
    Merit,
    Multipliers,
    Problem,
    Radiator,
    UserMerit,
)
from jaxant.synthesis.samples import Gauge, band_ratios, sample_limits
from jaxant.synthesis.screen_radiator import plan_radiator
from jaxant.synthesis.spec import Spec

# Samples on each lobe: the most that keep their total under the budget, or else the last.
_SAMPLES_PER_LOBE, _SAMPLE_BUDGET = (64, 32, 16), 768
# The search aims this far inside the limits, so that what it leaves over still keeps them.
MARGIN_DB = 0.002
_FREE_OFFSET = 300.0


class Objective(NamedTuple):
    """What to minimise under the limits: the loss, unless one of these says otherwise."""

    loss_cap_db: float | None = None  # lower the movable ceilings until the loss is this
    merit: Merit | None = None
    merit_sines: np.ndarray = np.zeros(0)
    merit_weight: float = 1.0


class Formulation:
    """The `Problem`, with the conversions between its parameters and a modulation."""

    margin_db = MARGIN_DB  # under the sidelobes' ceilings
    steps, first_order_steps = 30, 200  # in a round
    planes = 1  # rows for each frequency
    own = 0  # parameters of the radiator's

    def __init__(
        self,
        spec: Spec,
        freedom: Freedom,
        limits: list[Limit],
        objective: Objective,
        optimizer: optax.GradientTransformation | None,
        move_edges: bool,
    ) -> None:
        antenna = spec.antenna
        self.freedom, self.objective = freedom, objective
        self.ratios = band_ratios(spec, limits).repeat(self.planes)
        for per_lobe in _SAMPLES_PER_LOBE:
            self.samples = sample_limits(antenna, limits, per_lobe)
            if len(self.samples.sines) * len(self.ratios) <= _SAMPLE_BUDGET:
                break
        self._spare = (0, round_up(len(self.samples.sines)) - len(self.samples.sines))
        seen = [self.samples.at_ratio(ratio) for ratio in self.ratios]
        sines = np.array([np.pad(each.sines, self._spare) for each in seen])
        margin = np.where(self.samples.movable, self.margin_db, MARGIN_DB)
        margin = np.where(self.samples.floor, margin, -margin)
        self.levels = np.array([np.pad(each.level_db + margin, self._spare) for each in seen])
        self.levels = 10 ** (self.levels / 20)

        probed = np.array([np.r_[0, row, objective.merit_sines.ravel()] for row in sines])
        radiator, rings, factor = self._radiator(spec, probed, move_edges)
        self.problem = Problem(
            radiator=radiator,
            obliquity=factor[:, 1 : 1 + sines.shape[1]],
            coordinates=self._coordinates(rings, move_edges),
            aims=self._aims(),
            merit=self._merit(),
            optimizer=optimizer,
            steps=self.first_order_steps if optimizer else self.steps,
        )

    def _radiator(
        self, spec: Spec, sines: np.ndarray, move_edges: bool
    ) -> tuple[Radiator, int, np.ndarray]:
        """With how many rings it takes, padding included, and the factor that its fields lack."""
        # The judge's tightening makes up for what the coarser transform misses.
        accuracy = 1e-9 if self.objective.merit or self.levels.min() < 10**-3.1 else 1e-5
        radiator = plan_radiator(spec.antenna, self.freedom.zones, sines, self.ratios, accuracy)
        sampling = radiator.screen.sampling
        panels = sampling.rings + sampling.cells * sampling.splits
        nodes = panels * (sampling.order + 3 if move_edges else 1)
        # The work of one step of one start, in quadrature nodes.
        self.cost = len(self.ratios) * (nodes + 4 * sampling.cells + self.levels.shape[1] // 2)
        return radiator, sampling.rings, obliquity(spec.antenna, sines)

    def fresh_lane(self, start: Modulation, penalty: float) -> Lane:
        slack = self.problem.coordinates.slack
        held = Multipliers(np.zeros((2, *self.levels.shape)), np.zeros_like(slack), np.zeros(()))
        return Lane(self.params(start), held, np.array(penalty), self.levels, np.array(True))

    def tighten(self, lane: Lane, judge: Gauge, excess: np.ndarray) -> None:
        """Where the judge finds a limit broken between samples, tighten those on either side."""
        cut, (row, sample) = np.zeros_like(lane.levels), np.nonzero(excess > 0)
        # Samples ascend within each limit, and the limits are numbered in order.
        keys = self.samples.sines + 4 * self.samples.limit
        wanted = (judge.samples.sines + 4 * judge.samples.limit)[sample]
        by_ratio = np.argsort(self.ratios[:: self.planes]) * self.planes
        for near in _neighbours(self.ratios[by_ratio], judge.ratios[row]):
            for column in _neighbours(keys, wanted):
                place = by_ratio[near] + row % self.planes, column
                np.maximum.at(cut, place, excess[row, sample] + self.margin_db)
        lane.levels[...] *= 10 ** (np.where(self.problem.aims.floor, cut, -cut) / 20)

    def params(self, modulation: Modulation) -> np.ndarray:
        coordinates, count = self.problem.coordinates, self.freedom.count
        modulation = self.freedom.within_limits(modulation)
        params = np.zeros(len(coordinates.metric))
        if self.freedom.max_offset:
            # On its limit an offset would have no gradient.
            share = (modulation.offsets / coordinates.offset_limit).clip(-0.97, 0.97)
            params[:count] = np.arcsin(share) / coordinates.offset_scale
        if coordinates.shift_unit is not None:
            unit = coordinates.shift_unit[: count - 1] * self.freedom.antenna.wavelength
            shifts = params[len(coordinates.slack) :][: count - 1]
            np.divide(np.asarray(modulation.shifts), unit, out=shifts, where=unit > 0)
        return params

    def modulation(self, params: np.ndarray) -> Modulation:
        offsets, shifts, _ = self.problem.coordinates.split(params.astype(float))
        count = self.freedom.count
        if shifts is not None:
            shifts = shifts[: count - 1] * self.freedom.antenna.wavelength
        return self.freedom.within_limits(Modulation(offsets[:count], shifts))

    def _coordinates(self, rings: int, move_edges: bool) -> Coordinates:
        freedom, wavelength = self.freedom, self.freedom.antenna.wavelength
        spare = (0, rings - freedom.count)
        weights = np.maximum(freedom.weights, 0.1 / freedom.count)
        limit = _FREE_OFFSET if freedom.wraps else freedom.max_offset
        # An edge's unit turns the phase by a radian, but is at most half of a ring.
        rate = np.abs(freedom.edge_phase_rate)
        unit = 1 / np.maximum(rate, 2 / freedom.edge_room)
        stiffness = np.maximum(unit * rate, 0.1) ** 2 * (weights[:-1] + weights[1:]) / 2
        width_unit = np.diff(freedom.zones.edges) / 4
        slack = (freedom.widths - freedom.least_widths) / width_unit
        metric: list[ArrayLike] = [np.pad(weights, spare, "edge")]
        if move_edges:
            metric.append(np.pad(stiffness, spare, constant_values=1.0))
        metric.append(np.ones(self.own))
        movable = self.levels[0, : len(self.samples.movable)][self.samples.movable]
        metric.append([np.clip(movable.mean() / 0.03, 1e-2, 10) ** 2 if len(movable) else 1.0])
        return Coordinates(
            offset_limit=limit,
            offset_scale=1 / max(limit, 1.0),
            shift_unit=np.pad(unit * freedom.moves / wavelength, spare) if move_edges else None,
            slack=np.pad(slack if move_edges else np.ones_like(slack), spare, constant_values=1e6),
            width_unit=np.pad(width_unit / wavelength, spare, constant_values=1.0),
            metric=np.concatenate(metric),
            width_weight=np.pad(0.1 * weights, spare),
            own=self.own,
        )

    def _aims(self) -> Aims:
        samples, cap = self.samples, self.objective.loss_cap_db
        floor, absolute, movable = (
            np.pad(flags, self._spare)[None]
            for flags in (samples.floor, samples.absolute, samples.movable)
        )
        # Near the top of the beam the field changes slowly with the screen, so it is held harder.
        weight = (
            np.pad(np.where(samples.movable, 1.0, 4.0), self._spare)[None] / len(self.ratios) ** 0.5
        )
        lowers = cap is not None and not self.objective.merit and samples.movable.any()
        return Aims(
            weight=weight,
            floor=floor,
            absolute=absolute,
            movable=movable * float(lowers),
            loss_weight=float(not lowers and not self.objective.merit),
            lift_weight=0.12 * lowers,
            loss_cap=1e3 if cap is None else (cap - MARGIN_DB) / DB_PER_NEPER,
        )

    def _merit(self) -> UserMerit | None:
        antenna, objective = self.freedom.antenna, self.objective
        if objective.merit is None:
            return None
        factor = perfect_field(antenna) * obliquity(antenna, objective.merit_sines)
        return UserMerit(
            factor, antenna.wavelength, objective.merit_weight, self.freedom.count, objective.merit
        )


def _neighbours(ascending: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The entries either side of each value, which are one entry where it is hit exactly."""
    below = np.searchsorted(ascending, values + 1e-12) - 1
    return below.clip(min=0), np.searchsorted(ascending, values - 1e-12).clip(
        max=len(ascending) - 1
    )
