"""The antennas that are timed, and jaxant's own entries."""

from typing import Any, NamedTuple

import numpy as np

import jaxant
from experiments.benchmarks.harness import Work
from tests.reference import direct_field, modulated_rings, nominal_rings

HORN = jaxant.Feed(kind="cosine", q=4)


class Workload(NamedTuple):
    antenna: jaxant.Antenna
    angles: int
    degrees: float

    @property
    def theta(self) -> np.ndarray:
        first = 0 if self.antenna.shape == "round" else -self.degrees
        return np.radians(np.linspace(first, self.degrees, self.angles))

    def modulation(self) -> tuple[np.ndarray, np.ndarray]:
        """Random offsets, and random shifts except on a grating."""
        random, radius = np.random.default_rng(0), self.antenna.radius
        widths = np.diff(nominal_rings(self.antenna)[0].clip(-radius, radius))
        room = 0.2 * np.minimum(widths[:-1], widths[1:]) * (self.antenna.shape != "grating")
        return random.uniform(-0.5, 0.5, len(widths)), room * random.uniform(-1, 1, len(room))

    def rings(self) -> Any:
        return modulated_rings(self.antenna, *self.modulation())

    def error(self, field: Any) -> float:
        """The largest, over the peak, at the peak and at as many more angles as are affordable."""
        field = np.asarray(field)
        count = max(8, 2_000_000 // len(self.modulation()[0]))
        chosen = np.random.default_rng(1).permutation(self.angles)[: min(count, 4096)]
        chosen = np.r_[np.abs(field).argmax(), chosen]
        exact = direct_field(self.antenna, self.rings(), self.theta[chosen])
        return float(np.abs(field[chosen] - exact).max() / np.abs(exact).max())


def stepped_lens(diameter: float, levels: int = 8) -> jaxant.Antenna:
    return jaxant.Antenna(
        shape="round",
        frequency=94e9,
        diameter=diameter,
        focal_length=diameter * 2 / 3,
        levels=levels,
        feed=HORN,
    )


def grating(cells: int) -> jaxant.Antenna:
    return jaxant.Antenna(shape="grating", frequency=94e9, cells=cells, pitch=0.003)


def double_precision_jax() -> Any:
    """Imported late, so that the peers' memory does not include JAX."""
    import jax

    jax.config.update("jax_enable_x64", True)
    return jax


def jaxant_value(load: Workload) -> Work:
    jax = double_precision_jax()
    layer, (offsets, shifts) = jaxant.FarField(load.antenna, load.theta), load.modulation()
    modulation = jax.device_put(jaxant.Modulation(offsets, shifts if shifts.any() else None))
    return Work(lambda: layer(modulation).block_until_ready(), load.error)


def jaxant_gradient(load: Workload) -> Work:
    jax = double_precision_jax()
    layer = jaxant.FarField(load.antenna, load.theta)
    modulation = jax.device_put(jaxant.Modulation(*load.modulation()))

    def power(modulation: Any) -> Any:
        field = layer(modulation)
        return (field.real**2 + field.imag**2).sum()

    both = jax.jit(jax.value_and_grad(power))
    return Work(
        lambda: jax.block_until_ready(both(modulation)), lambda _: load.error(layer(modulation))
    )
