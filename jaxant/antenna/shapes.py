"""What differs between a round antenna, a line and a grating: kernel, edges, symmetry and solid."""

from dataclasses import dataclass

import numpy as np
from scipy.special import j0

from jaxant.numerics.mesh import extruded, revolved

# How far a facet of the mesh may stray from a circle, in wavelengths.
_CIRCLE_ERROR = 1 / 300


@dataclass(frozen=True)  # equal by class, so that a pickled layer has the same pytree structure
class Shape:
    """An aperture from x = −R to R, the same all along its grooves. Others override this."""

    dimensions, coordinate = 1, "x"
    size_keys = "diameter", "focal_length"
    has_focus = True  # and so zones that ramp, and a last one that the rim cuts short
    has_gain = False  # in dBi, which an aperture of endless length has not
    is_two_sided = True  # the rings, and so the pattern, may differ between the sides
    # In lobes from the axis: the widest angle of the thin screen, and of the search for sidelobes.
    max_lobes, searched_lobes = 1_200_000, 200_000

    def ends(self, radius: float) -> tuple[float, float]:
        return -radius if self.is_two_sided else 0.0, radius

    def area_element(self, x: np.ndarray) -> np.ndarray:
        """The aperture's area for each unit of x, with both sides counted."""
        return np.full_like(x, 2.0)

    def kernel(self, phase: np.ndarray) -> np.ndarray:
        """The radiation integral's kernel, at k·x·sin θ."""
        return np.exp(1j * phase)

    def obliquity(self, sines: np.ndarray) -> np.ndarray:
        """(1 + cos θ)/2."""
        return (1 + np.sqrt(np.maximum(0, 1 - sines**2))) / 2

    def mesh(self, outline: np.ndarray, length: float, wavelength: float) -> np.ndarray:
        """[triangles, 3, 3]: the closed surface of the solid."""
        return extruded(outline, length)


class Round(Shape):
    dimensions, coordinate = 2, "r"
    has_gain, is_two_sided = True, False
    max_lobes, searched_lobes = 12_000, 10_000

    def area_element(self, x: np.ndarray) -> np.ndarray:
        return 2 * np.pi * np.abs(x)

    def kernel(self, phase: np.ndarray) -> np.ndarray:
        return j0(phase)

    def mesh(self, outline: np.ndarray, length: float, wavelength: float) -> np.ndarray:
        return revolved(outline, _CIRCLE_ERROR * wavelength)


class Grating(Shape):
    size_keys, has_focus = ("cells", "pitch"), False

    def obliquity(self, sines: np.ndarray) -> np.ndarray:
        """The patent's grating has none."""
        return np.ones_like(sines)


SHAPES = {"round": Round(), "line": Shape(), "grating": Grating()}
