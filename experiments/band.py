"""Does the verdict over a band miss a resonance? python -m experiments.band [FOLDER]

Random parts are judged by `analyse`, and by a solution at each of 400 frequencies.
"""

import dataclasses

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxant
from experiments.common import print_table, save

FREQUENCY, BAND, PARTS = 94e9, (91e9, 97e9), 6
RESOLUTION = 10


def random_part(kind: str, seed: int) -> tuple[jaxant.Spec, jaxant.Modulation]:
    random = np.random.default_rng(seed)
    if kind == "reflector":
        sizes = {
            "diameter": random.uniform(0.03, 0.045),
            "focal_length": random.uniform(0.016, 0.024),
        }
        given = sizes | {"kind": kind, "blockage": random.uniform(0.008, 0.014)}
    else:
        sizes = {
            "diameter": random.uniform(0.016, 0.022),
            "focal_length": random.uniform(0.011, 0.015),
        }
        given = sizes | {"material": jaxant.Material(name="silicon")}
    feed = jaxant.Feed(kind="cosine", q=random.uniform(1.5, 3))
    antenna = jaxant.Antenna(shape="round", frequency=FREQUENCY, feed=feed, **given)
    start = 2.5 * antenna.wavelength / antenna.diameter
    spec = jaxant.Spec(
        antenna=antenna,
        goal=jaxant.Goal(mask=[(start, -20), (np.radians(60), -20)], band=BAND),
        solver=jaxant.Solver(model="full-wave", resolution=RESOLUTION),
    )
    rings = len(jaxant.FullWave(antenna, [0.0]).init().offsets)
    return spec, jaxant.Modulation(random.uniform(-1, 1, rings), np.zeros(rings - 1))


def swept_excess_db(design: jaxant.Design, frequencies: np.ndarray) -> np.ndarray:
    """By the layer, which shares the solver with the verdict and nothing else."""
    (start, level_db), (end, _) = design.spec.goal.mask
    theta = np.r_[0, np.linspace(start, end, 1000)]
    layer = jaxant.FullWave(design.spec.antenna, theta, resolution=RESOLUTION)
    fields = np.abs([layer.of_profile(design.planes.profile, frequency=f) for f in frequencies])
    return 20 * np.log10((fields[..., 1:] / fields[..., :1]).max(axis=(1, 2))) - level_db


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    figure, rows = Figure(figsize=(13, 5.5), layout="constrained"), []
    frequencies = np.linspace(*BAND, 400)
    for kind, row in zip(("reflector", "silicon lens"), figure.subplots(2, PARTS), strict=True):
        for seed, axes in enumerate(row):
            design = jaxant.analyse(*random_part(kind, seed), body=jaxant.Body())
            excess_db, verdict_db = (
                swept_excess_db(design, frequencies),
                design.compliance.worst_excess_db,
            )
            solved = np.array([each.ratio for each in design.planes.band]) * FREQUENCY
            # The sweep itself may step over a peak, so it is also solved where the verdict was.
            both_db = max(excess_db.max(), swept_excess_db(design, solved).max())
            misses = verdict_db - excess_db.max(), verdict_db - both_db
            rows.append((kind, seed, len(solved), verdict_db, *(f"{each:+.3f}" for each in misses)))
            axes.plot(frequencies / 1e9, excess_db, lw=1)
            axes.plot(solved / 1e9, np.interp(solved, frequencies, excess_db), "k.", ms=4)
            axes.axhline(verdict_db, color="#d1495b", lw=0.8)
            axes.set_title(f"{kind} {seed}", fontsize=9)
    figure.supxlabel("Frequency (GHz). The dots were solved for the verdict, which is the red line")
    figure.supylabel("Excess over the mask (dB)")
    heading = "Part", "Seed", "Solutions", "Verdict, dB", "Less the sweep's", "With the solved ones"
    print_table("The worst excess from 91 to 97 GHz", heading, rows)
    save(figure, "band")

    spec = jaxant.load_spec(f"{jaxant.__path__[0]}/examples/lens.toml")
    band = tuple(spec.antenna.frequency * share for share in (0.99, 1.01))
    design = jaxant.analyse(
        dataclasses.replace(spec, goal=dataclasses.replace(spec.goal, band=band))
    )
    print(f"The lens example's verdict over ±1 % takes {len(design.planes.band)} solutions.")


if __name__ == "__main__":
    main()
