"""What a model provides for feeds off the focus. Directions are unit vectors [points, 3], with z
along the antenna's beam. A zero vector stands for the way into the feed, whose field is S11."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from jaxant.antenna.part import Part
from jaxant.antenna.pose import Pose
from jaxant.antenna.variation import Variation
from jaxant.numerics.arrays import Scalar


class Source(NamedTuple):
    pose: Pose
    added_taper_db: Scalar = 0.0


class Radiated(ABC):
    """The far field of one feed through one part, with its phase about the aperture's centre.

    Its `smooth` part is that of currents within `size` wavelengths, with so many `orders` from 0.
    """

    size: float
    orders: int
    absorbed: float | None = None  # the share of the feed's power, if the model follows all of it
    feed_power = 1.0  # on a line, ∫ |field|² dθ of the feed alone
    echo: complex | None = None  # S11, if the model knows it
    phase_origin = "the aperture"  # for `from_origin`

    @abstractmethod
    def smooth(self, directions: np.ndarray, is_cross: bool = False) -> np.ndarray:
        """[points]: the co-polar or cross-polar field, less all that `completed` adds."""

    @abstractmethod
    def completed(
        self, smooth: np.ndarray, directions: np.ndarray, is_cross: bool = False
    ) -> np.ndarray: ...

    def samples(self, angles: int = 0) -> np.ndarray:
        """As `Pattern.samples`."""
        raise NotImplementedError

    def with_samples(self, samples: np.ndarray, scale: float) -> "Radiated":
        """The field that has these `samples` at `scale` times its frequency."""
        raise NotImplementedError

    def from_origin(self, directions: np.ndarray) -> np.ndarray | float:
        """The factor that refers the phase as the model's other patterns do."""
        return 1.0

    def __call__(self, directions: np.ndarray, is_cross: bool = False) -> np.ndarray:
        """|field|² is the gain, where there is one. `directions` may have any leading axes."""
        if not len(flat := directions.reshape(-1, 3)):
            return np.zeros(directions.shape[:-1], complex)
        field = self.completed(self.smooth(flat, is_cross), flat, is_cross)
        if (is_echo := ~flat.any(axis=1)).any():
            field[is_echo] = self.echo
        return field.reshape(directions.shape[:-1])


class Response(Protocol):
    """One part at one frequency, ready for any feeds. All of them share whatever is costly."""

    def fields(self, groups: Sequence[Sequence[Source]]) -> list[list[Radiated]]:
        """The sources of a group are treated alike, so that their differences are derivatives."""

    def changes(
        self, sources: Sequence[Source], directions: Sequence[np.ndarray], variation: Variation
    ) -> list[np.ndarray]:
        """For each source, [steps, points]: the co-polar field's change with the part alone."""


def sources_of(part: Part) -> list[Source]:
    return [Source(pose, part.added_taper_db) for pose in part.poses]
