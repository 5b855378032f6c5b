"""How far can a thick lens's sidelobes really fall? python -m experiments.thick_lens [FOLDER]

A polyethylene kinoform, 40 wavelengths wide, is designed by each model and judged in full wave.
The plain and the full-wave lens are exported for another solver. If its pattern is then put beside
each profile as fdtd.csv (theta_deg, e_plane_dbi, h_plane_dbi), a second run shows that too.
"""

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxant
from experiments.common import output_folder, print_table, save

WAVELENGTH = 299_792_458 / 94e9
LENS = jaxant.Antenna(
    shape="round",
    frequency=94e9,
    diameter=40 * WAVELENGTH,
    focal_length=30 * WAVELENGTH,
    feed=jaxant.Feed(kind="cosine", q=5),
    material=jaxant.Material(name="polyethylene"),
)
JUDGED_DEG, PRICE_DB = (2.7, 10), 0.9
# It starts early, since a feed a tenth of a wavelength out of place widens the beam's foot.
MASK = [(np.radians(2.5), -30), (np.radians(10), -30)]
THETA_DEG = np.linspace(0, 20, 801)


def spec(max_loss_db: float) -> jaxant.Spec:
    return jaxant.Spec(
        antenna=LENS,
        goal=jaxant.Goal(mask=MASK, max_loss_db=max_loss_db),
        modulation=jaxant.ModulationLimits(max_offset=np.radians(170)),
    )


def solved_dbi(design: jaxant.Design) -> np.ndarray:
    return 20 * np.log10(np.abs(design.planes.pattern(np.radians(THETA_DEG))))


def figures(theta_deg: np.ndarray, dbi: np.ndarray) -> list[str]:
    judged = (theta_deg >= JUDGED_DEG[0] - 1e-9) & (theta_deg <= JUDGED_DEG[1] + 1e-9)
    return [f"{value:.2f}" for value in (dbi[0, 0], *(dbi[:, judged].max(axis=1) - dbi[0, 0]))]


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    folder = output_folder()
    plain = jaxant.analyse(spec(PRICE_DB), model="full-wave")
    thin = jaxant.design(spec(PRICE_DB))
    stored = folder / "full-wave" / "design.json"
    if stored.exists():
        designed = jaxant.load_design(stored)
    else:
        designed = jaxant.design(
            spec(round(plain.metrics.loss_db + PRICE_DB, 2)), model="full-wave"
        )
    patterns = {
        "Plain": (THETA_DEG, solved_dbi(plain)),
        "Thin design": (
            THETA_DEG,
            solved_dbi(
                jaxant.analyse(thin.spec, thin.modulation, model="full-wave", body=thin.body)
            ),
        ),
        "Full-wave design": (THETA_DEG, solved_dbi(designed)),
    }
    for label, name, design in (
        ("Plain", "plain", plain),
        ("Full-wave design", "full-wave", designed),
    ):
        jaxant.export(design, folder / name)
        jaxant.save_design(design, folder / name / "design.json")
        if (other := folder / name / "fdtd.csv").exists():
            table = np.loadtxt(other, delimiter=",", skiprows=1).T
            patterns[f"{label}, by FDTD"] = table[0], table[1:]
    print(f"The thin screen expects {MASK[0][1] - thin.compliance.margin_db:.1f} dB of its design.")
    print_table(
        "Gain, and the highest level from {}° to {}°".format(*JUDGED_DEG),
        ["Lens", "Gain, dBi", "E plane, dB", "H plane, dB"],
        ([label, *figures(*pattern)] for label, pattern in patterns.items()),
    )
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    colours = {"Plain": "#8c8c8c", "Thin design": "#e08a1e", "Full-wave design": "#0b62a4"}
    for plane, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        for label, (theta, dbi) in patterns.items():
            lens, _, by = label.partition(", ")
            style = {"ls": "", "marker": ".", "ms": 3} if by else {"lw": 1.1}
            axes.plot(theta, dbi[plane] - dbi[0, 0], color=colours[lens], label=label, **style)
        axes.axvspan(*JUDGED_DEG, color="#0b62a4", alpha=0.06)
        axes.set(xlim=(0, 14), ylim=(-50, -15), xlabel="θ (degrees)", title=f"{'EH'[plane]} plane")
        axes.grid(alpha=0.25)
    figure.axes[0].set_ylabel("Level against boresight (dB)")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    save(figure, "thick-lens")


if __name__ == "__main__":
    main()
