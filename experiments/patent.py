"""Do we reproduce the tables and figures of patent CN1299160A?"""

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxant
from experiments.common import print_table, save

POSITIONS = np.pi * np.array([0.143, 0.246, 0.347, 0.448, 0.548, 0.648])
STRENGTHS = [-0.11, 0.07, -0.05, 0.04, -0.03, 0.02]
TABLE_1 = {"before": [0.047, 0.017, 0.008, 0.005], "after": [0.025, 0.006, 0.008, 0.004]}
TABLE_2 = [-0.014, -0.183, -0.397, -0.229, 0.422]
TABLE_3 = {
    "before": [0.047, 0.017, 0.008, 0.005, 0.003, 0.002],
    "after": [0.001, 0.003, 0.011, 0.006, 0.005, 0.005],
}
LINE = jaxant.Antenna(shape="line", frequency=94e9, diameter=0.3, focal_length=0.2)


def grating(cells: int) -> jaxant.Antenna:
    return jaxant.Antenna(shape="grating", frequency=94e9, cells=cells, pitch=0.003)


def intensities(design: jaxant.Design, side: int, count: int, loss_db: float = 0.0) -> list[str]:
    lobes = [lobe for lobe in design.metrics.sidelobes if side * lobe.theta > 0][::side]
    return [f"{10 ** ((lobe.level_db - loss_db) / 10):.4f}" for lobe in lobes[:count]]


def table_1() -> jaxant.Design:
    goal = jaxant.Goal(sidelobes_db=10 * np.log10(TABLE_1["after"]))
    plain = jaxant.analyse(jaxant.Spec(antenna=LINE))
    rows = [
        ["Patent, before", *TABLE_1["before"], ""],
        ["Uniform strip", *intensities(plain, 1, 4), ""],
        ["Patent, after", *TABLE_1["after"], ""],
    ]
    for name, antenna in (("20-cell grating", grating(20)), ("Line lens", LINE)):
        limits = jaxant.ModulationLimits(
            vary=["offsets"] if antenna.cells else ["offsets", "radii"], min_width=1e-3
        )
        for method in ("pulse", "gradient"):
            design = jaxant.design(
                jaxant.Spec(antenna=antenna, goal=goal, modulation=limits), method=method
            )
            worse = map(max, intensities(design, 1, 4), intensities(design, -1, 4))
            rows.append([f"{name}, {method}", *worse, f"{design.metrics.loss_db:.2f}"])
    print_table("Table 1: the higher of each pair of lobes", ["", 1, 2, 3, 4, "Loss, dB"], rows)
    return design


def tables_2_and_3() -> jaxant.Design:
    half = np.asarray(jaxant.pulse_correction(10, POSITIONS, STRENGTHS))
    rows = [["Patent", *TABLE_2], ["Equation 6", *half.round(4)]]
    print_table("Table 2: phase of cell n, rad", ["", 1, 3, 5, 7, 9], rows)
    spec = jaxant.Spec(antenna=grating(10))
    design = jaxant.analyse(spec, jaxant.Modulation(np.r_[-half[::-1], half]))
    loss = design.metrics.loss_db
    rows = [
        ["Patent, before", *TABLE_3["before"]],
        ["Computed, before", *intensities(jaxant.analyse(spec), 1, 6)],
        ["Patent, after", *TABLE_3["after"]],
        ["Computed, after, β > 0", *intensities(design, 1, 6, loss)],
        ["Computed, after, β < 0", *intensities(design, -1, 6, loss)],
    ]
    print_table("Table 3: lobes against the unmodulated peak", ["", *range(1, 7)], rows)
    print(f"The peak falls to {10 ** (-loss / 10):.4f}.")
    return design


def sawtooth(design: jaxant.Design) -> tuple[np.ndarray, np.ndarray]:
    """Each ramp is linear in the path from the feed."""
    rings, along = design.rings, np.linspace(0, 1, 20)[:, None]
    x = rings.edges[:-1] + along * np.diff(rings.edges)
    path = np.hypot(x, 0.2)
    share = (path - path[0]) / (path[-1] - path[0] + 1e-30)
    phase = rings.phase_inner + share * (rings.phase_outer - rings.phase_inner)
    return x.T.ravel() * 1e3, phase.T.ravel()


def draw(lens: jaxant.Design, cells: jaxant.Design) -> Figure:
    figure = Figure(figsize=(11, 9), layout="constrained")
    axes = figure.subplot_mosaic("AB;CD;EF")
    x = np.linspace(-0.15, 0.15, 3001)
    phase = 2 * np.pi * (np.hypot(x, 0.2) - 0.2) / LINE.wavelength
    axes["A"].plot(x * 1e3, phase)
    axes["B"].plot(x * 1e3, phase % (2 * np.pi), lw=0.9)
    for design, label, colour in (
        (jaxant.analyse(lens.spec), "before", "0.6"),
        (lens, "after", "C0"),
    ):
        axes["C"].plot(*sawtooth(design), color=colour, lw=0.9, label=label)
    axes["E"].bar(np.arange(-9, 10, 2), cells.modulation.offsets, width=2, edgecolor="k")
    for name, design, degrees in (("D", lens, 4), ("F", cells, 48)):
        theta = np.radians(np.linspace(-degrees, degrees, 1201))
        layer = jaxant.FarField(design.spec.antenna, theta)
        for modulation, label, colour in (
            (layer.init(), "before", "0.6"),
            (design.modulation, "after", "C0"),
        ):
            level = 20 * np.log10(np.abs(layer(modulation)) + 1e-9)
            axes[name].plot(np.degrees(theta), level, color=colour, label=label)
        axes[name].set(xlabel="θ (degrees)", ylabel="Level (dB)", ylim=(-40, 1))
        axes[name].legend(frameon=False)
    for name in "ABC":
        axes[name].set(xlabel="x (mm)", ylabel="Phase (rad)")
    axes["E"].set(xlabel="Cell number n", ylabel="Phase (rad)", xticks=np.arange(-9, 10, 2))
    titles = {
        "A": "Continuous phase",
        "B": "Wrapped phase",
        "C": "Phase before (grey) and after: line lens, Table 1",
        "D": "Pattern before and after: line lens, Table 1",
        "E": "The grating of Table 2",
        "F": "Its pattern: one side falls, the other rises",
    }
    for name, title in titles.items():
        axes[name].set_title(title, loc="left")
    return figure


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    save(draw(table_1(), tables_2_and_3()), "patent")
