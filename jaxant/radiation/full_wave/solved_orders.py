"""What `SolvedBody` is to the layer, for a feed in any pose and directions [planes, angles, 3]."""

import numpy as np

from jaxant.antenna.pose import Pose
from jaxant.radiation.full_wave.body_solver import TAPER_NUDGE_DB, BodySolver
from jaxant.radiation.full_wave.response import BodyResponse
from jaxant.radiation.scan.response import Source


class SolvedOrders:
    def __init__(
        self, solver: BodySolver, profile: np.ndarray, ratio: float, pose: Pose, taper_db: float
    ) -> None:
        self._response, self._source = BodyResponse(solver, profile, ratio), Source(pose, taper_db)
        ((self._field,),) = self._response.fields([[self._source]])

    def pattern(self, directions: np.ndarray) -> np.ndarray:
        return self._field(directions) * self._field.from_origin(directions)

    def slopes(self, moves: np.ndarray, directions: np.ndarray) -> np.ndarray:
        (slopes,) = self._response.slopes([self._source], [directions.reshape(-1, 3)], moves)
        return slopes.reshape(-1, *directions.shape[:2]) * self._field.from_origin(directions)

    def taper_slope(self, directions: np.ndarray) -> np.ndarray:
        tapered = self._source._replace(added_taper_db=self._source.added_taper_db + TAPER_NUDGE_DB)
        ((own, other),) = self._response.fields([[self._source, tapered]])
        return (other(directions) - own(directions)) * own.from_origin(directions) / TAPER_NUDGE_DB

    def gradients(self, weights: np.ndarray, directions: np.ndarray) -> np.ndarray:
        weights = (weights * self._field.from_origin(directions)).reshape(len(weights), -1)
        return self._response.gradients(self._source, directions.reshape(-1, 3), weights)
