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
        edges = np.asarray(plain.rings.edges)
        self._is_half = not (geometry := plain.antenna.geometry).is_two_sided
        self._x = np.linspace(edges[0], edges[-1], _STEPS * (2 - self._is_half) + 1)
        hollows = self._hollows(plain)
        reason = f"but that face has a hollow {hollows.max() * 1e3:.3g} mm deep, at "
        reason += f"{geometry.coordinate} = {self._x[hollows.argmax()] * 1e3:.4g} mm. Fill it in "
        reason += "the outline; or if it is where a flange begins, make diameter_mm end there"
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
        return relief.z(np.zeros(len(self._x), int), self._x)

    def _bends(self, relief: Relief) -> Array:
        """Second differences, with a half's mirror image before the axis."""
        z = self._z(relief)[np.abs(np.arange(-self._is_half, len(self._x)))]
        return z[2:] - 2 * z[1:-1] + z[:-2]

    def _moat(self, relief: Relief) -> Array:
        if relief.face == "front" or not relief.mounts:
            return np.zeros(0)
        z, pairs = self._z(relief), zip(relief.mounts, (-1, 0), strict=False)
        return namespace(z).concatenate([mount.rim[:1, 1] - z[end] for mount, end in pairs])

    def _hollows(self, relief: Relief) -> np.ndarray:
        """The depth at each place under the face's convex hull, or under its rim."""
        rises = np.diff(self._z(relief))
        hull = isotonic_regression(rises, increasing=False).x.clip(
            max=0 if self._is_half else np.inf
        )
        depths = np.r_[np.cumsum((rises - hull)[::-1])[::-1], 0]
        return depths + np.r_[0 * hull, self._moat(relief).max(initial=0)]


def _but(reason: str) -> str:
    return f"asks that the face away from the feed be convex, {reason}"
