"""The manual says what the product does."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import jaxant
from docs.api_reference import page
from jaxant.files.spec_keys import TABLES
from tests.cases import EXAMPLES
from tests.command import user_environment

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
NUMBER = r"[-+]?\d+\.\d+"


def test_the_api_index_is_made_from_todays_docstrings():
    assert PAGES[ROOT / "docs" / "api.md"] == page(), "run make docs"
    assert all(inspect.getdoc(getattr(jaxant, name)) for name in jaxant.__all__)


def test_every_link_leads_somewhere():
    for path, text in PAGES.items():
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            target = (path.parent / name).resolve() if name else path
            assert target.exists(), (path.name, name)
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert not anchor or anchor in anchors, (path.name, anchor)


def test_every_key_that_users_write_is_described():
    manual, stored_only = "".join(PAGES.values()), {"pattern_deg_dbi_deg"}
    keys = {key for table in TABLES.values() for key in table} - stored_only
    assert not [key for key in keys if f"`{key}`" not in manual]


@pytest.mark.slow
def test_the_readmes_three_examples_run(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", PAGES[ROOT / "README.md"], re.DOTALL)
    command = [sys.executable, "-c", "\n".join(blocks)]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, env=user_environment())
    assert (len(blocks), printed.count("} met ")) == (3, 3)


def test_the_tutorial_designs_the_readmes_example_as_shipped():
    name = re.search(r"EXAMPLE \?= (\S+)", (ROOT / "Makefile").read_text())[1]
    tutorial = PAGES[ROOT / "docs" / "tutorial.md"]
    assert f"out/{name}/report.html" in PAGES[ROOT / "README.md"]
    assert f"jaxant example {name} > lens.toml" in tutorial
    for block in re.findall(r"```toml\n(.*?)```", tutorial, re.DOTALL):
        assert block in (EXAMPLES / f"{name}.toml").read_text("utf-8")


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_says(tmp_path):
    """The block before each `text` block must print its lines, with numbers near theirs."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    blocks = re.findall(r"```(\w+)\n(.*?)```", PAGES[ROOT / "docs" / "tutorial.md"], re.DOTALL)
    printed, compared = [], 0
    for kind, code in blocks:
        if kind not in ("text", "toml"):
            program = ["bash", "-ec"] if kind == "sh" else [sys.executable, "-c"]
            options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True}
            printed = subprocess.check_output([*program, code], **options).splitlines()
        for line in code.splitlines() if kind == "text" else ():
            form = re.sub(NUMBER, "#", line).split()
            found = [each for each in printed if re.sub(NUMBER, "#", each).split() == form]
            assert found, line
            said, shown = (list(map(float, re.findall(NUMBER, x))) for x in (found[-1], line))
            assert said == pytest.approx(shown, abs=0.5), line
            compared += 1
    assert compared > 5
    assert jaxant.load_design(tmp_path / "part" / "design.json").goal_met
