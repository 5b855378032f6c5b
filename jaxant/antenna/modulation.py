"""The small changes to the zones that lower the sidelobes."""

from dataclasses import field, fields
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.facets import MAX_TERMS, waves
from jaxant.antenna.zones import Rings, aperture_ends, phase_within, whole_zones
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array, Scalar, is_traced, pytree
from jaxant.numerics.panels import keep_in_order
from jaxant.validation import require


@pytree
class Shaping:
    """What a design may change besides its rings: see `Modulation`."""

    facets: Array | None = field(default=None, kw_only=True)
    leans: Array | None = field(default=None, kw_only=True)
    back: Array | None = field(default=None, kw_only=True)
    feed_shift: Scalar | None = field(default=None, kw_only=True)
    added_taper_db: Scalar | None = field(default=None, kw_only=True)
    dome: Scalar | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        # What is not given falls back on the class, so `vars` of a plain modulation has two items.
        for name in _SHAPING_FIELDS:
            if vars(self)[name] is None:
                del vars(self)[name]


_SHAPING_FIELDS = tuple(each.name for each in fields(Shaping))


@pytree
class Modulation(Shaping):
    """A phase offset (rad) for each ring, and a shift (m) for each edge between two rings.

    A positive shift moves an edge toward larger r or x. The rest are keywords, and None or zero
    changes nothing. Only the full-wave model takes the first four:

    - `facets` [rings, terms]: aₖ (m), which add Σ aₖ·cos kπt to a ring's thickness, with t from 0
      to 1 across it.
    - `leans` (rad), for each edge: how much further than the draft its wall leans.
    - `back` [terms]: bₖ (m), which raise the flat face by Σ bₖ·(cos(kπr/R) − cos kπ). The relief
      follows, so that the main beam's path stays the same.
    - `dome` (m), beside `back`: d, which raises that face by d·(1 − r²/R²) more.
    - `feed_shift` (m): how much further from the part the feed is.
    - `added_taper_db`: how much stronger the edge taper of a cosine or Gaussian feed is.
    """

    offsets: Array
    shifts: Array | None = None


def shaping_values(shaping: Shaping) -> dict[str, Any]:
    """The fields of a `Shaping` that are given, by name."""
    return {name: value for name, value in vars(shaping).items() if name in _SHAPING_FIELDS}


def back_rise(shaping: Shaping, t: Array, derivative: int = 0) -> Array:
    """How far `back` and `dome` raise the flat face at t = r/R, or the second `derivative` in t."""
    back, dome = shaping.back, 0.0 if shaping.dome is None else shaping.dome
    assert back is not None
    if derivative:
        return waves(back[None], t, 2) - 2 * dome
    at_rim = waves(back[None], np.ones((1,) * t.ndim, back.dtype))
    return waves(back[None], t) - at_rim + dome * (1 - t**2)


def checked_modulation(modulation: Modulation, rings: int, real: Any = None) -> Modulation:
    """The modulation as JAX arrays of the type `real`, or as NumPy arrays if that is None."""

    def checked(name: str, values: Any, shape: tuple[int, ...]) -> Array:
        if real is None:
            values = np.asarray(values, float)
        elif not isinstance(values, jax.Array) or values.dtype != real:
            values = jnp.asarray(values, real)
        has_terms = shape[-1:] == (-1,)
        if has_terms and values.ndim and 1 <= values.shape[-1] <= MAX_TERMS:
            shape = (*shape[:-1], values.shape[-1])
        if values.shape != shape:
            wanted = str(shape).replace("-1", f"1 to {MAX_TERMS}")
            raise InputError(f"needs the shape {wanted}, not {values.shape}", name)
        return values

    require(isinstance(modulation, Modulation), "modulation", "must be a jaxant.Modulation")
    require(
        modulation.dome is None or modulation.back is not None, "dome", "needs a back beside it"
    )
    shapes = {"shifts": (rings - 1,), "leans": (rings - 1,), "facets": (rings, -1), "back": (-1,)}
    others = {
        name: checked(name, values, shapes.get(name, ()))
        for name in ("shifts", *shaping_values(modulation))
        if (values := getattr(modulation, name)) is not None
    }
    return Modulation(checked("offsets", modulation.offsets, (rings,)), **others)


def built_rings(antenna: Antenna, modulation: Modulation | None = None) -> Rings:
    """The rings as they are made: shifted, offset, and cut short at the rim."""
    zones, (low, high) = whole_zones(antenna), aperture_ends(antenna)
    modulation = modulation or Modulation(np.zeros(len(zones)))
    xp: Any = jnp if is_traced(modulation.offsets, modulation.shifts) else np
    offsets, edges = xp.asarray(modulation.offsets, float), xp.asarray(zones.edges)
    if modulation.shifts is not None:
        shifts = xp.asarray(modulation.shifts, float)
        edges = edges + xp.pad(keep_in_order(edges[1:-1], shifts, low, high), 1)
    inner, outer = zones.phase_inner + offsets, zones.phase_outer + offsets
    ends, outermost = xp.array([low, high]), np.array([0, len(zones) - 1])
    phases = phase_within(antenna, Rings(edges, inner, outer), outermost, ends)
    pieces = (ends[:1], edges[1:-1], ends[1:]), (phases[:1], inner[1:]), (outer[:-1], phases[1:])
    return Rings(*map(xp.concatenate, pieces))
