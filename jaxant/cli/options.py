"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

BAD_INPUT = 2  # the exit status

DesignPath = Annotated[
    Path, Argument(metavar="DESIGN", help="A design.json; with --profile, a spec.")
]
SpecPath = Annotated[Path, Argument(metavar="SPEC", help="A TOML spec.")]
Source = Annotated[Path, Argument(metavar="SPEC_OR_DESIGN", help="TOML or design.json.")]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
AsJson = Annotated[bool, Option("--json", help="Print the metrics as one JSON object.")]
Method = Annotated[
    Literal["gradient", "pulse"], Option(help="The optimiser, or the patent's pulses.")
]
Model = Annotated[str | None, Option(metavar="thin|full-wave", help="Overrides the file's model.")]
Resolution = Annotated[float | None, Option(help="Full wave: unknowns per wavelength.")]
Seed = Annotated[int, Option(help="The seed of the random starts.")]
Effort = Annotated[float, Option(help="A factor on the number of starts.")]
Precision = Annotated[Literal["float64", "float32"], Option(help="Of the thin screen's search.")]
Device = Annotated[Literal["auto", "cpu", "gpu"], Option(help="Where the search runs.")]
Profile = Annotated[
    Path | None, Option(metavar="CSV|DXF", help="Your own outline, for the spec's.")
]
ThicknessMm = Annotated[float | None, Option(help="On the axis, for a table of one surface.")]
DistanceMm = Annotated[float | None, Option(help="From the feed to the outline's nearest point.")]
