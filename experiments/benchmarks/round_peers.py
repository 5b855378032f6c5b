"""Round apertures: the SciPy direct sum, pyhank and dLux."""

import itertools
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


def pyhank_at(load: Workload, points: int, padding: float, tuned: bool) -> Work:
    """The grid reaches `padding` radii, which sets how finely it samples the pattern.

    Its docs take the result to the angles by a cubic spline, fitted on each call. The `tuned` form
    uses a stored matrix of higher order, which also needs less padding.
    """
    from pyhank import HankelTransform
    from scipy.interpolate import make_interp_spline

    antenna, theta, (edges, phases, _) = load.antenna, load.theta, load.rings()
    wanted = 2 * np.pi / antenna.wavelength * np.sin(theta)
    transform = HankelTransform(order=0, max_radius=padding * antenna.radius, n_points=points)
    r, kr = np.asarray(transform.r), np.asarray(transform.kr)
    incident = amplitude(antenna, r) * np.exp(-2j * np.pi * path_excess(antenna, r))
    incident *= (r < antenna.radius) * np.sqrt(4 * np.pi) / antenna.wavelength
    used = min(points, int(np.searchsorted(kr, wanted[-1])) + 6)
    mirrored = np.r_[np.eye(used)[::-1], np.eye(used)]
    spline = make_interp_spline(np.r_[-kr[:used][::-1], kr[:used]], mirrored, k=7)(wanted)
    obliquity = (1 + np.cos(theta)) / 2

    def run() -> np.ndarray:
        ring = (np.searchsorted(edges, r) - 1).clip(max=len(phases) - 1)
        spectrum = np.asarray(transform.qdht(incident * np.exp(1j * phases[ring])))
        if tuned:
            return obliquity * (
                spline @ spectrum[:used].real + 1j * (spline @ spectrum[:used].imag)
            )
        return obliquity * make_interp_spline(kr, spectrum)(wanted)

    return Work(run, load.error)


def fastest_pyhank(load: Workload, tuned: bool) -> tuple[str, Any]:
    """The entry with the fewest points at which pyhank errs by less than 1e-2."""
    exact = direct_field(load.antenna, load.rings(), load.theta)
    sizes = np.geomspace(64, 2048, 21).astype(int).tolist()
    for points, padding in itertools.product(sizes, (1.0, 1.5, 2.0, 2.5, 3.0)):
        entry = partial(pyhank_at, load, points, padding, tuned)
        if np.abs(entry().run() - exact).max() < 1e-2 * np.abs(exact).max():
            return (
                f"pyhank{', tuned' * tuned}, value, {points} points over {padding:g} radii",
                entry,
            )
    raise RuntimeError("pyhank does not reach 1e-2 at any setting tried")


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
    peers = dict([fastest_pyhank(NEAR, tuned=False), fastest_pyhank(NEAR, tuned=True)])
    peers["dLux, value and gradient, 1024² to 128²"] = partial(dlux_gradient, NEAR)
    _, value, both, hankel, tuned, dlux = compare(
        "The same, 512 angles to 5°", _basic(NEAR) | peers
    )
    print(f"       value, times faster than the tuned pyhank: {tuned.seconds / value.seconds:.2f}")
    return [
        target("value and gradient, times faster than dLux", dlux.seconds / both.seconds, 150),
        target("value, times faster than pyhank at under 1e-2", hankel.seconds / value.seconds, 1),
    ]


def large() -> list[bool]:
    _, value, _ = compare("D = 3 m, 1,255 rings, 4,096 angles to 2°", _basic(LARGE), turns=3)
    return [target("error", float(value.error), at_most=1e-8)]
