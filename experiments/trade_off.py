"""What does each decibel of sidelobe cost, by pulses, by the optimiser, and at best?"""

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxant
from experiments.common import HORN_LENS, print_table, save

CASES = {
    "Horn-fed lens, 300 mm, 1° to 5°": (
        HORN_LENS,
        np.radians([1, 5]),
        np.arange(-26, -37, -2),
    ),
    "100-cell grating, 0.7° to 3.65°": (
        jaxant.Antenna(shape="grating", frequency=94e9, cells=100, pitch=0.003),
        np.radians([0.7, 3.65]),
        np.arange(-14, -23, -2),
    ),
}


def losses(antenna: jaxant.Antenna, span: np.ndarray, level: float) -> list[float]:
    """By pulses, by the optimiser, and the bound. NaN where the mask was not met."""
    vary = ["offsets"] if antenna.cells else ["offsets", "radii"]
    spec = jaxant.Spec(
        antenna=antenna,
        goal=jaxant.Goal(mask=[(angle, level) for angle in span]),
        modulation=jaxant.ModulationLimits(vary=vary, max_offset=np.pi, min_width=1e-3),
    )
    designs = [jaxant.design(spec, method=method) for method in ("pulse", "gradient")]
    found = [design.metrics.loss_db if design.goal_met else np.nan for design in designs]
    return [*found, designs[0].bound_db]


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    figure = Figure(figsize=(10, 4), layout="constrained")
    for axes, (name, (antenna, span, levels)) in zip(
        figure.subplots(1, 2), CASES.items(), strict=True
    ):
        table = np.array([losses(antenna, span, level) for level in levels])
        labels = ["Pulse method", "Optimiser", "Bound"]
        print_table(f"{name}: loss in dB", ["Level, dB", *labels], np.c_[levels, table.round(3)])
        for column, label, style in zip(table.T, labels, ("s-", "o", "k-"), strict=True):
            axes.plot(levels, column, style, label=label)
        axes.set(title=name, xlabel="Sidelobe level (dB)", ylabel="Gain loss (dB)")
        axes.invert_xaxis()
        axes.grid(alpha=0.25)
        axes.legend(frameon=False)
    save(figure, "trade-off")
