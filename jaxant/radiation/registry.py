"""The models by name, and the spec's choice among them."""

from typing import Annotated

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.feed_changes import check_feed
from jaxant.antenna.modulation import Shaping, shaping_values
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.radiation.model import VARIABLES, Model
from jaxant.radiation.thin.model import ThinModel
from jaxant.validation import AnyCase, Number, record, require

MODELS: dict[str, type[Model]] = {model.name: model for model in (ThinModel, FullWaveModel)}


@record
class Solver:
    """Which model gives the figures: "thin" or "full-wave". `resolution` is as in `FullWave`.
    Beside the thin model, it applies to the full-wave check."""

    model: Annotated[str, AnyCase] = "thin"
    resolution: Number | None = None

    def __post_init__(self) -> None:
        names = " or ".join(f'"{name}"' for name in MODELS)
        require(self.model in MODELS, "model", f"must be {names}")
        for model in filter(None, (self.model, MODELS[self.model].checked_by)):
            MODELS[model].checked_resolution(self.resolution)


def chosen(solver: Solver, model: str | None, resolution: float | None) -> Solver:
    """The spec's solver with the caller's choices put in, and the resolution that will be used."""
    model = Solver(model=solver.model if model is None else model).model
    if resolution is not None:
        require_ability(model, "resolutions", "resolution")
    wanted = solver.resolution if resolution is None else resolution
    return Solver(model=model, resolution=MODELS[model].checked_resolution(wanted))


def build_model(antenna: Antenna, solver: Solver) -> Model:
    return MODELS[solver.model](antenna, solver.resolution)


def require_ability(model: str, ability: str, field: str) -> None:
    """Refuse an option that needs this attribute of `Model`, and name the models that have it."""
    able = " or ".join(name for name, each in MODELS.items() if getattr(each, ability))
    require(getattr(MODELS[model], ability), field, f"applies to the {able} model only")


def require_supported(model: str, variable: str, field: str) -> None:
    """Refuse one of the `VARIABLES` that this model cannot see."""
    able = " or ".join(name for name, each in MODELS.items() if variable in each.sees)
    reason = f'has "{variable}", which {MODELS[model].title} cannot see; it needs the {able} model'
    require(variable in MODELS[model].sees, field, reason)


def check_shaping(model: str, antenna: Antenna, shaping: Shaping) -> None:
    """Refuse values that are not finite, that do not suit the antenna, or that go unseen."""
    given = shaping_values(shaping)
    for variable, names in VARIABLES.items():
        for name in given.keys() & names:
            require(np.isfinite(given[name]).all(), name, "must hold finite numbers")
            if np.any(given[name]):
                require_supported(model, variable, "modulation")
    check_feed(antenna, shaping)
