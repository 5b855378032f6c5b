"""The limit that the face away from the feed has no hollow."""

import numpy as np
from scipy.optimize import isotonic_regression

from jaxant.antenna.facets import FACET_TERMS
from jaxant.antenna.rays import Relief
from jaxant.numerics.arrays import Array, namespace
from jaxant.validation import require

_STEPS = 8 * FACET_TERMS
# m: the deepest hollow that a drawn face may have from its rounding, and that a search may add.
_DRAWN_HOLLOW, _ADDED_HOLLOW = 1e-5, 2e-6


class ConvexBack:
    """`plain` is the unmodulated relief. One that is not convex already is refused."""

    def __init__(self, plain: Relief) -> None:
        reason = "but the rings are on that face. "
        reason += "Remove it" if plain.antenna.outline else 'Put relief = "front" in [body]'
        require(plain.face == "front" or len(plain.rings) == 1, "machining.back", _but(reason))
        self._x = np.linspace(plain.rings.edges[0], plain.rings.edges[-1], _STEPS + 1)
        hollows = self._hollows(plain)
        reason = f"but that face has a hollow {hollows.max() * 1e3:.3g} mm deep, at r = "
        reason += f"{self._x[hollows.argmax()] * 1e3:.4g} mm. Fill it in the outline; or if "
        reason += "it is where a flange begins, make diameter_mm end there"
        require(hollows.max() <= _DRAWN_HOLLOW, "machining.back", _but(reason))
        self._deepest, self._allowed = hollows.max() + _ADDED_HOLLOW, self._bends(plain).clip(min=0)

    def excess(self, relief: Relief) -> Array:
        """About how deep a hollow each place would make (m), and how far a rim stands over it."""
        excess = (self._bends(relief) - self._allowed) * (_STEPS / np.pi / FACET_TERMS) ** 2
        return namespace(excess).concatenate([excess, self._moat(relief)])

    def holds(self, relief: Relief) -> bool:
        return bool(self._hollows(relief).max() <= self._deepest)

    def dome_needed(self, relief: Relief) -> float:
        if self.holds(relief):
            return 0.0
        return float((self._bends(relief) - self._allowed).max()) * _STEPS**2 / 2

    def _z(self, relief: Relief) -> Array:
        if relief.face == "front":
            return relief.back_z(self._x)
        return relief.z(np.zeros(_STEPS + 1, int), self._x)

    def _bends(self, relief: Relief) -> Array:
        """Second differences, with the face's mirror image before the axis."""
        z = self._z(relief)
        return z[1:] - 2 * z[:-1] + z[np.abs(np.arange(-1, _STEPS - 1))]

    def _moat(self, relief: Relief) -> Array:
        if relief.face == "front" or not relief.mount:
            return np.zeros(0)
        return relief.mount[0][:1, 1] - self._z(relief)[-1:]

    def _hollows(self, relief: Relief) -> np.ndarray:
        """The depth at each place under the face's convex hull, or under its rim."""
        rises = np.diff(self._z(relief))
        hull = isotonic_regression(rises, increasing=False).x.clip(max=0)
        depths = np.r_[np.cumsum((rises - hull)[::-1])[::-1], 0]
        return depths + np.r_[0 * hull, self._moat(relief).max(initial=0)]


def _but(reason: str) -> str:
    return f"asks that the face away from the feed be convex, {reason}"
