"""What does a yield of 90 % cost in gain, with errors of 50 µm?"""

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxant
from experiments.common import HORN_LENS, print_table, save

SPEC = jaxant.Spec(
    antenna=HORN_LENS,
    goal=jaxant.Goal(mask=[(np.radians(1), -32), (np.radians(5), -32)]),
    modulation=jaxant.ModulationLimits(min_width=1e-3),
)

if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    figure, rows = Figure(figsize=(7, 4), layout="constrained"), []
    axes = figure.subplots()
    for name, robust in (("Least loss", False), ("Robust", True)):
        design = jaxant.design(SPEC, robust=robust)
        found = jaxant.tolerance(design, samples=10_000)
        interval = "{:.1%} to {:.1%}".format(*found.interval)
        rows.append([name, f"{design.metrics.loss_db:.2f}", f"{found.share:.1%}", interval])
        axes.plot(np.degrees(found.theta), found.levels_db[2], label=name)
    print_table("On 10,000 fresh parts", ["Design", "Loss, dB", "Yield", "95 % interval"], rows)
    axes.plot([1, 5], [-32, -32], "k", label="Mask")
    axes.set(xlabel="θ (degrees)", ylabel="95th percentile of the level (dB)", ylim=(-42, -24))
    axes.legend(frameon=False)
    save(figure, "robust-price")
