"""Phase as depth of cut, by the patent's rule for rays along the axis."""

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.zones import Rings


def relief_depths(antenna: Antenna, rings: Rings) -> np.ndarray | None:
    """[2, rings]: the depth (m) under the highest point, at the inner and at the outer edges.

    A turn of phase is λ/2 deep in a reflector and λ/(n − 1) in a lens, which needs a material.
    Cutting into a lens advances the phase; cutting into a reflector delays it.
    """
    waves = np.stack([rings.phase_inner, rings.phase_outer]) / (2 * np.pi)
    if antenna.kind == "reflector":
        return (waves.max() - waves) * antenna.wavelength / 2
    if antenna.material is None:
        return None
    return (waves - waves.min()) * antenna.wavelength / (antenna.material.index - 1)
