"""What is drawn on a sheet of A3 paper. Places are in millimetres from its lower left corner."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

WIDTH, HEIGHT, MARGIN, LETTERS = 420.0, 297.0, 10.0, 2.5

Place = tuple[float, float]
Layer = Literal["PROFILE", "FRAME", "CENTRE", "DIMENSIONS"]


class Stroke(NamedTuple):
    points: np.ndarray
    layer: Layer


class Label(NamedTuple):
    text: str
    place: Place
    align: Literal["left", "center", "right"] = "left"
    height: float = LETTERS
    is_monospaced: bool = False


class Dimension(NamedTuple):
    """From `start` to `end`, along x or if it `is_upright` along y, with its line at `level`.

    In its `text`, <> stands for the length that it measures on the part.
    """

    start: Place
    end: Place
    level: float
    is_upright: bool
    text: str = "<>"

    def words(self, scale: float) -> str:
        return self.text.replace("<>", f"{np.ptp(self.ends) / scale:.3f}")

    @property
    def ends(self) -> list[float]:
        return sorted(each[self.is_upright] for each in (self.start, self.end))

    def text_place(self, scale: float) -> Place:
        """The middle of its text, which stands past the end if it does not fit between them."""
        (low, high), length = self.ends, 0.84 * LETTERS * len(self.words(scale))
        along = high + 5 + length / 2 if high - low < length + 2 else (low + high) / 2
        return (self.level - 2.2, along) if self.is_upright else (along, self.level + 2.2)


@dataclass
class Sheet:
    """The part is drawn at this `scale`, with its point r = z = 0 at the `origin`."""

    scale: float = 1.0
    origin: Place = (0.0, 0.0)
    strokes: list[Stroke] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    dimensions: list[Dimension] = field(default_factory=list)

    def at(self, r: float, z: float) -> Place:
        return self.origin[0] + self.scale * r, self.origin[1] + self.scale * z

    def line(self, points: ArrayLike, layer: Layer = "FRAME") -> None:
        self.strokes.append(Stroke(np.array(points, float), layer))

    def box(self, left: float, low: float, right: float, high: float) -> None:
        self.line([(left, low), (right, low), (right, high), (left, high), (left, low)])
