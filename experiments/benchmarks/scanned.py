"""A feed off the axis, by the thin screen and by dLux."""

from functools import partial
from typing import Any

import numpy as np

import jaxant
from experiments.benchmarks.harness import Work, compare, target
from experiments.benchmarks.workloads import Workload, double_precision_jax
from tests.reference import direct_2d_field, displaced_light, path_excess

WAVELENGTH = 299_792_458 / 94e9
FOCUS, SIDE, STEP = 100 * WAVELENGTH, 128, 0.0025
POSITION = -FOCUS * np.tan(np.radians(10)), 0.0, 0.0
LOAD = Workload(
    jaxant.Antenna(
        shape="round",
        frequency=94e9,
        diameter=100 * WAVELENGTH,
        focal_length=FOCUS,
        feed=jaxant.Feed(kind="cosine", q=9, position=POSITION),
    ),
    0,
    0,
)
# Four pixels to a lobe, and 16 lobes to each side of the beam.
CENTRE, ACROSS = 0.165, (np.arange(SIDE) - (SIDE - 1) / 2) * STEP
U, V = np.meshgrid(CENTRE + ACROSS, ACROSS)
THETA, PHI = np.arcsin(np.hypot(U, V)), np.arctan2(V, U)


def size_error(field: Any, theta: np.ndarray, phi: np.ndarray, any_scale: bool = False) -> float:
    """Of |field|, over the peak, at the 60 strongest directions and 60 others."""
    sizes = np.abs(np.ravel(field))
    chosen = np.r_[np.argsort(-sizes)[:60], np.random.default_rng(0).integers(len(sizes), size=60)]
    at = (np.ravel(each)[chosen] for each in np.broadcast_arrays(theta, phi))
    exact, sizes = (
        np.abs(direct_2d_field(LOAD.antenna, LOAD.rings(), *at, azimuths=320)),
        sizes[chosen],
    )
    scale = exact @ sizes / (sizes @ sizes) if any_scale else 1.0
    return float(np.abs(sizes * scale - exact).max() / exact.max())


def jaxant_gradient(theta: np.ndarray, phi: np.ndarray, accuracy: float) -> Work:
    """In the offsets, the radii and the feed's position."""
    jax = double_precision_jax()
    layer = jaxant.FarField(LOAD.antenna, theta, phi=phi, accuracy=accuracy, detuning=0.01)
    given = jax.device_put((jaxant.Modulation(*LOAD.modulation()), np.array(POSITION)))

    def power(given: Any, layer: Any) -> Any:
        field = layer(given[0], feed_position=given[1])
        return (field.real**2 + field.imag**2).sum(), field

    both = jax.jit(jax.value_and_grad(power, has_aux=True))
    return Work(
        lambda: jax.block_until_ready(both(given, layer)),
        lambda result: size_error(result[0][1], theta, phi),
    )


def dlux_gradient(pixels: int) -> Work:
    """In the offsets alone. The feed's field is stored, the rim is antialiased, the tilt is taken
    out beforehand, and the best scale is fitted afterward."""
    jax = double_precision_jax()
    import dLux
    import equinox

    antenna, (edges, first, last) = LOAD.antenna, LOAD.rings()
    x = (np.arange(pixels) - (pixels - 1) / 2) * (pitch := antenna.diameter / pixels)
    r = np.hypot(x[None], x[:, None])
    ring, waves = (
        (np.searchsorted(edges, r) - 1).clip(max=len(first) - 1),
        path_excess(antenna, edges),
    )
    ramps = ((last - first) / np.diff(waves))[ring] * (path_excess(antenna, r) - waves[ring])
    field = displaced_light(antenna, x[None], x[:, None]) * (
        (antenna.radius - r) / pitch + 0.5
    ).clip(0, 1)
    field *= np.exp(1j * (ramps + 2 * np.pi * CENTRE * x[None] / WAVELENGTH))
    optic = dLux.Optic(np.abs(field), phase=np.zeros_like(r))
    optics = dLux.AngularOpticalSystem(
        pixels, antenna.diameter, [("lens", optic)], SIDE, np.degrees(STEP) * 3600
    )
    phases, *constants = jax.device_put((first, ring, np.angle(field)))

    def power(phases: Any, optics: Any, ring: Any, wavefront: Any) -> Any:
        image = optics.set("lens.phase", phases[ring] + wavefront).propagate_mono(WAVELENGTH)
        return image.sum(), image

    def error(result: Any) -> float:
        sizes = np.sqrt(np.asarray(result[0][1]))
        # Whichever way dLux counts its angles.
        return min(
            size_error(each * (1 + np.cos(THETA)), THETA, PHI, any_scale=True)
            for each in (sizes, sizes[::-1, ::-1])
        )

    both = equinox.filter_jit(jax.value_and_grad(power, has_aux=True))
    return Work(lambda: jax.block_until_ready(both(phases, optics, *constants)), error)


def scanned() -> list[bool]:
    theta, phi = (np.linspace(each.min(), each.max(), SIDE) for each in (THETA, PHI))
    pixels = 128, 256, 512, 1024, 2048
    contenders = {f"dLux, {n}² pixels": partial(dlux_gradient, n) for n in pixels}
    for accuracy in (1e-3, 1e-6):
        contenders[f"jaxant, {accuracy:g}, the same u–v points"] = partial(
            jaxant_gradient, THETA, PHI, accuracy
        )
        contenders[f"jaxant, {accuracy:g}, a grid of θ and φ"] = partial(
            jaxant_gradient, theta[:, None], phi, accuracy
        )
    timings = compare(
        "A feed 10° off a lens of 100 λ: value and gradient at 128² directions", contenders, 3
    )
    theirs, (ours, *_) = timings[: len(pixels)], timings[len(pixels) :]
    # If dLux never reaches our error, its finest grid stands in, which understates the ratio.
    equal = next((each for each in theirs if each.error <= ours.error), theirs[-1])
    return [target("times faster than dLux at the same error", equal.seconds / ours.seconds, 10)]
