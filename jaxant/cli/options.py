"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Method(StrEnum):
    gradient = "gradient"
    pulse = "pulse"


class Precision(StrEnum):
    float64 = "float64"
    float32 = "float32"


class Device(StrEnum):
    auto = "auto"
    cpu = "cpu"
    gpu = "gpu"


class Face(StrEnum):
    front = "front"
    back = "back"


DesignPath = Annotated[Path, typer.Argument(metavar="DESIGN", help="A design.json.")]
SpecPath = Annotated[Path, typer.Argument(metavar="SPEC", help="A TOML spec.")]
Source = Annotated[Path, typer.Argument(metavar="SPEC_OR_DESIGN", help="TOML or design.json.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the metrics as one JSON object.")]
MethodOption = Annotated[
    Method, typer.Option(help="Gradient descent, or the patent's closed form.")
]
Model = Annotated[
    str | None, typer.Option(metavar="thin|full-wave", help="Overrides the spec's or the design's.")
]
Resolution = Annotated[
    float | None,
    typer.Option(help="Of the full-wave model: unknowns to a wavelength in the material."),
]
Seed = Annotated[int, typer.Option(help="The seed of the random starts.")]
Effort = Annotated[float, typer.Option(help="Scales how long further starts are tried.")]
PrecisionOption = Annotated[Precision, typer.Option(help="Of the search; verdicts use float64.")]
DeviceOption = Annotated[Device, typer.Option(help="Where the search runs.")]
