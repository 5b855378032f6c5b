"""The same solver in JAX alone, for a GPU. JAX differentiates it."""

import functools

import numpy as np

from jaxant.numerics.arrays import Array
from jaxant.numerics.lazy_jax import jax, jnp
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.metal.green import azimuths_needed, gap_and_spread, green_by_rule
from jaxant.radiation.full_wave.metal.mesh import Layout
from jaxant.radiation.full_wave.metal.quadrature import near_pairs
from jaxant.radiation.full_wave.metal.setting import Setting
from jaxant.radiation.full_wave.metal.system import Currents, impedances, potentials

_NEAR_PER_POINT, _SAMPLES_AT_ONCE = 6, 4_000_000


def far_field_on_device(
    setting: Setting, feed: FeedPattern, elements: int, polygon: Array
) -> tuple[Array, Array]:
    """`far_field` and `supplied`, as on the host. The field is NaN if the polygon leaves the
    setting's box, or needs more than these `elements`."""
    fixed = jax.lax.stop_gradient(polygon)
    layout = Layout(fixed, setting.step)
    mesh = setting.mesh(layout.weights(elements), polygon)
    currents = Currents(mesh)
    points = currents.points.reshape(2, -1)
    near = near_pairs(jax.lax.stop_gradient(mesh.nodes), _NEAR_PER_POINT * points.shape[1])
    widest, radii = setting.widest, setting.widest * np.linspace(0.5, 1, 11)
    rule = functools.partial(
        _green, int(azimuths_needed((widest - radii) ** 2, 4 * widest * radii).max())
    )
    # A point's meeting with itself is replaced below, but must first be kept finite.
    gap, spread = gap_and_spread(points[..., None], points[:, None])
    far = rule(gap + np.eye(len(gap)), spread).transpose(2, 0, 1)
    close = rule(*gap_and_spread(points[:, near.point, None], near.places(currents.points)))
    matrix = impedances(currents, potentials(far, close, near), setting.surface)
    cones, amplitudes = setting.incident(feed, currents)
    loads = currents.tested(cones.incoming(amplitudes) * setting.lit(currents))[:, 0]
    unknowns = jnp.linalg.solve(matrix, loads)
    is_within = (fixed > np.array([-1, setting.near]) - 1e-9).all()
    is_within &= (fixed < np.array([setting.radius, setting.far]) + 1e-9).all()
    valid = jnp.where(is_within & (layout.count <= elements) & near.are_all, 1.0, np.nan)
    far_field = setting.outgoing(currents).outgoing(currents) @ unknowns
    return valid * far_field, 1 + (setting.feedback(feed, currents) @ unknowns).real


def _green(count: int, gap: Array, spread: Array) -> Array:
    """A few rows at a time, whose azimuths are found again for the gradient and not kept."""
    rows = min(len(gap), max(1, _SAMPLES_AT_ONCE // (count * gap.shape[1])))
    some = jax.checkpoint(lambda pair: green_by_rule(pair[0], pair[1], count))
    return jax.lax.map(some, (gap, spread), batch_size=rows)
