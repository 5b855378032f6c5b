"""The `jaxant` command. Heavy imports wait until a command runs, so help comes at once."""

import gc
import sys
from enum import StrEnum
from importlib import metadata, resources
from pathlib import Path
from typing import Annotated

import typer

from jaxant.errors import InputError
from jaxant.validation import require, suggestion

BAD_INPUT = 2

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


class Method(StrEnum):
    gradient = "gradient"
    pulse = "pulse"


class Model(StrEnum):
    thin = "thin"


class Precision(StrEnum):
    float64 = "float64"
    float32 = "float32"


class Device(StrEnum):
    auto = "auto"
    cpu = "cpu"
    gpu = "gpu"


SpecPath = Annotated[Path, typer.Argument(metavar="SPEC", help="A TOML spec.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the metrics as one JSON object.")]
MethodOption = Annotated[
    Method, typer.Option(help="Gradient descent, or the patent's closed form.")
]
ModelOption = Annotated[Model, typer.Option(help="The model of radiation.")]
Seed = Annotated[int, typer.Option(help="The seed of the random starts.")]
Effort = Annotated[float, typer.Option(help="Scales how long further starts are tried.")]
PrecisionOption = Annotated[Precision, typer.Option(help="Of the search; verdicts use float64.")]
DeviceOption = Annotated[Device, typer.Option(help="Where the search runs.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(metadata.version("jaxant"))
        raise typer.Exit


@app.callback()
def jaxant(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Design flat millimetre-wave diffractive antennas with low sidelobes.

    Exit status: 0 done, 1 the goal was not met, 2 bad input.
    """


@app.command()
def design(
    spec: SpecPath,
    out: Out = Path("out"),
    as_json: AsJson = False,
    method: MethodOption = Method.gradient,
    model: ModelOption = Model.thin,
    seed: Seed = 0,
    effort: Effort = 1.0,
    precision: PrecisionOption = Precision.float64,
    device: DeviceOption = Device.auto,
) -> None:
    """Optimise a spec; write design.json, rings.csv, pattern.csv and pattern.png."""
    from jaxant.cli.commands import run_design
    from jaxant.cli.runtime import set_up_jax

    set_up_jax(precision, device)
    raise typer.Exit(run_design(spec, out, as_json, method.value, seed, effort))


@app.command()
def pattern(
    source: Annotated[Path, typer.Argument(metavar="SPEC_OR_DESIGN", help="TOML or design.json.")],
    out: Out = Path("out"),
    as_json: AsJson = False,
    model: ModelOption = Model.thin,
) -> None:
    """Analyse without optimising; write pattern.csv and pattern.png."""
    from jaxant.cli.commands import run_pattern

    run_pattern(source, out, as_json)


@app.command()
def sweep(
    spec: SpecPath,
    out: Out = Path("out"),
    as_json: AsJson = False,
    method: MethodOption = Method.gradient,
    seed: Seed = 0,
    effort: Effort = 1.0,
    precision: PrecisionOption = Precision.float64,
    device: DeviceOption = Device.auto,
    coordinator: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT", help="Share the sweep among processes; auto under Slurm or MPI."
        ),
    ] = None,
    processes: Annotated[
        int | None, typer.Option(min=1, help="How many processes share it.")
    ] = None,
    process_id: Annotated[int | None, typer.Option(min=0, help="Which of them this is.")] = None,
) -> None:
    """Design over the spec's sweep table; write results.csv, results.png and designs/."""
    from jaxant.cli.runtime import join_processes, set_up_jax
    from jaxant.cli.sweep_command import sweep_command

    join_processes(coordinator, processes, process_id)
    set_up_jax(precision, device)
    raise typer.Exit(sweep_command(spec, out, as_json, method.value, seed, effort))


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(help="Leave out for a list.")] = None,
) -> None:
    """List the packaged specs, or print one."""
    files = sorted((resources.files("jaxant") / "examples").iterdir(), key=lambda file: file.name)
    specs = {
        file.name.removesuffix(".toml"): file.read_text("utf-8")
        for file in files
        if file.name.endswith(".toml")
    }
    if name is None:
        for each, text in specs.items():
            print(f"{each:<18}{text.splitlines()[0].removeprefix('# ')}")
        return
    name = name.lower().removesuffix(".toml")
    require(name in specs, name, f"is not an example; {suggestion(name, specs)}")
    print(specs[name], end="")


def main() -> None:
    # Imports and tracing make millions of objects that live on; collecting costs a tenth of a run.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        # A console that cannot show ° or θ should not stop a finished run.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    try:
        app(prog_name="jaxant")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
