"""Residuals for a part that will be made with errors.

To first order, normal errors spread each sample's field over an ellipse. A multiple of that ellipse
must keep the mask. Its size and tilt depend on the shape, so the search can make them smaller.
"""

from typing import Any

import numpy as np
from scipy.special import ndtri

from jaxant.antenna.part import PartErrors
from jaxant.antenna.variation import Variation
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.model import Linearisation
from jaxant.synthesis.optimisers.residuals import NUDGE, Fields, Point, Residuals, family_of

# Points on each ellipse; and the combinations of errors whose effect is followed through a step.
_AROUND, _FOLLOWED = np.exp(2j * np.pi * np.arange(12) / 12), 5
_COPIES = 4000


class Scatter:
    """`deviations` are the standard ones of `PartErrors.of_columns`. The `multiple` of them is
    adjusted between stages, until the share of copies that pass is the `aim`."""

    def __init__(self, deviations: np.ndarray, aim: float) -> None:
        self.aim, self.multiple = aim, float(ndtri(aim)) + 0.8
        self.deviations = np.diag(deviations)[deviations > 0]


class RobustResiduals(Residuals):
    def __init__(self, scatter: Scatter, *plain: Any) -> None:
        super().__init__(*plain)
        self.scatter, self.multiple = scatter, scatter.multiple
        self.weights = self.weights / 2

    def point(self, variables: np.ndarray, model: Linearisation) -> "RobustPoint":
        return RobustPoint(self, variables, model)


class RobustPoint(Point):
    residuals: RobustResiduals

    def passing_share(self) -> float:
        """Of the copies, by the linear model."""
        errors = np.random.default_rng(0).standard_normal((_COPIES, len(self._spread)))
        near = self._nearness() > 0.5
        sign = np.broadcast_to(np.where(self.residuals.samples.floor, -1, 1), near.shape)[near]
        levels = np.broadcast_to(self.residuals.levels, near.shape)[near]
        passed = (
            (sign * (np.abs(self._nominal[near] + some @ self._spread[:, near]) - levels) <= 0).all(
                axis=1
            )
            for some in np.array_split(errors, 1 + near.sum() // 500)
        )
        return float(np.concatenate(list(passed)).mean())

    def adjust_goal(self) -> bool:
        scatter = self.residuals.scatter
        share = np.clip(self.passing_share(), 0.05, 1 - 1 / _COPIES)
        lacking = float(ndtri(scatter.aim) - ndtri(share))
        # Where no mask binds, a smaller multiple would gain nothing.
        if abs(lacking) < 0.07 or self.violation > 0.03 or (lacking < 0 and not self.violation):
            return False
        scatter.multiple = max(0.0, self.residuals.multiple + lacking)
        return True

    def _values(self) -> Fields:
        residuals, at = self.residuals, self.variables[:-1]
        steps = NUDGE * np.pad(residuals.scatter.deviations, ((0, 0), (len(at), 0)))
        self._family = family_of(residuals.assessor.part, residuals.space)
        in_errors = Variation(self._family, np.pad(at, (0, steps.shape[1] - len(at))), steps)
        loss, self._nominal, squints = residuals.fields(self.model)
        self._spread = residuals.slopes(self.model, in_errors).judged
        # [errors, frequencies, around, planes, samples]: those that reach furthest each way.
        reach = (self._spread[:, :, None] * _AROUND.conj()[:, None, None]).real
        self._worst = residuals.multiple * reach / (np.linalg.norm(reach, axis=0) + 1e-150)
        points = self._nominal[:, None] + (self._worst * self._spread[:, :, None]).sum(axis=0)
        return Fields(loss, points.reshape(len(points), -1, points.shape[-1]), squints)

    def _slopes(self) -> Fields:
        residuals, variables = self.residuals, self.variables[:-1]
        loss, own, squints = residuals.slopes(self.model, self.nudged())
        slopes = np.repeat(own[:, :, None], len(_AROUND), axis=2)

        def bent(errors: np.ndarray) -> np.ndarray:
            """How the slopes differ for a part with these errors, of one deviation in all."""
            rings = len(residuals.assessor.part.rings)
            sizes = PartErrors.of_columns(errors @ residuals.scatter.deviations, rings)
            # The feed stays, which keeps its symmetry.
            at = np.r_[variables, np.hstack(sizes._replace(feed_pose=0 * sizes.feed_pose))]
            variation = Variation(self._family, at, NUDGE * np.eye(len(variables), len(at)))
            model = residuals.linearised(self._family.make(at))
            return residuals.slopes(model, variation).judged - own

        # These further solutions are spared the first laps, and the last, which only settles.
        directions = (
            self._critical_errors()
            if residuals.stage.is_coarse and residuals.stage.penalty >= 1
            else []
        )
        for direction, change in zip(directions, in_parallel(bent, directions), strict=True):
            slopes += np.tensordot(direction, self._worst, 1) * change[:, :, None]
        return Fields(loss, slopes.reshape(len(slopes), *self.values.judged.shape), squints)

    def _nearness(self) -> np.ndarray:
        """[frequencies, planes, samples]: the ellipse's reach over the mask's level."""
        ratio = np.abs(self.values.judged) / self.residuals.levels
        ratio = np.where(self.residuals.samples.floor, 1 / (ratio + 1e-150), ratio)
        return ratio.reshape(len(ratio), len(_AROUND), -1, ratio.shape[-1]).max(axis=1)

    def _critical_errors(self) -> list[np.ndarray]:
        """The few combinations that do most to push the highest lobes over their masks."""
        nearness, levels = self._nearness(), self.residuals.levels
        outward = (self._spread * np.exp(-1j * np.angle(self._nominal))).real / levels
        weighted = (outward * (nearness / nearness.max()) ** 8).reshape(len(outward), -1)
        return list(np.linalg.eigh(weighted @ weighted.T)[1].T[-_FOLLOWED:])
