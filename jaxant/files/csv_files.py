"""`rings.csv`, `feeds.csv`, `pattern.csv` and `band.csv`."""

import numpy as np

from jaxant.antenna.zones import whole_zones
from jaxant.errors import InputError
from jaxant.files.design_file import RING_KEYS, ring_columns
from jaxant.files.spec_keys import GHZ, MM
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.cuts import Cut, pattern_of, signed_angles
from jaxant.synthesis.result import Design, part_of


def rings_csv(design: Design) -> str:
    return csv_text({name: column.round(9) for name, column in ring_table(design).items()}, 13)


def ring_table(design: Design) -> dict[str, np.ndarray]:
    antenna, rings, modulation = design.spec.antenna, design.rings, design.modulation
    columns = {
        "ring": np.arange(1, len(rings) + 1),
        **dict(zip(RING_KEYS, ring_columns(rings), strict=True)),
        "width_mm": np.diff(rings.edges) / MM,
        "offset_deg": np.degrees(modulation.offsets),
        "outer_shift_mm": np.r_[np.asarray(modulation.shifts), 0] / MM,
    }
    if antenna.geometry.has_focus and not (antenna.levels or antenna.outline):
        zones = whole_zones(antenna)
        turns = np.abs(zones.phase_outer - zones.phase_inner) / (2 * np.pi)
        columns["order"] = np.ceil(turns - 1e-9)
    heights = {}
    if antenna.material or antenna.kind == "reflector":
        columns["depth_inner_mm"], columns["depth_outer_mm"], *z = _depths_and_heights(design) / MM
        heights = {"z_inner_mm": z[0], "z_outer_mm": z[1]}
    if (modulation.leans is not None or design.spec.machining.draft) and not antenna.outline:
        leans = np.zeros(len(rings) - 1) if modulation.leans is None else modulation.leans
        columns["outer_lean_deg"] = np.r_[
            np.degrees(np.clip(leans, 0, None) + design.spec.machining.draft), 0
        ]
    for number, terms in enumerate(() if modulation.facets is None else modulation.facets.T, 1):
        columns[f"facet_{number}_mm"] = terms / MM
    return columns | heights


def _depths_and_heights(design: Design) -> np.ndarray:
    """[4, rings], as in the exported outline before its corners are rounded."""
    part = part_of(design)
    try:
        relief = part.relief
    except InputError:  # No such body can be made, which `export` explains.
        return np.full((4, len(design.rings)), np.nan)
    return np.r_[relief.ring_depths(), relief.ring_heights() + relief.flat_z + part.axial_shift]


def feeds_csv(design: Design) -> str:
    """Each feed's phase centre, and the point that it looks at. It is empty for a focal feed."""
    if not design.beams:
        return ""
    points = np.array([[*beam.position, *part_of(design).aim] for beam in design.beams]) / MM
    names = [f"{point}{axis}_mm" for point in ("", "aim_") for axis in "xyz"]
    columns = {"scan_deg": np.degrees([beam.scan for beam in design.beams]).round(6)}
    return csv_text(columns | dict(zip(names, points.T.round(6), strict=True)), 13)


def pattern_csv(design: Design, cut: Cut) -> str:
    if design.beams:
        return csv_text(_beam_columns(design, cut), 9)
    planes = _plane_columns("", cut.planes_db, design.metrics.gain_dbi)
    columns = {
        "theta_deg": np.degrees(cut.theta),
        **planes,
        "level_db": cut.level_db.round(5),
        "gain_dbi": None if planes else cut.gain_dbi,
        "phase_deg": None if planes else np.degrees(cut.phase).round(4),
        "unmodulated_level_db": cut.unmodulated_level_db.round(5),
        "ceiling_db": cut.ceiling_db,
        "floor_db": cut.floor_db,
        **_checked_columns(cut.checked_db, design.checked.gain_dbi if design.checked else None),
        "band_level_db": None if cut.band_db is None else cut.band_db.round(5),
    }
    given = {name: column for name, column in columns.items() if column is not None}
    return csv_text({name: each for name, each in given.items() if not np.isnan(each).all()}, 9)


def band_csv(design: Design) -> str:
    """It is empty if the goal has no band."""
    if not (curve := design.band_curve):
        return ""
    figures = {
        name: getattr(curve, name) for name in ("gain_dbi", "excess_db", "s11_db", "loss_db")
    }
    columns = {name: each.round(5) for name, each in figures.items()}
    return csv_text({"frequency_ghz": curve.frequencies / GHZ} | columns, 12)


def _beam_columns(design: Design, cut: Cut) -> dict[str, np.ndarray]:
    """The columns over a signed θ: the weakest beam, then every beam in the xz plane."""
    pattern, has_gain = pattern_of(design), design.spec.antenna.geometry.has_gain
    theta = np.unique(np.r_[-cut.theta, cut.theta])
    if not pattern.covers_sphere:  # A beam may point anywhere, so the steps are even.
        theta = signed_angles(design.spec.antenna, 0.1, 90)
    levels, columns = decibels(pattern(theta)), dict[str, np.ndarray]()
    if has_gain:
        columns |= _plane_columns("", levels[:2], 0.0)
    columns["level_db"] = levels[0] - decibels(pattern.boresight * pattern.perfect_field)
    for number, beam in enumerate(design.beams * (len(design.beams) > 1), 1):
        columns[f"beam_{number}_db{'i' * has_gain}"] = decibels(beam.pattern.field(theta, 0.0)[0])
    if checked := design.checked and design.checked.pattern:
        levels = decibels(checked(theta) / (1.0 if has_gain else checked.boresight))
        columns |= _checked_columns(levels, 0.0 if has_gain else None)
    return {"theta_deg": np.degrees(theta)} | {
        name: each.round(5) for name, each in columns.items()
    }


def _checked_columns(levels: np.ndarray | None, gain_dbi: float | None) -> dict[str, np.ndarray]:
    if levels is not None and gain_dbi is None:
        return {"checked_level_db": levels[0].round(5)}
    return _plane_columns("checked_", levels, gain_dbi)


def _plane_columns(prefix: str, levels: np.ndarray | None, gain_dbi: float | None) -> dict:
    names = (f"{prefix}{plane}_dbi" for plane in ("e_plane", "h_plane", "cross_polar"))
    return {} if levels is None else dict(zip(names, (levels + gain_dbi).round(5), strict=False))


def csv_text(columns: dict[str, np.ndarray], digits: int) -> str:
    """NaN is written as an empty cell."""
    row = ",".join([f"%.{digits}g"] * len(columns))
    values = (np.column_stack(list(columns.values())) + 0.0).tolist()
    body = "\n".join(row % tuple(numbers) for numbers in values).replace("nan", "")
    return f"{','.join(columns)}\n{body}\n"
