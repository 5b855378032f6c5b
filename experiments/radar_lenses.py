"""Can small lenses close to their feed be designed? python -m experiments.radar_lenses"""

import numpy as np

import jaxant
from experiments.common import print_table

FREQUENCY = 60.5e9
WAVELENGTH = 299_792_458 / FREQUENCY
# Diameter and focal length in wavelengths, levels, permittivity and the feed's q.
LENSES = (
    (3, 1.8, 4, 2.6, 3),
    (3.5, 2, 4, 2.307, 4),
    (4.47, 2.02, 4, 2.6, 5),
    (5.5, 2.2, None, 2.307, 2),
    (6.5, 3, 4, 3.5, 3),
    (8, 3, None, 2.6, 2),
    (8, 3.5, 4, 2.6, 4),
)


def antenna(diameter, focal_length, levels, permittivity, q) -> jaxant.Antenna:
    return jaxant.Antenna(
        shape="round",
        frequency=FREQUENCY,
        diameter=diameter * WAVELENGTH,
        focal_length=focal_length * WAVELENGTH,
        levels=levels,
        feed=jaxant.Feed(kind="cosine", q=q),
        material=jaxant.Material(permittivity=permittivity),
    )


def goals(diameter: float) -> dict[str, jaxant.Goal]:
    start = np.arcsin(2.1 / diameter)
    mask = jaxant.Goal(mask=[(start, -20), (np.pi / 2, -20)])
    return {"−20 dB to 90°": mask, "First lobe at −23 dB": jaxant.Goal(sidelobes_db=[-23])}


def row(lens: tuple, name: str, goal: jaxant.Goal) -> list[str]:
    design = jaxant.design(jaxant.Spec(antenna=antenna(*lens), goal=goal), model="full-wave")
    nearest = design.planes.profile[:, 1].min() / WAVELENGTH
    before = design.unmodulated_metrics, design.unmodulated_compliance
    figures = (
        f"{metrics.gain_dbi:.2f} dBi, {compliance.worst_excess_db:+.2f} dB"
        for metrics, compliance in (before, (design.metrics, design.compliance))
    )
    return [f"{lens[0]:g}, {lens[1]:g}", name, *figures, f"{nearest:.2f}", str(design.solutions)]


def main() -> None:
    print_table(
        "Gain, and the worst excess over the goal",
        ["D, f (λ)", "Goal", "Unmodulated", "Designed", "From the feed (λ)", "Solutions"],
        (row(lens, *goal) for lens in LENSES for goal in goals(lens[0]).items()),
    )


if __name__ == "__main__":
    main()
