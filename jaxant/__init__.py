"""Design flat millimetre-wave diffractive antennas with low sidelobes. SI units and radians."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jaxant.analysis.tolerance import Tolerances as Tolerances
    from jaxant.antenna.antenna import Antenna as Antenna
    from jaxant.antenna.feed import Feed as Feed
    from jaxant.antenna.material import Material as Material
    from jaxant.antenna.modulation import Modulation as Modulation
    from jaxant.antenna.solid import Body as Body
    from jaxant.errors import InputError as InputError
    from jaxant.files.design_file import load_design as load_design
    from jaxant.files.design_file import save_design as save_design
    from jaxant.files.export import export as export
    from jaxant.files.feeds.reading import load_feed as load_feed
    from jaxant.files.spec_file import load_spec as load_spec
    from jaxant.files.sweep import sweep as sweep
    from jaxant.radiation.far_field import FarField as FarField
    from jaxant.radiation.full_wave.layer import FullWave as FullWave
    from jaxant.synthesis.analyse import analyse as analyse
    from jaxant.synthesis.closed_form import pulse_correction as pulse_correction
    from jaxant.synthesis.closed_form import target_correction as target_correction
    from jaxant.synthesis.design import Interrupted as Interrupted
    from jaxant.synthesis.design import design as design
    from jaxant.synthesis.goal import Goal as Goal
    from jaxant.synthesis.result import Design as Design
    from jaxant.synthesis.spec import ModulationLimits as ModulationLimits
    from jaxant.synthesis.spec import Spec as Spec
    from jaxant.synthesis.yields import tolerance as tolerance

# Names load on first use, so that the commands can answer at once and set JAX up first.
_HOMES = {
    "Antenna": "antenna.antenna",
    "Body": "antenna.solid",
    "Design": "synthesis.result",
    "FarField": "radiation.far_field",
    "Feed": "antenna.feed",
    "FullWave": "radiation.full_wave.layer",
    "Goal": "synthesis.goal",
    "InputError": "errors",
    "Interrupted": "synthesis.design",
    "Material": "antenna.material",
    "Modulation": "antenna.modulation",
    "ModulationLimits": "synthesis.spec",
    "Spec": "synthesis.spec",
    "Tolerances": "analysis.tolerance",
    "analyse": "synthesis.analyse",
    "design": "synthesis.design",
    "export": "files.export",
    "load_design": "files.design_file",
    "load_feed": "files.feeds.reading",
    "load_spec": "files.spec_file",
    "pulse_correction": "synthesis.closed_form",
    "save_design": "files.design_file",
    "sweep": "files.sweep",
    "target_correction": "synthesis.closed_form",
    "tolerance": "synthesis.yields",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'jaxant' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"jaxant.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
