"""How exact is the solver of reflectors? python -m experiments.metal [FOLDER]

A sphere against the Mie series, through the resonances of its cavity; and a paraboloid against
physical optics. Neither reference shares any code with the solver.
"""

import jax
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq
from scipy.special import roots_legendre, spherical_jn, spherical_yn

import jaxant
from experiments.common import print_table, save
from experiments.sphere import DISTANCE, THETA, WAVELENGTH, K, half_circle

RESOLUTIONS = 9, 14, 20, 28
# Near 4 wavelengths, the diameters at which the cavity has a TE mode of order 2 and a TM one of 1.
RESONANT = (
    brentq(lambda x: spherical_jn(2, x), 12, 12.6) / np.pi,
    brentq(lambda x: spherical_jn(1, x) + x * spherical_jn(1, x, True), 12, 13) / np.pi,
)
ALUMINIUM, BEST_CONDUCTOR = 3.5e7, 1e9
Q = 2  # of the feed


def layer_for(theta: np.ndarray, resolution: float, conductivity: float) -> jaxant.FullWave:
    antenna = jaxant.Antenna(
        shape="round",
        kind="reflector",
        frequency=94e9,
        diameter=4 * WAVELENGTH,
        focal_length=4 * WAVELENGTH,
        feed=jaxant.Feed(kind="cosine", q=Q),
        material=jaxant.Material(conductivity=conductivity),
    )
    return jaxant.FullWave(antenna, theta, resolution=resolution)


def mie(diameter: float, cosine: np.ndarray) -> np.ndarray:
    """[2, angles]: what a perfect conductor scatters in the E and H planes, for e^{+jωt}."""
    x, fields = np.pi * diameter, np.zeros((2, len(cosine)), complex)
    before, pi = 0 * cosine, 1 + 0 * cosine
    for n in range(1, int(x + 8 * x ** (1 / 3) + 4)):
        bessel, slope = (spherical_jn(n, x, d) - 1j * spherical_yn(n, x, d) for d in (False, True))
        electric = (bessel + x * slope).real / (bessel + x * slope)
        magnetic, tau = bessel.real / bessel, n * cosine * pi - (n + 1) * before
        fields += (2 * n + 1) / (n * (n + 1)) * (electric * np.array([tau, pi]))
        fields += (2 * n + 1) / (n * (n + 1)) * (magnetic * np.array([pi, tau]))
        before, pi = pi, ((2 * n + 1) * cosine * pi - (n + 1) * before) / n
    return fields / (1j * K)


def sphere_error(diameter: float, layer: jaxant.FullWave) -> float:
    """The largest error of the complex scattered field, over its peak. The layer is at `THETA`."""
    total = np.asarray(layer.of_profile(half_circle(diameter, DISTANCE) * WAVELENGTH))
    # From the feed's own axis, on which the E plane's unit vector is turned over.
    total, cosine = total * [[-1], [1]] / np.sqrt(4 * Q + 2), -np.cos(THETA)
    scattered = (total - cosine.clip(min=0) ** Q) * DISTANCE
    exact = mie(diameter, cosine)
    error = scattered * np.exp(1j * K * DISTANCE * (1 - cosine)) - exact
    return float(np.abs(error).max() / np.abs(exact).max())


def paraboloid(diameter: float, focal_length: float) -> np.ndarray:
    """A dish a tenth of a wavelength thick, in metres."""
    r = np.linspace(0, diameter / 2, 400)
    front = np.c_[r, focal_length - r**2 / (4 * focal_length)]
    return np.r_[front, front[::-1] + np.array([0, 0.1])] * WAVELENGTH


def physical_optics(diameter: float, f: float, theta: np.ndarray) -> np.ndarray:
    """[2, angles]: |field| from the current 2·n × H, summed over the dish in both r and φ."""
    (nodes, weights), phi = roots_legendre(120), np.linspace(0, 2 * np.pi, 96, endpoint=False)
    r = (nodes[:, None] + 1) * diameter / 4 + 0 * phi
    x, y, z = places = np.array([r * np.cos(phi), r * np.sin(phi), f - r**2 / (4 * f)])
    u, v, w = rays = places / (distance := np.linalg.norm(places, axis=0))
    polarisation = np.array([1 - u * u / (1 + w), -u * v / (1 + w), -u])
    electric = np.sqrt(4 * Q + 2) * w**Q * polarisation * np.exp(-1j * K * distance) / distance
    normals = -np.array([x / (2 * f), y / (2 * f), 1 + 0 * z])  # times dS over dx·dy
    currents = 2 * np.cross(normals, np.cross(rays, electric, axis=0), axis=0)
    currents = currents * r * weights[:, None] * diameter / 4 * 2 * np.pi / len(phi)
    sine, cosine, none = np.sin(theta), np.cos(theta), 0 * theta
    planes = (
        ([sine, none, -cosine], [cosine, none, sine]),
        ([none, sine, -cosine], [1 + none, none, none]),
    )
    fields = []
    for toward, co_polar in np.array(planes).transpose(0, 1, 3, 2):
        waves = np.exp(1j * K * np.tensordot(toward, places, 1))
        fields.append((waves * np.tensordot(co_polar, currents, 1)).sum(axis=(1, 2)))
    return K / (4 * np.pi) * np.abs(fields)


def gain_and_lobes(field: np.ndarray) -> np.ndarray:
    """The gain (dBi), and the first three lobes (dB) of each plane."""
    levels = 20 * np.log10(field)
    lobes = [at[1:-1][(at[1:-1] > at[:-2]) & (at[1:-1] > at[2:])][:3] - at[0] for at in levels]
    return np.r_[levels[0, 0], *lobes]


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    layers = [layer_for(THETA, each, BEST_CONDUCTOR) for each in RESOLUTIONS]
    aluminium = layer_for(THETA, 14, ALUMINIUM)
    print_table(
        "A sphere's error against a perfect conductor's, as a share of the peak field",
        ["Diameter, λ", *(f"10⁹ S/m, resolution {each}" for each in RESOLUTIONS), "Aluminium, 14"],
        (
            [f"{size:.4f}", *(f"{sphere_error(size, each):.1e}" for each in (*layers, aluminium))]
            for size in (4, *RESONANT)
        ),
    )
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    detunings = np.linspace(-1.5e-4, 1.5e-4, 61)
    for size, mode in zip(RESONANT, ("TE", "TM"), strict=True):
        for layer, metal in ((layers[1], "10⁹ S/m"), (aluminium, "aluminium")):
            errors = [sphere_error(size * (1 + each), layer) for each in detunings]
            left.semilogy(detunings * 1e6, errors, label=f"{mode}, {metal}")
            print(f"Through the {mode} resonance, {metal}: at worst {max(errors):.1e}")
    left.set(xlabel="Diameter from resonance, parts per million", ylabel="Error over the peak")

    theta = np.radians(np.linspace(0, 6, 601))
    solved = np.abs(layer_for(theta, 14, ALUMINIUM).of_profile(paraboloid(60, 30)))
    fields = {"jaxant": solved, "Physical optics": physical_optics(60, 30, theta)}
    print_table(
        "A paraboloid, 60 wavelengths across, at f/D = 0.5",
        ["", "Gain, dBi", *(f"{plane} lobe {n}" for plane in "EH" for n in (1, 2, 3))],
        ([name, *(f"{x:.2f}" for x in gain_and_lobes(field))] for name, field in fields.items()),
    )
    for (name, field), style in zip(fields.items(), ("-", "--"), strict=True):
        labels = [f"{name}, {plane} plane" for plane in "EH"]
        right.plot(np.degrees(theta), 20 * np.log10(field).T, style, label=labels)
    right.set(xlabel="θ, degrees", ylabel="Gain, dBi", ylim=(-10, 48))
    for axes in (left, right):
        axes.legend(frameon=False, fontsize=8)
    save(figure, "metal")


if __name__ == "__main__":
    main()
