"""Does gradient descent agree with equation 3 for small corrections, and beat it for large ones?

Both fit the field of a 16-cell grating, over 0 < β < π, to the same target by least squares.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
import optax
from matplotlib.figure import Figure

import jaxant
from experiments.common import print_table, save

CELLS, PITCH = 16, 0.004
BETA = (np.arange(2048) + 0.5) * np.pi / 2048
SIZES = np.geomspace(1 / 64, 1, 7)


def lobes_removed(beta: jax.Array, size: float) -> jax.Array:
    """E₀, with the share `size` taken away between its first null and its fourth."""
    lobes = beta * CELLS / np.pi
    return jnp.sinc(lobes) * (1 - size * ((lobes > 1) & (lobes < 4)))


def beam_steered(beta: jax.Array, size: float) -> jax.Array:
    """The beam moved by `size` times half of the distance to its first null."""
    phases = np.arange(1, CELLS, 2) * (beta[:, None] + size * np.pi / CELLS / 2)
    return jnp.sinc(beta / np.pi) * jnp.cos(phases).mean(axis=1)


def compared(layer: jaxant.FarField, target: Callable) -> np.ndarray:
    """For each size: the largest Δβ, the gap between the two answers, and each one's error."""
    optimizer = optax.sgd(CELLS**2 / 16)

    def misfit(half: jax.Array, size: float) -> jax.Array:
        field = layer(jaxant.Modulation(jnp.r_[-half[::-1], half])).real
        # Equation 3 is the first-order least-squares fit of the array factor, E·β/sin β.
        return jnp.mean(((field - target(BETA, size)) * BETA / np.sin(BETA)) ** 2)

    @jax.jit
    def descend(size: float) -> jax.Array:
        def step(_: int, carry: tuple) -> tuple:
            updates, state = optimizer.update(jax.grad(misfit)(carry[0], size), carry[1])
            return optax.apply_updates(carry[0], updates), state

        start = jnp.zeros(CELLS // 2)
        return jax.lax.fori_loop(0, 500, step, (start, optimizer.init(start)))[0]

    rows = []
    for size in SIZES:
        closed = jaxant.target_correction(CELLS, lambda beta, size=size: target(beta, size))
        descended = descend(size)
        errors = [misfit(half, size) ** 0.5 for half in (closed, descended)]
        rows.append([np.abs(closed).max(), np.abs(descended - closed).max(), *errors])
    return np.array(rows)


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    antenna = jaxant.Antenna(shape="grating", frequency=94e9, cells=CELLS, pitch=PITCH)
    layer = jaxant.FarField(antenna, np.arcsin(BETA * antenna.wavelength / (np.pi * PITCH)))
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    for name, target in (("Three lobes removed", lobes_removed), ("Beam steered", beam_steered)):
        table = compared(layer, target)
        orders = ["", *(f"{order:.2f}" for order in np.diff(np.log2(table[:, 1])))]
        heading = ["Order", "Largest Δβ, rad", "Gap, rad", "R.m.s. error, equation 3", "Descent"]
        print_table(
            name, heading, ([order, *row] for order, row in zip(orders, table, strict=True))
        )
        axes.loglog(table[:, 0], table[:, 1], "o-", label=name)
    axes.set(xlabel="Largest Δβ of equation 3 (rad)", ylabel="Gap to the optax solution (rad)")
    axes.legend(frameon=False)
    axes.grid(alpha=0.25)
    save(figure, "cross-check")
