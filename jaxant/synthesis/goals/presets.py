"""Standard sidelobe envelopes. They are aids to design, not a test of compliance."""

import numpy as np

from jaxant.antenna.antenna import Antenna, lobes_per_sine
from jaxant.validation import require, suggestion

_ETSI = {
    "etsi-class-2": [
        (5, 25),
        (15, 10),
        (20, 7),
        (40, 2),
        (70, -2),
        (88.75, -7),
        (100, -7),
        (100, -10),
        (180, -10),
    ],
    "etsi-class-3": [(5, 16), (10, 9), (20, 1), (50, -1), (70, -4), (90, -17), (180, -17)],
    "etsi-class-4": [(5, 12), (10, 5), (20, -4), (90, -21), (180, -21)],
}
_E_BAND, _W_BAND, _D_BAND = (71, 86), (92, 114.25), (130, 174.8)
# 47 CFR 15.256(i) and (j), for level probing radars. In each band: the widest beam (degrees), and
# the level against the main beam beyond 60°.
LEVEL_RADAR = "fcc-15.256"
_LEVEL_RADARS = {(24.05, 29.0): (12, -27), (75.0, 85.0): (8, -38)}
_BANDS_GHZ: dict[str, list[tuple[float, float]]] = {
    LEVEL_RADAR: list(_LEVEL_RADARS),
    "etsi-class-2": [_E_BAND, _W_BAND, _D_BAND],
    "etsi-class-3": [_E_BAND, _W_BAND, _D_BAND],
    "etsi-class-4": [_E_BAND],
}
_ITU_GHZ = 2, 31  # of S.465, which S.580 also follows at wide angles
PRESETS = ("itu-r-s.580", "itu-r-s.465", *_ETSI, LEVEL_RADAR)


def check_preset_name(name: str) -> None:
    require(name in PRESETS, "preset", f'"{name}" is unknown; {suggestion(name, PRESETS)}')


def preset_mask(name: str, antenna: Antenna) -> np.ndarray:
    """Rows of θ (rad) and gain (dBi)."""
    check_preset_band(name, (antenna.frequency, antenna.frequency))
    corners = np.array(_ETSI[name], float) if name in _ETSI else _itu_corners(name, antenna)
    return corners * (np.pi / 180, 1)


def level_radar_limits(antenna: Antenna) -> tuple[float, float]:
    """The widest beam (rad), and the level (dB) beyond 60°."""
    check_preset_band(LEVEL_RADAR, (antenna.frequency, antenna.frequency))
    band = min(_LEVEL_RADARS, key=lambda ends: abs(sum(ends) / 2 - antenna.frequency / 1e9))
    degrees, level_db = _LEVEL_RADARS[band]
    return np.radians(degrees), level_db


def check_preset_band(name: str, band: tuple[float, float]) -> None:
    """The others differ from band to band, but ITU's are commonly used beyond their own."""
    if name in _BANDS_GHZ and (reason := outside_its_range(name, band)):
        require(False, "goal.preset", reason)


def outside_its_range(name: str, band: tuple[float, float]) -> str | None:
    """What to say of a `band` (Hz) that the standard is not written for."""
    ranges, (low, high) = _BANDS_GHZ.get(name, [_ITU_GHZ]), np.array(band) / 1e9
    if any(first - 1e-9 <= low and high <= last + 1e-9 for first, last in ranges):
        return None
    known = " or ".join(f"{first:g} to {last:g}" for first, last in ranges)
    asked = f"{low:g}" if low == high else f"{low:g} to {high:g}"
    return f"{name} is for {known} GHz, not {asked} GHz"


def _itu_corners(name: str, antenna: Antenna) -> np.ndarray:
    wavelengths, is_580 = lobes_per_sine(antenna), name == "itu-r-s.580"
    fewest = 50 if is_580 else 100 / 48
    reason = f"{name} needs a diameter of {fewest:.3g} wavelengths or more, not {wavelengths:.3g}"
    require(wavelengths >= fewest, "goal.preset", reason)
    start = max(1, 100 / wavelengths) if wavelengths >= 50 else max(2, 114 * wavelengths**-1.09)
    far = [(max(48, start), -10), (180, -10)]
    if is_580:
        return np.r_[_slope(29, start, 20), [(20, -3.5), (26.3, -3.5)], _slope(32, 26.3, 48), far]
    return np.r_[_slope(32, start, 48), far] if start < 48 else np.array(far)


def _slope(level_at_one_degree: float, first: float, last: float) -> np.ndarray:
    """Corners that fall by 25·log θ. The chords stay within 0.002 dB of the curve."""
    degrees = np.geomspace(first, last, 128)
    return np.c_[degrees, level_at_one_degree - 25 * np.log10(degrees)]
