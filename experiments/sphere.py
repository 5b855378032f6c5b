"""How fast does the solver approach the Mie series? python -m experiments.sphere [FOLDER]"""

import jax
import miepython
import numpy as np
from matplotlib.figure import Figure

import jaxant
from experiments.common import print_table, save

SPHERES = (2.307, 4), (11.68, 1.5)  # permittivity, and diameter in wavelengths
RESOLUTIONS = 9, 14, 20, 28, 40
WAVELENGTH, K = 299_792_458 / 94e9, 2 * np.pi
THETA = np.radians(np.arange(181.0))
# From so far away, in wavelengths, the feed's wave is plane.
DISTANCE = 1e7


def half_circle(diameter: float, centre: float) -> np.ndarray:
    angle, step = np.linspace(0, np.pi, 801, retstep=True)
    # Slightly larger, so that the chords enclose the sphere's own volume.
    radius = diameter / 2 * (1 + step**2 / 12)
    return np.c_[radius * np.sin(angle), centre - radius * np.cos(angle)]


def error(permittivity: float, diameter: float, resolution: float, shift: float = 0.0) -> float:
    """The largest error of the complex scattered field in either plane, over its peak."""
    feed, centre = jaxant.Feed(kind="cosine", q=1), DISTANCE + shift
    material = jaxant.Material(permittivity=permittivity)
    size = {"diameter": 4 * WAVELENGTH, "focal_length": 4 * WAVELENGTH}
    antenna = jaxant.Antenna(shape="round", frequency=94e9, feed=feed, material=material, **size)
    layer = jaxant.FullWave(antenna, THETA, resolution=resolution)
    total = np.asarray(layer.of_profile(half_circle(diameter, centre) * WAVELENGTH))
    cosine = np.cos(THETA)
    scattered = (
        (total / np.sqrt(6) - cosine.clip(min=0)) * centre * np.exp(1j * K * centre * (1 - cosine))
    )
    across, along = miepython.S1_S2(permittivity**0.5, np.pi * diameter, cosine, norm="wiscombe")
    exact = np.array([along, across]) / (1j * K)
    return float(np.abs(scattered - exact).max() / np.abs(exact).max())


def convergence(
    permittivity: float, diameter: float, resolutions: tuple[int, ...] = RESOLUTIONS
) -> tuple[np.ndarray, float]:
    """The errors, each a mean over two places on the grid, and the order at which they fall."""
    errors = [[error(permittivity, diameter, each, z) for z in (0, 0.04)] for each in resolutions]
    means = np.mean(errors, axis=1)
    return means, -np.polyfit(np.log(resolutions), np.log(means), 1)[0]


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    found = {f"ε = {eps:g}, {size:g} λ": convergence(eps, size) for eps, size in SPHERES}
    print_table(
        "Error against the Mie series, as a share of the peak field",
        ["Sphere", *(f"Resolution {each}" for each in RESOLUTIONS), "Order"],
        (
            [name, *(f"{e:.1e}" for e in errors), f"{order:.1f}"]
            for name, (errors, order) in found.items()
        ),
    )
    figure = Figure(figsize=(5.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, (errors, _) in found.items():
        axes.loglog(RESOLUTIONS, errors, "o-", label=name)
    axes.loglog(RESOLUTIONS, 0.05 / np.square(RESOLUTIONS), "k:", label="second order")
    axes.set(xlabel="Resolution", ylabel="Error over the peak field")
    axes.set_xticks(RESOLUTIONS, map(str, RESOLUTIONS))
    axes.set_xticks([], minor=True)
    axes.legend(frameon=False)
    save(figure, "sphere")


if __name__ == "__main__":
    main()
