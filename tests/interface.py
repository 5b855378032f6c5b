"""All that a program can rely on, found by using the package: python -m tests.interface > FILE.

A release's description is kept in tests/releases, and every later one must hold it.
"""

import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import jax
import typer.main

import jaxant
from jaxant.cli.main import app
from jaxant.files.spec_keys import TABLES
from tests.cases import EXAMPLES, SMALL_LENS_TOML

SPEC = f"""{SMALL_LENS_TOML}
[goal]
mask_deg_db = [[12, -22], [30, -22]]
[sweep]
"feed.q" = [1]
"""
FEED = "theta_deg,gain_dbi\n" + "".join(f"{n},{15 - n**2 / 100}\n" for n in range(0, 91, 5))
COMMANDS = {
    "design": "design spec.toml --method pulse --out design",
    "pattern": "pattern spec.toml --out pattern",
    "pattern in full wave": "pattern spec.toml --model full-wave --resolution 9 --out wave",
    "sweep": "sweep spec.toml --method pulse --out sweep",
    "export": "export design/design.json --out export",
    "tolerance": "tolerance design/design.json --samples 8 --out tolerance",
    "feed": "feed feed.csv",
}


def arguments(function):
    """In order, each with its kind and its default."""
    return [
        [name, given.kind.name, None if given.default is given.empty else repr(given.default)]
        for name, given in inspect.signature(function).parameters.items()
        if name != "self"
    ]


def signatures():
    found = {}
    for name in jaxant.__all__:
        value = getattr(jaxant, name)
        found[name] = arguments(value)
        methods = vars(value).items() if inspect.isclass(value) else ()
        for member, method in methods:
            if inspect.isfunction(method) and (member == "__call__" or member[0] != "_"):
                found[f"{name}.{member}"] = arguments(method)
    return found


def attributes():
    """Of the records, and of all that the functions return."""
    spec = jaxant.load_spec("spec.toml")
    design = jaxant.analyse(spec, model="full-wave", resolution=9)
    parts = jaxant.tolerance(jaxant.analyse(spec), samples=8)
    values = [
        *(spec, spec.antenna, spec.antenna.feed, spec.antenna.material, spec.goal, spec.body),
        *(spec.modulation, spec.tolerance, design, design.rings, design.modulation, design.budget),
        *(design.metrics, design.metrics.sidelobes[0], design.compliance, design.planes, parts),
        parts.rings[0],
        jaxant.sweep(spec, {"feed.q": [1]}, "points", method="pulse")[0],
        jaxant.FullWave(spec.antenna, [0.0]),
        jaxant.InputError("reason"),
        jaxant.Interrupted(design),
    ]
    return {
        type(value).__name__: [name for name in dir(value) if name[0] != "_"] for value in values
    }


def options():
    commands = typer.main.get_command(app)
    return {
        name: [spelling for each in command.params for spelling in each.opts + each.secondary_opts]
        for name, command in {"": commands, **commands.commands}.items()
    }


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return key_paths(value[0], prefix) if value else []
    items = value.items() if isinstance(value, dict) else ()
    return [path for key, v in items for path in (prefix + key, *key_paths(v, f"{prefix}{key}."))]


def outputs():
    """Each command's JSON keys and files, and each table's columns."""
    keys, files, columns = {}, {}, {}
    for name, line in COMMANDS.items():
        words = line.split()
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            app([*words, "--json"], standalone_mode=False)
        keys[name] = key_paths(json.loads(printed.getvalue()))
        folder = Path(words[-1])
        files[name] = sorted(path.name for path in folder.glob("*"))
        for path in folder.glob("*.csv"):
            columns[f"{name}: {path.name}"] = path.read_text().split("\n")[0].split(",")
    return {"json keys": keys, "files": files, "columns": columns}


def describe():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("spec.toml").write_text(SPEC)
        Path("feed.csv").write_text(FEED)
        return {
            "signatures": signatures(),
            "attributes": attributes(),
            "options": options(),
            "spec keys": {table: list(keys) for table, keys in TABLES.items()},
            "examples": {"": sorted(path.stem for path in EXAMPLES.glob("*.toml"))},
            **outputs(),
        }


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    sections = (
        f'"{section}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for section, entries in describe().items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
