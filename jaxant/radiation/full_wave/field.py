"""From a scene, a frequency and a feed to the scattered field: one pure JAX function.

Its stages are compiled one by one, so that a caller may keep what several calls share.
"""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxant.antenna.scene import Scene
from jaxant.numerics.arrays import Array, Scalar
from jaxant.numerics.compiled import compiled
from jaxant.numerics.derivatives import held
from jaxant.radiation.full_wave.expansion import Expansion, incident_waves, seen_from
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.method import Method, Scattered, System, Waves
from jaxant.radiation.scan.response import Source


def field(
    method: Method,
    scene: Scene,
    frequency: Scalar,
    feed: FeedPattern,
    source: Source,
    expansion: Expansion,
    known: Any = None,
) -> Scattered:
    """[orders, ..., families], by a `method` placed on the scene. Every array may be traced.

    With one order, its `background` may be `known`.
    """
    seen = seen_from(method.reach, jax.lax.stop_gradient(source.pose.position[None]))
    waves = incident_waves(method, frequency, feed, source, seen, expansion)

    def of_order(given: tuple[Array, Waves]) -> Scattered:
        own = background(method, scene, frequency, given[0]) if known is None else known
        factors = factorise(*held((method, scene, frequency, own)))
        return scatter(System(method, scene, frequency, own, factors), given[1])

    return _over_orders(of_order, (np.array(expansion.orders), waves))


def background(method: Method, scene: Scene, frequency: Scalar, order: Array) -> Any:
    return _background(method.fixed, scene.with_body(outline=np.zeros((0, 2))), frequency, order)


@compiled
def _background(method: Method, scene: Scene, frequency: Scalar, order: Array) -> Any:
    return method.background(scene, frequency, order)


@compiled
def factorise(method: Method, scene: Scene, frequency: Scalar, background: Any) -> Any:
    return method.factorise(scene, frequency, background)


solved = compiled(System.solved)


def scatter(system: System, waves: Waves) -> Scattered:
    return solved(system, waves)[0]


def _over_orders(function: Callable[[Any], Scattered], given: tuple[Array, Waves]) -> Scattered:
    if len(given[0]) > 1:
        # A gradient factorises each order again, since all of their factors may not fit.
        return jax.lax.map(jax.checkpoint(function), given)
    return jax.tree.map(
        lambda each: each[None], function(jax.tree.map(lambda each: each[0], given))
    )
