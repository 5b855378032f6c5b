"""Where can the thin screen be trusted? python -m experiments.model_map [FOLDER]

Lossless kinoforms and zoned reflectors with a 10 dB edge taper, by both models, plain and with the
alternating offsets that a low-sidelobe design has. Each entry is the worse of the two.
"""

import itertools

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxant
from experiments.common import print_table, save
from jaxant.radiation.thin.trust import DIAMETERS, F_OVER_D, PERMITTIVITIES

WAVELENGTH = 299_792_458 / 94e9
MATERIALS = {f"ε = {each:g}": each for each in PERMITTIVITIES} | {"Metal": None}
NEAR_IN = np.r_[0, 1.8:8:0.03]  # D/λ·sin θ: boresight, then from the first sidelobe to the seventh


def errors_db(permittivity: float | None, f_over_d: float, diameter: float) -> tuple[float, float]:
    """The error of the net gain, and the largest error in level near in, against the peak.

    With no permittivity, the antenna is a reflector.
    """
    antenna = jaxant.Antenna(
        shape="round",
        frequency=94e9,
        diameter=diameter * WAVELENGTH,
        focal_length=f_over_d * diameter * WAVELENGTH,
        feed=jaxant.Feed(kind="cosine", edge_taper_db=10),
        kind="lens" if permittivity else "reflector",
        material=jaxant.Material(permittivity=permittivity) if permittivity else None,
    )
    spec, theta = jaxant.Spec(antenna=antenna), np.arcsin(NEAR_IN / diameter)
    layer, edges = jaxant.FarField(antenna, theta), jaxant.analyse(spec).rings.edges
    offsets = 0.7 * edges[1:] / antenna.radius * (-1.0) ** np.arange(len(edges) - 1)
    solved = jaxant.analyse(
        spec, jaxant.Modulation(offsets), model="full-wave", resolution=10, body=spec.body
    )
    gain, level = [], []
    for share, planes in ((0, solved.unmodulated_planes), (1, solved.planes)):
        modulation = jaxant.Modulation(share * offsets)
        thin, true = np.abs(layer(modulation)), np.abs(planes.pattern(theta))
        gain.append(jaxant.analyse(spec, modulation).budget.net_gain_dbi - decibels(true[0, 0]))
        level.append(decibels(np.abs(thin / thin[0] - true / true[0, 0]).max()))
    return max(gain, key=abs), max(level)


def decibels(field: float) -> float:
    return float(20 * np.log10(field))


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    cases = itertools.product(MATERIALS.values(), F_OVER_D, DIAMETERS)
    errors = np.reshape(
        [errors_db(*case) for case in cases], (-1, len(F_OVER_D), len(DIAMETERS), 2)
    )
    print_table(
        "The thin screen's error, dB: in net gain, and in the near-in field against the peak",
        ["Material", "f/D", *(f"D = {diameter} λ" for diameter in DIAMETERS)],
        (
            [
                material,
                f"{ratio:g}",
                *(f"{gain:+.1f}, {level:.0f}" for gain, level in row),
            ]
            for material, table in zip(MATERIALS, errors, strict=True)
            for ratio, row in zip(F_OVER_D, table, strict=True)
        ),
    )
    figure = Figure(figsize=(12, 5.4), layout="constrained")
    panels = figure.subplots(2, len(MATERIALS), sharex=True, sharey="row")
    for column, material, table in zip(panels.T, MATERIALS, errors, strict=True):
        for axes, values in zip(column, table.T, strict=True):
            axes.semilogx(DIAMETERS, values, "o-", ms=4, label=[f"f/D = {x:g}" for x in F_OVER_D])
            axes.grid(alpha=0.25)
        column[0].set_title(material, fontsize=10)
        column[1].set_xticks(DIAMETERS, map(str, DIAMETERS))
        column[1].minorticks_off()
        column[1].set_xlabel("Diameter (wavelengths)")
    panels[0, 0].set_ylabel("Net gain is too high by (dB)")
    panels[1, 0].set_ylabel("Near-in field error (dB of peak)")
    panels[1, 0].legend(frameon=False, fontsize=9)
    save(figure, "model-map")


if __name__ == "__main__":
    main()
