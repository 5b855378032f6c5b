"""The manual says what the product does."""

import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import jaxant
from docs.api_reference import page
from jaxant.files.spec_keys import TABLES
from tests.cases import EXAMPLES, example
from tests.command import run_in_process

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
    printed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert (len(blocks), printed.count("} met ")) == (3, 3)


@pytest.mark.slow
def test_the_readmes_lens_is_designed_as_shipped(tmp_path, capsys):
    arguments = "design", EXAMPLES / "lens.toml", "--out", tmp_path, "--json", "--effort", 0.05
    status, printed, _ = run_in_process(capsys, *arguments)
    found = json.loads(printed)
    assert (status, found["model"]) == (0, "full-wave")
    assert found["unmodulated"]["worst_excess_db"] > 3
    assert found["gain_dbi"] > found["unmodulated"]["gain_dbi"] + 0.5


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_says(tmp_path):
    """The block before each `text` block must print its lines, with numbers near theirs."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    blocks = re.findall(r"```(\w+)\n(.*?)```", PAGES[ROOT / "docs" / "tutorial.md"], re.DOTALL)
    printed, compared = [], 0
    for kind, code in blocks:
        if kind == "toml":
            (tmp_path / "lens.toml").write_text(code, "utf-8")
        elif kind != "text":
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
    assert jaxant.load_spec(tmp_path / "lens.toml") == example("full-wave")
    assert jaxant.load_design(tmp_path / "part" / "design.json").goal_met
