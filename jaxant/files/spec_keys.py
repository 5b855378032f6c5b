"""The keys of a spec file, and the field and unit that each stands for."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from jaxant.errors import InputError

MM, UM, PERCENT, GHZ, DEG = 1e-3, 1e-6, 0.01, 1e9, math.pi / 180


class Key(NamedTuple):
    field: str
    unit: float | None = None  # in SI
    columns: tuple[float | None, ...] | None = None  # the units of a list of rows, from the left

    def to_si(self, value: Any) -> Any:
        """What is not a number passes through, to be refused by name where it is checked."""
        return self._converted(value, _in_si)

    def from_si(self, value: Any) -> Any:
        # Fifteen digits would show the rounding of the conversion itself.
        return self._converted(value, lambda number, unit: float(f"{number / unit:.14g}"))

    def _converted(self, value: Any, convert: Any) -> Any:
        def scaled(item: Any, unit: float | None) -> Any:
            if isinstance(item, list | tuple):
                return [scaled(each, unit) for each in item]
            is_number = isinstance(item, int | float) and not isinstance(item, bool)
            return convert(item, unit) if unit and is_number and abs(item) < 1e200 else item

        def row(item: Any) -> Any:
            if not isinstance(item, list | tuple):
                return item
            units = (*(self.columns or ()), *[None] * len(item))
            return [scaled(each, unit) for each, unit in zip(item, units, strict=False)]

        if self.columns and isinstance(value, list | tuple):
            return [row(item) for item in value]
        return scaled(value, self.unit)


def _in_si(number: float, unit: float) -> float:
    # Dividing by 1,000 makes 300 mm the same float as 0.3; multiplying by 0.001 need not.
    return number * unit if unit > 1 or unit == DEG else number / round(1 / unit)


def _plain(*fields: str) -> dict[str, Key]:
    return {field: Key(field) for field in fields}


TABLES: dict[str, dict[str, Key]] = {
    "antenna": {
        **_plain("shape", "kind"),
        "frequency_ghz": Key("frequency", GHZ),
        "diameter_mm": Key("diameter", MM),
        "focal_length_mm": Key("focal_length", MM),
        "pitch_mm": Key("pitch", MM),
        **_plain("zones", "cells", "levels", "order"),
        "min_zone_width_mm": Key("min_zone_width", MM),
        "reference_phase_deg": Key("reference_phase", DEG),
        "blockage_mm": Key("blockage", MM),
        "outline_mm": Key("outline", MM),
    },
    "feed": {
        **_plain("kind", "q", "edge_taper_db", "polarisation", "path", "set"),
        "frequency_ghz": Key("frequency", GHZ),
        "pattern_deg_dbi_deg": Key("pattern", columns=(DEG, None, DEG)),
        "cross_polar_deg_dbi_deg": Key("cross_polar", columns=(DEG, None, DEG)),
        **_plain("power_left_out", "warnings", "higher_orders_db"),
        "position_mm": Key("position", MM),
        "aim_mm": Key("aim", MM),
        "radius_mm": Key("radius", MM),
        "z_mm": Key("z", MM),
    },
    "material": {
        **_plain("name", "permittivity", "loss_tangent"),
        "conductivity_s_per_m": Key("conductivity"),
    },
    "goal": {
        "mask_deg_db": Key("mask", columns=(DEG,)),
        "mask_deg_dbi": Key("mask_dbi", columns=(DEG,)),
        **_plain("preset", "sidelobes_db", "suppress_db"),
        "nulls_deg_db": Key("nulls", columns=(DEG, DEG)),
        "target_deg_db": Key("target", columns=(DEG,)),
        **_plain("target_path", "target_tolerance_db", "target_floor_db"),
        "max_widening_percent": Key("max_widening", PERCENT),
        **_plain("max_loss_db", "lobes", "side"),
        "band_ghz": Key("band", GHZ),
        **_plain("elsewhere_db", "min_gain_dbi", "return_loss_db"),
        "max_beamwidth_deg": Key("max_beamwidth", DEG),
        "yield_percent": Key("yield_", PERCENT),
    },
    "modulation": {
        **_plain("vary"),
        "max_offset_deg": Key("max_offset", DEG),
        "min_width_mm": Key("min_width", MM),
    },
    "body": {
        "base_mm": Key("base", MM),
        **_plain("relief"),
        "rim_mm": Key("rim", MM),
        "length_mm": Key("length", MM),
        "flat_face_mm": Key("flat_face", MM),
    },
    "tolerance": {
        "radius_um": Key("radius", UM),
        "depth_um": Key("depth", UM),
        "permittivity_percent": Key("permittivity", PERCENT),
        "feed_position_mm": Key("feed_position", MM),
        "tool_step_um": Key("tool_step", UM),
        "target_yield_percent": Key("target_yield", PERCENT),
        "feed_sideways_mm": Key("feed_sideways", MM),
        "feed_tilt_deg": Key("feed_tilt", DEG),
    },
    "solver": _plain("model", "resolution"),
    "machining": {
        "tool_radius_mm": Key("tool_radius", MM),
        "draft_deg": Key("draft", DEG),
        "max_thickness_mm": Key("max_thickness", MM),
        "min_tip_mm": Key("min_tip", MM),
        **_plain("back"),
    },
    "beam": {"scan_deg": Key("scan", DEG)},
}


@contextmanager
def naming_keys(table: str | None = None) -> Iterator[None]:
    """Name the file's key in a complaint about a field, which is of `table` unless it says."""
    try:
        yield
    except InputError as error:
        raise with_key_named(error, table) from None


def with_key_named(error: InputError, table: str | None = None) -> InputError:
    named, _, field = (error.field or "").rpartition(".")
    home = named or table or "antenna"
    name = key_of(home, field)
    return InputError(error.reason, f"{home}.{name}") if name else error


def key_of(table: str, field: str) -> str | None:
    return next((name for name, key in TABLES.get(table, {}).items() if key.field == field), None)
