"""The shape of the package: see docs/development.md."""

import ast
import graphlib
from collections import Counter
from pathlib import Path

import pytest

import jaxant

ROOT = Path(jaxant.__file__).parent
LAYERS = (
    *(
        "errors",
        "validation",
        "display",
        "progress",
        "numerics",
        "antenna",
        "radiation",
        "analysis",
    ),
    *("synthesis", "files", "plots", "cli", "__main__"),
)
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in ROOT.rglob("*.py")
    if path != ROOT / "__init__.py"
}


def imports(tree):
    """The package's modules that it loads, inside functions or by a name in a string too."""
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import"
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            names.add(node.value)
    return {name.removeprefix("jaxant.") for name in names if name[:7] == "jaxant."} & set(TREES)


def asks_for(names, tree):
    """Whether it compares anything with one of these names, or looks anything up by one."""
    asking = ast.Compare, ast.Dict, ast.Subscript, ast.MatchValue
    return any(
        isinstance(inner, ast.Constant) and inner.value in names
        for node in ast.walk(tree)
        if isinstance(node, asking)
        for inner in ast.walk(node)
    )


def test_the_helpers_see_what_they_look_for():
    hidden = "def f():\n from jaxant.cli import main\n load('jaxant.plots.report')"
    assert imports(ast.parse(hidden)) == {"cli.main", "plots.report"}
    assert asks_for({"thin"}, ast.parse("model in ('thin', 'other')"))
    assert not asks_for({"thin"}, ast.parse("name = 'thin'"))


def test_imports_point_one_way():
    for module, tree in TREES.items():
        rank = LAYERS.index(module.partition(".")[0])
        for other in imports(tree):
            assert LAYERS.index(other.partition(".")[0]) <= rank, f"{module} imports {other}"


def test_no_imports_form_a_cycle():
    order = graphlib.TopologicalSorter({module: imports(tree) for module, tree in TREES.items()})
    assert set(order.static_order()) == set(TREES)


def test_no_two_classes_share_a_name():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_only_the_registry_loads_the_full_wave_model():
    for module, tree in TREES.items():
        if any(other.startswith("radiation.full_wave") for other in imports(tree)):
            assert module.startswith(("radiation.full_wave", "radiation.registry")), module


@pytest.mark.parametrize(
    ("names", "allowed"),
    [
        ({"thin", "full-wave"}, {"files.design_file"}),
        ({"round", "line", "grating"}, {"antenna.shapes", "antenna.antenna"}),
    ],
)
def test_no_code_asks_for_a_model_or_a_shape_by_name(names, allowed):
    assert {module for module, tree in TREES.items() if asks_for(names, tree)} <= allowed
