"""Makes api.md from the docstrings: make docs."""

import inspect
import re
from pathlib import Path

import jaxant

INTRODUCTION = """# API index

`help(jaxant.design)`, and so on, gives each argument with its unit and shape.
`make docs` makes this page.
"""
SECTIONS = {
    "Stating a problem": "Spec Antenna Feed FixedPart Material Goal ModulationLimits Body Machining"
    " Tolerances Solver Beam",
    "Reading files": "load_spec load_feed load_profile",
    "Designing": "design analyse sweep Design save_design load_design",
    "For the workshop": "export tolerance",
    "Layers": "FarField FullWave Modulation",
    "The patent's equations": "pulse_correction target_correction",
    "Exceptions": "InputError Interrupted",
}


def call(name: str, function: object) -> str:
    arguments, starred = [], False
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not starred:
            arguments, starred = [*arguments, "*"], True
        default = re.sub(r"^(\w+)\(.+\)$", r"\1()", repr(each.default)).replace("<factory>", "...")
        arguments += [each.name if each.default is each.empty else f"{each.name}={default}"]
    return f"{name}({', '.join(each for each in arguments if each != 'self')})"


def entry(value: object) -> str:
    return f"- `{call(value.__name__, value)}`  \n  {summary(value)}"


def summary(value: object) -> str:
    """The first sentence of its docstring."""
    return re.split(r"(?<=\.)\s", " ".join(inspect.getdoc(value).split()))[0]


def page() -> str:
    listed = {title: names.split() for title, names in SECTIONS.items()}
    assert sorted(name for names in listed.values() for name in names) == sorted(jaxant.__all__)
    sections = {title: [getattr(jaxant, n) for n in names] for title, names in listed.items()}
    parts = [INTRODUCTION]
    for title, values in sections.items():
        parts += [f"## {title}\n", *map(entry, values), ""]
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), "utf-8")
