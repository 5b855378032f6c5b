"""`rings.csv` and `pattern.csv`."""

import numpy as np

from jaxant.antenna.relief import relief_depths
from jaxant.antenna.zones import whole_zones
from jaxant.files.design_file import RING_KEYS, ring_columns
from jaxant.files.spec_keys import MM
from jaxant.synthesis.cuts import Cut
from jaxant.synthesis.result import Design


def rings_csv(design: Design) -> str:
    return csv_text(
        {name: column.round(9) for name, column in ring_table(design).items()}, digits=13
    )


def ring_table(design: Design) -> dict[str, np.ndarray]:
    antenna, rings, modulation = design.spec.antenna, design.rings, design.modulation
    columns = {
        "ring": np.arange(1, len(rings) + 1),
        **dict(zip(RING_KEYS, ring_columns(rings), strict=True)),
        "width_mm": np.diff(rings.edges) / MM,
        "offset_deg": np.degrees(modulation.offsets),
        "outer_shift_mm": np.r_[np.asarray(modulation.shifts), 0] / MM,
    }
    if antenna.shape != "grating" and not antenna.levels:
        zones = whole_zones(antenna)
        columns["order"] = np.ceil(
            np.abs(zones.phase_outer - zones.phase_inner) / (2 * np.pi) - 1e-9
        )
    if (depths := relief_depths(antenna, rings)) is not None:
        columns["depth_inner_mm"], columns["depth_outer_mm"] = depths / MM
    return columns


def pattern_csv(cut: Cut) -> str:
    planes = {}
    if cut.planes_db is not None and cut.gain_dbi is not None:
        names = "e_plane_dbi", "h_plane_dbi", "cross_polar_dbi"
        planes = dict(zip(names, (cut.planes_db + cut.gain_dbi[0]).round(5), strict=True))
    columns = {
        "theta_deg": np.degrees(cut.theta),
        **planes,
        "level_db": cut.level_db.round(5),
        "gain_dbi": None if planes else cut.gain_dbi,
        "phase_deg": None if planes else np.degrees(cut.phase).round(4),
        "unmodulated_level_db": cut.unmodulated_level_db.round(5),
        "ceiling_db": cut.ceiling_db,
        "floor_db": cut.floor_db,
    }
    present = {
        name: column
        for name, column in columns.items()
        if column is not None and not np.isnan(column).all()
    }
    return csv_text(present, digits=9)


def csv_text(columns: dict[str, np.ndarray], digits: int) -> str:
    """NaN is written as an empty cell."""
    row = ",".join([f"%.{digits}g"] * len(columns))
    values = (np.column_stack(list(columns.values())) + 0.0).tolist()
    body = "\n".join(row % tuple(numbers) for numbers in values).replace("nan", "")
    return f"{','.join(columns)}\n{body}\n"
