"""A spec as residuals of a flat vector, with their Jacobian from the model's linearisation."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters, Part
from jaxant.numerics.cone_step import Discs, HalfSpaces
from jaxant.radiation.model import Linearisation
from jaxant.synthesis.assessor import Assessor
from jaxant.synthesis.goals.samples import sample_masks
from jaxant.synthesis.optimisers.objective import CEILING_WEIGHT, Objective
from jaxant.synthesis.parameters.body_limits import Limits
from jaxant.synthesis.parameters.space import ParameterSpace

NUDGE = 1e-6
# A neper of loss over its cap weighs as much as so many of a sidelobe over its ceiling.
_CAP_SCALE = 10.0


class Stage(NamedTuple):
    """How exactly the goal is posed. A sidelobe's excess e, as a share, costs `penalty`·e²/2."""

    is_coarse: bool
    penalty: float
    per_lobe: int
    margin_db: float
    ratios: tuple[float, ...]


class Fields(NamedTuple):
    """The losses (nepers) at each frequency, and the fields [frequencies, planes, samples] that the
    masks judge. As slopes, they have a first axis for the directions."""

    loss: np.ndarray
    judged: np.ndarray


class Residuals:
    """The variables are those of the `space`, then the rise (nepers) of the movable ceilings."""

    def __init__(
        self,
        assessor: Assessor,
        limits: Limits,
        space: ParameterSpace,
        objective: Objective,
        stage: Stage,
    ) -> None:
        self.assessor, self.limits, self.space, self.stage = assessor, limits, space, stage
        cap, offset_db, _, caps_mean = objective
        self.capped = slice(None if caps_mean else 1)
        self._offset_db = offset_db
        samples = sample_masks(assessor.spec.antenna, assessor.masks, stage.per_lobe)
        seen = [samples.shifted(offset_db).at_ratio(ratio) for ratio in stage.ratios]
        self.samples, self.sines = samples, np.array([np.r_[0, each.sines] for each in seen])
        margin = (
            np.where(samples.movable, 1, 0.7) * np.where(samples.floor, 1, -1) * stage.margin_db
        )
        self.levels = 10 ** (np.array([[each.level_db + margin] for each in seen]) / 20)
        self.lowers = cap is not None and bool(samples.movable.any())
        self.cap, self.cap_weight = ((cap or 0) - stage.margin_db / 2) / DB_PER_NEPER, stage.penalty
        if cap is None:
            # A goal that is out of reach would otherwise take all of the gain.
            self.cap = (assessor.useful_loss_db - 0.5) / DB_PER_NEPER
            self.cap_weight = 1e3 * max(1, stage.penalty)
        # Near the top of the beam the field changes slowly with the part, so it is held harder.
        hardness = np.where(samples.movable, 1.0, 16.0)
        self.weights = stage.penalty * hardness * 4 / stage.per_lobe / len(seen) ** 0.5

    def part(self, variables: np.ndarray) -> Part:
        return self.assessor.part.adjusted(self.parameters(variables))

    def parameters(self, variables: np.ndarray) -> Parameters:
        parameters = self.space.from_scaled(variables[:-1])
        fixed = np.zeros(len(parameters.offsets) - 1)
        return replace(parameters, shifts=fixed) if parameters.shifts is None else parameters

    def nearest(self, parameters: Parameters, rise: float = 0.0) -> np.ndarray:
        """The variables that keep every limit."""
        return np.r_[self.space.scaled(self.limits.nearest(parameters)), rise]

    def linearised(self, part: Part) -> Linearisation:
        max_sine = max(np.abs(self.sines).max(), 1e-9)
        return self.assessor.model.linearised(
            part, self.stage.ratios, max_sine, self.stage.is_coarse
        )

    def at(self, variables: np.ndarray, known: Linearisation | None = None) -> "Point":
        return self.point(variables, known or self.linearised(self.part(variables)))

    def point(self, variables: np.ndarray, model: Linearisation) -> "Point":
        return Point(self, variables, model)

    def lowered_by_db(self, variables: np.ndarray) -> float:
        """How far the movable ceilings are under the goal's."""
        return -self._offset_db - DB_PER_NEPER * variables[-1] * self.lowers

    def fields(self, model: Linearisation) -> Fields:
        on_axis, scale, rest = self._split(model)
        return Fields(-np.log(np.abs(on_axis)).mean(axis=(1, 2)), rest * scale)

    def slopes(self, model: Linearisation, nearby: list[Part]) -> Fields:
        """The change for each of the `nearby` parts, over `NUDGE`.

        The ratio to boresight is what is linearised, so a phase that all share drops out.
        """
        (on_axis, scale, rest), changes = (
            self._split(model),
            model.changes(self.sines, nearby) / NUDGE,
        )
        growth = changes[..., :1] / on_axis
        judged = scale * (changes[..., 1:] - rest * (growth - self.samples.absolute * growth.real))
        return Fields(-growth.real.mean(axis=(2, 3)), judged)

    def _split(self, model: Linearisation) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The field on the axis, what the masks multiply the rest by, and the rest."""
        pairs = zip(model.patterns, self.sines, strict=True)
        field = np.array([pattern.relative(sines) for pattern, sines in pairs])
        on_axis = field[..., :1] + 1e-150
        return (
            on_axis,
            np.where(self.samples.absolute, np.abs(on_axis), 1) / on_axis,
            field[..., 1:],
        )


class Point:
    """The residuals at one vector of variables. The slopes are found when they are first needed."""

    def __init__(self, residuals: Residuals, variables: np.ndarray, model: Linearisation) -> None:
        self.residuals, self.variables, self.model = residuals, variables, model
        self.values = self._values()
        self._local: tuple[np.ndarray, Discs, HalfSpaces] | None = None
        samples, self._movable = residuals.samples, residuals.samples.movable * residuals.lowers
        self._levels = residuals.levels * np.exp(variables[-1] * self._movable)
        excess = (np.abs(self.values.judged) / self._levels - 1) * np.where(samples.floor, -1, 1)
        over_cap = max(self.values.loss[residuals.capped].mean() - residuals.cap, 0) * _CAP_SCALE
        self.objective = float(self.values.loss.mean())
        if residuals.lowers:
            self.objective = CEILING_WEIGHT * variables[-1]
        squares = (residuals.weights * excess.clip(min=0) ** 2).sum()
        self.merit = self.objective + (squares + residuals.cap_weight * over_cap**2) / 2
        self.violation = max(float(excess.max(initial=0)), over_cap / _CAP_SCALE * 2)

    def adjust_goal(self) -> bool:
        """Once a search has settled here: say whether later residuals will differ."""
        return False

    @property
    def local(self) -> tuple[np.ndarray, Discs, HalfSpaces]:
        """The objective's gradient, and the masks and the cap to first order."""
        self._local = self._local or self._first_order()
        return self._local

    def _first_order(self) -> tuple[np.ndarray, Discs, HalfSpaces]:
        residuals, count = self.residuals, len(self.variables)
        loss, slopes = (np.concatenate([each, 0 * each[:1]]) for each in self._slopes())
        gradient = CEILING_WEIGHT * np.eye(count)[-1] if residuals.lowers else loss.mean(axis=1)
        values, slopes = self.values.judged / self._levels, slopes / self._levels
        floor, weights, movable = (
            np.broadcast_to(each, values.shape).ravel()
            for each in (residuals.samples.floor, residuals.weights, self._movable)
        )
        values, slopes = values.ravel(), np.ascontiguousarray(slopes.reshape(count, -1).T)
        growth = np.outer(movable[~floor], np.eye(count)[-1])
        discs = Discs(values[~floor], slopes[~floor], growth, weights[~floor])
        # A floor is not convex, so its tangent stands in for it.
        size = np.abs(values[floor]) + 1e-150
        outward = (slopes[floor] * (values[floor].conj() / size)[:, None]).real
        over_cap = max(self.values.loss[residuals.capped].mean() - residuals.cap, -1e3)
        planes = HalfSpaces(
            np.r_[1 - size, _CAP_SCALE * over_cap],
            np.r_[-outward, _CAP_SCALE * loss.T[residuals.capped].mean(axis=0, keepdims=True)],
            np.r_[weights[floor], residuals.cap_weight],
        )
        return gradient, discs, planes

    def nudged(self) -> list[Part]:
        steps = NUDGE * np.eye(len(self.variables))[:-1]
        return [self.residuals.part(self.variables + step) for step in steps]

    def _values(self) -> Fields:
        return self.residuals.fields(self.model)

    def _slopes(self) -> Fields:
        return self.residuals.slopes(self.model, self.nudged())
