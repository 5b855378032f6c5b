"""An optax optimiser for a layer's modulation, whose fields mix radians and metres."""

import functools
from typing import Any

import jax
import jax.numpy as jnp
import optax

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.modulation import Modulation
from jaxant.antenna.units import LEAN_UNIT, TAPER_UNIT, depth_unit, feed_shift_unit, shift_units
from jaxant.numerics.arrays import Scalar
from jaxant.validation import require

NOT_AN_OPTIMISER = "must be an optax optimiser, such as optax.adam(0.05)"


def length_units(antenna: Antenna) -> tuple[Scalar, Scalar, Scalar]:
    """The last three arguments of `scaled_optimiser`."""
    return shift_units(antenna), depth_unit(antenna), feed_shift_unit(antenna)


def scaled_optimiser(
    optimizer: optax.GradientTransformation, shift: Scalar, depth: Scalar, feed_shift: Scalar
) -> optax.GradientTransformationExtraArgs:
    """The optimiser sees each `Modulation` in a pytree in these units, and all else as it is."""
    require(isinstance(optimizer, optax.GradientTransformation), "optimizer", NOT_AN_OPTIMISER)
    inner = optax.with_extra_args_support(optimizer)
    units = {"offsets": 1.0, "shifts": shift, "facets": depth, "back": depth, "leans": LEAN_UNIT}
    units |= {"dome": depth, "feed_shift": feed_shift, "added_taper_db": TAPER_UNIT}

    def times(tree: Any, power: int) -> Any:
        def scaled(node: Any) -> Any:
            if not isinstance(node, Modulation):
                return node
            given = {name: x for name, x in vars(node).items() if x is not None}
            factors = {
                n: jnp.asarray(units[n], jnp.result_type(x)) ** power for n, x in given.items()
            }
            return Modulation(**{name: x * factors[name] for name, x in given.items()})

        return jax.tree.map(scaled, tree, is_leaf=lambda node: isinstance(node, Modulation))

    def update(gradient: Any, state: Any, params: Any = None, **extra: Any) -> tuple[Any, Any]:
        if "grad" in extra:
            extra["grad"] = times(extra["grad"], 1)
        if value_fn := extra.get("value_fn"):
            # optax reads its signature, to pass on any further arguments.
            wraps = functools.wraps(value_fn)
            extra["value_fn"] = wraps(lambda x, **more: value_fn(times(x, 1), **more))
        updates, state = inner.update(times(gradient, 1), state, times(params, -1), **extra)
        return times(updates, 1), state

    return optax.GradientTransformationExtraArgs(lambda x: inner.init(times(x, -1)), update)
