"""The models by name, and the spec's choice among them."""

from typing import Annotated

from jaxant.antenna.antenna import Antenna
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.radiation.model import Model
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
