"""How far the thin screen is from the full-wave model, for a round lens or reflector."""

from typing import NamedTuple

import numpy as np

from jaxant.antenna.antenna import Antenna, curvature
from jaxant.radiation.model import SOURCE

PERMITTIVITIES, F_OVER_D, DIAMETERS = (2.307, 4, 11.68), (0.5, 1, 2, 4), (10, 20, 40, 80, 160)
# From `python -m experiments.model_map`: a `ThinError` for each diameter, by permittivity and f/D.
_MAP = np.reshape([
    (3.6, -17), (3.4, -25), (3.2, -25), (2.4, -29), (2.2, -28),  # 2.307, 0.5
    (0.6, -25), (2.0, -25), (1.8, -32), (1.4, -28), (1.3, -34),  # 2.307, 1
    (0.7, -22), (0.8, -25), (0.4, -32), (0.6, -38), (0.6, -37),  # 2.307, 2
    (2.6, -14), (0.6, -22), (0.7, -28), (0.3, -37), (0.4, -42),  # 2.307, 4
    (1.3, -21), (2.2, -28), (1.7, -29), (1.5, -31), (1.6, -30),  # 4, 0.5
    (1.6, -22), (1.0, -26), (0.6, -31), (1.0, -34), (0.9, -35),  # 4, 1
    (0.2, -23), (0.8, -26), (0.7, -32), (0.4, -37), (0.4, -39),  # 4, 2
    (1.8, -26), (0.5, -24), (1.0, -27), (0.3, -35), (0.2, -41),  # 4, 4
    (0.8, -22), (0.4, -26), (1.2, -30), (0.7, -31), (1.0, -30),  # 11.68, 0.5
    (1.5, -23), (1.2, -26), (0.8, -31), (0.5, -34), (0.5, -37),  # 11.68, 1
    (0.1, -19), (1.0, -24), (0.5, -30), (0.2, -40), (0.2, -42),  # 11.68, 2
    (1.0, -13), (0.1, -19), (0.9, -24), (0.4, -31), (0.0, -39),  # 11.68, 4
], (len(PERMITTIVITIES), len(F_OVER_D), len(DIAMETERS), 2))  # fmt: skip
_METAL_MAP = np.reshape([
    (0.2, -28), (0.5, -32), (0.6, -32), (0.7, -35), (0.7, -36),  # 0.5
    (0.4, -32), (0.3, -35), (0.2, -36), (0.3, -37), (0.3, -39),  # 1
    (0.0, -40), (0.1, -38), (0.1, -38), (0.1, -40), (0.1, -43),  # 2
    (0.2, -33), (0.1, -41), (0.1, -43), (0.1, -41), (0.1, -44),  # 4
], (len(F_OVER_D), len(DIAMETERS), 2))  # fmt: skip
_LEAST_PERMITTIVITY = 2.0
# An error this far under a lobe raises it by 2.4 dB at most.
_TRUSTED_GAIN_DB, _TRUSTED_CLEARANCE_DB = 1.0, 10.0


class ThinError(NamedTuple):
    gain_db: float  # of the net gain
    field_db: float  # near in, against the peak


def thin_error(antenna: Antenna) -> ThinError | None:
    """The worst of the measured antennas around this one, or None if it is off the map."""
    ratio = 1 / (2 * antenna.radius * curvature(antenna))
    # A slower lens has as few zones, and as strong a spillover, as a smaller one on the map.
    diameter = 2 * antenna.radius / antenna.wavelength * min(1, F_OVER_D[-1] / ratio)
    is_lens = antenna.kind == "lens"
    if not is_lens and (antenna.blockage or antenna.levels):
        return None
    permittivity = antenna.material.index**2 if is_lens and antenna.material else PERMITTIVITIES[0]
    least = _LEAST_PERMITTIVITY, F_OVER_D[0], DIAMETERS[0]
    if (np.array([permittivity, ratio, diameter]) < 0.999 * np.array(least)).any():
        return None
    axes = (PERMITTIVITIES, permittivity), (F_OVER_D, ratio), (DIAMETERS, diameter)
    near = np.ix_(*(_around(grid, value) for grid, value in axes))
    errors = _MAP[near] if is_lens else _METAL_MAP[near[1:]]
    return ThinError(*errors.max(axis=(0, 1, 2)).tolist())


def thin_caution(antenna: Antenna, lowest_level_db: float) -> str | None:
    """Why not to trust the thin screen down to this level, and what to run; or None."""
    is_round, is_lens = antenna.geometry.dimensions == 2, antenna.kind == "lens"
    error, name = thin_error(antenna) if is_round else None, antenna.kind if is_round else "part"
    if antenna.parts:
        why = "it leaves out the parts round it"
    elif not is_round:
        why = f"on a {antenna.shape} it can be off by decibels, in the loss and in the sidelobes"
    elif error is None and is_lens:
        why = "it has a smaller size, f/D or permittivity than any that was checked"
    elif error is None:
        why = "it has steps or blockage, or a smaller size or f/D than any that was checked"
    elif (
        error.gain_db > _TRUSTED_GAIN_DB or error.field_db + _TRUSTED_CLEARANCE_DB > lowest_level_db
    ):
        why = (
            f"on others like it, the net gain is off by up to {error.gain_db:.1f} dB, and errors "
            f"in the near-in field reach {error.field_db:.0f} dB of the peak"
        )
    else:
        return None
    lacking = ["a material"] * (is_lens and not antenna.material)
    lacking += ["a feed that is not uniform"] * (
        antenna.feed.kind == "uniform" and antenna.geometry.has_focus
    )
    check = f"Give the spec {' and '.join(lacking)}, and check" if lacking else "Check"
    return (
        f"Do not trust the thin screen for this {name}: {why}. "
        f"{check} it with: jaxant pattern {SOURCE} --model full-wave"
    )


def _around(grid: tuple[float, ...], value: float) -> np.ndarray:
    """The entries either side of the value, or the one that it lies on or beyond."""
    place = np.interp(value, grid, np.arange(len(grid)))
    return np.unique([np.floor(place + 0.01), np.ceil(place - 0.01)]).astype(int)
