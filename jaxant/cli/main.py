"""The `jaxant` command. Heavy imports wait until a command runs, so help comes at once."""

import atexit
import gc
import os
import sys
from importlib import metadata, resources
from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from jaxant.cli import options as opt
from jaxant.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(metadata.version("jaxant"))
        raise typer.Exit


@app.callback()
def jaxant(
    version: bool = Option(False, "--version", callback=_show_version, help="Print the version."),
) -> None:
    """Design flat millimetre-wave diffractive antennas with low sidelobes.

    Exit status: 0 done, 1 the goal was not met, 2 bad input.
    """


@app.command()
def design(
    context: typer.Context,
    spec: opt.Source,
    out: opt.Out = Path("out"),
    as_json: opt.AsJson = False,
    method: opt.Method = "gradient",
    model: opt.Model = None,
    resolution: opt.Resolution = None,
    seed: opt.Seed = 0,
    effort: opt.Effort = 1.0,
    precision: opt.Precision = "float64",
    device: opt.Device = "auto",
    robust: bool = Option(False, help="Design for yield under the spec's tolerances."),
    check: bool | None = Option(None, help="Check a thin design in full wave; default: if quick."),
    profile: opt.Profile = None,
    thickness_mm: opt.ThicknessMm = None,
    distance_mm: opt.DistanceMm = None,
) -> None:
    """Optimise a spec; write design.json, rings.csv, report.html, the pattern and any band."""
    from jaxant.cli.design_command import run_design
    from jaxant.cli.profiles import ProfileFile
    from jaxant.cli.runtime import set_up_jax
    from jaxant.synthesis.options import Options

    set_up_jax(precision, device)
    options = Options(
        method=method,
        seed=seed,
        effort=effort,
        check=bool(check),
        robust=robust,
        model=model,
        resolution=resolution,
    )
    given = ProfileFile.of(context.params)
    raise typer.Exit(run_design(spec, out, as_json, options, check is not False, given))


@app.command()
def pattern(
    context: typer.Context,
    source: opt.Source,
    out: opt.Out = Path("out"),
    as_json: opt.AsJson = False,
    model: opt.Model = None,
    resolution: opt.Resolution = None,
    profile: opt.Profile = None,
    thickness_mm: opt.ThicknessMm = None,
    distance_mm: opt.DistanceMm = None,
) -> None:
    """Analyse without optimising; write pattern.csv and pattern.png."""
    from jaxant.cli.pattern_command import run_pattern
    from jaxant.cli.profiles import ProfileFile
    from jaxant.cli.runtime import set_up_jax

    set_up_jax()
    run_pattern(source, out, as_json, model, resolution, ProfileFile.of(context.params))


@app.command()
def sweep(
    spec: opt.SpecPath,
    out: opt.Out = Path("out"),
    as_json: opt.AsJson = False,
    method: opt.Method = "gradient",
    seed: opt.Seed = 0,
    effort: opt.Effort = 1.0,
    precision: opt.Precision = "float64",
    device: opt.Device = "auto",
    coordinator: str | None = Option(None, metavar="HOST:PORT", help="Of process 0; or auto."),
    processes: int | None = Option(None, min=1, help="How many processes share the sweep."),
    process_id: int | None = Option(None, min=0, help="Which of them this is."),
    join_seconds: int | None = Option(None, min=1, max=86_400, help="How long to wait for them."),
    check: bool = Option(False, help="Solve each thin design's part in full wave."),
    model: opt.Model = None,
    resolution: opt.Resolution = None,
) -> None:
    """Design over the spec's sweep table; write results.csv, results.png and designs/."""
    from jaxant.cli.processes import join_processes
    from jaxant.cli.runtime import set_up_jax
    from jaxant.cli.sweep_command import sweep_command
    from jaxant.synthesis.options import Options

    join_processes(coordinator, processes, process_id, join_seconds)
    set_up_jax(precision, device)
    options = Options(
        method=method, seed=seed, effort=effort, check=check, model=model, resolution=resolution
    )
    raise typer.Exit(sweep_command(spec, out, as_json, options))


@app.command()
def feed(
    file: Annotated[Path, typer.Argument(help="A GRASP, CST, HFSS, Feko, Palace or CSV pattern.")],
    as_json: opt.AsJson = False,
    number: int | None = Option(None, "--set", help="Which set of several, from 1."),
    frequency_ghz: float | None = Option(None, help="Picks a set; gives lengths in mm."),
    plot: Annotated[Path | None, Option(metavar="PNG", help="Draw what is read and used.")] = None,
) -> None:
    """Say what is read from a feed's pattern file."""
    from jaxant.cli.feed_command import run_feed

    run_feed(file, number, frequency_ghz, as_json, plot)


@app.command()
def export(
    context: typer.Context,
    design: opt.DesignPath,
    out: opt.Out = Path("out"),
    as_json: opt.AsJson = False,
    base_mm: float | None = Option(None, help="The least thickness."),
    relief: Literal["front", "back"] | None = Option(None, help="The face with the rings."),
    rim_mm: float | None = Option(None, help="The width of a mounting rim."),
    length_mm: float | None = Option(None, help="Of a line or grating, along its grooves."),
    profile: opt.Profile = None,
    thickness_mm: opt.ThicknessMm = None,
    distance_mm: opt.DistanceMm = None,
) -> None:
    """Write the part as CSV, STEP, STL and DXF, its drawing, and its pattern."""
    from jaxant.cli.export_command import run_export
    from jaxant.cli.runtime import set_up_jax

    set_up_jax()
    run_export(design, out, as_json, context.params)


@app.command()
def tolerance(
    context: typer.Context,
    design: opt.DesignPath,
    out: Annotated[Path | None, Option(metavar="DIR", help="By default, the design's.")] = None,
    as_json: opt.AsJson = False,
    radius_um: float | None = Option(None, help="Standard deviation of each radius."),
    depth_um: float | None = Option(None, help="Standard deviation of each ring's depth."),
    permittivity_percent: float | None = Option(None, help="Standard deviation of ε."),
    feed_position_mm: float | None = Option(None, help="Standard deviation of the feed's z."),
    feed_sideways_mm: float | None = Option(None, help="Standard deviation of its x and y."),
    feed_tilt_deg: float | None = Option(None, help="Standard deviation of its tilt."),
    tool_step_um: float | None = Option(None, help="Radii and depths are rounded to this."),
    samples: int = Option(2000, help="How many parts to simulate."),
    seed: int = Option(0, help="The seed of the errors."),
    solved: int | None = Option(None, help="Full wave: how many of them are fully solved."),
    precision: opt.Precision = "float64",
    device: opt.Device = "auto",
    profile: opt.Profile = None,
    thickness_mm: opt.ThicknessMm = None,
    distance_mm: opt.DistanceMm = None,
) -> None:
    """Estimate the yield under manufacturing errors. Options override the spec."""
    from jaxant.cli.runtime import set_up_jax
    from jaxant.cli.tolerance_command import run_tolerance

    set_up_jax(precision, device)
    run_tolerance(design, out, as_json, samples, seed, context.params)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(help="Leave out for a list.")] = None,
) -> None:
    """List the packaged specs, or print one."""
    from jaxant.validation import require, suggestion

    files = sorted((resources.files("jaxant") / "examples").iterdir(), key=lambda file: file.name)
    specs = {file.name.removesuffix(".toml"): file for file in files if file.name.endswith(".toml")}
    if name is None:
        for each, file in specs.items():
            print(f"{each:<18}{file.read_text('utf-8').splitlines()[0].removeprefix('# ')}")
        return
    name = name.lower().removesuffix(".toml")
    require(name in specs, name, f"is not an example; {suggestion(name, specs)}")
    print(specs[name].read_text("utf-8"), end="")


def main() -> None:
    # Imports and tracing make millions of objects that live on; collecting costs a tenth of a run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # Nor need they be collected on the way out.
    # JAX 0.10.1 logs a false error for each program that it loads from the cache.
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    for stream in (sys.stdout, sys.stderr):
        # A console that cannot show ° or θ should not stop a finished run.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    try:
        app(prog_name="jaxant")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(opt.BAD_INPUT)
