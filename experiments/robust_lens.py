"""Is a reshaped lens better than a lower mask? python -m experiments.robust_lens [FOLDER]"""

import dataclasses
from importlib import resources

import numpy as np
from matplotlib.figure import Figure

import jaxant
from experiments.common import print_table, save

SPEC = dataclasses.replace(
    jaxant.load_spec(str(resources.files("jaxant") / "examples" / "full-wave.toml")),
    solver=jaxant.Solver(model="full-wave"),
)
LOWER_BY_DB, SOLVED = 2.5, 100


def to_a_lower_mask() -> jaxant.Design:
    lower = jaxant.Goal(mask=[(angle, level - LOWER_BY_DB) for angle, level in SPEC.goal.mask])
    return dataclasses.replace(jaxant.design(dataclasses.replace(SPEC, goal=lower)), spec=SPEC)


def main() -> None:
    designs = {
        "Least loss": jaxant.design(SPEC),
        f"A mask {LOWER_BY_DB} dB lower": to_a_lower_mask(),
        "Robust": jaxant.design(SPEC, robust=True),
    }
    figure, rows = Figure(figsize=(7, 4), layout="constrained"), []
    axes = figure.subplots()
    for name, design in designs.items():
        found = jaxant.tolerance(design, solved=SOLVED)
        low, median, high = found.excess_db
        figures = f"{design.metrics.gain_dbi:.2f}", f"{median:+.2f}", f"{high - low:.2f}"
        rows.append([name, *figures, f"{found.share:.1%}", str(found.confirmation.passed)])
        axes.plot(np.degrees(found.theta), found.levels_db[2], label=name)
    heading = ["Design", "Gain, dBi", "Median excess, dB", "Its range, 5 to 95 %, dB", "Yield"]
    print_table("On fresh parts", [*heading, f"Pass, of {SOLVED} solved"], rows)
    axes.plot([6, 16], [-29, -29], "k", label="Mask")
    axes.set(xlabel="θ (degrees)", ylabel="95th percentile of the level (dB)", ylim=(-38, -20))
    axes.legend(frameon=False)
    save(figure, "robust-lens")


if __name__ == "__main__":
    main()
