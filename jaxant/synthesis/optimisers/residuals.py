"""A spec as residuals of a flat vector, with their Jacobian from the model's linearisation."""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import DB_PER_NEPER
from jaxant.antenna.part import Parameters, Part, PartErrors
from jaxant.antenna.variation import Family, Variation
from jaxant.numerics.arrays import Array
from jaxant.numerics.cone_step import Discs, HalfSpaces
from jaxant.radiation.model import Linearisation
from jaxant.radiation.scan.linearised import LinearisedBeams
from jaxant.synthesis.assessor import Assessor
from jaxant.synthesis.goals.samples import sample_masks
from jaxant.synthesis.optimisers.objective import CEILING_WEIGHT, Objective
from jaxant.synthesis.parameters.body_limits import Limits
from jaxant.synthesis.parameters.space import ParameterSpace

NUDGE = 1e-6
# A neper of loss over its cap weighs as much as so many of a sidelobe over its ceiling.
_CAP_SCALE = 10.0
# Of several beams, the worst one's loss has this share of the objective, and their mean the rest.
# The worst is a variable, and each beam's loss past it is penalised with this weight.
_WORST_SHARE, _WORST_WEIGHT = 0.9, 200.0


class Stage(NamedTuple):
    """How exactly the goal is posed. A sidelobe's excess e, as a share, costs `penalty`·e²/2."""

    is_coarse: bool
    penalty: float
    per_lobe: int
    margin_db: float
    ratios: tuple[float, ...]


class Fields(NamedTuple):
    """The losses (nepers) [frequencies, beams], the fields [frequencies, planes, samples] that the
    masks judge, and how many lobes each beam is from the angle that was asked of it. As slopes,
    they have a first axis for the directions."""

    loss: np.ndarray
    judged: np.ndarray
    squints: np.ndarray


class Residuals:
    """The variables are those of the `space`, then the rise (nepers) of the movable ceilings.
    Where those stay, the last stands for the worst beam's loss."""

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
        self.squint_weight = max(100.0, 20 * stage.penalty)
        if assessor.part.is_scanned:
            # A ring lobe lies in many planes. But what binds at the end is a coma lobe, in few.
            self.weights = self.weights * (0.5 if stage.is_coarse else 5)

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
        squints = model.squints if isinstance(model, LinearisedBeams) else np.zeros(0)
        return Fields(_by_beam(model, -np.log(np.abs(on_axis))), rest * scale, squints)

    def slopes(self, model: Linearisation, variation: Variation) -> Fields:
        """The change for each of its steps, over `NUDGE`.

        The ratio to boresight is what is linearised, so a phase that all share drops out.
        """
        if isinstance(model, LinearisedBeams):
            changes, squints = model.changes_with_squints(self.sines, variation)
        else:
            changes, squints = model.changes(self.sines, variation), np.zeros((len(variation), 0))
        (on_axis, scale, rest), changes = self._split(model), changes / NUDGE
        growth = changes[..., :1] / on_axis
        judged = scale * (changes[..., 1:] - rest * (growth - self.samples.absolute * growth.real))
        return Fields(_by_beam(model, -growth.real), judged, squints / NUDGE)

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
        loss, squints = self.values.loss, np.abs(self.values.squints)
        self._over_cap = (loss[residuals.capped].mean(axis=0) - residuals.cap).clip(min=-1e3)
        self.objective, self._over_worst = float(loss.mean()), np.zeros(0)
        if residuals.lowers:
            self.objective = CEILING_WEIGHT * variables[-1]
        elif loss.shape[1] > 1:
            worst = _soft_worst(loss.mean(axis=0))
            self.objective += _WORST_SHARE * (worst - self.objective)
            self._over_worst = loss.mean(axis=0) - worst
        over_cap = self._over_cap.clip(min=0)
        squares = (residuals.weights * excess.clip(min=0) ** 2).sum()
        squares += residuals.cap_weight * ((over_cap * _CAP_SCALE) ** 2).sum()
        squares += _WORST_WEIGHT * (self._over_worst.clip(min=0) ** 2).sum()
        self.merit = self.objective + (squares + residuals.squint_weight * squints @ squints) / 2
        self.violation = float(np.r_[excess.max(initial=0), 2 * over_cap, squints / 10].max())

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
        loss, slopes, squints = (np.concatenate([each, 0 * each[:1]]) for each in self._slopes())
        last = np.eye(count)[-1]
        gradient = CEILING_WEIGHT * last if residuals.lowers else loss.mean(axis=(1, 2))
        if beams := len(self._over_worst):
            gradient += _WORST_SHARE * (last - gradient)
        values, slopes = self.values.judged / self._levels, slopes / self._levels
        floor, weights, movable = (
            np.broadcast_to(each, values.shape).ravel()
            for each in (residuals.samples.floor, residuals.weights, self._movable)
        )
        values, slopes = values.ravel(), np.ascontiguousarray(slopes.reshape(count, -1).T)
        growth = np.outer(movable[~floor], last)
        discs = Discs(values[~floor], slopes[~floor], growth, weights[~floor])
        # A floor is not convex, so its tangent stands in for it.
        size = np.abs(values[floor]) + 1e-150
        outward = (slopes[floor] * (values[floor].conj() / size)[:, None]).real
        kinds = [
            (1 - size, -outward, weights[floor]),
            (
                _CAP_SCALE * self._over_cap,
                _CAP_SCALE * loss[:, residuals.capped].mean(axis=1).T,
                residuals.cap_weight,
            ),
            (self._over_worst, loss.mean(axis=1).T[:beams] - last, _WORST_WEIGHT),
            *(
                (way * self.values.squints, way * squints.T, residuals.squint_weight)
                for way in (1, -1)
            ),
        ]
        rows = [(value, slope, weight + 0 * value) for value, slope, weight in kinds]
        return gradient, discs, HalfSpaces(*map(np.concatenate, zip(*rows, strict=True)))

    def nudged(self) -> Variation:
        residuals, at = self.residuals, self.variables[:-1]
        family = family_of(residuals.assessor.part, residuals.space)
        return Variation(family, at, NUDGE * np.eye(len(at)))

    def _values(self) -> Fields:
        return self.residuals.fields(self.model)

    def _slopes(self) -> Fields:
        return self.residuals.slopes(self.model, self.nudged())


@functools.lru_cache(maxsize=4)
def family_of(part: Part, space: ParameterSpace) -> Family:
    """Of the scaled variables, followed by any columns of `PartErrors`."""
    return Family(_varied, replace(part), replace(space))  # without what they have cached


def _varied(part: Part, space: ParameterSpace, vector: Array) -> Part:
    count = len(space.stiffness)
    errors = PartErrors.of_columns(vector[count:], len(part.rings)) if len(vector) > count else None
    return replace(part.adjusted(space.from_scaled(vector[:count])), errors=errors)


def _by_beam(model: Linearisation, values: np.ndarray) -> np.ndarray:
    """[..., beams]: the mean of each one's share of [..., planes, 1]."""
    return values.reshape(*values.shape[:-2], len(model.patterns[0].beams), -1).mean(axis=-1)


def _soft_worst(losses: np.ndarray) -> float:
    """The level at which the penalty on the losses over it balances its share of the objective."""
    sums = np.cumsum(np.sort(losses)[::-1]) - _WORST_SHARE / _WORST_WEIGHT
    return float((sums / np.arange(1, len(losses) + 1)).max())
