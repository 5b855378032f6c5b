"""Makes api.md from the docstrings: make docs."""

import inspect
import re
from pathlib import Path

import jaxant
from jaxant.analysis.beams import BeamFigures, ScanCurve
from jaxant.analysis.budget import GainBudget
from jaxant.analysis.metrics import Lobe, Metrics
from jaxant.analysis.planes import Planes
from jaxant.antenna.zones import Rings
from jaxant.files.sweep_store import SweepPoint
from jaxant.synthesis.evaluation.yields import RingShare, Yield
from jaxant.synthesis.result import Check, Compliance

INTRODUCTION = """# API reference

This page is made from the docstrings by `make docs`. Units are SI, and angles are in radians.
[Python](python.md) shows how the parts fit together.
"""
SECTIONS = {
    "Stating a problem": "Spec Antenna Feed Material Goal ModulationLimits Body Machining"
    " Tolerances Solver Beam",
    "Reading files": "load_spec load_feed",
    "Designing": "design analyse sweep Design save_design load_design",
    "For the workshop": "export tolerance",
    "Layers": "FarField FullWave Modulation",
    "The patent's equations": "pulse_correction target_correction",
    "Exceptions": "InputError Interrupted",
}
RETURNED = (
    Check,
    Metrics,
    Lobe,
    Compliance,
    Planes,
    BeamFigures,
    ScanCurve,
    GainBudget,
    Rings,
    Yield,
    RingShare,
    SweepPoint,
)


def call(name: str, function: object) -> str:
    arguments, starred = [], False
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not starred:
            arguments, starred = [*arguments, "*"], True
        default = re.sub(r"^(\w+)\(.+\)$", r"\1()", repr(each.default)).replace("<factory>", "...")
        arguments += [each.name if each.default is each.empty else f"{each.name}={default}"]
    return f"{name}({', '.join(each for each in arguments if each != 'self')})"


def entry(value: object) -> str:
    parts = [f"### `{value.__name__}`", f"`{call(value.__name__, value)}`", inspect.getdoc(value)]
    for name, member in vars(value).items() if inspect.isclass(value) else ():
        if (name[0] != "_" or name == "__call__") and inspect.isfunction(member) and member.__doc__:
            parts.append(f"**`{call(name, member)}`**: {inspect.getdoc(member)}")
        elif isinstance(member, property) and member.__doc__:
            parts.append(f"**`{name}`**: {inspect.getdoc(member)}")
    return "\n\n".join(parts) + "\n"


def page() -> str:
    listed = {title: names.split() for title, names in SECTIONS.items()}
    assert sorted(name for names in listed.values() for name in names) == sorted(jaxant.__all__)
    sections = {title: [getattr(jaxant, n) for n in names] for title, names in listed.items()}
    parts = [INTRODUCTION]
    for title, values in (sections | {"Records within results": RETURNED}).items():
        parts += [f"## {title}\n", *map(entry, values)]
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), "utf-8")
