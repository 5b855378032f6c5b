"""Standard sidelobe envelopes in dBi, as corner points. They are aids to design, not a test of
compliance."""

import numpy as np

from jaxant.antenna.antenna import Antenna, lobes_per_sine
from jaxant.validation import require, suggestion

_ETSI = {
    "etsi-class-2": [(5, 25), (15, 10), (20, 7), (40, 2), (70, -2), (88.75, -7)],
    "etsi-class-3": [(5, 16), (10, 9), (20, 1), (50, -1), (70, -4), (90, -17)],
    "etsi-class-4": [(5, 12), (10, 5), (20, -4), (90, -21)],
}
_ETSI_BAND = (71e9, 86e9)
# The level at 1°, and the angle at which the 25·log θ slope ends.
_ITU = {"itu-r-s.580": (29, 20), "itu-r-s.465": (32, 48)}
PRESETS = (*_ITU, *_ETSI)


def check_preset_name(name: str) -> None:
    require(name in PRESETS, "preset", f'"{name}" is unknown; {suggestion(name, PRESETS)}')


def preset_mask(name: str, antenna: Antenna) -> np.ndarray:
    """Rows of θ (rad) and gain (dBi)."""
    if name in _ETSI:
        low, high = _ETSI_BAND
        require(low <= antenna.frequency <= high, "goal.preset", f"{name} is for 71 to 86 GHz")
        corners = np.array(_ETSI[name], float)
    else:
        corners = _itu_corners(name, lobes_per_sine(antenna))
    return corners * (np.pi / 180, 1)


def _itu_corners(name: str, wavelengths: float) -> np.ndarray:
    level, last = _ITU[name]
    fewest = 50 if name == "itu-r-s.580" else 100 / last
    reason = f"{name} needs a diameter of {fewest:.3g} wavelengths or more, not {wavelengths:.3g}"
    require(wavelengths >= fewest, "goal.preset", reason)
    # The chords stay within 0.002 dB of the curve.
    degrees = np.geomspace(max(1, 100 / wavelengths), last, 128)
    corners = np.c_[degrees, level - 25 * np.log10(degrees)]
    return corners if name == "itu-r-s.580" else np.r_[corners, [(last, -10), (90, -10)]]
