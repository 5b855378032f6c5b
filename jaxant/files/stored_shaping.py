"""The `shaping` table of a design's file: its facets, walls, back and feed."""

from typing import Any

import numpy as np

from jaxant.antenna.modulation import Modulation, Shaping, checked_modulation, shaping_values
from jaxant.errors import InputError
from jaxant.files.spec_keys import DEG, MM, Key
from jaxant.validation import require, suggestion

_KEYS = {
    "facets_mm": Key("facets", MM),
    "leans_deg": Key("leans", DEG),
    "back_mm": Key("back", MM),
    "dome_mm": Key("dome", MM),
    "feed_shift_mm": Key("feed_shift", MM),
    "added_taper_db": Key("added_taper_db", 1.0),
}
# In the keys' units. Past it, an outline would need more points than there is memory for.
_LARGEST = 1e6


def shaping_table(shaping: Shaping) -> dict[str, Any]:
    given = shaping_values(shaping)
    keys = {name: key for name, key in _KEYS.items() if key.field in given}
    return {name: (np.asarray(given[key.field]) / key.unit).tolist() for name, key in keys.items()}


def shaping_from_table(table: Any, rings: int) -> Shaping:
    require(isinstance(table, dict), "shaping", "is missing; versions from 3 need it")
    values = {}
    for name, value in table.items():
        require(name in _KEYS, f"shaping.{name}", f"is an unknown key; {suggestion(name, _KEYS)}")
        try:
            array = np.array(value)
        except ValueError:
            raise InputError("must have rows of one length", f"shaping.{name}") from None
        is_numbers = array.dtype.kind in "if" and (np.abs(array) < _LARGEST).all()
        require(is_numbers, f"shaping.{name}", "must hold finite numbers, each under a million")
        values[_KEYS[name].field] = array * _KEYS[name].unit
    try:
        return Shaping(
            **shaping_values(checked_modulation(Modulation(np.zeros(rings), **values), rings))
        )
    except InputError as error:
        name = next(name for name, key in _KEYS.items() if key.field == error.field)
        raise InputError(error.reason, f"shaping.{name}") from None
