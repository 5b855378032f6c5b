"""python -m experiments.radar_beams [OUT]: the `radar` example under several ceilings."""

import time
from dataclasses import replace
from importlib import resources
from pathlib import Path

import numpy as np

import jaxant
from experiments.common import output_folder, print_table
from jaxant.plots.beams_figure import beams_figure
from jaxant.plots.style import png_bytes
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.result import part_of

CEILINGS_DB, FINER = (-25, -22, -28), 20
# The echo between the faces turns once over this range.
BASES = np.linspace(2e-3, 3.3e-3, 6, endpoint=False)


def unmodulated(spec: jaxant.Spec) -> None:
    rows = []
    for base in BASES:
        plain = jaxant.analyse(replace(spec, body=jaxant.Body(base=base)))
        gains = [beam.gain_dbi for beam in plain.beams[2:]]
        rows.append((base * 1e3, *gains, plain.compliance.worst_excess_db))
    heading = "Base, mm", "0°, dBi", "6°, dBi", "12°, dBi", "Excess, dB"
    print_table("Unmodulated, with each feed best placed", heading, rows)


def designed(spec: jaxant.Spec, ceiling_db: float) -> tuple[object, ...]:
    goal = replace(spec.goal, mask=[(theta, ceiling_db) for theta, _ in spec.goal.mask])
    began = time.monotonic()
    design = jaxant.design(spec := replace(spec, goal=goal))
    minutes = (time.monotonic() - began) / 60
    finer = Evaluator(spec, jaxant.Solver(model="full-wave", resolution=FINER)).figures(
        part_of(design)
    )
    jaxant.save_design(design, output_folder() / f"radar{ceiling_db}.json")
    picture = png_bytes(beams_figure(design, pattern_cut(design)))
    (output_folder() / f"radar{ceiling_db}.png").write_bytes(picture)
    band = (
        "" if not design.goal_band else "{:.2f} to {:.2f}".format(*np.array(design.goal_band) / 1e9)
    )
    figures = [(each.metrics.gain_dbi, each.compliance.worst_excess_db) for each in (design, finer)]
    return ceiling_db, *figures[0], *figures[1], band, minutes


if __name__ == "__main__":
    example = jaxant.load_spec(Path(str(resources.files("jaxant") / "examples" / "radar.toml")))
    unmodulated(example)
    heading = (
        "Ceiling, dB",
        "Worst beam, dBi",
        "Excess, dB",
        f"At resolution {FINER}, dBi",
        "Excess",
    )
    rows = (designed(example, ceiling_db) for ceiling_db in CEILINGS_DB)
    print_table("Designed", (*heading, "Holds over, GHz", "Minutes"), rows)
