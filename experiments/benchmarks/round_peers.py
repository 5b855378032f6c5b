"""Round apertures: the SciPy direct sum, pyhank and dLux."""

import itertools
import time
from functools import partial
from typing import Any

import numpy as np

from experiments.benchmarks.harness import Work, compare, target
from experiments.benchmarks.workloads import (
    Workload,
    double_precision_jax,
    jaxant_gradient,
    jaxant_value,
    stepped_lens,
)
from tests.reference import amplitude, direct_field, path_excess

WIDE, NEAR = Workload(stepped_lens(0.3), 4096, 90), Workload(stepped_lens(0.3), 512, 5)
LARGE = Workload(stepped_lens(3.0), 4096, 2)


def direct_sum(load: Workload) -> Work:
    rings, theta = load.rings(), load.theta
    return Work(lambda: direct_field(load.antenna, rings, theta, order=8), load.error)


def pyhank_at(load: Workload, points: int, padding: float) -> Work:
    """The transform's grid reaches `padding` radii, which sets how finely it samples the pattern."""
    from pyhank import HankelTransform
    from scipy.interpolate import make_interp_spline

    antenna, theta, (edges, phases, _) = load.antenna, load.theta, load.rings()
    transform = HankelTransform(order=0, max_radius=padding * antenna.radius, n_points=points)
    r, k = np.asarray(transform.r), 2 * np.pi / antenna.wavelength
    incident = amplitude(antenna, r) * np.exp(-2j * np.pi * path_excess(antenna, r))
    incident *= (r < antenna.radius) * np.sqrt(4 * np.pi) / antenna.wavelength
    # The spline to the angles is a matrix built once, which is faster than pyhank's own.
    wanted, kr = k * np.sin(theta), np.asarray(transform.kr)
    used = min(points, int(np.searchsorted(kr, wanted[-1])) + 6)
    mirrored = np.r_[np.eye(used)[::-1], np.eye(used)]
    spline = make_interp_spline(np.r_[-kr[:used][::-1], kr[:used]], mirrored, k=7)(wanted)
    spline *= ((1 + np.cos(theta)) / 2)[:, None]

    def run() -> np.ndarray:
        ring = (np.searchsorted(edges, r) - 1).clip(max=len(phases) - 1)
        spectrum = np.asarray(transform.qdht(incident * np.exp(1j * phases[ring])))[:used]
        return spline @ spectrum.real + 1j * (spline @ spectrum.imag)

    return Work(run, load.error)


def fastest_pyhank(load: Workload, tolerance: float) -> tuple[int, float]:
    """The fewest points, and their padding, at which pyhank errs by less than `tolerance`."""
    exact = direct_field(load.antenna, load.rings(), load.theta)
    sizes = np.geomspace(64, 8192, 29).astype(int).tolist()
    started = time.monotonic()
    for points, padding in itertools.product(sizes, (1.0, 1.5, 2.0)):
        error = np.abs(pyhank_at(load, points, padding).run() - exact).max() / np.abs(exact).max()
        if error < tolerance or time.monotonic() > started + 60:
            break
    return points, padding


def dlux_gradient(load: Workload) -> Work:
    """The gradient is for the offsets alone: on a pixel grid the radii have none."""
    jax = double_precision_jax()
    import dLux

    antenna, (edges, phases, _), pixels, side = load.antenna, load.rings(), 1024, 128
    x = (np.arange(pixels) - (pixels - 1) / 2) * antenna.diameter / pixels
    r = np.hypot(x[:, None], x[None])
    ring = (np.searchsorted(edges, r) - 1).clip(max=len(phases) - 1)
    step = 2 * np.sin(load.theta[-1]) / side
    optic = dLux.Optic(amplitude(antenna, r) * (r < antenna.radius), phase=np.zeros_like(r))
    arcseconds = np.degrees(step) * 3600
    optics = dLux.AngularOpticalSystem(
        pixels, antenna.diameter, [("lens", optic)], side, arcseconds
    )
    wavefront = -2 * np.pi * path_excess(antenna, r)
    constants = jax.device_put((ring, wavefront))

    def power(phases: Any, optics: Any, ring: Any, wavefront: Any) -> Any:
        image = optics.set("lens.phase", phases[ring] + wavefront).propagate_mono(
            antenna.wavelength
        )
        return image.sum(), image

    def error(result: Any) -> float:
        row = np.sqrt(np.asarray(result[0][1][side // 2]))
        theta = np.arcsin(np.hypot(np.arange(side) - (side - 1) / 2, 0.5) * step)
        exact = np.abs(direct_field(antenna, load.rings(), theta)) / (1 + np.cos(theta))
        return float(np.abs(row / row.max() - exact / exact.max()).max())

    import equinox

    both, phases = (
        equinox.filter_jit(jax.value_and_grad(power, has_aux=True)),
        jax.device_put(phases),
    )
    return Work(lambda: jax.block_until_ready(both(phases, optics, *constants)), error)


def _basic(load: Workload) -> dict[str, Any]:
    return {
        "SciPy direct sum, value": partial(direct_sum, load),
        "jaxant, value": partial(jaxant_value, load),
        "jaxant, value and gradient": partial(jaxant_gradient, load),
    }


def wide() -> list[bool]:
    direct, value, both = compare("D = 300 mm, 126 rings, 4,096 angles to 90°", _basic(WIDE))
    return [
        target("value, times faster than the direct sum", direct.seconds / value.seconds, 300),
        target(
            "value and gradient, times faster than its value", direct.seconds / both.seconds, 150
        ),
        target("error", float(value.error), at_most=1e-8),
    ]


def near() -> list[bool]:
    points, padding = fastest_pyhank(NEAR, 1e-2)
    peers = {
        f"pyhank, value, {points} points over {padding:g} radii": partial(
            pyhank_at, NEAR, points, padding
        ),
        "dLux, value and gradient, 1024² to 128²": partial(dlux_gradient, NEAR),
    }
    _, value, both, hankel, dlux = compare("The same, 512 angles to 5°", _basic(NEAR) | peers)
    return [
        target("value and gradient, times faster than dLux", dlux.seconds / both.seconds, 150),
        target("value, times faster than pyhank at under 1e-2", hankel.seconds / value.seconds, 1),
    ]


def large() -> list[bool]:
    _, value, _ = compare("D = 3 m, 1,255 rings, 4,096 angles to 2°", _basic(LARGE), turns=3)
    return [target("error", float(value.error), at_most=1e-8)]
