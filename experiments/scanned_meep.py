"""python -m experiments.scanned_meep [OUT]: a beam scanned by 10°, against Meep order by order."""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import jaxant
from experiments.common import output_folder, print_table, save
from jaxant.radiation.pattern import decibels

PIXELS, ORDERS = 32, 9
THETA, PHI = np.radians(np.arange(0.25, 60, 0.5)), np.radians(np.arange(0, 181, 5))
LENS = jaxant.Antenna(
    shape="round",
    frequency=77e9,
    diameter=0.032,
    focal_length=0.024,
    feed=jaxant.Feed(kind="cosine", q=3),
    material=jaxant.Material(permittivity=2.3, loss_tangent=0),
)


def by_meep(design: jaxant.Design, folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """The field [θ, φ], and the peak of each order."""
    case = {
        "profile": (design.planes.profile / LENS.wavelength).tolist(),
        "position": [each / LENS.wavelength for each in design.beams[0].position],
        "aim": [0, 0, LENS.focal_length / LENS.wavelength],
        "q": LENS.feed.q,
        "permittivity": LENS.material.permittivity,
        "resolution": PIXELS,
        "orders": ORDERS,
        "theta": THETA.tolist(),
        "phi": PHI.tolist(),
    }
    (given := folder / "scanned-meep.json").write_text(json.dumps(case))
    script, found = Path(__file__).with_name("meep_orders.py"), folder / "scanned-meep.npz"
    subprocess.run(["/usr/bin/python3", script, given, found], check=True)
    return np.load(found)["field"], np.load(found)["order_peaks"]


def main() -> bool:
    spec = jaxant.Spec(antenna=LENS, beams=(jaxant.Beam(scan=np.radians(10)),))
    design = jaxant.analyse(replace(spec, body=jaxant.Body(base=0.002)), model="full-wave")
    ours = design.beams[0].pattern.field(THETA[:, None], PHI)[0]
    theirs, orders = by_meep(design, output_folder())
    # Meep's grid slows a wave a little, so the two differ by a phase that all directions share.
    theirs = theirs * np.exp(1j * np.angle(np.vdot(theirs, ours)))
    gains = [float(decibels(each).max()) for each in (ours, theirs)]
    error_db = float(decibels(ours - theirs).max()) - gains[0]
    rows = [
        ("Gain, jaxant (dBi)", gains[0]),
        ("Gain, Meep (dBi)", gains[1]),
        ("Largest difference of the complex fields (dB)", error_db),
        ("Meep's last order (dB)", float(decibels(orders[-1])) - gains[0]),
    ]
    print_table(f"A beam at 10°; Meep at {PIXELS} pixels a wavelength", ("", ""), rows)
    axes, signed = Figure(layout="constrained").subplots(), np.degrees(np.r_[-THETA[::-1], THETA])
    for name, field in (("jaxant", ours), ("Meep", theirs), ("difference", ours - theirs)):
        axes.plot(signed, decibels(np.r_[field[::-1, -1], field[:, 0]]), label=name, lw=1)
    axes.set(xlabel="θ in the plane of the scan (degrees)", ylabel="Gain (dBi)", ylim=(-30, 30))
    axes.legend()
    save(axes.figure, "scanned-meep")
    return abs(gains[0] - gains[1]) <= 0.25 and error_db <= -33


if __name__ == "__main__":
    sys.exit(not main())
