"""`antenna.s1p`: S11 at a waveguide's port, as a Touchstone file."""

import numpy as np

from jaxant.files.spec_keys import GHZ, MM
from jaxant.synthesis.result import Design


def touchstone_text(design: Design) -> str:
    """Over the goal's band, or at the design frequency. It is empty if there is no port."""
    antenna, curve = design.spec.antenna, design.band_curve
    if not (design.planes and antenna.feed.radius):
        return ""
    patterns = curve.patterns if curve else [design.planes.pattern]
    rows = {round(each.ratio * antenna.frequency / GHZ, 7): each.s11 for each in patterns}
    lines = [
        f"! TE11 in a guide of radius {antenna.feed.radius / MM:g} mm, "
        f"at z = {(antenna.feed.z or 0) / MM:g} mm.",
        "! S11 is against the mode's own impedance. The 50 ohms are only what the format asks for.",
        "# GHz S RI R 50",
        *(
            f"{ghz:.7f} {np.real(s11): .8f} {np.imag(s11): .8f}"
            for ghz, s11 in sorted(rows.items())
        ),
    ]
    return "\n".join(lines) + "\n"
