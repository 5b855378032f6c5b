"""The `jaxant` command. Heavy imports wait until a command runs, so help comes at once."""

import gc
import sys
from importlib import metadata, resources
from pathlib import Path
from typing import Annotated

import typer

from jaxant.cli import options as opt
from jaxant.errors import InputError
from jaxant.validation import require, suggestion

BAD_INPUT = 2

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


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
    spec: opt.Source,
    out: opt.Out = Path("out"),
    as_json: opt.AsJson = False,
    method: opt.MethodOption = opt.Method.gradient,
    model: opt.Model = None,
    resolution: opt.Resolution = None,
    seed: opt.Seed = 0,
    effort: opt.Effort = 1.0,
    precision: opt.PrecisionOption = opt.Precision.float64,
    device: opt.DeviceOption = opt.Device.auto,
    robust: Annotated[
        bool, typer.Option(help="Design for yield under the spec's tolerances.")
    ] = False,
    check: Annotated[
        bool | None,
        typer.Option(help="Solve a thin design's part in full wave; by default, if quick."),
    ] = None,
) -> None:
    """Optimise a spec; write design.json, rings.csv, pattern.csv, pattern.png and report.html."""
    from jaxant.cli.design_command import run_design
    from jaxant.cli.runtime import set_up_jax
    from jaxant.synthesis.options import Options

    set_up_jax(precision, device)
    options = Options(method.value, seed, effort, bool(check), robust, model, resolution)
    raise typer.Exit(run_design(spec, out, as_json, options, may_check=check is not False))


@app.command()
def pattern(
    source: opt.Source,
    out: opt.Out = Path("out"),
    as_json: opt.AsJson = False,
    model: opt.Model = None,
    resolution: opt.Resolution = None,
    profile: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="A half cross-section to solve in place of the zones."),
    ] = None,
) -> None:
    """Analyse without optimising; write pattern.csv and pattern.png."""
    from jaxant.cli.pattern_command import run_pattern

    run_pattern(source, out, as_json, model, resolution, profile)


@app.command()
def sweep(
    spec: opt.SpecPath,
    out: opt.Out = Path("out"),
    as_json: opt.AsJson = False,
    method: opt.MethodOption = opt.Method.gradient,
    seed: opt.Seed = 0,
    effort: opt.Effort = 1.0,
    precision: opt.PrecisionOption = opt.Precision.float64,
    device: opt.DeviceOption = opt.Device.auto,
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
    check: Annotated[
        bool, typer.Option(help="Solve each thin design's part in full wave.")
    ] = False,
) -> None:
    """Design over the spec's sweep table; write results.csv, results.png and designs/."""
    from jaxant.cli.runtime import join_processes, set_up_jax
    from jaxant.cli.sweep_command import sweep_command
    from jaxant.synthesis.options import Options

    join_processes(coordinator, processes, process_id)
    set_up_jax(precision, device)
    raise typer.Exit(sweep_command(spec, out, as_json, Options(method.value, seed, effort, check)))


@app.command()
def feed(
    file: Annotated[Path, typer.Argument(help="A GRASP, CST, HFSS or plain CSV pattern.")],
    as_json: opt.AsJson = False,
    number: Annotated[
        int | None, typer.Option("--set", help="Which set of several, from 1.")
    ] = None,
    frequency_ghz: Annotated[
        float | None, typer.Option(help="Picks a set, and puts the phase centre in mm.")
    ] = None,
) -> None:
    """Say what is read from a feed's pattern file."""
    from jaxant.cli.workshop_commands import run_feed

    run_feed(file, number, frequency_ghz, as_json)


@app.command()
def export(
    design: opt.DesignPath,
    out: opt.Out = Path("out"),
    as_json: opt.AsJson = False,
    base_mm: Annotated[float | None, typer.Option(help="The least thickness.")] = None,
    relief: Annotated[
        opt.Face | None, typer.Option(help="The face with the rings; the front faces the feed.")
    ] = None,
    rim_mm: Annotated[float | None, typer.Option(help="The width of a mounting rim.")] = None,
    length_mm: Annotated[
        float | None, typer.Option(help="Of a line or grating, along its grooves.")
    ] = None,
) -> None:
    """Write profile.csv, antenna.stl, profile.dxf and pattern.cut. Options override the spec."""
    from jaxant.cli.workshop_commands import run_export

    options = {
        "base_mm": base_mm,
        "relief": relief and relief.value,
        "rim_mm": rim_mm,
        "length_mm": length_mm,
    }
    run_export(design, out, as_json, options)


@app.command()
def tolerance(
    design: opt.DesignPath,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the plot; by default, beside the design."),
    ] = None,
    as_json: opt.AsJson = False,
    radius_um: Annotated[
        float | None, typer.Option(help="Standard deviation of each radius.")
    ] = None,
    depth_um: Annotated[
        float | None, typer.Option(help="Standard deviation of each ring's depth.")
    ] = None,
    permittivity_percent: Annotated[
        float | None, typer.Option(help="Standard deviation of the permittivity.")
    ] = None,
    feed_position_mm: Annotated[
        float | None, typer.Option(help="Standard deviation of the feed's distance.")
    ] = None,
    tool_step_um: Annotated[
        float | None, typer.Option(help="Radii and depths are rounded to this.")
    ] = None,
    samples: Annotated[int, typer.Option(help="How many parts to simulate.")] = 2000,
    seed: Annotated[int, typer.Option(help="The seed of the errors.")] = 0,
    precision: opt.PrecisionOption = opt.Precision.float64,
    device: opt.DeviceOption = opt.Device.auto,
) -> None:
    """Estimate the yield under manufacturing errors. Options override the spec."""
    from jaxant.cli.runtime import set_up_jax
    from jaxant.cli.workshop_commands import run_tolerance

    set_up_jax(precision, device)
    options = {
        "radius_um": radius_um,
        "depth_um": depth_um,
        "permittivity_percent": permittivity_percent,
        "feed_position_mm": feed_position_mm,
        "tool_step_um": tool_step_um,
    }
    run_tolerance(design, out, as_json, samples, seed, options)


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
