"""What does each way of shaping a lens give, in gain against sidelobe level?

Every lens is the tutorial's, cut with one tool and judged in full wave by its highest level from 6°
to 90°. A design that misses the level asked for is shown hollow, where it ended.
"""

import dataclasses

import numpy as np
from matplotlib.figure import Figure

import jaxant
from experiments.common import print_table, save

LENS = jaxant.Antenna(
    shape="round",
    frequency=94e9,
    diameter=0.064,
    focal_length=0.04,
    feed=jaxant.Feed(kind="cosine", q=3),
    material=jaxant.Material(name="polyethylene"),
)
PLAIN = jaxant.Spec(
    antenna=LENS,
    body=jaxant.Body(base=2e-3),
    machining=jaxant.Machining(tool_radius=0.25e-3, max_thickness=14e-3),
    solver=jaxant.Solver(model="full-wave"),
)
JUDGED = np.radians(np.linspace(6, 90, 1681))
LEVELS_DB = -25, -28, -31, -34


def asking(level_db: float, *more: str) -> jaxant.Spec:
    goal = jaxant.Goal(mask=[(JUDGED[0], level_db), (JUDGED[-1], level_db)])
    limits = jaxant.ModulationLimits(vary=("offsets", "radii", *more))
    return dataclasses.replace(PLAIN, goal=goal, modulation=limits)


def by_pulses(level_db: float) -> jaxant.Design:
    """The patent knows the thin screen only. Its part is then solved."""
    thin = jaxant.design(asking(level_db), method="pulse", model="thin")
    return jaxant.analyse(PLAIN, thin.modulation, body=PLAIN.body)


METHODS = {
    "The patent's method": (by_pulses, "s", "#e08a1e"),
    "Offsets and radii": (lambda level: jaxant.design(asking(level), effort=0.5), "o", "#2a9d62"),
    "Shaped facets": (lambda level: jaxant.design(asking(level, "facets")), "D", "#0b62a4"),
}


def level_and_gain(design: jaxant.Design) -> tuple[float, float]:
    highest_dbi = 20 * np.log10(np.abs(design.planes.pattern(JUDGED)).max())
    return highest_dbi - design.metrics.gain_dbi, design.metrics.gain_dbi


def main() -> None:
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes, plain = figure.subplots(), level_and_gain(jaxant.analyse(PLAIN))
    axes.plot(*plain, "*", color="#555555", ms=13, label="Unmodulated", zorder=3)
    columns = []
    for name, (method, style, colour) in METHODS.items():
        points = np.array([level_and_gain(method(level)) for level in LEVELS_DB])
        is_met = points[:, 0] <= np.array(LEVELS_DB) + 0.01
        axes.plot(*points[is_met].T, f"{style}-", color=colour, label=name)
        axes.plot(*points[~is_met].T, style, color=colour, mfc="none")
        columns.append([f"{gain:.2f} dBi at {level:.1f} dB" for level, gain in points])
    title = "The unmodulated lens has {1:.2f} dBi at {0:.1f} dB".format(*plain)
    print_table(title, ["Asked for, dB", *METHODS], zip(LEVELS_DB, *columns, strict=True))
    axes.set(xlabel="Highest level from 6° to 90°, in full wave (dB)", ylabel="Gain (dBi)")
    axes.invert_xaxis()
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, title="Hollow: the level asked for was missed", loc="lower right")
    save(figure, "shaped-facets")


if __name__ == "__main__":
    main()
